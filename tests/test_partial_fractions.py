"""Linearly dependent propagators."""

import json
import subprocess
import sys
from fractions import Fraction
from math import prod

import pytest
import sympy
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from reductions import reduced, rules_of, symbolic
from sympy import Rational, gamma

from ibpcut.family.partial_fractions import PartialFractions
from ibpcut.topology.processes import process_from_mapping

# Two heavy quarks at threshold: z2 + z3 = 2 z1.
TRIANGLE = """
name: tri
loop_momenta: [k]
external_momenta: [p]
kinematics: {invariants: [m2], rules: {p^2: m2}}
propagators: [k^2, (k+p)^2-m2, (k-p)^2-m2]
partial_fractions: true
"""

# The sunrise with two masses on each of two lines: z1 - z4 = z2 - z5 = b - a.
SUNRISE = {
    "name": "sun",
    "loop_momenta": ["k", "l"],
    "external_momenta": ["p"],
    "kinematics": {"invariants": ["a", "b", "s"], "rules": {"p^2": "s"}},
}
LINES = ["k^2-a", "l^2-a", "(k+l+p)^2", "k^2-b", "l^2-b"]
ISPS = ["(k+p)^2", "(l+p)^2"]


@pytest.fixture
def triangle(tmp_path):
    (tmp_path / "tri.yaml").write_text(TRIANGLE)
    return tmp_path / "tri.yaml"


def threshold(a1, a2, a3, d):
    """The triangle at m2 = 1 with the measure d^dk / (i pi^(d/2)).

    With k^2 + 2 k.p and k^2 - 2 k.p joined by x, it is the on-shell bubble of mass squared (1 - 2 x)^2. Each
    half of the integral over x is a sum of powers of |1 - 2 x|, continued in d.
    """
    n, u = a2 + a3, sympy.Symbol("u")
    bubble = (-1) ** (a1 + n) * gamma(a1 + n - d / 2) * gamma(d - 2 * a1 - n) / (gamma(n) * gamma(d - a1 - n))
    if not a2 or not a3:
        return bubble
    weight = sympy.Poly(((1 + u) / 2) ** (a2 - 1) * ((1 - u) / 2) ** (a3 - 1), u)
    moments = sum(c / (k + 1 + d - 2 * a1 - 2 * n) for (k,), c in weight.terms() if k % 2 == 0)
    return bubble * moments * gamma(n) / (gamma(a2) * gamma(a3))


def test_the_threshold_triangle_has_its_gamma_functions(cli, triangle):
    integrals = [(a1, a2, a3) for a1 in range(-1, 3) for a2 in range(3) for a3 in range(1, 4)]
    d = Rational(37, 11)
    rules = reduced(cli, triangle, integrals, read=lambda text: symbolic(text).subs({"d": d, "m2": 1}))
    for integral, rule in rules.items():
        total = sum(value * threshold(*master, d) for master, value in rule.items())
        assert rule and abs((total / threshold(*integral, d)).evalf(40) - 1) < 1e-30
    assert cli("masters", triangle).lines == ["tri[0,1,0]"]


def test_every_command_takes_the_triangle(cli, triangle, tmp_path):
    table = cli("reduce", triangle, "--rank", 2, "--dots", 1, "--format", "json", "--workdir", tmp_path / "w")
    assert table.json["topology"]["partial_fractions"] and table.json["version"] == 1
    assert cli("verify", "-", stdin=table.stdout).stdout.startswith("ok")
    assert cli("diffeq", triangle).lines == ["d/dm2 tri[0,1,0] = ((d-2)/(2*m2))*tri[0,1,0]"]
    assert "tri[1,1,1]" in cli("system", triangle).stdout and "<svg" in cli("draw", triangle).stdout
    assert "linearly dependent" in cli("syzygies", triangle, "--cut", 2, status=2).stderr
    assert cli("masters", triangle, "--prefer", "-", stdin="tri[1,1,1]").lines == ["tri[1,1,1]"]


def test_without_the_key_the_message_names_it(cli):
    assert (
        "partial_fractions: true"
        in cli("masters", "-", stdin=TRIANGLE.replace("true", "no"), status=2).stderr
    )


def test_without_symmetries_the_two_tadpoles_stay_apart(cli, triangle):
    table = cli("reduce", triangle, "--rank", 1, "--dots", 1, "--no-symmetries", "--format", "json")
    assert table.json["masters"] == [[0, 1, 0], [0, 0, 1]]
    cli("verify", "-", stdin=table.stdout)


def by_hand():
    """The four sunrises with independent lines, and where their lines are in the whole family."""
    pairs = {"aa": (0, 1), "ab": (0, 4), "ba": (3, 1), "bb": (3, 4)}
    entries = [
        {"name": name, "propagators": [LINES[i], LINES[j], LINES[2]], "isps": ISPS}
        for name, (i, j) in pairs.items()
    ]
    return SUNRISE | {"families": entries}, {name: (i, j, 2, 5, 6) for name, (i, j) in pairs.items()}


