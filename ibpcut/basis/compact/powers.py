"""Among bases without spurious denominators, the one with the lowest degrees.

The maximal cuts cannot tell: a master of one sector raises the powers in the coefficients of those below. So
a random sum of top integrals with numerators, which stands for a user's request, is reduced in full. From the
top sector down, masters are exchanged while that lowers the number of terms which the sum's numerators can
have.
"""

from collections.abc import Mapping
from math import comb

from flint import nmod_poly

from ibpcut.algebra.univariate import Quotient, Row, add_multiple, degree_apart_from, exchange
from ibpcut.basis.compact.spurious import simplicity, spurious_change
from ibpcut.family.integrals import Integral

HEAVIEST = 8  # so many coefficients of lower masters judge an exchange


class Request:
    def __init__(self, row: Row, variables: nmod_poly, count: int, letters: nmod_poly) -> None:
        self._row, self._variables, self._count, self._letters = row, variables, count, letters

    def _size(self, entry: Quotient | None) -> int:
        if entry is None:
            return 0
        return comb(degree_apart_from(entry.top, self._variables) + self._count, self._count)

    @property
    def size(self) -> int:
        return sum(map(self._size, self._row.values()))

    def _change(self, new: Row, k: int, sizes: Mapping[int, int]) -> int:
        weight = self._row[k].times(new[k].inverse())
        part = {j: self._row[j] for j in sizes if j != k}
        add_multiple(part, weight.negated(), {j: new[j] for j in part if j in new})
        return (
            self._size(weight)
            - sizes[k]
            + sum(self._size(part.get(j)) - sizes[j] for j in sizes if j != k and j in new)
        )

    def lower(self, masters: dict[int, Integral], rows: dict[Integral, Row]) -> None:
        """Changes the `masters` of one sector, and the `rows` of its candidates."""
        used = {j for row in rows.values() for j in row if j in self._row}
        heaviest = sorted(used - masters.keys(), key=lambda j: -self._size(self._row[j]))[:HEAVIEST]
        for _ in range(4 * len(masters)):
            sizes = {j: self._size(self._row[j]) for j in [*masters, *heaviest] if j in self._row}
            options = [
                (self._change(row, k, sizes), simplicity(integral), k, integral)
                for integral, row in rows.items()
                for k in masters
                if k in row
                and k in sizes
                and integral != masters[k]
                and spurious_change(row[k], self._letters) <= 0
            ]
            if not options or min(options)[0] >= 0:
                return
            _, _, k, masters[k] = min(options)
            exchange([self._row, *rows.values()], rows[masters[k]], k)
