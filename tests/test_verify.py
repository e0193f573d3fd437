"""`verify` accepts right tables of every kind, and finds what is planted in them."""

import json
import random
from dataclasses import replace

import pytest

from ibpcut.tables.json.reading import read_json_table
from ibpcut.tables.table import Rule, Term
from ibpcut.verification import verdict as module
from ibpcut.verification.probe import ContinuedFraction

DBOX = ("dbox", "--rank", 2)
TENSOR = [1, 1, 1, 1, 1, 1, 1, 0, -2]
KINDS = {
    "analytic": DBOX,
    "eps": (*DBOX, "--eps"),
    "one cut": (*DBOX, "--cut", "2,5,7"),
    "no symmetries": (*DBOX, "--no-symmetries"),
    "fixed invariant": (*DBOX, "--set", "t=-3/7"),
    "all fixed": (*DBOX, "--set", "s=2", "--set", "t=5", "--set", "d=17/13"),
}


@pytest.fixture
def load(table_of):
    return lambda *request: json.loads(table_of(*request).read_text())


@pytest.fixture
def verdict(cli):
    def of(table, *options):
        result = cli("verify", "-", "--format", "json", *options, stdin=json.dumps(table), status=None)
        assert result.status in (0, 1), result.stderr
        assert result.json["ok"] == (result.status == 0)
        return result.json

    return of


def terms_of(table, integral=TENSOR):
    return next(rule["terms"] for rule in table["rules"] if rule["integral"] == integral)


def name_of(integral, family="dbox"):
    return family + str(integral).replace(" ", "")


def by_hand(table, masters, rules, **keys):
    rules = [
        {"integral": integral, "terms": [{"master": m, "coefficient": c} for m, c in terms]}
        for integral, terms in rules
    ]
    return table | {"masters": masters, "rules": rules} | keys


@pytest.mark.parametrize("kind", KINDS)
def test_a_right_table_passes_and_a_wrong_coefficient_does_not(load, verdict, kind):
    table = load(*KINDS[kind])
    found = verdict(table)
    assert found["ok"] and found["checked"] == len(table["rules"])
    terms_of(table)[-1]["coefficient"] += "+1/10^40"
    assert verdict(table)["wrong"] == [TENSOR]


@pytest.mark.parametrize("kind", KINDS)
def test_a_dropped_term_is_found(load, verdict, kind):
    table = load(*KINDS[kind])
    dropped = terms_of(table).pop(0)
    found = verdict(table)
    assert found["wrong"] == [TENSOR] and name_of(TENSOR) in found["summary"]
    assert kind == "all fixed" or f"the term with {name_of(dropped['master'])} is missing" in found["summary"]


@pytest.mark.parametrize(
    "extra",
    [TENSOR, [0, 0, 1, 0, 0, 1, 1, 0, 0], [1, 0, 0, 1, 0, 0, 1, 0, 0], [1, 1, 0, 0, 0, 0, 0, 0, 0]],
    ids=["reducible", "sunrise", "mirrored sunrise", "scaleless"],
)
def test_a_redundant_master_is_found_though_every_rule_holds(load, verdict, extra):
    table = load(*DBOX)
    if extra in table["masters"]:
        extra = [2 * a for a in extra]
    table["masters"].append(extra)
    found = verdict(table)
    assert (found["ok"], found["wrong"], found["dependent"]) == (False, [], [extra])
    assert name_of(extra) in found["summary"]


def test_masters_equal_by_symmetry_are_redundant_only_with_symmetries(load, verdict):
    found = verdict(load(*KINDS["no symmetries"]) | {"symmetries": True})
    assert found["wrong"] == [] and len(found["dependent"]) == 12 - 8
    assert verdict(load(*DBOX) | {"symmetries": False})["wrong"]


def test_a_term_whose_master_is_not_listed_is_wrong_though_it_holds(table_of):
    tensor = tuple(TENSOR)
    found = module.verify(
        replace(read_json_table(str(table_of(*DBOX))), rules=[Rule(tensor, (Term(tensor, "1"),))])
    )
    assert found.wrong == (tensor,) and "is not among the masters" in found.summary


def test_a_table_is_not_taken_for_one_of_another_cut(load, verdict):
    assert TENSOR in verdict(load(*KINDS["one cut"]) | {"cut": None})["wrong"]
    assert TENSOR in verdict(load(*KINDS["one cut"]) | {"cut": [5, 7]})["wrong"]
    assert "lacks a line of the cut" in verdict(load(*DBOX) | {"cut": [2, 5, 7]})["summary"]


def test_the_first_wrong_rules_are_named_in_text(cli, load):
    table = load(*DBOX)
    spoilt = [rule for rule in table["rules"] if len(rule["terms"]) == 1][:8]
    for rule in spoilt:
        rule["terms"][0]["coefficient"] += "+s"
    lines = cli("verify", "-", stdin=json.dumps(table), status=1).lines
    assert lines[0] == f"wrong: 8 of {len(table['rules'])} rules" and lines[-1] == "  and 3 more"
    for line, rule in zip(lines[1:-1], spoilt[:5], strict=True):
        integral, master = name_of(rule["integral"]), name_of(rule["terms"][0]["master"])
        assert line == f"  {integral}: the coefficient of {master} is wrong"


