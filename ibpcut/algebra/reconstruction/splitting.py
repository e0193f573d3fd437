"""Which polynomials are interpolated as their partial fractions in the inner variable.

Those take fewer samples than the whole (kernel/interpolation/parts.hpp), but more work for each of them.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import accumulate
from random import Random

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.new_factors import Powers
from ibpcut.algebra.reconstruction.variables import Factor, Variables
from ibpcut.kernel import Program, count_points, split_at_poles

Whole = tuple[int, int, tuple[int, ...], Powers]
"""A polynomial's output, rows and degree bounds, and the denominator that it is the numerator over."""

# The largest polynomial must have so many times the points of the lines that measure its parts.
LEAST_GAIN = 8
# For partial fractions, one with fewer points than this part of the largest one's is sampled whole.
SMALL = 1 / 200
SAVED = 0.5  # about this part of a polynomial's samples
COST_OF_PART = 400  # multiply-adds that one residue takes as long as
LEAST_FOR_FRACTIONS = 40  # points, from which on it is quicker to sample partial fractions than to make them
_OUTER, _POLE, _OTHER = range(3)


def _largest_whole(sizes: Sequence[int], operations: int) -> int:
    """Each polynomial that is split costs work, but only the largest that is not costs further probes."""
    falling = [*sorted(sizes, reverse=True), 0]
    split = accumulate(falling[:-1], initial=0)
    return min(
        (COST_OF_PART * before + SAVED * operations * size, size)
        for before, size in zip(split, falling, strict=True)
    )[1]


def find_splits(
    program: Program,
    variables: Variables,
    factors: Mapping[int, Factor],
    places: Mapping[int, int],
    groups: Sequence[int],
    wholes: Sequence[Whole],
    operations: int,
    apart: bool,
    rng: Random,
    bits: int,
) -> tuple[dict[int, tuple[bytes, int]], int]:
    """The split and the number of samples by output, and the probes spent.

    `places` has the output that is each variable and factor, and `operations` is the cost of one probe.
    """
    if not variables.inner or len(variables) < 3 or not wholes:
        return {}, 0
    points = cache(lambda bounds: count_points(len(variables) - 1, groups, bounds))
    _, rows, bounds, _ = max(wholes, key=lambda whole: whole[1] * points(whole[2]))
    lines = sum(bounds) + len(bounds)
    if points(bounds) < LEAST_GAIN * lines:
        return {}, 0
    if apart:
        least = min(SMALL * points(bounds), LEAST_FOR_FRACTIONS)
        chosen = [whole for whole in wholes if whole[1] > 1 and points(whole[2]) >= least]
    else:
        sizes = [whole[1] * points(whole[2]) for whole in wholes]
        least = _largest_whole(sizes, operations)
        chosen = [whole for whole, size in zip(wholes, sizes, strict=True) if whole[1] > 1 and size > least]
    if not chosen:
        return {}, 0
    roles = roles_of(factors, places)
    given = [(*whole[:3], [(places[number], power) for number, power in whole[3]]) for whole in chosen]
    found = split_at_poles(program, roles, groups, given, random_prime(rng, bits), rng.getrandbits(64))
    return {whole[0]: split for whole, split in zip(chosen, found, strict=True)}, rows * lines


def roles_of(factors: Mapping[int, Factor], places: Mapping[int, int]) -> list[int]:
    return [_role(factors[n]) if n in factors else _OUTER if n else _POLE for n in places]


def _role(factor: Factor) -> int:
    if not any(exponents[0] for exponents, _ in factor):
        return _OUTER
    return _POLE if all(exponents[0] == sum(exponents) <= 1 for exponents, _ in factor) else _OTHER
