"""When the search for a sector's masters stops, and what the critical points certify."""

import json

import pytest
import yaml


def topology(tmp_path, loops, rules, propagators, isps=(), invariants=("s", "m")):
    legs = sorted({name for rule in rules for name in rule.replace("^2", "").split("*")})
    document = {
        "loop_momenta": loops,
        "external_momenta": legs,
        "kinematics": {"invariants": list(invariants), "rules": rules},
        "propagators": propagators,
        "isps": list(isps),
    }
    (tmp_path / "t.yaml").write_text(yaml.safe_dump(document))
    return tmp_path / "t.yaml"


def sectors(cli, path, tmp_path):
    cli("masters", path, "--stats", tmp_path / "stats.json")
    return json.loads((tmp_path / "stats.json").read_text())["sectors"]


def test_the_double_box_is_certified(cli, topologies, tmp_path):
    found = sectors(cli, topologies / "dbox.yaml", tmp_path)
    assert "1,2,3,4,5,6,7" in found["certified"] and not found["uncertified"]


@pytest.mark.parametrize("square, certified", [("s", True), (0, False)])
def test_a_bubble_that_relates_its_tadpoles_is_not(cli, tmp_path, square, certified):
    path = topology(tmp_path, ["l"], {"p^2": square}, ["l^2-m", "(l+p)^2-m"])
    assert ("1,2" in sectors(cli, path, tmp_path)["certified"]) == certified
    assert len(cli("masters", path, "--no-symmetries").lines) == (3 if certified else 1)


def test_a_sector_whose_dots_need_seeds_two_levels_further(cli, tmp_path):
    """Three loops with a light-like leg and equal masses; another solver counts 5 masters."""
    lines = ["a^2-m", "b^2-m", "(a+c+p)^2-m", "(b+c+q)^2-m", "(b-a+q)^2"]
    path = topology(tmp_path, ["a", "b", "c"], {"p^2": 0, "q^2": 0, "p*q": "s"}, lines)
    assert len(cli("masters", path).lines) == 5


def test_a_search_that_cannot_settle_names_its_sector(cli, tmp_path):
    path = topology(tmp_path, ["l"], {"p^2": 0, "q^2": 0, "p*q": 0}, ["l^2-m", "(l+p)^2-s", "(l+q)^2-m"])
    result = cli("masters", path, status=1)
    assert "does not settle" in result.stderr and "of the sector 1" in result.stderr
