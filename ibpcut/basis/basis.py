"""A basis of masters, with all that a reduction needs to know of the sectors."""

from collections.abc import Iterable
from dataclasses import dataclass

from ibpcut.basis.cuts import spanning_cuts
from ibpcut.family.family import Family
from ibpcut.family.integrals import (
    Integral,
    Sector,
    contains,
    minimal_sectors,
    sector_of,
)
from ibpcut.identities.fields import Generators, VectorField
from ibpcut.identities.relations import Relations
from ibpcut.identities.solution import Problem


@dataclass(frozen=True)
class Basis:
    family: Family
    masters: tuple[Integral, ...]
    preferred: int  # so many of them, at the start, were asked for
    symmetries: bool
    fields: tuple[VectorField, ...]
    generators: Generators
    sectors: tuple[Sector, ...]  # those that are not zero
    irreducible: tuple[Integral, ...]  # on their maximal cuts, before symmetries and other relations
    relations: Relations
    holders: tuple[tuple[int, ...], ...]  # for each master, the irreducible integrals that hold it

    @property
    def cuts(self) -> tuple[Sector, ...]:
        return spanning_cuts(self.masters)

    def uncut_problem(self) -> Problem:
        return Problem.uncut(self.sectors, self.irreducible, self.relations, self.masters)

    def problem(self, wanted: Iterable[int]) -> Problem:
        """The least part of the family that gives these masters' coefficients.

        That is their cuts, the mirror images of those, and the cuts that other relations tie to them.
        """
        wanted = tuple(wanted)
        holders = {self.irreducible[k] for master in wanted for k in self.holders[master]}
        cuts = minimal_sectors(map(sector_of, holders))
        live = {sector: None for sector in self.sectors if any(contains(sector, cut) for cut in cuts)}
        irreducible = tuple(integral for integral in self.irreducible if sector_of(integral) in live)
        contributing = tuple(k for k, integral in enumerate(irreducible) if integral in holders)
        return Problem(tuple(live), irreducible, contributing, self.relations, self.masters, wanted)
