"""Solving the identities of some sectors for the coefficients of some masters."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpcut.family.integrals import Integral, Sector
from ibpcut.identities.probe import Sum, Vector
from ibpcut.identities.relations import Relations
from ibpcut.kernel import ONE, Identities, Recorder, System, Unlucky


@dataclass(frozen=True)
class Problem:
    """Integrals outside the live sectors count as zero, which is exact for the wanted coefficients."""

    live: tuple[Sector, ...]
    irreducible: tuple[Integral, ...]  # on the maximal cuts of the live sectors
    contributing: tuple[int, ...]  # those among them that hold a wanted master
    relations: Relations
    masters: tuple[Integral, ...]  # the family's whole basis
    wanted: tuple[int, ...]

    @classmethod
    def uncut(
        cls,
        live: tuple[Sector, ...],
        irreducible: tuple[Integral, ...],
        relations: Relations,
        masters: tuple[Integral, ...],
    ) -> "Problem":
        return cls(
            live, irreducible, tuple(range(len(irreducible))), relations, masters, tuple(range(len(masters)))
        )


@dataclass(frozen=True)
class Solution:
    system: System
    relations: list[Sum]
    coefficients: list[Vector]  # of each target; a component is a master's place in the basis


def solve(
    problem: Problem,
    recorder: Recorder,
    identities: Identities,
    targets: Sequence[Integral],
    syzygies: bool,
    seed: int,
    weights: Sequence[int] | None = None,
    threads: int = 1,
) -> Solution:
    """First each irreducible integral in terms of the basis; then, through the same system, the targets.

    Given a node for each master, a target gets one component: its coefficients summed with those weights.
    """
    relations = problem.relations.as_sums(recorder, identities)
    conditions = [[(master, ONE)] for master in problem.masters] + relations
    needed = [integral for terms in conditions for integral, _ in terms]
    system = System(identities, problem.irreducible, [*targets, *needed], syzygies, seed, threads)

    def placed(vectors: Sequence[Vector]) -> list[Vector]:
        by_place = dict(zip(problem.contributing, vectors, strict=True))
        return [by_place.get(k, []) for k in range(len(problem.irreducible))]

    unknowns = len(problem.contributing)
    rows = system.reduce_sums(placed([[(k, ONE)] for k in range(unknowns)]), conditions)
    minus_one = recorder.integer(-1)
    given: list[Vector] = [[] for _ in rows]
    for k in problem.wanted:
        given[k] = [(k, minus_one) if weights is None else (0, recorder.mul(minus_one, weights[k]))]
    in_basis = recorder.solve(rows, given, unknowns)
    if in_basis is None:
        raise Unlucky("the masters and their relations leave an integral open")
    return Solution(system, relations, system.reduce(placed(in_basis), targets))
