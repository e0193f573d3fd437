"""Sectors that d does not regulate: no identity comes from them, and their integrals have no rule.

The expected values are Gamma-function formulas, or the rules of the same integrals in a family that does not
have the offending line as a denominator.
"""

import json
from itertools import product
from operator import mul

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reductions import reduced, symbolic

import ibpcut
from ibpcut.algebra.cones import extreme_rays

d, m2, s, a, b = sympy.symbols("d m2 s a b")
LIGHT_CONE = {"n^2": 0, "nb^2": 0, "n*nb": 2}
SUDAKOV = {"n^2": 0, "n*p": "Q", "p^2": 0}
SOFT = {"p^2": "s", "q^2": 0, "p*q": 0}


def keys(loops, rules, propagators, **more):
    words = {
        word for text in [*rules, *map(str, rules.values()), *propagators] for word in symbolic_names(text)
    }
    externals = [name for name in ("p", "q", "n", "nb", "u", "v") if name in words]
    invariants = sorted(words - {*externals, *loops})
    kinematics = {"invariants": invariants, "rules": rules}
    return {"name": "f", "loop_momenta": list(loops), "external_momenta": externals} | {
        "kinematics": kinematics,
        "propagators": propagators,
        **more,
    }


def symbolic_names(text):
    return {str(name) for name in symbolic(text.replace("^", "**")).free_symbols}


@pytest.fixture
def saved(tmp_path):
    def save(document, name="f.yaml"):
        (tmp_path / name).write_text(json.dumps(document))
        return tmp_path / name

    return save


TADPOLE = keys("k", {"n^2": 0}, ["k^2-m2", "k*n"])
FORM_FACTOR = keys("k", SUDAKOV, ["k^2-m2", "(k+p)^2", "2*k*n"])
TWO_MASSES = keys("k", {"n^2": 0, "n*p": 1, "p^2": "s"}, ["k^2-a", "(k+p)^2-b", "2*k*n"])
REGGE = keys("k", {"n^2": 0, "n*q": 0, "q^2": "t"}, ["k^2", "(k-q)^2", "k*n"])
PHASE_SPACE = keys("k", SOFT, ["k^2", "(k+p)^2-m2", "(k+p+q)^2-m2"], cut_propagators=[1, 2])
BOTH_CUT = keys("k", LIGHT_CONE, ["k*n", "k*nb", "k^2-m2"], cut_propagators=[1, 2])
THIRD_POWER = (d - 2) * (d - 4) / (8 * m2**2)


@pytest.mark.parametrize(
    ("family", "integral", "rule"),
    [
        (TADPOLE, (3, 0), {(1, 0): THIRD_POWER}),
        (FORM_FACTOR, (3, 0, 0), {(1, 0, 0): THIRD_POWER}),
        # With p^2 = 0 the bubble is the tadpole over m2, and the dot is a derivative in m2.
        (FORM_FACTOR, (2, 1, 0), {(1, 0, 0): (d - 4) / (2 * m2**2)}),
        (REGGE, (1, 1, 0), {(1, 1, 0): 1}),
        # Passarino and Veltman's B1.
        (TWO_MASSES, (1, 1, -1), {(1, 0, 0): 1 / s, (0, 1, 0): -1 / s, (1, 1, 0): -(s + a - b) / s}),
        # The phase space is s^(1-d/2) (s-m2)^(d-3).
        (PHASE_SPACE, (1, 2, 0), {(1, 1, 0): (d - 3) / (m2 - s)}),
        # The tadpole in d - 2 dimensions.
        (BOTH_CUT, (1, 1, 2), {(1, 1, 1): (d - 4) / (2 * m2)}),
    ],
)
def test_a_finite_integral_gets_its_closed_form(cli, saved, family, integral, rule):
    (found,) = reduced(cli, saved(family), [integral], read=symbolic).values()
    assert found.keys() == rule.keys()
    assert all(sympy.simplify(found[master] - value) == 0 for master, value in rule.items())


DIVERGENT = {
    "tadpole": (TADPOLE, "rapidity divergence of the light-like line 2"),
    "form factor": (FORM_FACTOR, "light-like line 3"),
    "Regge": (REGGE, "light-like line 3"),
    "phase space": (PHASE_SPACE, "the cut of line 2 pinches line 3"),
    "one cut of two equal lines": (
        keys("k", {"p^2": 0}, ["k^2-m2", "(k+p)^2-m2"], cut_propagators=[1]),
        "the cut of line 1 pinches line 2",
    ),
    "the momentum of a cut line as the light-like vector": (
        keys("kl", {"p^2": "s"}, ["k^2", "(k-p)^2", "l^2-m2", "(l+k)^2-m2"], cut_propagators=[1, 2, 3]),
        "pinches line 4",
    ),
    "a shifted light-like line": (keys("k", SUDAKOV, ["(k+p)^2-m2", "k^2", "k*n+Q"]), "light-like line 3"),
    "two loops, one of them massive": (
        keys("kl", SUDAKOV, ["k^2-m2", "l^2", "(k-l)^2", "(l+p)^2", "(k-l)*n"]),
        "light-like line 5",
    ),
    "the overall boost of two loops": (
        keys("kl", {"n^2": 0}, ["k^2-m2", "l^2", "(k-l)^2", "k*n", "l*n"]),
        "light-like line",
    ),
    "velocities that differ by a light-like vector": (
        keys("k", {"u^2": 1, "v^2": 1, "u*v": 1}, ["k^2-m2", "2*k*u", "-2*k*v"]),
        "line 2 (2*k*u) and line 3 (-2*k*v) pinch each other",
    ),
}


