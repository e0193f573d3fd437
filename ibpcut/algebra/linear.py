"""Exact linear algebra on small, sparse systems of rational functions."""

from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.rational import Rational

Key = TypeVar("Key", bound=Hashable)


def add_multiple(
    algebra: RationalAlgebra, target: dict[Key, Rational], factor: Rational, source: Mapping[Key, Rational]
) -> None:
    """target += factor * source, for sparse vectors that hold no zeros."""
    for key, value in source.items():
        total = algebra.multiply(factor, value)
        if key in target:
            total = algebra.add(target[key], total)
        if total:
            target[key] = total
        else:
            target.pop(key, None)


class Span(Generic[Key]):
    """Gauss-Jordan elimination, a row at a time, that remembers which rows made up each result.

    Callers label their rows with integers, and a combination maps labels to coefficients. With
    that, an inverse, a solution, a dependence and a contradiction are all the same question.
    """

    def __init__(self, algebra: RationalAlgebra) -> None:
        self._algebra = algebra
        self._pivots: dict[Key, tuple[dict[Key, Rational], dict[int, Rational]]] = {}

    def __len__(self) -> int:
        return len(self._pivots)

    def add(self, label: int, row: Mapping[Key, Rational]) -> dict[int, Rational] | None:
        """Include an independent row and return None; for a dependent one, the combination that it equals."""
        algebra = self._algebra
        rest, combination = self._reduce(row)
        if not rest:
            return combination
        pivot = min(rest, key=lambda key: rest[key].as_fraction() is None)
        scale = 1 / rest[pivot]
        unit: dict[Key, Rational] = {}
        origin = {label: scale}
        add_multiple(algebra, unit, scale, rest)
        add_multiple(algebra, origin, -scale, combination)
        for other, other_origin in self._pivots.values():
            if pivot in other:
                add_multiple(algebra, other_origin, -other[pivot], origin)
                add_multiple(algebra, other, -other[pivot], unit)
        self._pivots[pivot] = unit, origin
        return None

    def solve_for(self, key: Key) -> dict[int, Rational] | None:
        """The combination of rows that equals this unknown alone, or None if they leave it open."""
        rest, combination = self._reduce({key: self._algebra.ring.one})
        return None if rest else combination

    def _reduce(self, row: Mapping[Key, Rational]) -> tuple[dict[Key, Rational], dict[int, Rational]]:
        rest = {key: value for key, value in row.items() if value}
        combination: dict[int, Rational] = {}
        for key in [key for key in rest if key in self._pivots]:
            factor = rest[key]
            unit, origin = self._pivots[key]
            add_multiple(self._algebra, rest, -factor, unit)
            add_multiple(self._algebra, combination, factor, origin)
        return rest, combination


def combine(
    algebra: RationalAlgebra, combination: Mapping[int, Rational], values: list[Rational]
) -> Rational:
    """The combination applied to one value for each label."""
    total = algebra.ring.zero
    for label, coefficient in combination.items():
        total = algebra.add(total, algebra.multiply(coefficient, values[label]))
    return total
