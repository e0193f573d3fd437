"""Which polynomials are interpolated as their partial fractions in the inner variable.

Those take fewer samples than the whole (kernel/interpolation/parts.hpp), but more work for each of them.
Where partial fractions are asked for, no polynomial in the inner variable is interpolated whole.
"""

from collections.abc import Sequence
from itertools import accumulate
from math import log2
from random import Random

from flint import nmod_poly

from ibpcut.algebra.primes import random_point, random_prime, small_fraction
from ibpcut.algebra.reconstruction.difficulty import rounds_for
from ibpcut.algebra.reconstruction.wholes import Account, Found, Whole, Wholes
from ibpcut.kernel import split_at_poles

# With all its primes, the largest polynomial must take so many times the points of the measuring lines.
LEAST_GAIN = 8
SAVED = 0.5  # about this part of a polynomial's samples
COST_OF_PART = 400  # multiply-adds that one residue takes as long as


def _largest_whole(sizes: Sequence[int], operations: int) -> int:
    """Each polynomial that is split costs work, but only the largest that is not costs further probes."""
    falling = [*sorted(sizes, reverse=True), 0]
    split = accumulate(falling[:-1], initial=0)
    return min(
        (COST_OF_PART * before + SAVED * operations * size, size)
        for before, size in zip(split, falling, strict=True)
    )[1]


def _zeros(
    wholes: Wholes, outputs: Sequence[int], rng: Random, bits: int
) -> dict[int, list[tuple[int, int]]]:
    """(b, a) for each factor b y - a in the inner variable y. Each is a linear relation among the parts."""
    prime, found = random_prime(rng, bits), {}
    start, count = rng.randrange(prime), len(wholes.variables) - 1
    origins = [[start, *random_point(rng, count, prime)] for _ in range(2)]
    slices = [
        wholes.numerators.program.fractions(outputs, prime, each, [1, *[0] * count]) for each in origins
    ]
    for output, (one, _), (other, _) in zip(outputs, *slices, strict=True):
        roots = nmod_poly(one, prime).gcd(nmod_poly(other, prime)).roots()
        values = ((small_fraction(int(root) + start, prime, 1 << bits // 5), power) for root, power in roots)
        found[output] = sorted(
            (y.denominator, y.numerator) for y, power in values if y is not None for _ in range(power)
        )
    return found


def _rounds(wholes: Wholes, whole: Whole) -> float:
    factors = wholes.numerators.factors
    sizes = (power * log2(sum(abs(c) for _, c in factors[n])) for n, power in whole[3] if n in factors)
    return rounds_for(sum(sizes), False)


def find_splits(
    wholes: Wholes, required: Sequence[Whole], apart: bool, rng: Random, bits: int, threads: int
) -> Found:
    """The `required` ones are split in any case."""
    each, points = wholes.each, wholes.points
    sizes = [whole[1] * points(whole[2]) for whole in each]
    largest = each[sizes.index(max(sizes))]
    _, rows, bounds, _ = largest
    lines, decisive = sum(bounds) + len(bounds), {}
    if points(bounds) * _rounds(wholes, largest) >= LEAST_GAIN * lines:
        least = _largest_whole(sizes, wholes.operations[2])
        decisive = {
            whole[0]: whole for whole, size in zip(each, sizes, strict=True) if whole[1] > 1 and size > least
        }
    others = [whole for whole in each if apart and whole[1] > 1]
    if not (chosen := {whole[0]: whole for whole in [*others, *required]} | decisive):
        return {}, 0
    zeros = _zeros(wholes, list(decisive), rng, bits) if decisive else {}
    found = split_at_poles(
        wholes.numerators.program,
        wholes.roles(),
        wholes.groups,
        wholes.by_outputs(chosen.values()),
        [zeros.get(output, ()) for output in chosen],
        random_prime(rng, bits),
        rng.getrandbits(64),
        threads,
    )
    return {output: Account(*split) for output, split in zip(chosen, found, strict=True)}, rows * (
        lines + 4 * bool(zeros)
    )
