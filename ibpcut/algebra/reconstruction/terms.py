"""Which polynomials are interpolated as their partial fractions in the outer variables.

Those take fewer samples than the monomials (kernel/interpolation/terms.hpp), but a dense linear system each.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from random import Random

from ibpcut import kernel
from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.splitting import Whole, roles_of
from ibpcut.algebra.reconstruction.variables import Factor, Variables
from ibpcut.kernel import Program, count_points

SMALL = 0.3  # a polynomial with fewer points than this part of the largest one's keeps its monomials
FEWEST_POINTS, MOST_POINTS = 64, 3000  # beyond that, one dense system takes hundreds of megabytes
EXPECTED, MOST = 0.5, 0.75  # terms for each monomial of the largest polynomials
# In multiply-adds of a probe: splitting one residue, and one multiply-add of a dense system.
COST_OF_SEARCH, COST_DENSE = 1500, 0.7
LEAST_GAIN = 1.7  # the probes must cost so many times what the terms add


def find_terms(
    program: Program,
    variables: Variables,
    factors: Mapping[int, Factor],
    places: Mapping[int, int],
    groups: Sequence[int],
    wholes: Sequence[Whole],
    operations: tuple[int, int, int],
    rng: Random,
    bits: int,
    threads: int,
) -> tuple[dict[int, tuple[bytes, int]], int]:
    """The terms and their number by output, and the probes spent.

    `places` has the output that is each variable and factor, and `operations` the cost of each stage.
    """
    if not variables.inner or len(variables) < 3 or not wholes:
        return {}, 0
    points = cache(lambda bounds: count_points(len(variables) - 1, groups, bounds))
    sizes = Counter((rows, points(bounds)) for _, rows, bounds, _ in wholes)
    largest, (_, outer, inner) = max(size for _, size in sizes), operations
    probing = max(size * (rows * inner + outer) for rows, size in sizes)
    added = largest * (inner + outer) + sum(
        n * _cost(rows, size, size > SMALL * largest) for (rows, size), n in sizes.items()
    )
    if not FEWEST_POINTS <= largest <= MOST_POINTS or probing < LEAST_GAIN * added:
        return {}, 0
    chosen = [whole for whole in wholes if points(whole[2]) > SMALL * largest]
    prime, count = random_prime(rng, bits), len(variables)
    own = {v: ((tuple(int(k == v) for k in range(count)), 1),) for v in range(count)} | dict(factors)
    residues = [[(exponents, c % prime) for exponents, c in own[number]] for number in places]
    given = [(*whole[:3], [(places[number], power) for number, power in whole[3]]) for whole in chosen]
    found, probes = kernel.find_terms(
        program, roles_of(factors, places), residues, groups, given, prime, rng.getrandbits(64), threads
    )
    if max(terms for _, terms in found) > MOST * largest:
        return {}, probes
    return {whole[0]: terms for whole, terms in zip(chosen, found, strict=True)}, probes


def cost_of_terms(rows: int, points: int, terms: float) -> float:
    """Of the way from the samples to the polynomial, for one prime."""
    return COST_DENSE * terms * (terms**2 / 3 + rows * (terms + points))


def _cost(rows: int, points: int, has_terms: bool) -> float:
    if has_terms:
        return COST_OF_SEARCH * points + cost_of_terms(rows, points, EXPECTED * points)
    return COST_DENSE * rows * points**2
