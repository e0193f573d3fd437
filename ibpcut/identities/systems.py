"""The systems of identities that take some families' integrals to their irreducible ones.

Crossed families share one system, which is solved for general invariants and repeated at the crossed ones.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random

from ibpcut.family.integrals import Integral, ordering
from ibpcut.identities.point import Point, Vector
from ibpcut.identities.problem import Demand, Member, Share
from ibpcut.kernel import ONE, System, Transplant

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
    maps: bool = True  # whether a sector may take the solve of a symmetric one


class Systems:
    """The least ones that reduce the integrals of these demands, and the members' own identities."""

    def __init__(
        self, members: Mapping[int, Member], point: Point, demands: Sequence[Demand], effort: Effort
    ) -> None:
        self._point = point
        self.identities: dict[int, list[Terms]] = {number: [] for number in members}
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
                self.identities[number] = _identities(member, points[number])
                needed += [integral for terms in self.identities[number] for integral, _ in terms]
            for share in filter(None, (demand.shares.get(number) for demand in demands)):
                needed += share.integrals
                needed += [integral for terms in share.sums for integral, _ in terms]
        live = list({sector for member in group.values() for sector in member.live})
        irreducible = sorted({each for member in group.values() for each in member.irreducible}, key=ordering)
        first = next(iter(group))
        shared = self._point.generic(Random(effort.seed)) if len(group) > 1 else points[first]
        generators = group[first].generators
        maps = (
            set(group[first].maps).intersection(*(each.maps for each in group.values()))
            if effort.maps
            else ()
        )
        system = self.by_root[root] = System(
            generators.identities(shared, live),
            irreducible,
            needed,
            effort.syzygies,
            effort.seed,
            effort.threads,
            sorted(maps),
            generators.momenta(shared) if maps else None,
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
                    vectors[place] = self.added(vectors[place], vector) if vectors[place] else vector
        return vectors

    def reduce_identities(self, values: Values, chosen: Container[int] | None = None) -> list[Vector]:
        """The members' own identities, in their order: all, or those at the chosen places among all."""
        rows: list[Vector] = []
        start = 0
        for member, sums in self.identities.items():
            if own := [terms for k, terms in enumerate(sums, start) if chosen is None or k in chosen]:
                rows += self._reduce(member, values, [], own)
            start += len(sums)
        return rows

    def added(self, a: Vector, b: Vector) -> Vector:
        total = dict(a)
        for component, node in b:
            total[component] = self._point.recorder.add(total.get(component, 0), node)
        return sorted(entry for entry in total.items() if entry[1])


def _identities(member: Member, point: Point) -> list[Terms]:
    identities, momenta = member.generators.identities(point, member.live), member.generators.momenta(point)
    return [
        identities.terms(source, seed) if isinstance(source, int) else momenta.terms(identities, source, seed)
        for source, seed in member.identities
    ]


def unit_values(unknowns: Iterable[tuple[int, Integral]]) -> Values:
    return {unknown: [(k, ONE)] for k, unknown in enumerate(unknowns)}
