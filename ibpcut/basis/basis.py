"""A basis of masters, with all that a reduction needs to know of the sectors."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ibpcut.basis.members import Membership, Recipe
from ibpcut.basis.rewriting import Rewriting
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, Label, Sector, contains, minimal_sectors, sector_of
from ibpcut.family.labels import Cut, NamedSum, integrals_in, spanning_cuts
from ibpcut.family.partial_fractions import Piece
from ibpcut.family.process import Process
from ibpcut.family.sectors import Sectors
from ibpcut.identities.coordinates import Coordinates, choose_coordinates
from ibpcut.identities.fields import with_offset
from ibpcut.identities.problem import Demand, Member, Problem, Sum


@dataclass(frozen=True)
class Families:
    """Those of a process whose integrals can be reduced, by their numbers."""

    process: Process
    sectors: Mapping[int, Sectors]
    rewritings: Mapping[int, Rewriting]
    origins: tuple[tuple[int, Piece], ...]  # of each member: its family, and the lines that it has of it

    @classmethod
    def of(cls, membership: Membership) -> "Families":
        origins = tuple((member.owner, member.piece) for member in membership.members)
        return cls(membership.process, membership.sectors, membership.rewritings, origins)

    def label(self, member: int, integral: Integral) -> Label:
        family, piece = self.origins[member]
        own = self.process.families[family]
        return self.process.label(family, with_offset(piece.widened(integral, own.size), own.symbolic, -1))

    def rewritten(self, label: Label) -> Sum:
        if isinstance(label, NamedSum):
            parts = ((weight, term) for each, weight in label.terms for term in self.rewritten(each))
            return tuple((k, integral, w if c is None else w * c) for w, (k, integral, c) in parts)
        family, integral = self.process.locate(label)
        if self.sectors[family].undefined and (fault := self.fault_of(label)):
            raise InputError(f"{self.process.show(label)} {fault}")
        return self.rewritings[family](with_offset(integral, self.process.families[family].symbolic))

    def demand(self, labels: Iterable[Label]) -> Demand:
        return Demand.of(map(self.rewritten, labels))

    def fault_of(self, label: Label) -> str | None:
        """Why the integral does not exist, and the remedy."""
        if isinstance(label, NamedSum):
            return next(filter(None, map(self.fault_of, integrals_in(label))), None)
        family, integral = self.process.locate(label)
        divergence = self.sectors[family].undefined.get(
            sector_of(integral) | self.process.families[family].symbolic
        )
        return divergence and f"is not defined: {divergence.explanation(self.process.families[family])}"

    def coordinates(self, d: str | None, units: bool = True, sums: Iterable[Label] = ()) -> Coordinates:
        """A scale is set to 1 only if each of the `sums` has a dimension."""
        process = self.process
        parents = [process.crossings[k].parent for k in self.sectors if k in process.crossings]
        names = process.names or (None,)
        families = {names[k]: process.families[k] for k in [*self.sectors, *parents]}
        chosen = choose_coordinates(families, d, units)
        if all(chosen.is_homogeneous(label) for label in sums if isinstance(label, NamedSum)):
            return chosen
        return choose_coordinates(families, d, False)


@dataclass(frozen=True)
class Basis:
    families: Families
    masters: tuple[Label, ...]
    preferred: int  # so many of them, at the start, were asked for
    symmetries: bool
    members: tuple[Member, ...]
    relations: tuple[Sum, ...]
    holders: tuple[tuple[tuple[int, Integral], ...], ...]  # the irreducible integrals that hold each master
    critical_points: tuple[Mapping[Sector, int | None], ...]  # of each member's sectors, if isolated
    recipe: Recipe

    @property
    def process(self) -> Process:
        return self.families.process

    @property
    def cuts(self) -> tuple[Cut, ...]:
        return tuple(
            sorted(spanning_cuts(self.masters), key=lambda cut: self.process.number_of(cut.family, ""))
        )

    @property
    def sums(self) -> tuple[Label, ...]:
        """Those that the user has given: masters and relations."""
        return (*(each for each in self.masters if isinstance(each, NamedSum)), *self.recipe.relations)

    def certification(self) -> dict[str, list[str]]:
        """The sectors that have as many irreducible integrals as isolated critical points, and the others."""
        lists: dict[str, list[str]] = {"certified": [], "uncertified": []}
        for (family, piece), member, counts in zip(
            self.families.origins, self.members, self.critical_points, strict=True
        ):
            name, found = (self.process.names or (None,))[family], Counter(map(sector_of, member.irreducible))
            for sector, count in counts.items():
                shown = str(Cut(name, piece.widened_sector(sector)))
                lists["certified" if count == found[sector] else "uncertified"].append(shown)
        return lists

    def uncut_problem(self) -> Problem:
        unknowns = [(k, integral) for k, member in enumerate(self.members) for integral in member.irreducible]
        return self._problem(dict(enumerate(self.members)), unknowns, range(len(self.masters)))

    def problem(self, wanted: Iterable[int]) -> Problem:
        """The least part of the families that gives these masters' coefficients.

        That is their cuts, the mirror images of those, and the cuts that other relations tie to them.
        """
        wanted = tuple(wanted)
        holders = sorted({holder for master in wanted for holder in self.holders[master]})
        members = {}
        for k in dict.fromkeys(member for member, _ in holders):
            cuts = minimal_sectors(sector_of(integral) for member, integral in holders if member == k)
            live = {sector: None for sector in self.members[k].live if any(contains(sector, c) for c in cuts)}
            members[k] = replace(
                self.members[k],
                live=tuple(live),
                irreducible=tuple(each for each in self.members[k].irreducible if sector_of(each) in live),
                identities=tuple(each for each in self.members[k].identities if sector_of(each[1]) in live),
                maps=tuple(each for each in self.members[k].maps if sector_of(each) in live),
            )
        return self._problem(members, holders, wanted)

    def _problem(
        self, members: Mapping[int, Member], unknowns: Iterable[tuple[int, Integral]], wanted: Iterable[int]
    ) -> Problem:
        masters = tuple(map(self.families.rewritten, self.masters))
        return Problem(members, tuple(unknowns), self.relations, masters, tuple(wanted))