@pytest.mark.parametrize("name", DIVERGENT)
def test_a_divergent_integral_is_refused_with_the_line_the_reason_and_a_remedy(cli, saved, name):
    family, words = DIVERGENT[name]
    top = f"f[{','.join('1' * len(family['propagators']))}]"
    for options in ["--targets", "-"], ["--top-only"], ["--prefer", "-"]:
        result = cli("reduce", saved(family), "-q", *options, stdin=top, status=2)
        cause, remedy = result.stderr.splitlines()
        assert "is not defined" in cause and words in cause and len(remedy) > 40 and not result.stdout


@pytest.mark.parametrize("name", DIVERGENT)
def test_the_rules_are_those_of_the_family_without_the_divergent_sectors(cli, saved, name):
    family, _ = DIVERGENT[name]
    result = cli("reduce", saved(family), "--rank", 1, "--dots", 1, "--format", "json", "-q")
    assert "leaves out" in result.stderr and result.json["masters"]
    assert cli("verify", "-", stdin=result.stdout).stdout.startswith("ok")
    rules = {tuple(rule["integral"]): rule["terms"] for rule in result.json["rules"]}
    sectors = {tuple(k for k, index in enumerate(integral, 1) if index > 0) for integral in rules}
    narrow = cli(
        "reduce",
        saved(family | {"top_sectors": sorted(sectors)}),
        "--rank",
        1,
        "--dots",
        1,
        "--format",
        "json",
    )
    assert narrow.json["rules"] == result.json["rules"] and "leaves out" not in narrow.stderr


REGULATED = {
    "light-cone gauge": keys(
        "kl", {"n^2": 0, "p^2": "s", "n*p": 1}, ["k^2", "l^2", "(k-l)^2", "(k-p)^2", "(l-p)^2", "k*n", "l*n"]
    ),
    "an offset": keys("k", SUDAKOV, ["k^2-m2", "(k+p)^2", "2*k*n+w"]),
    "a compact phase space": keys(
        "k", {"n^2": 0, "p^2": 1, "n*p": 1}, ["k^2-m2", "k*p-w", "k*n"], cut_propagators=[1, 2]
    ),
    "the threshold soft function": keys(
        "kl",
        LIGHT_CONE,
        ["k^2", "l^2", "(k+l)*(n+nb)-w", "(k+l)^2", "k*n", "l*nb", "(k+l)*n"],
        cut_propagators=[1, 2, 3],
    ),
    "a soft leg, uncut": PHASE_SPACE | {"cut_propagators": []},
    "both light-like lines cut": BOTH_CUT,
}


@pytest.mark.parametrize("name", REGULATED)
def test_what_d_regulates_is_reduced(cli, saved, name):
    result = cli("reduce", saved(REGULATED[name]), "--top-only", "-q")
    assert not result.stderr and not result.stdout.endswith("-> 0\n")


def test_set_can_make_a_line_light_like(cli, saved):
    file = saved(keys("k", {"v^2": "v2"}, ["k^2-m2", "k*v"]))
    assert reduced(cli, file, [(1, 1)]) == {(1, 1): {(1, 1): "1"}}
    assert reduced(cli, file, [(1, 0)], "--set", "v2=0") == {(1, 0): {(1, 0): "1"}}
    assert "light-like line 2" in cli("reduce", file, "--top-only", "--set", "v2=0", status=2).stderr


@pytest.mark.parametrize(
    ("family", "masters", "integral", "words"),
    [
        (TADPOLE, [], [1, 0], "cannot express"),
        (PHASE_SPACE, [], [1, 1, 0], "cannot express"),
        (TADPOLE, [[1, 0]], [1, 1], "not defined"),
        (TADPOLE, [[1, 0], [1, 1]], [0, 0], "not defined: 1 of 2 masters"),
    ],
)
def test_verify_rejects_the_false_zeros(cli, family, masters, integral, words):
    table = {"topology": family, "masters": masters, "rules": [{"integral": integral, "terms": []}]}
    assert words in cli("verify", "-", stdin=json.dumps(table), status=1).stdout


def test_the_python_interface_refuses_too(saved):
    with pytest.raises(ibpcut.InputError, match="light-like line 2"):
        ibpcut.reduce(ibpcut.load_topology(saved(TADPOLE)), [(1, 1)])


@pytest.mark.parametrize(
    ("name", "value", "warns"),
    [("box", "4", True), ("box", "3", True), ("box", "7/2", False), ("kite", "7/2", True)]
    + [("kite", "10/3", True), ("kite", "101/37", False)],
)
def test_a_dimension_with_poles_gets_a_warning(cli, topologies, name, value, warns):
    for command in "reduce", "diffeq":
        options = ["--targets", "-"] if command == "reduce" else []
        masters = cli("masters", topologies / f"{name}.yaml").stdout
        result = cli(
            command,
            topologies / f"{name}.yaml",
            "-q",
            "--set",
            f"d={value}",
            *options,
            stdin=masters,
            status=None,
        )
        assert ("can have poles" in result.stderr and "--eps" in result.stderr) == warns


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.tuples(*[st.integers(-2, 2)] * 3), max_size=6))
def test_the_rays_lie_in_the_cone_and_no_linear_form_tells_them_from_it(rows):
    rays = extreme_rays(rows, 3)
    assert all(sum(map(mul, row, ray)) >= 0 for row in rows for ray in rays)
    grid = list(product(range(-2, 3), repeat=3))
    inside = [w for w in grid if all(sum(map(mul, row, w)) >= 0 for row in rows)]
    for form in (form for form in grid if all(sum(map(mul, form, ray)) >= 0 for ray in rays)):
        assert all(sum(map(mul, form, w)) >= 0 for w in inside)
