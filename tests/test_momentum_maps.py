"""Symmetries as changes of momenta. They are held against the equalities of dotted scalar integrals."""

import json
from dataclasses import replace
from random import Random

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.basis.search import find_basis
from ibpcut.family.integrals import sector_of
from ibpcut.identities.point import Point
from ibpcut.identities.systems import Effort, Systems
from ibpcut.topology.processes import process_from_mapping
from ibpcut.verification.plain import plain_reduction

BOX = {"p^2": 0, "q^2": 0, "r^2": 0, "p*q": "s/2", "q*r": "t/2", "p*r": "-(s+t)/2"}
OFF_SHELL = BOX | {"r^2": "m"}
PLANAR = ["a", "a+p", "a+p+q", "b+p+q", "b+p+q+r", "b", "a-b"]
CROSSED = ["a", "a+p", "a+p+q", "b", "b+r", "a+b", "a+b+p+q+r"]


def document(rules, momenta, massive=()):
    return {
        "loop_momenta": ["a", "b"],
        "external_momenta": ["p", "q", "r"],
        "kinematics": {"invariants": ["s", "t", "m"], "rules": rules},
        "propagators": [f"({each})^2" + "-m" * (k in massive) for k, each in enumerate(momenta)],
    }


def check_images(process, seed):
    """Returns the number of mapped sectors."""
    rng, mapped, scalar = Random(seed), find_basis(process), find_basis(process, maps=False)
    assert mapped.masters == scalar.masters and not scalar.members[0].maps
    (member,), names, prime = mapped.members, process.ring.names, random_prime(rng)
    seeds = [rng.choice(list(member.generators.integrals(sector_of(each), 2, 1))) for each in member.maps]
    values = random_point(rng, len(names), prime)
    point, member = (
        Point.numerical(names, prime, values),
        replace(member, identities=tuple(zip(member.maps, seeds, strict=True))),
    )
    sums = Systems({0: member}, point, [], Effort(False, seed)).identities[0]
    integrals = list({integral for terms in sums for integral, _ in terms})
    rules = plain_reduction(scalar, integrals, prime, dict(zip(names, values, strict=True)))
    weights = {master: rng.randrange(prime) for master in scalar.masters}
    value = {
        i: sum(c * weights[m] for m, c in rule.items()) for i, rule in zip(integrals, rules, strict=True)
    }
    for terms in sums:
        coefficients = point.recorder.values([node for _, node in terms])
        assert len(terms) > 1
        assert (
            sum(c * value[integral] for c, (integral, _) in zip(coefficients, terms, strict=True)) % prime
            == 0
        )
    return len(sums)


@pytest.mark.parametrize("rules", [BOX, OFF_SHELL])
@pytest.mark.parametrize("momenta", [PLANAR, CROSSED])
def test_an_integral_equals_its_image(rules, momenta):
    assert check_images(process_from_mapping(document(rules, momenta), "f"), 1) > 3


@settings(derandomize=True, max_examples=15, deadline=None)
@given(
    st.sampled_from([BOX, OFF_SHELL]),
    st.sampled_from([PLANAR, CROSSED]).flatmap(st.permutations),
    st.sets(st.integers(0, 4)),
    st.integers(0, 1000),
)
def test_so_it_does_with_any_masses_and_order_of_lines(rules, momenta, massive, seed):
    check_images(process_from_mapping(document(rules, momenta[:5], massive), "f"), seed)


def test_the_parts_of_a_product_that_turn_separately_are_tied_by_their_scalars():
    """Two bubbles of the same square s, which meet at different angles in the two sectors."""
    rules = {"p^2": "s", "q^2": "s", "r^2": "s", "p*q": "t", "q*r": "m", "p*r": "t+m"}
    family = document(rules, ["a", "a+p", "b", "b+q", "b+r"]) | {"top_sectors": [[1, 2, 3, 4], [1, 2, 3, 5]]}
    basis = find_basis(process_from_mapping(family, "f"))
    assert len(basis.masters) == len(basis.relations) == 1 and not basis.members[0].maps


def test_symmetric_sectors_are_not_solved(cli, tmp_path):
    (tmp_path / "t.yaml").write_text(yaml.safe_dump(document(BOX, PLANAR)))
    cuts = {}
    for options in (), ("--no-symmetries",):
        command = "reduce", tmp_path / "t.yaml", "--rank", 2, "--stats", tmp_path / "stats.json"
        cli("verify", "-", stdin=cli(*command, *options, "--format", "json").stdout)
        cuts[options] = json.loads((tmp_path / "stats.json").read_text())["cuts"].values()
    symmetric, plain = ([cut["mapped_sectors"] for cut in each] for each in cuts.values())
    assert all(symmetric) and not any(plain)
