"""The equalities that symmetries give among the sectors that have irreducible integrals."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from ibpcut.basis.maps import Tie
from ibpcut.basis.members import Candidate
from ibpcut.family.integrals import Integral, Sector, format_cut, ordering
from ibpcut.family.symmetries import Graphs, LineMap, Symmetry, line_map, permuted
from ibpcut.identities.problem import Sum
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
        maps: Mapping[int, Mapping[Sector, LineMap]],
    ) -> None:
        """Momenta are changed only in the members that have `maps`. A sector with one takes no other tie."""
        self._members, self._irreducible, self._maps = members, irreducible, maps
        self._scaled = cache(lambda member: Graphs(members[member].graphs.sectors, scaled=True))
        self._firsts: dict[tuple[str, int], list[Place]] = {}
        self._unsure: list[tuple[Place, Place]] = []
        self._assumed = self._signs = False
        self._several = len({member.owner for member in members}) > 1
        forms = {members[place.member].forms[place.sector] for place, own in irreducible.items() if own}
        self._mapped: list[Tie] = []
        self._ties: list[tuple[Place, Place, Symmetry]] = []
        for place, own in irreducible.items():
            if lines := maps.get(place.member, {}).get(place.sector):
                self._mapped += [Tie(place.member, place.member, lines, own)] if own else []
            elif members[place.member].forms[place.sector] in forms:
                self._ties += [each for each in self._of(place) if irreducible[each[0]]]

    def sums(
        self,
        mapped: Callable[[Sequence[Tie]], Sequence[Sequence[Sum]]],
        scalars: Callable[[Sequence[Place]], Sequence[Sequence[Integral]]],
    ) -> list[Sum]:
        """The simplest first. Where `mapped` gives none, they are those of `scalars` that span the sector."""
        tried = {k: tie for k, each in enumerate(self._ties) if (tie := self._for_momenta(*each))}
        found = mapped([*tried.values(), *self._mapped]) if tried or self._mapped else []
        done = {k for k, own in zip(tried, found, strict=False) if own}
        left = [each for k, each in enumerate(self._ties) if k not in done]
        sources = list(dict.fromkeys(source for source, _, _ in left))
        spanning = dict(zip(sources, scalars(sources), strict=True))
        sums = chain(*found, *(self._equal(spanning[each[0]], *each) for each in left))
        return sorted(sums, key=lambda terms: max(ordering(integral) for _, integral, _ in terms))

    def _for_momenta(self, source: Place, target: Place, symmetry: Symmetry) -> Tie | None:
        """None if the irreducible integrals are scalars themselves."""
        own = self._irreducible[source]
        if {source.member, target.member} - self._maps.keys() or not any(min(each) < 0 for each in own):
            return None
        return Tie(source.member, target.member, line_map(symmetry.permutation.items(), len(own[0])), own)

    def _of(self, place: Place) -> Iterator[tuple[Place, Place, Symmetry]]:
        member = self._members[place.member]
        firsts = self._firsts.setdefault(("exact", member.forms[place.sector]), [])
        tie = self._tie(place, firsts, lambda number: self._members[number].graphs)
        if not tie:
            firsts.append(place)
            tie = self._tie_up_to_factors(place) if self._several else None
        if tie:
            yield tie[0], place, tie[1]
        # Where the external Gram determinant vanishes, a sector may have more than the first one shows.
        if not tie or len(self._irreducible[place]) > len(self._irreducible[tie[0]]):
            for symmetry in member.graphs.automorphisms(place.sector):
                yield place, place, symmetry
            if tie:
                yield place, tie[0], tie[1].inverse()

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

    def _equal(
        self, scalars: Sequence[Integral], source: Place, target: Place, symmetry: Symmetry
    ) -> Iterator[Sum]:
        family = self._members[target.member].graphs.family
        for integral in scalars:
            image, factor = permuted(integral, symmetry.permutation, family.size), symmetry.factor(integral)
            if (source.member, integral) != (target.member, image) or factor != 1:
                self._assumed |= symmetry.assumed
                yield (source.member, integral, None), (target.member, image, family.ring.constant(-factor))

    def report(self, names: Sequence[str], progress: Progress) -> None:
        """After `sums`. `names` are those of the users' families."""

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
