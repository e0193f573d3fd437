"""The systems of identities that take some families' integrals to their irreducible ones.

Crossed families share one system, which is solved for general invariants and repeated at the crossed ones.
Cuts can share one in the same way: each repeats only the steps that its own irreducible integrals reach.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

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
    general: bool = False  # whether it is solved for general invariants, so that others can repeat it


class Counts(NamedTuple):
    syzygy: int
    plain: int
    syzygy_degree: int
    mapped: bool


class Solver(NamedTuple):
    """The system of one root."""

    system: System
    irreducible: Sequence[Integral]
    point: Point


class Systems:
    """The least ones that reduce the integrals of these demands, and the members' own relations."""

    def __init__(
        self,
        members: Mapping[int, Member],
        point: Point,
        demands: Sequence[Demand],
        effort: Effort,
        shared: Mapping[int, Solver] | None = None,
    ) -> None:
        """`shared` are those of the same demands in more sectors, made with a `general` effort."""
        self._members, self._point = members, point
        self._points = {number: point.crossed(member.crossing) for number, member in members.items()}
        self.hidden = {k: _hidden(member, self._points[k]) for k, member in members.items()}
        groups: dict[int, list[int]] = {}
        for number, member in members.items():
            groups.setdefault(member.root, []).append(number)
        self.by_root = {
            root: shared[root] if shared else self._solver(group, demands, effort)
            for root, group in groups.items()
        }
        self._transplants = {
            number: Transplant(source.recorder, own.recorder, own.values)
            for number, own in self._points.items()
            if (source := self.by_root[members[number].root].point) is not own
        }

    def _solver(self, group: Sequence[int], demands: Sequence[Demand], effort: Effort) -> Solver:
        needed: list[Integral] = []
        for number in group:
            needed += [integral for terms in self.hidden[number] for integral, _ in terms]
            for share in filter(None, (demand.shares.get(number) for demand in demands)):
                needed += share.integrals
                needed += [integral for terms in share.sums for integral, _ in terms]
        members, is_general = [self._members[number] for number in group], effort.general or len(group) > 1
        live = list({sector for member in members for sector in member.live})
        irreducible = sorted({each for member in members for each in member.irreducible}, key=ordering)
        point = self._point.generic(Random(effort.seed)) if is_general else self._points[group[0]]
        maps = sorted(set.intersection(*(set(member.maps) for member in members))) if effort.maps else []
        generators = members[0].generators
        identities = generators.identities(point, live)
        momenta = generators.routing.at(point) if maps else None
        system = System(
            identities, irreducible, needed, effort.syzygies, effort.seed, effort.threads, maps, momenta
        )
        return Solver(system, irreducible, point)

    def counts(self) -> list[Counts]:
        """Of each sector that was solved or mapped."""
        live = {(member.root, sector) for member in self._members.values() for sector in member.live}
        return [
            Counts(*counts)
            for root, solver in self.by_root.items()
            for sector, counts in solver.system.counts()
            if (root, sector) in live
        ]

    def _reduce(
        self, member: int, values: Values, integrals: Sequence[Integral], sums: Sequence[Terms]
    ) -> list[Vector]:
        system, irreducible, _ = self.by_root[self._members[member].root]
        given = [values.get((member, each), ()) for each in irreducible]
        return system.reduce(given, integrals, sums, self._transplants.get(member))

    def with_nodes(self, share: Share) -> list[Terms]:
        # A request has many terms and few coefficients, and hashing one takes longer than its address.
        distinct = {id(c): c for terms in share.sums for _, c in terms if c is not None}
        nodes = dict(zip(distinct, self._point.nodes(distinct.values()), strict=True))
        return [[(integral, nodes.get(id(c), ONE)) for integral, c in terms] for terms in share.sums]

    def reduce(self, values: Values, demand: Demand) -> list[Vector]:
        vectors: list[Vector] = [()] * demand.count
        for member, share in demand.shares.items():
            if member in self._members:
                found = self._reduce(member, values, share.integrals, self.with_nodes(share))
                for place, vector in zip([*share.integral_places, *share.sum_places], found, strict=True):
                    vectors[place] = self.added(vectors[place], vector) if vectors[place] else vector
        return vectors

    def reduce_hidden(self, values: Values, chosen: Container[int] | None = None) -> list[Vector]:
        """The members' own relations: all, or those at the chosen places among all."""
        rows: list[Vector] = []
        start = 0
        for member, sums in self.hidden.items():
            if own := [terms for k, terms in enumerate(sums, start) if chosen is None or k in chosen]:
                rows += self._reduce(member, values, [], own)
            start += len(sums)
        return rows

    def added(self, a: Vector, b: Vector) -> Vector:
        total = dict(a)
        for component, node in b:
            total[component] = self._point.recorder.add(total.get(component, 0), node)
        return sorted(entry for entry in total.items() if entry[1])


def _hidden(member: Member, point: Point) -> list[Terms]:
    if not member.identities:
        return []
    identities = member.generators.identities(point, member.live)
    return [identities.terms(field, seed) for field, seed in member.identities]


def unit_values(unknowns: Iterable[tuple[int, Integral]]) -> Values:
    return {unknown: [(k, ONE)] for k, unknown in enumerate(unknowns)}
