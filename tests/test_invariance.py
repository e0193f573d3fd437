"""A reduction does not depend on how the family is written down, nor on when numbers are put in."""

import json
import random
import re
from fractions import Fraction
from math import prod

import pytest
import yaml
from reductions import integrals_in, listed, reduced, rules_of, settings

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Ring

REQUESTS = {
    "box1l": ("--rank", 2, "--dots", 1),
    "sunrise_equal": ("--rank", 2, "--dots", 1),
    "hqet2l": ("--rank", 2, "--dots", 1),
    "phase3": ("--rank", 2, "--dots", 1),
    "diamond2l": ("--rank", 1, "--dots", 1),
    "vacuum3l": ("--rank", 1, "--dots", 1),
    "dbox": ("--rank", 2),
    "xbox": ("--rank", 2),
}
cases = pytest.mark.parametrize("name, seed", [(name, seed) for name in REQUESTS for seed in range(2)])


@pytest.fixture
def original(topologies, table_of, name):
    """The topology's keys, its masters, its rules with exact coefficients, and their ring."""
    table = json.loads(table_of(name, *REQUESTS[name]).read_text())
    keys, ring = yaml.safe_load((topologies / f"{name}.yaml").read_text()), Ring(table["variables"])
    return keys, list(map(tuple, table["masters"])), rules_of(table, lambda c: parse_rational(c, ring)), ring


def rewritten(cli, tmp_path, keys, masters, targets, ring):
    """The rules in another topology, which must have as many masters of its own accord."""
    topology, basis = tmp_path / "other.yaml", tmp_path / "basis.txt"
    topology.write_text(yaml.safe_dump(keys))
    basis.write_text(listed(masters))
    assert len(integrals_in(cli("masters", topology).stdout)) == len(masters)
    return reduced(cli, topology, targets, "--prefer", basis, read=lambda c: parse_rational(c, ring))


@cases
def test_shifting_the_loop_momenta_changes_nothing(cli, tmp_path, original, name, seed):
    (keys, masters, rules, ring), rng = original, random.Random(f"{name} {seed}")
    loops, images = keys["loop_momenta"], {}
    order = rng.sample(loops, len(loops))
    for i, loop in enumerate(loops):
        # Triangular with ±1 on the diagonal, so that the Jacobian is 1.
        others = "".join(f"{rng.randint(-2, 2):+}*{q}" for q in order[:i] + keys.get("external_momenta", []))
        images[loop] = f"({rng.choice('+-')}{order[i]}{others})"
    for key in "propagators", "isps":
        keys[key] = [re.sub(r"\w+", lambda m: images.get(m[0], m[0]), line) for line in keys.get(key, [])]
    assert rewritten(cli, tmp_path, keys, masters, rules, ring) == rules


@cases
def test_reordering_the_lines_only_reorders_the_indices(cli, tmp_path, original, name, seed):
    (keys, masters, rules, ring), rng = original, random.Random(f"{name} {seed}")
    lines = keys["propagators"] + keys.pop("isps", [])
    order = rng.sample(range(len(lines)), len(lines))
    keys["top_sectors"] = [[order.index(a) + 1 for a in range(len(keys["propagators"]))]]
    keys["cut_propagators"] = [order.index(line - 1) + 1 for line in keys.get("cut_propagators", [])]
    keys["propagators"] = [lines[a] for a in order]

    def moved(integral):
        return tuple(integral[a] for a in order)

    expected = {moved(i): {moved(m): c for m, c in terms.items()} for i, terms in rules.items()}
    assert rewritten(cli, tmp_path, keys, list(map(moved, masters)), expected, ring) == expected


@pytest.mark.parametrize("name", ["box1l", "sunrise_equal", "dbox"])
@pytest.mark.parametrize("common", [-1, Fraction(2, 3)], ids=str)
def test_factors_in_the_lines_come_out_of_the_integrals(cli, tmp_path, original, name, common):
    (keys, masters, rules, ring), rng = original, random.Random(name)
    factors = []
    for key in "propagators", "isps":
        for i, line in enumerate(keys.get(key, [])):
            factors.append(common if key == "propagators" else rng.choice([-1, 2, Fraction(-1, 3)]))
            keys[key][i] = f"({factors[-1]})*({line})"

    def gain(integral):
        return prod(Fraction(factor) ** -a for factor, a in zip(factors, integral, strict=True))

    expected = {i: {m: c * gain(i) / gain(m) for m, c in terms.items()} for i, terms in rules.items()}
    assert rewritten(cli, tmp_path, keys, masters, rules, ring) == expected


def test_lines_of_opposite_sign_are_not_exchanged_and_the_user_is_told(cli, tmp_path, topologies):
    # With their i0 as written they are different functions. Without symmetries the signs just come out.
    topology, usual = tmp_path / "signs.yaml", topologies / "sunrise_equal.yaml"
    topology.write_text(usual.read_text().replace("l1^2-m2", "m2-l1^2"))
    assert "both signs" in cli("masters", topology).stderr
    assert "both signs" not in cli("masters", usual).stderr
    targets, ring = [(2, 1, 1, 0, 0), (1, 1, 2, -1, 0), (1, 3, 0, 0, -2)], Ring(("d", "s", "m2"))
    flipped, rules = (
        reduced(cli, file, targets, "--no-symmetries", read=lambda c: parse_rational(c, ring))
        for file in (topology, usual)
    )
    signed = {i: {m: c * (-1) ** (i[0] + m[0]) for m, c in terms.items()} for i, terms in rules.items()}
    assert flipped == signed


@cases
def test_fixing_values_agrees_with_substituting_them(cli, topologies, original, name, seed):
    (_, _, rules, ring), rng = original, random.Random(f"{name} {seed}")
    # Every variable with the first seed, and some with the second. Denominators differ, so none is special.
    names = rng.sample(ring.names, rng.randint(1, len(ring.names) - 1)) if seed else ring.names
    values = {
        x: rng.randint(-9, 9) + Fraction(rng.randint(1, 6), p)
        for x, p in zip(names, (7, 11, 13, 17), strict=False)
    }
    table = cli(
        "reduce", topologies / f"{name}.yaml", *REQUESTS[name], *settings(values), "--format", "json"
    ).json
    assert table["fixed"] == {x: str(value) for x, value in values.items()}
    expected = {i: {m: c.substitute(values) for m, c in terms.items()} for i, terms in rules.items()}
    assert rules_of(table, lambda c: parse_rational(c, ring)) == expected
