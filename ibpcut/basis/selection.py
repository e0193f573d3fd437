"""From the relations among the irreducible integrals to the masters: the first candidates that are
independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.span import Span
from ibpcut.basis.basis import Basis, Families
from ibpcut.family.integrals import Integral, Label
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point, Vector
from ibpcut.identities.problem import Demand
from ibpcut.identities.solution import in_basis
from ibpcut.identities.systems import Effort, Systems, unit_values
from ibpcut.kernel import ONE
from ibpcut.progress import SILENT, Progress

Unknowns = Sequence[tuple[int, Integral]]


class Selected(NamedTuple):
    masters: tuple[Label, ...]
    holders: tuple[tuple[tuple[int, Integral], ...], ...]


def candidates(families: Families, preferred: Sequence[Label], unknowns: Unknowns) -> list[Label]:
    simplest = sorted({families.label(*unknown) for unknown in unknowns}, key=families.process.ordering)
    return list(dict.fromkeys([*preferred, *simplest]))


def select(
    families: Families,
    point: Point,
    unknowns: Unknowns,
    relations: Sequence[Vector],
    vectors: Mapping[Label, Vector],
    preferred: Sequence[Label],
    progress: Progress,
) -> Selected:
    """The relations and the candidates' vectors are in the unknowns."""
    span, masters = Span(point.recorder.prime), {}
    for relation in relations:
        span.add(point.numbers(relation))
    zero = {label: not span.remainder(point.numbers(vectors[label])) for label in preferred}
    for label, vector in vectors.items():
        if span.add(point.numbers(vector)):
            masters[label] = vector
        elif label in zero:
            reason = "is zero" if zero[label] else "depends on the preferred masters before it"
            progress.warning(f"The preferred master {families.process.show(label)} {reason}; it is skipped.")
    given = {k: [(k, ONE)] for k in range(len(masters))}
    rules = in_basis(point, list(masters.values()), given, relations, len(unknowns))
    holders: list[list[tuple[int, Integral]]] = [[] for _ in masters]
    for unknown, rule in zip(unknowns, rules, strict=True):
        for master, _ in rule:
            holders[master].append(unknown)
    return Selected(tuple(masters), tuple(map(tuple, holders)))


def rebased(basis: Basis, wanted: Sequence[Label], threads: int = 1) -> Basis:
    """With these masters, as far as they are independent, and without a new search."""
    problem, names = basis.uncut_problem(), basis.process.ring.names
    labels = candidates(basis.families, wanted, problem.unknowns)
    relations, demand = Demand.of(problem.relations), basis.families.demand(labels)

    def attempt(seed: int) -> Selected:
        rng = Random(seed)
        prime = random_prime(rng)
        point = Point.numerical(names, prime, random_point(rng, len(names), prime))
        effort = Effort(False, rng.getrandbits(62), threads)
        systems, units = (
            Systems(problem.members, point, [relations, demand], effort),
            unit_values(problem.unknowns),
        )
        rows = systems.reduce(units, relations) + systems.reduce_hidden(units)
        vectors = dict(zip(labels, systems.reduce(units, demand), strict=True))
        return select(basis.families, point, problem.unknowns, rows, vectors, (), SILENT)

    masters, holders = until_lucky("changing the basis", attempt)
    return replace(basis, masters=masters, holders=holders)
