"""Solving the identities of some sectors for the coefficients of some masters.

Each family's system takes its integrals to its irreducible ones. The relations among those, and the masters
themselves, then say what each irreducible integral is in the basis.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from ibpcut.family.integrals import Integral, sector_of
from ibpcut.identities.point import Point, Vector
from ibpcut.identities.problem import Demand, Problem
from ibpcut.identities.systems import Effort, Solver, Systems, Values, unit_values
from ibpcut.kernel import ONE, Unlucky

_OPEN = "the masters and their relations leave an integral open"


def in_basis(
    point: Point,
    masters: Sequence[Vector],
    given: Mapping[int, Vector],
    relations: Sequence[Vector],
    count: int,
) -> list[Vector]:
    """The vector of each of `count` unknowns, given those of the masters and that the relations vanish."""
    minus_one = point.recorder.integer(-1)
    negated = {k: [(c, point.recorder.mul(minus_one, node)) for c, node in own] for k, own in given.items()}
    rows = [*masters, *relations]
    solution = point.recorder.solve(rows, [negated.get(k, ()) for k in range(len(rows))], count)
    if solution is None:
        raise Unlucky(_OPEN)
    return solution


def _irreducibles(
    problem: Problem, point: Point, systems: Systems, given: Mapping[int, Vector], rng: Random
) -> Values:
    """The vector of each unknown, found from the fewest lines up.

    Integrals with fewer lines are then known in the wanted masters, which are far fewer than the unknowns.
    """
    recorder, sums = point.recorder, [*problem.masters, *problem.relations]
    lines = {unknown: sector_of(unknown[1]).bit_count() for unknown in problem.unknowns}

    def rows(values: Values, chosen: Sequence[int]) -> list[Vector]:
        own = systems.reduce(values, Demand.of(sums[k] for k in chosen if k < len(sums)))
        return own + systems.reduce_hidden(values, {k - len(sums) for k in chosen})

    weighted = {unknown: [(n, recorder.integer(rng.getrandbits(48)))] for unknown, n in lines.items()}
    every = range(len(sums) + sum(map(len, systems.hidden.values())))
    highest = {k: max(row)[0] for k, row in enumerate(rows(weighted, every)) if row}
    values: dict[tuple[int, Integral], Vector] = {}
    minus_one, done = recorder.integer(-1), -1
    for level in sorted(set(lines.values())):
        # What the conditions so far leave open waits for those with more lines.
        unknowns = [unknown for unknown, n in lines.items() if done < n <= level]
        chosen = [k for k, n in highest.items() if done < n <= level]
        if len(chosen) < len(unknowns):
            continue
        sides = [
            systems.added(lower, [(c, recorder.mul(minus_one, node)) for c, node in given.get(k, ())])
            for k, lower in zip(chosen, rows(values, chosen), strict=True)
        ]
        solution = recorder.solve(rows(unit_values(unknowns), chosen), sides, len(unknowns))
        if solution is not None:
            values.update(zip(unknowns, solution, strict=True))
            done = level
    if len(values) < len(lines):
        raise Unlucky(_OPEN)
    return values


@dataclass(frozen=True)
class Solution:
    systems: Sequence[Systems]
    coefficients: list[Vector]  # of each target; a component is a master's place in the basis


def _conditions(problem: Problem) -> Demand:
    return Demand.of([*problem.masters, *problem.relations])


def shared_solvers(problem: Problem, point: Point, targets: Demand, effort: Effort) -> Mapping[int, Solver]:
    """They serve `solve` for any part of the problem, at any point and on any thread."""
    return Systems(
        problem.members, point, [targets, _conditions(problem)], replace(effort, general=True)
    ).by_root


def solve(
    problem: Problem,
    point: Point,
    targets: Demand,
    effort: Effort,
    weights: Sequence[int] | None = None,
    shared: Mapping[int, Solver] | None = None,
) -> Solution:
    """Given a node for each master, a target gets one component: its coefficients with those weights."""
    conditions = _conditions(problem)
    # Conditions with dots take plain identities, which would displace the syzygies of targets without any.
    # Two systems take longer to set up, and less time to replay.
    systems: Sequence[Systems]
    hidden = any(member.identities for member in problem.members.values())
    if effort.many_replays and not shared and (hidden or conditions.dots) and not targets.dots:
        bare = {k: replace(member, identities=()) for k, member in problem.members.items()}
        systems = (
            Systems(problem.members, point, [conditions], effort),
            Systems(bare, point, [targets], effort),
        )
    else:
        systems = (Systems(problem.members, point, [targets, conditions], effort, shared),)
    given = {k: [(k, ONE) if weights is None else (0, weights[k])] for k in problem.wanted}
    values = _irreducibles(problem, point, systems[0], given, Random(effort.seed))
    return Solution(systems, systems[-1].reduce(values, targets))
