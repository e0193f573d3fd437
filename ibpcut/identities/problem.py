"""What is to be solved: some sectors of some families, and the relations that tie them to the masters."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ibpcut.algebra.rational import Rational
from ibpcut.family.integrals import Integral, Sector
from ibpcut.family.symmetries import LineMap
from ibpcut.identities.fields import Generators

Sum = tuple[tuple[int, Integral, Rational | None], ...]
"""(member, its integral, coefficient) for each term. None stands for 1."""


@dataclass(frozen=True)
class Member:
    """A family with independent lines, whose identities are those of a root at the crossed invariants."""

    root: int
    generators: Generators
    crossing: tuple[Rational, ...]
    live: tuple[Sector, ...]
    irreducible: tuple[Integral, ...]  # on the maximal cuts of the live sectors
    identities: tuple[tuple[int, Integral], ...] = ()  # (vector field, seed) of the relations no cut sees
    maps: tuple[LineMap, ...] = ()  # of sectors that can take the solve of a symmetric one


@dataclass(frozen=True)
class Problem:
    """Integrals outside the live sectors count as zero, which is exact for the wanted coefficients."""

    members: Mapping[int, Member]
    unknowns: tuple[tuple[int, Integral], ...]  # the irreducible integrals that hold a wanted master
    relations: tuple[Sum, ...]
    masters: tuple[Sum, ...]  # the whole basis
    wanted: tuple[int, ...]


@dataclass
class Share:
    """One member's part of a demand."""

    integrals: list[Integral] = field(default_factory=list)
    integral_places: list[int] = field(default_factory=list)
    sums: list[list[tuple[Integral, Rational | None]]] = field(default_factory=list)
    sum_places: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Demand:
    """Numbered sums of integrals, sorted by member. Most are one integral, and are kept as such."""

    count: int
    shares: Mapping[int, Share]

    @classmethod
    def of(cls, sums: Iterable[Sum]) -> "Demand":
        shares: dict[int, Share] = {}
        place = -1
        for place, terms in enumerate(sums):
            for member, integral, coefficient in terms:
                share = shares.get(member) or shares.setdefault(member, Share())
                if coefficient is None and len(terms) == 1:
                    share.integrals.append(integral)
                    share.integral_places.append(place)
                    continue
                if share.sum_places[-1:] != [place]:
                    share.sums.append([])
                    share.sum_places.append(place)
                share.sums[-1].append((integral, coefficient))
        return cls(place + 1, shares)

    def integrals(self) -> Iterator[Integral]:
        for share in self.shares.values():
            yield from share.integrals
            yield from (integral for terms in share.sums for integral, _ in terms)

    @property
    def dots(self) -> bool:
        """Whether an integral has any."""
        return any(max(integral) > 1 for integral in self.integrals())
