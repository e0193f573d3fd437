"""The symmetries within one family that are changes of its momenta.

They say what an integral with numerators equals. So they relate a sector's irreducible integrals without the
dotted ones, which are dear to reduce, and they spare the solve of all but one of the sectors that are alike.
"""

from ibpcut.basis.members import Candidate
from ibpcut.family.integrals import Sector
from ibpcut.family.symmetries import LineMap, Symmetry, line_map
from ibpcut.identities.point import Point


class Maps:
    def __init__(self, candidate: Candidate, point: Point) -> None:
        self._momenta = candidate.generators.momenta(point.crossed(candidate.crossing))
        self._size = candidate.generators.size
        self.of_sectors: dict[Sector, LineMap] = {}  # each onto an earlier one that has none
        targets: dict[int, list[Sector]] = {}
        for sector in candidate.graphs.sectors.nonzero:
            alike = targets.setdefault(candidate.forms[sector], [])
            found = (self._shortest(candidate.graphs.line_maps(sector, target)) for target in alike)
            if shortest := next(filter(None, found), None):
                self.of_sectors[sector] = shortest
            else:
                alike.append(sector)

    def _shortest(self, maps: list[LineMap]) -> LineMap | None:
        return None if (place := self._momenta.shortest(maps)) is None else maps[place]

    def of(self, automorphism: Symmetry) -> LineMap | None:
        return self._shortest([line_map(automorphism.permutation.items(), self._size)])
