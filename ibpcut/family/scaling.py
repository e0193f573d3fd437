"""Dimensional analysis: the fewest variables that a family's coefficients really depend on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpz_mat

from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family


class Rescaling(NamedTuple):
    """The powers of a common factor that each quantity takes in a rescaling that the family allows."""

    invariants: Sequence[int]
    loops: Sequence[int]
    lines: Sequence[int]


@dataclass(frozen=True)
class Scale:
    """A rescaling under which one invariant has dimension 1. That invariant can be set to 1."""

    unit: int
    invariants: tuple[int, ...]  # the dimension of each
    lines: tuple[tuple[Fraction, ...], ...]  # of each family


@dataclass(frozen=True)
class Scaling:
    """An invariant that occurs only as a k-th power, such as m in m^2, is replaced by that power."""

    strides: tuple[int, ...]
    scales: tuple[Scale, ...]


def _entries(family: Family) -> Iterator[tuple[Rational, list[int], int | None]]:
    """Each entry of the family's matrices, the momenta in its product, and the line that it belongs to."""
    first = len(family.loops)
    for a, line in enumerate(family.lines):
        yield from (
            (entry, list(pair), a) for entry, pair in zip(line, [*family.products, ()], strict=True) if entry
        )
    for e, row in enumerate(family.gram):
        yield from ((entry, [first + e, first + f], None) for f, entry in enumerate(row) if entry)


def rescalings(family: Family) -> list[Rescaling]:
    """A basis of those under which every line and every product of external momenta is homogeneous."""
    count = len(family.invariants)
    first_momentum = count + family.size
    width = first_momentum + len(family.loops) + len(family.externals)
    rows = set()
    for entry, momenta, line in _entries(family):
        tops, bottoms = entry.numerator.monoms(), entry.denominator.monoms()
        for top, bottom in [(t, bottoms[0]) for t in tops] + [(tops[0], b) for b in bottoms[1:]]:
            row = [int(a - b) for a, b in zip(top[1:], bottom[1:], strict=True)] + [0] * (width - count)
            for momentum in momenta:
                row[first_momentum + momentum] += -1 if line is None else 1
            if line is not None:
                row[count + line] = -1
            rows.add(tuple(row))
    for name in set(family.invariants) & set(family.topology.power_names):
        rows.add(tuple(int(k == family.invariants.index(name)) for k in range(width)))
    weights = _orthogonal(sorted(rows), width)
    return [
        Rescaling(w[:count], w[first_momentum:][: len(family.loops)], w[count:first_momentum])
        for w in weights
    ]


def _echelon(rows: Sequence[Sequence[int | Fraction]], columns: Sequence[int]) -> list[dict[int, Fraction]]:
    """The rows of the reduced echelon form that are not zero, with the columns taken in this order."""
    entries = [fmpq(row[c].numerator, row[c].denominator) for row in rows for c in columns]
    reduced, rank = fmpq_mat(len(rows), len(columns), entries).rref()
    return [
        {c: Fraction(int(x.p), int(x.q)) for c, x in zip(columns, row, strict=True)}
        for row in reduced.tolist()[:rank]
    ]


def _orthogonal(rows: Sequence[Sequence[int]], size: int) -> list[list[int]]:
    solutions, nullity = fmpz_mat(len(rows), size, [entry for row in rows for entry in row]).nullspace()
    return [list(map(int, row)) for row in solutions.transpose().tolist()[:nullity]]


def find_scaling(families: Sequence[Family]) -> Scaling:
    """The one that all these families allow."""
    count = len(families[0].invariants)
    strides, uses = [0] * count, [0] * count
    distinct = {family.lines: family for family in families}
    for entry, _, _ in (each for family in distinct.values() for each in _entries(family)):
        for exponents in entry.numerator.monoms() + entry.denominator.monoms():
            for k in range(count):
                strides[k] = gcd(strides[k], int(exponents[k + 1]))
                uses[k] += exponents[k + 1] > 0
    strides = [stride or 1 for stride in strides]
    solutions = {
        lines: [[*map(int.__mul__, each.invariants, strides), *each.lines] for each in rescalings(family)]
        for lines, family in distinct.items()
    }
    forbidden = [row for own in solutions.values() for row in _orthogonal([s[:count] for s in own], count)]
    allowed = _orthogonal(forbidden, count)

    def lines_for(family: Family, dimensions: dict[int, Fraction]) -> tuple[Fraction, ...]:
        rows = _echelon(solutions[family.lines], range(count + family.size))
        weights = [dimensions.get(next(c for c, entry in row.items() if entry), 0) for row in rows]
        return tuple(
            sum((w * row[count + a] for w, row in zip(weights, rows, strict=True)), Fraction(0))
            for a in range(family.size)
        )

    # The invariant that occurs most is likely to have the highest powers, and so saves most.
    order = sorted(range(count), key=lambda k: -uses[k])
    for turn in range(count if allowed else 0):
        rows = _echelon(allowed, order[turn:] + order[:turn])
        if all(entry.denominator == 1 for row in rows for entry in row.values()):
            scales = (
                Scale(
                    next(k for k, entry in row.items() if entry),
                    tuple(int(row[k]) for k in range(count)),
                    tuple(lines_for(family, row) for family in families),
                )
                for row in rows
            )
            return Scaling(tuple(strides), tuple(scales))
    return Scaling(tuple(strides), ())
