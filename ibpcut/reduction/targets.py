"""The integrals that --rank and --dots ask for."""

from collections.abc import Sequence
from math import comb

from ibpcut.basis.basis import Families
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label, Sector, contains, integrals_with, subsectors
from ibpcut.limits import MAX_DOTS, MAX_INDEX, MAX_INTEGRALS, MAX_RANK
from ibpcut.progress import Progress


def all_targets(
    families: Families,
    chosen: Sequence[int],
    rank: int,
    dots: int,
    top_only: bool,
    progress: Progress,
    index_sum: int | None = None,
) -> list[Label]:
    """`index_sum` bounds the sum of the positive indices."""
    if rank > MAX_RANK or dots > min(MAX_DOTS, MAX_INDEX - 1):
        raise InputError(
            f"--rank {rank} --dots {dots}: beyond the limit of {MAX_RANK} for the rank "
            f"and {MAX_INDEX} for an index\nAsk for less."
        )
    process = families.process
    sectors = [
        (
            k,
            process.families[k].size,
            sector,
            dots if index_sum is None else min(dots, index_sum - sector.bit_count()),
        )
        for k in chosen
        for sector in _sectors(families, k, top_only, progress)
    ]
    count = sum(
        comb(s.bit_count() + dots, dots) * comb(size - s.bit_count() + rank, rank)
        for _, size, s, dots in sectors
        if dots >= 0
    )
    if count > MAX_INTEGRALS:
        raise InputError(
            f"--rank {rank} --dots {dots}: that is {count} integrals, beyond the limit of {MAX_INTEGRALS}\n"
            "Ask for less, or use --top-only or --targets."
        )
    with progress.task("listing the integrals", 0):
        return [
            process.label(k, integral)
            for k, size, sector, dots in sectors
            for raised in range(dots + 1)
            for lowered in range(rank + 1)
            for integral in integrals_with(size, sector, lowered, raised)
        ]


def _sectors(families: Families, number: int, top_only: bool, progress: Progress) -> Sequence[Sector]:
    """Those that are defined and not zero. A family that has none gives its top sectors."""
    sectors, family = families.sectors[number], families.process.families[number]
    tops = family.asked_sectors or family.top_sectors
    own = [
        sector
        for sector in sectors.nonzero
        if not family.asked_sectors or any(contains(top, sector) for top in tops)
    ]
    if top_only or not own:
        return tops
    if count := len(sectors.undefined):
        reason = next(iter(sectors.undefined.values())).explanation(family)
        progress.warning(
            f"the table leaves out {count} sector{'s' * (count != 1)} of {family.name}, whose integrals are "
            f"not defined: {reason}"
        )
    # An index of 0 or less on a symbolic line is one more integral of the same sector.
    return list(dict.fromkeys(sector & ~part for sector in own for part in subsectors(family.symbolic)))
