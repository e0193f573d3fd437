"""The integrals that --rank and --dots ask for."""

from math import comb

from ibpcut.basis.basis import Basis
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, integrals_with
from ibpcut.limits import MAX_DOTS, MAX_INDEX, MAX_INTEGRALS, MAX_RANK


def all_targets(basis: Basis, rank: int, dots: int, top_only: bool) -> list[Integral]:
    """Those of the sectors that are not zero. A family that has none gives its top sectors, all zero."""
    family = basis.family
    if rank > MAX_RANK or dots > min(MAX_DOTS, MAX_INDEX - 1):
        raise InputError(
            f"--rank {rank} --dots {dots}: beyond the limit of {MAX_RANK} for the rank "
            f"and {MAX_INDEX} for an index\nAsk for less."
        )
    sectors = family.top_sectors if top_only or not basis.sectors else basis.sectors
    count = sum(
        comb(s.bit_count() + dots, dots) * comb(family.size - s.bit_count() + rank, rank) for s in sectors
    )
    if count > MAX_INTEGRALS:
        raise InputError(
            f"--rank {rank} --dots {dots}: that is {count} integrals, beyond the limit of {MAX_INTEGRALS}\n"
            "Ask for less, or use --top-only or --targets."
        )
    return [
        integral
        for sector in sectors
        for raised in range(dots + 1)
        for lowered in range(rank + 1)
        for integral in integrals_with(family.size, sector, lowered, raised)
    ]
