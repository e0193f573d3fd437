"""A program's outputs at points: modulo a prime, or as exact fractions by Chinese remaindering."""

from array import array
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import count
from math import isqrt, prod
from operator import mul
from random import Random

from flint import fmpq

from ibpcut.algebra.primes import random_prime, residue_of, small_fraction
from ibpcut.kernel import Points, Program

POLE = "a coefficient has a pole at this point"
NO_RESIDUE = "the prime divides a denominator of this point"
UNDECIDED = "the elimination is singular at this point, to an order too high to take the limit"

_ERRORS = (None, POLE, UNDECIDED)  # by the kernel's outcomes
# A fraction is accepted only with so many bits to spare in the modulus.
_MARGIN = 64

Point = Sequence[Fraction | int]
Values = Sequence[int] | Sequence[fmpq] | str
"""One for each output, or why there are none."""


class Replay:
    """Any thread may call it, and it can be sent to another machine."""

    def __init__(self, program: Program) -> None:
        self._program, self._points = program, Points(program)
        self.operations = self._points.operations

    def __reduce__(self) -> tuple[type["Replay"], tuple[Program]]:
        return Replay, (self._program,)

    def __call__(self, points: Sequence[Point], prime: int | None) -> list[Values]:
        if prime is None:
            return list(map(self._exact, points))
        results = self._residues(points, prime)
        return [self._lifted(p, prime) if r is UNDECIDED else r for p, r in zip(points, results, strict=True)]

    def _residues(self, points: Sequence[Point], prime: int) -> list["array[int] | str"]:
        good = [all(x.denominator % prime for x in point) for point in points]
        rows = array("Q", [residue_of(x, prime) for p, ok in zip(points, good, strict=True) if ok for x in p])
        values, outcomes = self._points.evaluate(prime, rows.tobytes(), sum(good))
        size = len(values) // max(len(outcomes), 1)
        found = (_ERRORS[o] or array("Q", values[k * size : (k + 1) * size]) for k, o in enumerate(outcomes))
        return [next(found) if ok else NO_RESIDUE for ok in good]

    def _lifted(self, point: Point, prime: int) -> Values:
        """For a prime that divides a constant pivot: the exact values at two points with these residues."""
        rng, results = Random(prime), []
        for _ in range(2):
            values = self._exact([residue_of(x, prime) + prime * rng.randrange(prime) for x in point])
            if isinstance(values, str) or any(value.q % prime == 0 for value in values):
                return values if isinstance(values, str) else POLE
            results.append(array("Q", [int(v.p) * pow(int(v.q), -1, prime) % prime for v in values]))
        return results[0] if results[0] == results[1] else POLE

    def _exact(self, point: Point) -> list[fmpq] | str:
        """Primes are added until one sum of all outputs stands out. Its denominator then serves for all."""
        primes: list[int] = []
        rows: list[Sequence[int]] = []
        weights: list[int] = []
        total, modulus, enough = 0, 1, 2
        for prime in map(_prime, count()):
            (row,) = self._residues([point], prime)
            if row is NO_RESIDUE:
                continue
            if isinstance(row, str):
                return row
            weights = weights or Random(0).choices(range(1, 256), k=len(row))
            total += (sum(map(mul, weights, row)) - total) * pow(modulus, -1, prime) % prime * modulus
            modulus *= prime
            primes.append(prime)
            rows.append(row)
            if len(primes) >= enough:
                enough += 1 + enough // 8
                summed = small_fraction(total, modulus, isqrt(modulus >> _MARGIN))
                if (
                    summed is not None
                    and (values := _fractions(rows, primes, summed.denominator)) is not None
                ):
                    return values
        raise AssertionError("the primes have no end")


@cache
def _prime(number: int) -> int:
    return random_prime(Random(number), 63)


def _fractions(rows: Sequence[Sequence[int]], primes: Sequence[int], denominator: int) -> list[fmpq] | None:
    modulus = prod(primes)
    units = [modulus // p * pow(modulus // p, -1, p) * denominator % modulus for p in primes]
    values, bound = [], modulus >> _MARGIN
    for residues in zip(*rows, strict=True):
        scaled = (sum(map(mul, residues, units)) + bound) % modulus - bound
        if scaled <= bound:
            values.append(fmpq(scaled, denominator))
        elif (rest := small_fraction(scaled, modulus, isqrt(bound))) is not None:  # it cancelled in the sum
            values.append(fmpq(rest.numerator, rest.denominator * denominator))
        else:
            return None
    return values
