"""Which polynomials are interpolated as their partial fractions in the inner variable.

Those take fewer samples than the whole (kernel/interpolation/parts.hpp), but more work for each of them.
Where partial fractions are asked for, no polynomial in the inner variable is interpolated whole.
"""

from collections.abc import Sequence
from itertools import accumulate
from random import Random

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.wholes import Account, Found, Whole, Wholes
from ibpcut.kernel import split_at_poles

# The largest polynomial must have so many times the points of the lines that measure its parts.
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


def find_splits(wholes: Wholes, required: Sequence[Whole], apart: bool, rng: Random, bits: int) -> Found:
    each, points = wholes.each, wholes.points
    _, rows, bounds, _ = max(each, key=lambda whole: whole[1] * points(whole[2]))
    lines = sum(bounds) + len(bounds)
    if apart:
        chosen = [whole for whole in each if whole[1] > 1]
    elif points(bounds) < LEAST_GAIN * lines:
        chosen = []
    else:
        sizes = [whole[1] * points(whole[2]) for whole in each]
        least = _largest_whole(sizes, wholes.operations[2])
        chosen = [whole for whole, size in zip(each, sizes, strict=True) if whole[1] > 1 and size > least]
    chosen = list({whole[0]: whole for whole in [*chosen, *required]}.values())
    if not chosen:
        return {}, 0
    given, prime = wholes.by_outputs(chosen), random_prime(rng, bits)
    found = split_at_poles(
        wholes.numerators.program, wholes.roles(), wholes.groups, given, prime, rng.getrandbits(64)
    )
    return {whole[0]: Account(*split) for whole, split in zip(chosen, found, strict=True)}, rows * lines
