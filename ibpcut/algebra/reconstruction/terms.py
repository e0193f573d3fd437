"""Which polynomials are interpolated as their partial fractions in the outer variables.

Those take fewer samples than the monomials (kernel/interpolation/terms.hpp), but a dense linear system each.
"""

from collections import Counter
from random import Random

from ibpcut import kernel
from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.wholes import Account, Found, Wholes

# A polynomial keeps its monomials with less than these parts of the most points and the most residues.
FEW_POINTS, FEW_RESIDUES = 0.3, 0.15
FEWEST_POINTS, MOST_POINTS = 64, 3000  # beyond that, one dense system takes hundreds of megabytes
EXPECTED, MOST = 0.5, 0.75  # terms for each monomial of the largest polynomials
# In multiply-adds of a probe: splitting one residue, and one multiply-add of a dense system.
COST_OF_SEARCH, COST_DENSE = 1500, 0.7
LEAST_GAIN = 1.7  # the probes must cost so many times what the terms add


def find_terms(wholes: Wholes, rng: Random, bits: int, threads: int) -> Found:
    each, points = wholes.each, wholes.points
    sizes = Counter((rows, points(bounds)) for _, rows, bounds, _ in each)
    largest, (_, outer, inner) = max(size for _, size in sizes), wholes.operations
    probing = max(size * (rows * inner + outer) for rows, size in sizes)
    most = max(rows * size for rows, size in sizes)

    def has_terms(rows: int, size: int) -> bool:
        return size > FEW_POINTS * largest or rows * size > FEW_RESIDUES * most

    added = largest * (inner + outer) + sum(n * _cost(*size, has_terms(*size)) for size, n in sizes.items())
    if not FEWEST_POINTS <= largest <= MOST_POINTS or probing < LEAST_GAIN * added:
        return {}, 0
    chosen = [whole for whole in each if has_terms(whole[1], points(whole[2]))]
    prime = random_prime(rng, bits)
    residues = [
        [(exponents, c % prime) for exponents, c in factor] for factor in wholes.numerators.all_factors()
    ]
    given, seed = wholes.by_outputs(chosen), rng.getrandbits(64)
    found, probes = kernel.find_terms(
        wholes.numerators.program, wholes.roles(), residues, wholes.groups, given, prime, seed, threads
    )
    if max(terms for _, terms in found) > MOST * largest:
        return {}, probes
    pairs = zip(chosen, found, strict=True)
    return {k: Account(data, rows * count, count, 0) for (k, rows, _, _), (data, count) in pairs}, probes


def cost_of_terms(rows: int, points: int, terms: float) -> float:
    """Of the way from the samples to the polynomial, for one prime."""
    return COST_DENSE * terms * (terms**2 / 3 + rows * (terms + points))


def _cost(rows: int, points: int, has_terms: bool) -> float:
    if has_terms:
        return COST_OF_SEARCH * points + cost_of_terms(rows, points, EXPECTED * points)
    return COST_DENSE * rows * points**2
