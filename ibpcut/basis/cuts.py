"""The cuts that together see every master."""

from collections.abc import Iterable

from ibpcut.family.integrals import Integral, Sector, minimal_sectors, sector_of


def spanning_cuts(masters: Iterable[Integral]) -> tuple[Sector, ...]:
    """The masters' graphs that contain no other master's graph (Larsen and Zhang, section 4)."""
    return tuple(minimal_sectors(map(sector_of, masters)))
