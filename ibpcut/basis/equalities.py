"""The equalities that symmetries give among the sectors that have irreducible integrals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from ibpcut.basis.maps import Maps
from ibpcut.basis.members import Candidate
from ibpcut.family.integrals import Integral, Sector, format_cut, ordering
from ibpcut.family.symmetries import Graphs, LineMap, Symmetry, permuted
from ibpcut.identities.problem import Identity, Sum
from ibpcut.progress import Progress

_MOST_NAMED = 3


class Place(NamedTuple):
    member: int
    sector: Sector


class Equalities:
    """Each sector is tied to the first that it equals, and that one to itself by its automorphisms.

    Lines that differ by a factor are matched only between families, since a family's own basis never changes.
    """

    def __init__(
        self,
        members: Sequence[Candidate],
        irreducible: Mapping[Place, Sequence[Integral]],
        scalars: Callable[[Sequence[Place]], Sequence[Sequence[Integral]]],
        maps: Mapping[int, Maps],
    ) -> None:
        """`scalars` span each of some sectors. They serve where a member's `maps` do not."""
        self._members, self._irreducible, self._maps = members, irreducible, maps
        self._counts = counts = {place: len(own) for place, own in irreducible.items()}
        self.identities: list[list[Identity]] = [[] for _ in members]  # those that changes of momenta give
        self._scaled = cache(lambda member: Graphs(members[member].graphs.sectors, scaled=True))
        self._firsts: dict[tuple[str, int], list[Place]] = {}
        self._unsure: list[tuple[Place, Place]] = []
        self._assumed = self._signs = False
        self._several = len({member.owner for member in members}) > 1
        forms = {members[place.member].forms[place.sector] for place, count in counts.items() if count}
        places = (place for place in counts if members[place.member].forms[place.sector] in forms)
        ties = [each for place in places for each in self._of(place) if counts[each[0]]]
        sources = list(dict.fromkeys(source for source, _, _ in ties))
        self._scalars = dict(zip(sources, scalars(sources), strict=True))
        sums = (equality for each in ties for equality in self._equal(*each))
        self.sums = sorted(sums, key=lambda terms: max(ordering(integral) for _, integral, _ in terms))

    def _of(self, place: Place) -> Iterator[tuple[Place, Place, Symmetry]]:
        member, maps = self._members[place.member], self._maps.get(place.member)
        if maps and self._mapped(place, maps.of_sectors.get(place.sector)):
            return
        firsts = self._firsts.setdefault(("exact", member.forms[place.sector]), [])
        tie = self._tie(place, firsts, lambda number: self._members[number].graphs)
        if not tie:
            firsts.append(place)
            tie = self._tie_up_to_factors(place) if self._several else None
        if tie:
            yield tie[0], place, tie[1]
        # Where the external Gram determinant vanishes, a sector may have more than the first one shows.
        if not tie or self._counts[place] > self._counts[tie[0]]:
            for symmetry in member.graphs.automorphisms(place.sector):
                if not (maps and self._mapped(place, maps.of(symmetry))):
                    yield place, place, symmetry
            if tie:
                yield place, tie[0], tie[1].inverse()

    def _mapped(self, place: Place, lines: LineMap | None) -> bool:
        if lines:
            self.identities[place.member] += [(lines, integral) for integral in self._irreducible[place]]
        return bool(lines)

    def _tie(
        self, place: Place, firsts: Sequence[Place], graphs: Callable[[int], Graphs]
    ) -> tuple[Place, Symmetry] | None:
        for first in firsts:
            if symmetry := graphs(first.member).map_onto(first.sector, graphs(place.member), place.sector):
                return first, symmetry
        return None

    def _tie_up_to_factors(self, place: Place) -> tuple[Place, Symmetry] | None:
        graphs, owner = self._scaled(place.member), self._members[place.member].owner
        earlier = {}
        for kind, form in ("scaled", graphs.form), ("blind", graphs.blind_form):
            alike = self._firsts.setdefault((kind, form(place.sector)), [])
            earlier[kind] = [first for first in alike if self._members[first.member].owner != owner]
            alike.append(place)
        if tie := self._tie(place, earlier["scaled"], self._scaled):
            self._signs |= any(ratio < 0 for ratio in tie[1].ratios.values())
        elif earlier["blind"]:
            self._unsure.append((earlier["blind"][0], place))
        return tie

    def _equal(self, source: Place, target: Place, symmetry: Symmetry) -> Iterator[Sum]:
        family = self._members[target.member].graphs.family
        for integral in self._scalars[source]:
            image, factor = permuted(integral, symmetry.permutation, family.size), symmetry.factor(integral)
            if (source.member, integral) != (target.member, image) or factor != 1:
                self._assumed |= symmetry.assumed
                yield (source.member, integral, None), (target.member, image, family.ring.constant(-factor))

    def report(self, names: Sequence[str], progress: Progress) -> None:
        """`names` are those of the users' families."""

        def shown(place: Place) -> str:
            member = self._members[place.member]
            return f"{names[member.owner]}:{format_cut(member.piece.widened_sector(place.sector))}"

        if self._assumed:
            progress.warning(
                "a symmetry exchanges the velocities of two linear cut lines, and takes the invariants in "
                "their product to be positive\nThat fixes the direction of time. If they are not, change the "
                "sign of the rule, or use --no-symmetries."
            )
        if self._signs:
            progress.message(
                "Lines that the families write with opposite signs are identified: a quadratic line is "
                "Feynman's propagator with either sign, and linear lines share its i0."
            )
        if self._unsure:
            pairs = "; ".join(f"{shown(a)} and {shown(b)}" for a, b in self._unsure[:_MOST_NAMED])
            more = len(self._unsure) - _MOST_NAMED
            progress.warning(
                f"sectors that differ only by a sign or factor of their lines are not identified: {pairs}"
                f"{f'; and {more} more' if more > 0 else ''}\nThe sign decides on the i0 of a linear line "
                "and on the energy in a cut one. If they are meant to be the same, write them alike."
            )