def test_a_table_by_hand_needs_neither_the_default_basis_nor_a_whole_one(load, verdict):
    # The one-mass triangle is -2(d-3)/((d-4)s) bubbles, and a dot on a bubble gives -(d-3)/s.
    table, dotted, triangle = load("box", "--rank", 0), [2, 0, 1, 0], [1, 1, 1, 0]
    assert verdict(by_hand(table, [dotted], [(triangle, [(dotted, "2 / (d - 4)**1")]), ([1, 1, 0, 0], [])]))[
        "ok"
    ]
    found = verdict(by_hand(table, [dotted], [([1, 1, 1, 1], [(dotted, "1")])]))
    assert "masters cannot express" in found["summary"]
    assert (
        "divides by zero" in verdict(by_hand(table, [dotted], [(triangle, [(dotted, "1/(s-s)")])]))["summary"]
    )


def test_a_coefficient_that_cannot_be_read_is_bad_input(cli, load):
    table = load(*DBOX)
    terms_of(table)[0]["coefficient"] = "s*u"
    result = cli("verify", "-", stdin=json.dumps(table), status=2)
    assert "name u" in result.stderr and result.stdout == ""


def test_a_right_table_at_a_singular_dimension_passes(load, verdict):
    # At d = 4 the identities cannot be solved for the triangle in terms of the bubble, but the reverse holds.
    table, bubble, triangle = load("box", "--rank", 0), [1, 0, 1, 0], [1, 1, 1, 0]
    at_four = {"fixed": {"d": "4"}, "variables": ["s", "t"]}
    assert verdict(by_hand(table, [triangle], [(bubble, []), ([2, 0, 1, 0], [])], **at_four))["ok"]
    assert verdict(by_hand(table, [bubble], [([2, 0, 1, 0], [(bubble, "-1/s")])], **at_four))["ok"]
    assert verdict(by_hand(table, [bubble], [([2, 0, 1, 0], [(bubble, "1/s")])], **at_four))["wrong"]
    assert verdict(by_hand(table, [bubble], [(triangle, [])], **at_four))["wrong"] == [triangle]


@pytest.mark.parametrize("d", ["4", "3", "10/3"])
def test_every_finite_rule_of_an_analytic_table_passes_at_a_singular_dimension(load, verdict, d):
    table, pole = load("kite", "--rank", 2, "--dots", 1), {"4": "(d-4)", "3": "(d-3)", "10/3": "(3*d-10)"}[d]
    rules = [
        (
            rule["integral"],
            [(term["master"], term["coefficient"].replace("d", f"({d})")) for term in rule["terms"]],
        )
        for rule in table["rules"]
        if not any(pole in term["coefficient"].partition("/")[2] for term in rule["terms"])
    ]
    found = verdict(by_hand(table, table["masters"], rules, fixed={"d": d}, variables=["s"]))
    assert found["ok"] and found["checked"] > 50


def test_a_sample_checks_that_many_rules(load, verdict):
    table = load(*DBOX)
    found = verdict(table, "--sample", 7)
    assert found["ok"] and found["checked"] == 7 and f"sampled from {len(table['rules'])}" in found["summary"]
    assert verdict(table, "--sample", 10**6)["checked"] == len(table["rules"])
    for rule in table["rules"]:
        rule["terms"] = [{"master": table["masters"][0], "coefficient": "12345"}]
    assert len(verdict(table, "--sample", 7)["wrong"]) == 7


def test_a_large_table_is_checked_in_batches(load, verdict, monkeypatch):
    table = load("box", "--rank", 3)
    monkeypatch.setattr(module, "_BATCH_ENTRIES", 70)
    assert len(table["rules"]) > 21 and verdict(table)["ok"]
    for rule in table["rules"][0], table["rules"][-1]:
        rule["terms"] = []
    assert verdict(table)["wrong"] == [table["rules"][0]["integral"], table["rules"][-1]["integral"]]


def test_each_run_has_a_new_prime_and_point(cli, table_of):
    logs = [cli("verify", table_of("box", "--rank", 0), "-v").stderr for _ in range(2)]
    first, second = (log.partition("modulo")[2].splitlines()[0].split() for log in logs)
    assert first[0] != second[0] and first[-1] != second[-1]


def test_rank_four_of_the_double_box_passes(cli, table_of):
    assert cli("verify", table_of("dbox", "--rank", 4)).stdout.startswith("ok: 3970 rules")


@pytest.mark.parametrize("name", ["ggh2l_kira", "kite2l_fire", "pentagon1l_kira", "sidis_cut_kira"])
def test_tables_of_kira_and_fire_pass(cli, shared, name):
    folder = shared / "real" / "tables" / name
    assert cli("verify", folder / "table.json", "--topology", folder / "topology.yaml").stdout.startswith(
        "ok"
    )


@pytest.mark.parametrize("top, bottom", [(0, 0), (1, 0), (0, 3), (7, 2), (5, 5)])
def test_a_continued_fraction_finds_limits_and_poles(top, bottom):
    prime, rng = 2**61 - 1, random.Random(top + bottom)

    def function(x):
        return 3 * (x - 4) ** top * pow(x - 5, -bottom, prime) % prime

    fraction = ContinuedFraction(prime)
    while fraction.learn(x := rng.randrange(prime), function(x)):
        pass
    assert [fraction.at(x) for x in (4, 6)] == [function(4), function(6)]
    assert fraction.at(5) == (None if bottom else function(5))
