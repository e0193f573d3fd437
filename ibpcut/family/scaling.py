"""Dimensional analysis: the fewest variables that a family's coefficients really depend on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from flint import fmpq_mat, fmpz_mat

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
    lines: tuple[Fraction, ...]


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
    solutions, nullity = fmpz_mat(sorted(rows)).nullspace()
    weights = (list(map(int, row)) for row in solutions.transpose().tolist()[:nullity])
    return [
        Rescaling(w[:count], w[first_momentum:][: len(family.loops)], w[count:first_momentum])
        for w in weights
    ]


def find_scaling(family: Family) -> Scaling:
    count = len(family.invariants)
    strides, uses = [0] * count, [0] * count
    for entry, _, _ in _entries(family):
        for exponents in entry.numerator.monoms() + entry.denominator.monoms():
            for k in range(count):
                strides[k] = gcd(strides[k], int(exponents[k + 1]))
                uses[k] += exponents[k + 1] > 0
    strides = [stride or 1 for stride in strides]
    solutions = [[*map(int.__mul__, each.invariants, strides), *each.lines] for each in rescalings(family)]
    # The invariant that occurs most is likely to have the highest powers, and so saves most.
    order = sorted(range(count), key=lambda k: -uses[k])
    for turn in range(count if solutions else 0):
        columns = order[turn:] + order[:turn] + list(range(count, count + family.size))
        reduced, _ = fmpq_mat([[solution[c] for c in columns] for solution in solutions]).rref()
        scales: list[Scale] = []
        for row in reduced.tolist():
            dimensions = {c: Fraction(int(x.p), int(x.q)) for c, x in zip(columns, row, strict=True)}
            unit = next((c for c in columns[:count] if dimensions[c]), None)
            if unit is None:
                break
            if any(dimensions[k].denominator != 1 for k in range(count)):
                scales = []
                break
            invariants = tuple(int(dimensions[k]) for k in range(count))
            scales.append(Scale(unit, invariants, tuple(dimensions[count + a] for a in range(family.size))))
        if scales:
            return Scaling(tuple(strides), tuple(scales))
    return Scaling(tuple(strides), ())
