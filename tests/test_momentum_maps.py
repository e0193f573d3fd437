"""Symmetries as changes of momenta. They are held against the equalities of dotted scalar integrals."""

import json
from random import Random

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.basis.maps import Tie, mapped_equalities
from ibpcut.basis.members import Membership
from ibpcut.basis.search import find_basis
from ibpcut.family.integrals import sector_of
from ibpcut.identities.problem import Demand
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


def check_vanish(sums, scalar, rng):
    """At a random point, reduced with plain identities and the equalities of scalars."""
    names, prime = scalar.process.ring.names, random_prime(rng)
    point = dict(zip(names, random_point(rng, len(names), prime), strict=True))
    labelled = [[(scalar.families.label(k, integral), c) for k, integral, c in terms] for terms in sums]
    labels = list({label for terms in labelled for label, _ in terms})
    rules = dict(zip(labels, plain_reduction(scalar, labels, prime, point), strict=True))
    weights = {master: rng.randrange(prime) for master in scalar.masters}
    for terms in labelled:
        products = (
            (c.modulo(point, prime) if c else 1) * coefficient * weights[master]
            for label, c in terms
            for master, coefficient in rules[label].items()
        )
        assert sum(products) % prime == 0


def check_images(process, seed):
    """Returns the number of mapped sectors."""
    rng, mapped, scalar = Random(seed), find_basis(process), find_basis(process, maps=False)
    assert mapped.masters == scalar.masters and not scalar.members[0].maps
    (member,), membership = mapped.members, Membership.at_random(process, rng, True, mapped.recipe)
    ties = [
        Tie(0, 0, lines, [rng.choice(list(member.generators.integrals(sector_of(lines), 2, 1)))])
        for lines in member.maps
    ]
    found = mapped_equalities(membership.members, mapped.families.coordinates("0", False), rng, ties)
    check_vanish([*(terms for (terms,) in found), *mapped.relations], scalar, rng)
    return len(ties)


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


def test_families_are_tied_without_dots():
    top = document(BOX, CROSSED)
    other = document(BOX, ["b", "b+q", "b+p+q", "a", "a+p+q+r", "a-b", "a-b+r"])["propagators"]
    top["families"] = [
        {"name": "f", "propagators": top.pop("propagators")},
        {"name": "g", "propagators": other},
        {"name": "h", "from": "f", "crossing": {"q": "r", "r": "q"}},
    ]
    process = process_from_mapping(top, "f")
    mapped, scalar = (find_basis(process, needed=range(3), maps=maps) for maps in (True, False))
    assert mapped.masters == scalar.masters
    assert Demand.of(scalar.relations).dots and not Demand.of(mapped.relations).dots
    check_vanish(mapped.relations, scalar, Random(1))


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
