"""Linearly dependent propagators: from any integral to those whose denominators are independent.

If the sum of c_i z_i is a constant c_0 that is not zero, multiply by that sum over c_0 until a line is gone.
If it is zero, multiply by -(sum over i other than j of c_i z_i) / (c_j z_j), where j is the first line. That
is also done where only j is absent: with z_1 = z_2 + z_3, 1/(z_2 z_3) becomes 1/(z_1 z_2) + 1/(z_1 z_3). What
is left has no such "broken circuit", and the result is unique.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span, add_multiple
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, Sector, contains, positions, sector_of

Shifts = list[tuple[int | None, int | None, Rational]]
"""1 as a sum of multiples of z_i / z_j: (i, j, coefficient), where None stands for no line."""


class Piece(NamedTuple):
    """Some independent lines that span all scalar products, and the sectors that it is responsible for."""

    lines: tuple[int, ...]
    tops: tuple[Sector, ...]

    def of(self, family: Family) -> Family:
        if len(self.lines) == family.size:
            return family
        lines = tuple(family.lines[a] for a in self.lines)

        def narrowed(sector: Sector) -> Sector:
            return sum(1 << k for k, a in enumerate(self.lines) if sector >> a & 1)

        return replace(
            family,
            lines=lines,
            top_sectors=tuple(map(narrowed, self.tops)),
            cut_lines=narrowed(family.cut_lines),
            preferred_masters=(),
        )

    def widened_sector(self, sector: Sector) -> Sector:
        return sum(1 << a for k, a in enumerate(self.lines) if sector >> k & 1)

    def widened(self, integral: Integral, size: int) -> Integral:
        indices = dict(zip(self.lines, integral, strict=True))
        return tuple(indices.get(a, 0) for a in range(size))


def _shifted(integral: Integral, lowered: int | None, raised: int | None) -> Integral:
    return tuple(a - (k == lowered) + (k == raised) for k, a in enumerate(integral))


class PartialFractions:
    def __init__(self, family: Family, nonzero: Sequence[Sector]) -> None:
        self._family, self._nonzero, self._algebra = family, set(nonzero), RationalAlgebra(family.ring)
        self._identity, self._expansion = cache(self._find_identity), cache(self._find_expansion)
        self.split = cache(self._split)
        """An integral as a sum of those of the pieces, which are known by their numbers."""
        self.pieces = self._find_pieces([sector for sector in nonzero if not self._identity(sector)])

    def _span(self, lines: Sequence[int]) -> tuple[Span[int], dict[int, dict[int, Rational]]]:
        """Also the lines that depend on those before them, with their combinations."""
        span: Span[int] = Span(self._algebra)
        found = {a: span.add(a, dict(enumerate(self._family.lines[a][:-1]))) for a in lines}
        return span, {a: others for a, others in found.items() if others is not None}

    def _constant(self, line: int, others: dict[int, Rational]) -> Rational:
        lines = self._family.lines
        return lines[line][-1] - sum((c * lines[a][-1] for a, c in others.items()), self._family.ring.zero)

    def _find_identity(self, sector: Sector) -> Shifts:
        """A cut line is never raised: an integral without it is zero, and must stay so."""
        own, cut = positions(sector), self._family.cut_lines
        absent = [a for a in self._family.denominators if a not in own and sector | 1 << a in self._nonzero]
        for lines in [own, *([*own, a] for a in absent)]:
            for line, others in self._span(lines)[1].items():
                weights = {line: self._family.ring.one} | {a: -c for a, c in others.items()}
                first = min(weights, key=lambda a: (cut >> a & 1, a))
                if constant := self._constant(line, others):
                    if line in own:
                        return [(a, None, c / constant) for a, c in weights.items()]
                elif line in own or line == first:
                    return [(a, first, -c / weights[first]) for a, c in weights.items() if a != first]
        return []

    def _find_pieces(self, sectors: Sequence[Sector]) -> list[Piece]:
        family = self._family
        spare = sorted(range(family.size), key=lambda a: a in family.denominators)
        tops: dict[tuple[int, ...], list[Sector]] = {}
        for sector in sorted(sectors, key=lambda sector: (-sector.bit_count(), sector)):
            if not any(contains(top, sector) for own in tops.values() for top in own):
                lines = next((lines for lines in tops if set(positions(sector)) <= set(lines)), None)
                if lines is None:
                    order = list(dict.fromkeys([*positions(sector), *spare]))
                    lines = tuple(sorted(set(order) - self._span(order)[1].keys()))
                tops.setdefault(lines, []).append(sector)
        return [Piece(lines, tuple(own)) for lines, own in tops.items()]

    def _find_expansion(self, piece: int, line: int) -> Shifts:
        """1 as a sum of the piece's lines and a constant, over this line."""
        others = self._span([*self.pieces[piece].lines, line])[1][line]
        shifts: Shifts = [(a, line, c) for a, c in others.items()]
        return shifts + ([(None, line, constant)] if (constant := self._constant(line, others)) else [])

    def _split(self, integral: Integral) -> dict[tuple[int, Integral], Rational]:
        if (sector := sector_of(integral)) not in self._nonzero:
            return {}
        if not (shifts := self._identity(sector)):
            piece = next(k for k, p in enumerate(self.pieces) if any(contains(top, sector) for top in p.tops))
            lines = self.pieces[piece].lines
            stranger = next((a for a, index in enumerate(integral) if index and a not in lines), None)
            if stranger is None:
                return {(piece, tuple(integral[a] for a in lines)): self._family.ring.one}
            shifts = self._expansion(piece, stranger)
        total: dict[tuple[int, Integral], Rational] = {}
        for lowered, raised, coefficient in shifts:
            add_multiple(self._algebra, total, coefficient, self.split(_shifted(integral, lowered, raised)))
        return total
