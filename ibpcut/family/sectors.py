"""Which sectors vanish in dimensional regularisation, and which are not defined in it.

A sector is scaleless if some rescaling of the Feynman parameters multiplies every monomial of U + F alike
(Lee's criterion). The integral then equals itself times a power that depends on d. Without U, some loop
momentum has no quadratic term, and the integral over it vanishes.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from ibpcut.family.divergences import Divergence, find_divergences
from ibpcut.family.family import Family
from ibpcut.family.integrals import Sector
from ibpcut.family.symanzik import Monomial, lee_pomeransky_polynomial
from ibpcut.kernel import Faces


class Sectors:
    """Those that have a scale and every cut or symbolic line, lowest first, as seen at one random point."""

    def __init__(
        self, family: Family, point: Mapping[str, int], prime: int, known: Sequence[Divergence] = ()
    ) -> None:
        self.family, self.point, self.prime, self._known = family, point, prime, known
        self.declared_zero: Collection[Sector] = ()  # to be set before `nonzero` is read

    @cached_property
    def polynomial(self) -> list[Monomial]:
        return lee_pomeransky_polynomial(self.family, self.family.denominators, self.point, self.prime)

    @cached_property
    def with_scale(self) -> list[Sector]:
        family, exponents = self.family, [monomial.exponents for monomial in self.polynomial]
        faces = Faces(exponents, [1] * len(exponents), [])
        found = faces.inhomogeneous(family.top_sectors, family.cut_lines | family.symbolic, len(family.loops))
        return sorted(found, key=lambda sector: (sector.bit_count(), sector))

    @cached_property
    def undefined(self) -> dict[Sector, Divergence]:
        return find_divergences(
            self.family,
            self.polynomial,
            [s for s in self.with_scale if s not in self.declared_zero],
            self.prime,
            self._known,
        )

    @cached_property
    def live(self) -> frozenset[Sector]:
        return frozenset(self.nonzero)

    @cached_property
    def nonzero(self) -> tuple[Sector, ...]:
        """Those that are defined."""
        return tuple(
            sector
            for sector in self.with_scale
            if sector not in self.undefined and sector not in self.declared_zero
        )
