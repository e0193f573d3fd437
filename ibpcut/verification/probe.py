"""A random linear function on a family's integrals, which vanishes on all plain IBP identities.

Its values on a table's masters are chosen freely. A rule is right if both sides have the same value.
Nothing here or below it uses syzygies, cuts, or the reconstruction that `reduce` relies on.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from random import Random

from flint import nmod_mat

from ibpcut.basis.basis import Basis
from ibpcut.errors import ComputationError
from ibpcut.family.integrals import Label
from ibpcut.verification.plain import plain_reduction

Row = Mapping[Label, int]

_MOST_POINTS_IN_D = 2000


class Sample:
    """Integrals reduced at one point, and the change from the solver's masters to the table's."""

    def __init__(self, rows: Mapping[Label, Row], masters: Sequence[Label], prime: int) -> None:
        self._rows, self._prime = rows, prime
        self._columns = sorted({column for row in rows.values() for column in row})
        # The solver's own masters complete the table's, which need not be a whole basis.
        candidates = [*(rows[master] for master in masters), *({column: 1} for column in self._columns)]
        echelon, rank = self._matrix(candidates).transpose().rref()
        kept = [next(j for j in range(i, len(candidates)) if int(echelon[i, j])) for i in range(rank)]
        self.dependent = tuple(master for i, master in enumerate(masters) if i not in kept)
        self._masters = [masters[i] for i in kept if i < len(masters)]
        self._strangers = [self._columns[i - len(masters)] for i in kept if i >= len(masters)]
        self._change = self._matrix([candidates[i] for i in kept]).inv()

    def _matrix(self, rows: Sequence[Row]) -> nmod_mat:
        entries = [row.get(column, 0) for row in rows for column in self._columns]
        return nmod_mat(len(rows), len(self._columns), entries, self._prime)

    def values(self, on_masters: Row, on_strangers: Row) -> dict[Label, int]:
        chosen = [*(on_masters[m] for m in self._masters), *(on_strangers[m] for m in self._strangers)]
        column = self._change * nmod_mat(len(chosen), 1, chosen, self._prime)
        weights = dict(zip(self._columns, map(int, column.entries()), strict=True))
        return {
            integral: sum(c * weights[master] for master, c in row.items()) % self._prime
            for integral, row in self._rows.items()
        }

    def coefficients(self, integral: Label) -> dict[Label, int] | None:
        """Those of the table's masters, or None if the integral needs others."""
        values = list(map(int, (self._matrix([self._rows[integral]]) * self._change).entries()))
        return None if any(values[len(self._masters) :]) else dict(zip(self._masters, values, strict=False))


class Probe:
    """The function is zero on the masters that are not `visible`, as a per-cut table leaves them out."""

    def __init__(
        self,
        basis: Basis,
        masters: Sequence[Label],
        visible: Collection[Label],
        prime: int,
        rng: Random,
        threads: int,
    ) -> None:
        self._basis, self._masters = basis, masters
        self._prime, self._rng, self._threads = prime, rng, threads
        self.point = {name: self._random() for name in ("d", *basis.process.invariants)}
        self._on_masters = {master: self._random() if master in visible else 0 for master in masters}
        self._on_strangers: dict[Label, int] = defaultdict(self._random)

    def _random(self) -> int:
        return self._rng.randrange(1, self._prime)

    def sample(self, integrals: Collection[Label], d: int | None = None) -> Sample:
        asked = list(dict.fromkeys([*self._masters, *integrals]))
        point = self.point if d is None else self.point | {"d": d}
        rows = plain_reduction(self._basis, asked, self._prime, point, self._threads)
        return Sample(dict(zip(asked, rows, strict=True)), self._masters, self._prime)

    def values(self, sample: Sample) -> dict[Label, int]:
        return sample.values(self._on_masters, self._on_strangers)

    def limits(self, integrals: Collection[Label], d: int) -> dict[Label, int]:
        """The limits at a dimension d where the identities may be singular; poles are left out."""
        fractions = {integral: ContinuedFraction(self._prime) for integral in (*self._masters, *integrals)}
        unfinished = list(fractions)
        for _ in range(_MOST_POINTS_IN_D):
            x = self._random()
            values = self.values(self.sample(unfinished, x))
            unfinished = [
                integral for integral in unfinished if fractions[integral].learn(x, values[integral])
            ]
            if not unfinished:
                found = {integral: fraction.at(d) for integral, fraction in fractions.items()}
                return {integral: value for integral, value in found.items() if value is not None}
        raise ComputationError(
            "the table could not be checked at its fixed d, which does not mean that it is wrong\n"
            "Check a table of the same integrals with d left free."
        )


class ContinuedFraction:
    """Thiele's interpolation a_0 + (x - x_0)/(a_1 + (x - x_1)/(a_2 + ...)) modulo a prime."""

    def __init__(self, prime: int) -> None:
        self._prime = prime
        self._steps: list[tuple[int, int]] = []

    def learn(self, x: int, value: int) -> bool:
        """False if it had this value already, so that for a random x it is the whole function."""
        top, bottom = value, 1
        for node, a in self._steps:
            top, bottom = (x - node) * bottom % self._prime, (top - a * bottom) % self._prime
        if bottom:
            self._steps.append((x, top * pow(bottom, -1, self._prime) % self._prime))
        return bool(bottom)

    def at(self, x: int) -> int | None:
        top, bottom = self._steps[-1][1], 1
        for node, a in reversed(self._steps[:-1]):
            top, bottom = (a * top + (x - node) * bottom) % self._prime, top
        return top * pow(bottom, -1, self._prime) % self._prime if bottom else None
