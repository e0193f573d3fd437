"""Which sectors vanish in dimensional regularisation."""

from collections.abc import Sequence

from flint import fmpz_mat

from ibpcut.family.family import Family
from ibpcut.family.integrals import Sector, contains, positions
from ibpcut.family.symanzik import Monomial


def is_scaleless(polynomial: Sequence[Monomial], loops: int) -> bool:
    """Lee's criterion: some rescaling of the Feynman parameters multiplies every monomial of U + F alike.

    The integral then equals itself times a power that depends on d. Without U, some loop momentum has
    no quadratic term, and the integral over it vanishes.
    """
    if not any(sum(monomial.exponents) == loops for monomial in polynomial):
        return True
    exponents = fmpz_mat([monomial.exponents for monomial in polynomial])
    with_ones = fmpz_mat([(*monomial.exponents, 1) for monomial in polynomial])
    return bool(exponents.rank() == with_ones.rank())


def nonzero_sectors(family: Family, polynomial: Sequence[Monomial]) -> dict[Sector, list[Monomial]]:
    """Each sector that has a scale and all cut propagators, lowest first, with its part of U + F."""
    found: dict[Sector, list[Monomial]] = {}
    seen: set[Sector] = set()
    pending = [(top, polynomial) for top in family.top_sectors]
    while pending:
        sector, above = pending.pop()
        if sector in seen or not contains(sector, family.cut_lines):
            continue
        seen.add(sector)
        own = [monomial for monomial in above if not monomial.lines & ~sector]
        # Everything below a scaleless sector is scaleless.
        if not is_scaleless(own, len(family.loops)):
            found[sector] = own
            pending += [(sector ^ 1 << line, own) for line in positions(sector)]
    return {sector: found[sector] for sector in sorted(found, key=lambda s: (s.bit_count(), s))}
