"""Solving the identities of some sectors for the coefficients of some masters.

Each family's system takes its integrals to its irreducible ones. The relations among those, and the masters
themselves, then say what each irreducible integral is in the basis. Crossed families share one system, which
is solved for general invariants and repeated at the crossed ones.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from ibpcut.family.integrals import Integral, ordering
from ibpcut.identities.point import Point, Vector
from ibpcut.identities.problem import Demand, Member, Problem, Share
from ibpcut.kernel import ONE, System, Transplant, Unlucky

Terms = list[tuple[Integral, int]]
"""(integral, node of its coefficient)."""

Values = Mapping[tuple[int, Integral], Vector]
"""What stands for some irreducible integrals, by member; the others are zero."""


@dataclass(frozen=True)
class Effort:
    syzygies: bool
    seed: int
    threads: int = 1
    many_replays: bool = False


class Systems:
    """The least ones that reduce the integrals of these demands, and the members' own relations."""

    def __init__(
        self, members: Mapping[int, Member], point: Point, demands: Sequence[Demand], effort: Effort
    ) -> None:
        self._point = point
        self.hidden: dict[int, list[Terms]] = {}
        self.by_root: dict[int, System] = {}
        self._solvers: dict[int, tuple[System, list[Integral], Transplant | None]] = {}
        groups: dict[int, dict[int, Member]] = {}
        for number, member in members.items():
            groups.setdefault(member.root, {})[number] = member
        for root, group in groups.items():
            self._solve(root, group, demands, effort)

    def _solve(self, root: int, group: dict[int, Member], demands: Sequence[Demand], effort: Effort) -> None:
        points = {number: self._point.crossed(member.crossing) for number, member in group.items()}
        needed: list[Integral] = []
        for number, member in group.items():
            if member.identities:
                own = member.generators.identities(points[number], member.live)
                self.hidden[number] = [own.terms(field, seed) for field, seed in member.identities]
                needed += [integral for terms in self.hidden[number] for integral, _ in terms]
            for share in filter(None, (demand.shares.get(number) for demand in demands)):
                needed += share.integrals
                needed += [integral for terms in share.sums for integral, _ in terms]
        live = list({sector for member in group.values() for sector in member.live})
        irreducible = sorted({each for member in group.values() for each in member.irreducible}, key=ordering)
        first = next(iter(group))
        shared = self._point.generic(Random(effort.seed)) if len(group) > 1 else points[first]
        identities = group[first].generators.identities(shared, live)
        system = self.by_root[root] = System(
            identities, irreducible, needed, effort.syzygies, effort.seed, effort.threads
        )
        for number, own_point in points.items():
            moved = shared is not own_point
            transplant = Transplant(shared.recorder, own_point.recorder, own_point.values) if moved else None
            self._solvers[number] = system, irreducible, transplant

    def _reduce(
        self, member: int, values: Values, integrals: Sequence[Integral], sums: Sequence[Terms]
    ) -> list[Vector]:
        system, irreducible, transplant = self._solvers[member]
        return system.reduce(
            [values.get((member, each), ()) for each in irreducible], integrals, sums, transplant
        )

    def with_nodes(self, share: Share) -> list[Terms]:
        # A request has many terms and few coefficients, and hashing one takes longer than its address.
        distinct = {id(c): c for terms in share.sums for _, c in terms if c is not None}
        nodes = dict(zip(distinct, self._point.nodes(distinct.values()), strict=True))
        return [[(integral, nodes.get(id(c), ONE)) for integral, c in terms] for terms in share.sums]

    def reduce(self, values: Values, demand: Demand) -> list[Vector]:
        vectors: list[Vector] = [()] * demand.count
        for member, share in demand.shares.items():
            if member in self._solvers:
                found = self._reduce(member, values, share.integrals, self.with_nodes(share))
                for place, vector in zip([*share.integral_places, *share.sum_places], found, strict=True):
                    vectors[place] = self._added(vectors[place], vector) if vectors[place] else vector
        return vectors

    def reduce_hidden(self, values: Values) -> list[Vector]:
        return [row for member, sums in self.hidden.items() for row in self._reduce(member, values, [], sums)]

    def _added(self, a: Vector, b: Vector) -> Vector:
        total = dict(a)
        for component, node in b:
            total[component] = self._point.recorder.add(total.get(component, 0), node)
        return sorted(entry for entry in total.items() if entry[1])


def unit_values(unknowns: Iterable[tuple[int, Integral]]) -> Values:
    return {unknown: [(k, ONE)] for k, unknown in enumerate(unknowns)}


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
        raise Unlucky("the masters and their relations leave an integral open")
    return solution


@dataclass(frozen=True)
class Solution:
    systems: Sequence[Systems]
    coefficients: list[Vector]  # of each target; a component is a master's place in the basis


def solve(
    problem: Problem, point: Point, targets: Demand, effort: Effort, weights: Sequence[int] | None = None
) -> Solution:
    """Given a node for each master, a target gets one component: its coefficients with those weights."""
    conditions, count = Demand.of([*problem.masters, *problem.relations]), len(problem.masters)
    # Conditions with dots take plain identities, which would displace the syzygies of targets without any.
    # Two systems take longer to set up, and less time to replay.
    systems: Sequence[Systems]
    hidden = any(member.identities for member in problem.members.values())
    if effort.many_replays and (hidden or conditions.dots) and not targets.dots:
        bare = {k: replace(member, identities=()) for k, member in problem.members.items()}
        systems = (
            Systems(problem.members, point, [conditions], effort),
            Systems(bare, point, [targets], effort),
        )
    else:
        systems = (Systems(problem.members, point, [targets, conditions], effort),)
    units = unit_values(problem.unknowns)
    rows = systems[0].reduce(units, conditions) + systems[0].reduce_hidden(units)
    given = {k: [(k, ONE) if weights is None else (0, weights[k])] for k in problem.wanted}
    values = in_basis(point, rows[:count], given, rows[count:], len(problem.unknowns))
    return Solution(systems, systems[-1].reduce(dict(zip(problem.unknowns, values, strict=True)), targets))
