"""Reductions against closed forms, an independent Laporta solver, and tables of Kira and FIRE."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
import sympy
import yaml
from reductions import modulo, reduced, residue, rules_of, settings, symbolic

IDENTITIES = sorted((Path(__file__).parent / "data" / "identities").glob("*.json"))
# Too many scales for an analytic reduction in a test.
NUMERICAL = {"xbox2l2m"}
PRIME = 2**61 - 1
FIVE_LEGS = settings({"s12": 3, "s23": 7, "s34": 13, "s45": 19, "s15": 47})


def test_massless_bubbles_are_ratios_of_gamma_functions(cli, topologies):
    d, s = sympy.symbols("d s")
    h = d / 2

    def ratio(a, b):
        """To a = b = 1 of (-1)^(a+b) (-s)^(h-a-b) G(h-a) G(h-b) G(a+b-h) / (G(a) G(b) G(d-a-b))."""
        top = sympy.rf(2 - h, a + b - 2) * sympy.rf(d - a - b, a + b - 2)
        bottom = sympy.rf(h - a, a - 1) * sympy.rf(h - b, b - 1) * sympy.gamma(a) * sympy.gamma(b)
        return s ** (2 - a - b) * top / bottom

    powers = [(1, 2), (3, 1), (4, 5), (10, 1), (10, 10)]
    rules = reduced(cli, topologies / "box.yaml", [(a, 0, b, 0) for a, b in powers], read=symbolic)
    for a, b in powers:
        assert list(rules[a, 0, b, 0]) == [(1, 0, 1, 0)]
        assert sympy.factor(rules[a, 0, b, 0][1, 0, 1, 0] / ratio(a, b)) == 1


@pytest.mark.parametrize(
    "file", [pytest.param(f, id=f.stem, marks=[pytest.mark.slow] * (f.stem in NUMERICAL)) for f in IDENTITIES]
)
def test_the_identities_of_another_solver_hold(cli, topologies, file):
    data = json.loads(file.read_text())
    point, prime, sums = data["point"], data["prime"], data["vanishing_sums"]
    options = settings({x: value for x, value in point.items() if x != "d"}) if file.stem in NUMERICAL else []
    integrals = {tuple(integral) for terms in sums for integral, _ in terms}
    rules = reduced(cli, topologies / f"{file.stem}.yaml", integrals, *options, read=modulo(point, prime))
    assert any(rules.values())
    assert [residue(terms, rules, prime) for terms in sums] == [{}] * len(sums)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, rank, dots, options",
    [
        pytest.param(*case, id=f"{case[0]}-{case[1]}-{case[2]}")
        for case in [
            ("dbox", 4, 0, []),
            ("dbox1m", 4, 0, []),
            ("xbox", 4, 0, []),
            ("dbox", 2, 2, []),
            ("sunrise", 3, 1, []),
            ("sunrise_equal", 3, 2, []),
            ("hqet2l", 3, 2, []),
            ("lightlike", 3, 2, []),
            ("kite", 3, 3, []),
            ("box1l", 3, 3, []),
            ("vacuum3l", 2, 2, []),
            ("phase3", 2, 2, []),
            ("gravity2l", 2, 1, []),
            ("pentagon", 3, 0, []),
            ("diamond3l", 1, 1, []),
            ("tenniscourt", 2, 0, ["--top-only"]),
            ("dbox6", 2, 0, ["--top-only"]),
            ("xbox2l2m", 2, 0, settings({"s": 3, "t": 7, "ma2": 13, "mb2": 47})),
            ("pentabox", 3, 0, ["--top-only", *FIVE_LEGS]),
            ("hexabox", 3, 0, ["--top-only", *FIVE_LEGS]),
            ("doublepentagon", 3, 0, ["--top-only", *FIVE_LEGS]),
        ]
    ],
)
def test_the_oracle_accepts_the_whole_table(cli, topologies, shared, tmp_path, name, rank, dots, options):
    topology, table, request = (
        topologies / f"{name}.yaml",
        tmp_path / "table.json",
        [f"--rank={rank}", f"--dots={dots}"],
    )
    cli("reduce", topology, *request, *options, "-o", table)
    request += [option for option in options if option == "--top-only"]
    check = [sys.executable, shared / "oracle" / "oracle", "check", topology, table, *request]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0 and done.stdout.startswith("ok"), done.stdout + done.stderr


@pytest.mark.parametrize(
    "name",
    [
        "ggh2l_kira",
        "kite2l_fire",
        "linear2l_fire",
        "linear2l_kira",
        "onshell3l_fire",
        "pentagon1l_kira",
        "sidis_cut_kira",
        "tth1l_kira",
    ],
)
def test_the_rules_of_kira_and_fire_hold(cli, shared, name):
    folder = shared / "real" / "tables" / name
    rng = random.Random(name)
    invariants = yaml.safe_load((folder / "topology.yaml").read_text())["kinematics"]["invariants"]
    read = modulo({x: rng.randrange(PRIME) for x in ["d", *invariants]}, PRIME)
    theirs = rules_of(json.loads((folder / "table.json").read_text()), read)
    integrals = set(theirs).union(*theirs.values())
    ours = reduced(cli, folder / "topology.yaml", integrals, read=read)
    assert any(ours.values())
    wrong = [
        integral
        for integral, terms in theirs.items()
        if residue([(integral, -1), *terms.items()], ours, PRIME)
    ]
    assert wrong == []


def test_four_loops_with_22_indices_equal_fire(cli, shared):
    folder = shared / "frontier" / "gravity4l"
    options = ["--targets", folder / "targets.txt", "--no-symmetries", "--format", "json"]
    found = cli("reduce", folder / "topology.yaml", *options).json
    read = modulo({"d": 1234567, "y": 7654321}, PRIME)
    assert rules_of(found, read) == rules_of(json.loads((folder / "answer.json").read_text()), read)
