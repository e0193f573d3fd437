"""Which families need identities of their own.

A family that has no new sector adds no master, and is left out unless its integrals are asked for. Even then
it needs none if it is an earlier one with its lines in another order.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from random import Random

from flint import nmod_mat

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Rational
from ibpcut.basis.rewriting import Renaming, Rewriting, Splitting
from ibpcut.family.divergences import Divergence
from ibpcut.family.integrals import Label, Sector, contains
from ibpcut.family.partial_fractions import PartialFractions, Piece
from ibpcut.family.process import Crossing, Process
from ibpcut.family.sectors import Sectors
from ibpcut.family.symmetries import Graphs
from ibpcut.identities.fields import Generators, generators_of


@dataclass
class Candidate:
    """A member before its sectors have been solved."""

    owner: int  # the user's family
    piece: Piece
    graphs: Graphs
    root: int
    generators: Generators
    crossing: tuple[Rational, ...]

    @cached_property
    def forms(self) -> dict[Sector, int]:
        return {sector: self.graphs.form(sector) for sector in self.graphs.sectors.with_scale}


@dataclass(frozen=True)
class Recipe:
    """What a search was asked for, and the undefined sectors that it met."""

    needed: Collection[int]  # the families whose integrals can be reduced
    preferred: Sequence[Label]
    shortcuts: bool  # crossed and renamed families use the identities of others
    pinches: Mapping[int, Sequence[Divergence]]  # of each family, beyond those that U + F shows
    compact: bool = False
    relations: Sequence[Label] = ()  # sums that vanish, on the user's word


@dataclass
class Membership:
    process: Process
    point: Mapping[str, int]
    prime: int
    symmetries: bool
    recipe: Recipe
    members: list[Candidate] = field(default_factory=list)
    rewritings: dict[int, Rewriting] = field(default_factory=dict)
    sectors: dict[int, Sectors] = field(default_factory=dict)
    _roots: dict[tuple[int, Piece], tuple[int, Generators]] = field(default_factory=dict)
    _known: set[int] = field(default_factory=set)
    _seen: dict[object, Graphs] = field(default_factory=dict)

    @classmethod
    def at_random(cls, process: Process, rng: Random, symmetries: bool, recipe: Recipe) -> "Membership":
        prime, names = random_prime(rng), process.ring.names
        point = dict(zip(names, random_point(rng, len(names), prime), strict=True))
        membership = cls(process, point, prime, symmetries, recipe)
        membership._choose()
        return membership

    @cached_property
    def regular(self) -> bool:
        """With a singular Gram matrix, U + F does not tell all that the identities of a sector say."""
        gram = self.process.families[0].gram
        entries = [entry.modulo(self.point, self.prime) for row in gram for entry in row]
        return bool(int(nmod_mat(len(gram), len(gram), entries, self.prime).det()))

    @cached_property
    def _zero_forms(self) -> set[int]:
        """What equals a sector that is declared zero is zero too."""
        declaring = (
            family for family in self.process.families if family.topology.zero_sectors and self.symmetries
        )
        all_graphs = (Graphs(Sectors(family, self.point, self.prime)) for family in declaring)
        return {
            graphs.form(sector)
            for graphs in all_graphs
            for sector in _listed(graphs.sectors, graphs.family.topology.zero_sectors)
        }

    def _graphs(self, sectors: Sectors, piece: Piece | None = None) -> Graphs:
        graphs, zeros = Graphs(sectors), sectors.family.topology.zero_sectors
        if zeros or self._zero_forms:
            sectors.declared_zero = {
                *_listed(sectors, zeros, piece),
                *(sector for sector in sectors.with_scale if graphs.form(sector) in self._zero_forms),
            }
        return graphs

    def _choose(self) -> None:
        for number, family in enumerate(self.process.families):
            pinches = tuple(self.recipe.pinches.get(number, ()))
            key = (
                family.loops,
                family.lines,
                family.top_sectors,
                family.cut_lines,
                pinches,
                family.topology.symbolic_powers,
                family.topology.zero_sectors,
            )
            if key not in self._seen:
                self._seen[key] = self._graphs(Sectors(family, self.point, self.prime, pinches))
            graphs = self._seen[key]
            is_new = not (self.symmetries and self.regular) or bool(family.cut_lines)
            is_new = is_new or any(graphs.form(top) not in self._known for top in family.top_sectors)
            if is_new or number in self.recipe.needed:
                self.sectors[number] = graphs.sectors
                self.rewritings[number] = (not is_new and self._renaming(graphs)) or self._admit(
                    number, graphs
                )

    def _renaming(self, graphs: Graphs) -> Renaming | None:
        for number, member in enumerate(self.members if self.recipe.shortcuts else ()):
            if member.graphs is graphs:
                return Renaming(number)
            if member.graphs.whole_form == graphs.whole_form and (
                order := graphs.embedding_in(member.graphs)
            ):
                return Renaming(number, order)
        return None

    def _admit(self, owner: int, graphs: Graphs) -> Rewriting:
        family = graphs.family
        self._known.update(map(graphs.form, family.top_sectors))
        if family.size == len(family.products):
            return Renaming(self._add(owner, Piece(tuple(range(family.size)), family.top_sectors), graphs))
        fractions = PartialFractions(family, graphs.sectors.nonzero)
        parts = {piece: Sectors(piece.of(family), self.point, self.prime) for piece in fractions.pieces}
        return Splitting(
            fractions, [self._add(owner, piece, self._graphs(part, piece)) for piece, part in parts.items()]
        )

    def _add(self, owner: int, piece: Piece, graphs: Graphs) -> int:
        parent, crossing = (self.recipe.shortcuts and self.process.crossings.get(owner)) or Crossing(
            owner, ()
        )
        if (parent, piece) not in self._roots:
            generators = generators_of(piece.of(self.process.families[parent]))
            self._roots[parent, piece] = len(self._roots), generators
        self.members.append(Candidate(owner, piece, graphs, *self._roots[parent, piece], crossing))
        if owner + 1 < len(self.process.families):
            self._known.update(self.members[-1].forms.values())
        return len(self.members) - 1


def _listed(sectors: Sectors, zeros: Sequence[Sector], piece: Piece | None = None) -> list[Sector]:
    symbolic = sectors.family.symbolic
    wide = ((sector, piece.widened_sector(sector) if piece else sector) for sector in sectors.with_scale)
    return [sector for sector, lines in wide if any(contains(zero | symbolic, lines) for zero in zeros)]