def test_a_two_loop_family_against_partial_fractions_by_hand(cli, tmp_path):
    """1/((k^2-a) (k^2-b)) = (1/(k^2-a) - 1/(k^2-b)) / (a-b), and likewise for l."""
    (tmp_path / "t.yaml").write_text(
        json.dumps(SUNRISE | {"propagators": LINES, "isps": ISPS, "partial_fractions": True})
    )
    (rule,) = reduced(cli, tmp_path / "t.yaml", [(1, 1, 2, 1, 1, -1, 0)]).values()
    parts, places = by_hand()
    name_of = {
        master: next(
            name
            for name, lines in places.items()
            if sum(map(abs, master)) == sum(abs(master[a]) for a in lines)
        )
        for master in rule
    }
    claim = "(aa[1,1,2,-1,0] - ab[1,1,2,-1,0] - ba[1,1,2,-1,0] + bb[1,1,2,-1,0])/(a-b)^2"
    claim += "".join(f" - ({c})*{name_of[m]}{[m[a] for a in places[name_of[m]]]}" for m, c in rule.items())
    (tmp_path / "claim.m").write_text(claim)
    cli(
        "reduce",
        "-",
        "--targets",
        tmp_path / "claim.m",
        "-o",
        tmp_path / "parts.json",
        stdin=json.dumps(parts),
    )
    assert len(rule) > 5 and cli("apply", tmp_path / "parts.json", tmp_path / "claim.m").stdout == "0\n"
    assert len(cli("masters", tmp_path / "t.yaml").lines) == len(
        cli("masters", "-", stdin=json.dumps(parts)).lines
    )


def test_an_independent_solver_accepts_the_rules_of_one_piece(cli, shared, tmp_path):
    """Quarkonium at two loops. An integral of the dependent sector, split by hand, has no other lines."""
    lines = ["k^2", "l^2", "(k+p)^2-m2", "(l+p)^2-m2", "(k-l)^2"]
    keys = yaml.safe_load(TRIANGLE) | {"loop_momenta": ["k", "l"], "propagators": [*lines, "(k-p)^2-m2"]}
    keys["top_sectors"] = [[1, 2, 3, 4, 5], [1, 2, 3, 4, 6]]
    table = cli("reduce", "-", "--rank", 1, "--dots", 1, "--format", "json", stdin=json.dumps(keys)).json
    other = [*lines[:2], "(k-p)^2-m2", *lines[3:]]
    entries = [
        {"name": "one", "propagators": lines},
        {"name": "two", "propagators": other, "top_sectors": [[1, 2, 3, 4]]},
    ]
    (tmp_path / "t.yaml").write_text(
        yaml.safe_dump(
            {key: keys[key] for key in ("loop_momenta", "external_momenta", "kinematics")}
            | {"families": entries}
        )
    )

    def label(a):
        return (
            ["one", *a[:5]] if not a[5] else ["two", *a[:2], a[5], *a[3:5]] if a[5] > 0 and not a[2] else None
        )

    rules = [
        {"integral": label(key), "terms": [{"master": label(m), "coefficient": c} for m, c in rule.items()]}
        for key, rule in rules_of(table).items()
        if label(key)
    ]
    whole = table | {
        "version": 2,
        "families": ["one", "two"],
        "masters": list(map(label, table["masters"])),
        "rules": rules,
    }
    (tmp_path / "t.json").write_text(json.dumps(whole))
    command = [sys.executable, shared / "oracle/oracle", "check", tmp_path / "t.yaml", tmp_path / "t.json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert len(rules) > 100 and done.returncode == 0, done.stdout + done.stderr


def test_lines_that_pinch_each_other_are_refused(cli):
    text = TRIANGLE.replace("k^2, (k+p)^2-m2, (k-p)^2-m2", "k^2-m2, 2*k*p, -2*k*p")
    assert "pinch each other" in cli("reduce", "-", "--top-only", stdin=text, status=2).stderr


def test_on_a_cut_a_dependent_line_is_a_number(cli, tmp_path):
    (tmp_path / "t.yaml").write_text(
        TRIANGLE.replace("k^2, (k+p)^2-m2, (k-p)^2-m2", "k^2, k^2-m2") + "cut_propagators: [2]"
    )
    assert reduced(cli, tmp_path / "t.yaml", [(2, 1, 0)]) == {(2, 1, 0): {(0, 1, 0): "1/m2^2"}}


def test_crossings_of_a_forward_box(cli):
    text = """
    loop_momenta: [k]
    external_momenta: [p, q]
    kinematics: {invariants: [x, Q2, m2], rules: {p^2: 0, q^2: -Q2, p*q: x}}
    partial_fractions: true
    families:
      - {name: a, propagators: [k^2-m2, (k+p)^2-m2, (k+p+q)^2-m2, (k+q)^2-m2]}
      - {name: b, from: a, crossing: {q: -q}}
    """
    cli(
        "verify",
        "-",
        stdin=cli("reduce", "-", "--rank", 1, "--dots", 1, "--format", "json", stdin=text).stdout,
    )


LINES_IN_X_AND_Y = [(1, 0, 0), (1, 2, 0), (1, -2, 0), (1, 0, -3), (0, 1, 5)]  # multiples of k^2, k.p and 1


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.tuples(*[st.integers(-2, 3)] * 5))
def test_the_split_integrand_is_the_integrand(integral):
    keys = yaml.safe_load(TRIANGLE) | {
        "propagators": [f"{a}*k^2+{b}*k*p+{c}" for a, b, c in LINES_IN_X_AND_Y]
    }
    (family,) = process_from_mapping(keys, "test").families
    fractions = PartialFractions(family, range(32))
    z = [Fraction(a * 17 + b * 101 + c) for a, b, c in LINES_IN_X_AND_Y]
    terms = [
        c.as_fraction()
        / prod(z[a] ** power for a, power in zip(fractions.pieces[piece].lines, part, strict=True))
        for (piece, part), c in fractions.split(integral).items()
    ]
    assert sum(terms) == 1 / prod(map(pow, z, integral))
