"""Integrals, sectors and the ordering that defines the default basis."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

Integral = tuple[int, ...]
"""The indices a_i of 1/(z_1^a_1 ... z_m^a_m)."""

Label = tuple[Any, ...]
"""An integral as users name it: its indices, after its family's name if there are several families.

A sum of integrals has a name alone.
"""

Sector = int
"""A set of lines: bit i stands for line i + 1. Cuts are written the same way."""


def sector_of(integral: Integral) -> Sector:
    return sum(1 << i for i, a in enumerate(integral) if a > 0)


def rank_of(integral: Integral) -> int:
    return -sum(a for a in integral if a < 0)


def dots_of(integral: Integral) -> int:
    return sum(a - 1 for a in integral if a > 0)


def positions(sector: Sector) -> list[int]:
    """The sector's lines, counted from 0."""
    return [i for i in range(sector.bit_length()) if sector >> i & 1]


def lines_of(sector: Sector) -> list[int]:
    """The sector's lines as users number them, from 1."""
    return [i + 1 for i in positions(sector)]


def sector_from_lines(lines: Iterable[int]) -> Sector:
    return sum(1 << (line - 1) for line in set(lines))


def contains(sector: Sector, part: Sector) -> bool:
    return sector & part == part


def subsectors(sector: Sector) -> Iterator[Sector]:
    """All, from itself down to the empty one."""
    part = sector
    while part:
        yield part
        part = (part - 1) & sector
    yield 0


def minimal_sectors(sectors: Iterable[Sector]) -> list[Sector]:
    """Those that contain no other, the fewest lines first."""
    kept: list[Sector] = []
    for sector in sorted(set(sectors), key=lambda s: (s.bit_count(), lines_of(s))):
        if not any(contains(sector, other) for other in kept):
            kept.append(sector)
    return kept


def maximal_sectors(sectors: Iterable[Sector]) -> list[Sector]:
    """Those that no other contains, in the given order."""
    kept: list[Sector] = []
    for sector in dict.fromkeys(sectors):
        if not any(contains(other, sector) for other in kept):
            kept = [other for other in kept if not contains(sector, other)] + [sector]
    return kept


def ordering(integral: Integral) -> tuple[int, int, int, int, tuple[int, ...]]:
    """The sort key of integrals, simplest first. Users' masters depend on it: it never changes."""
    sector = dots = rank = 0
    for i, a in enumerate(integral):
        if a > 0:
            sector |= 1 << i
            dots += a - 1
        else:
            rank -= a
    return sector.bit_count(), sector, dots, rank, tuple(map(abs, integral[::-1]))


def format_integral(name: str, integral: Label) -> str:
    """`name` is the family's, unless the label has its own."""
    if integral and isinstance(integral[0], str):
        name, integral = integral[0], integral[1:]
        if not integral:
            return name
    return f"{name}[{','.join(map(str, integral))}]"


def format_cut(cut: Sector) -> str:
    return ",".join(map(str, lines_of(cut)))


@cache
def _compositions(total: int, parts: int) -> tuple[tuple[int, ...], ...]:
    if parts == 0:
        return ((),) if total == 0 else ()
    return tuple(
        (*rest, last) for last in range(total + 1) for rest in _compositions(total - last, parts - 1)
    )


def integrals_with(size: int, sector: Sector, rank: int, dots: int) -> Iterator[Integral]:
    """The sector's integrals with exactly this rank and these dots."""
    inside = positions(sector)
    outside = [i for i in range(size) if not sector >> i & 1]
    indices = [0] * size
    for raised in _compositions(dots, len(inside)):
        for i, extra in zip(inside, raised, strict=True):
            indices[i] = 1 + extra
        for lowered in _compositions(rank, len(outside)):
            for i, power in zip(outside, lowered, strict=True):
                indices[i] = -power
            yield tuple(indices)
