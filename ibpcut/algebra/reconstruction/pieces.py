"""Which polynomials are sampled as their partial fractions in one outer variable too, and in which.

With many variables those take a small part of the samples (kernel/interpolation/pieces.hpp). Measuring them
takes a plane of probes.
"""

from collections.abc import Mapping, Sequence
from itertools import accumulate, combinations
from random import Random

from flint import fmpz_mpoly_ctx

from ibpcut import kernel
from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.variables import Factor
from ibpcut.algebra.reconstruction.wholes import OTHER, OUTER, POLE, Account, Found, Whole, Wholes

FEWEST_VARIABLES = 3  # with less, the plane has as many points as the polynomial
DECISIVE = 20  # so many of the largest polynomials choose the variable
MOST_WORDS = 1 << 24  # that the samples on the plane may take
# In multiply-adds of a probe, for each row: a point of the plane, and one of the polynomial. Direct pieces
# save work on the latter.
COST_OF_PLANE, COST_OF_POINT, COST_DIRECT = 4000, 300, -400
ROWS = 0.5  # this part of them is sampled at a point


def _degree(wholes: Wholes, whole: Whole, variable: int) -> int:
    return whole[2][wholes.groups.index(1 << variable)]


def _degrees(wholes: Wholes, factor: Factor) -> list[int]:
    outer = [exponents[1:] for exponents, _ in factor]
    return [
        max(sum(e for v, e in enumerate(each) if group >> v & 1) for each in outer) for group in wholes.groups
    ]


def _direct(wholes: Wholes, apart: bool) -> list[bool]:
    """Whether each factor is linear in the names, and has either the inner variable or outer ones."""
    outer = wholes.variables.monomials[1:]
    below = {tuple(min(0, e) for e in monomial) for monomial in outer}
    # Each variable is a name, or each a name over the same other one.
    ratios = (
        len(below) == 1 and sum(*below) >= -1 and all(sum(max(0, e) for e in each) == 1 for each in outer)
    )
    pairs = zip(wholes.roles(), wholes.numerators.all_factors(), strict=True)
    return [apart and ratios and role != OTHER and _is_linear(factor) for role, factor in pairs]


def _is_linear(factor: Factor) -> bool:
    return all(sum(exponents) <= 1 for exponents, _ in factor)


def _expected_points(points: int) -> float:
    """Those of a polynomial's pieces, by a rule of thumb."""
    return min(0.6 * points, 18 * float(points**0.6))


def worth_piecing(wholes: Wholes, apart: bool) -> tuple[int, list[Whole]]:
    """The outer variable with the fewest pieces, and the polynomials for which they save work."""
    if (count := len(wholes.variables) - 1) < FEWEST_VARIABLES:
        return 0, []
    falling = sorted(wholes.each, key=lambda whole: -wholes.points(whole[2]))
    points, (_, outer, inner) = [wholes.points(whole[2]) for whole in falling], wholes.operations
    largest = list(zip(falling[:DECISIVE], points, strict=False))
    axis = min(range(count), key=lambda v: sum(size * _degree(wholes, whole, v) for whole, size in largest))
    is_direct = dict(zip(wholes.numerators.places, _direct(wholes, apart), strict=True))
    planes, added, words = [], [], 0
    for whole, size in zip(falling, points, strict=True):
        planes.append((_degree(wholes, whole, axis) + 1) * (whole[2][-1] + 1))
        direct = is_direct[0] and all(is_direct[factor] for factor, _ in whole[3])
        added.append(
            whole[1] * (COST_OF_PLANE * planes[-1] + (COST_DIRECT if direct else COST_OF_POINT) * size)
        )
        if (words := words + whole[1] * planes[-1]) > MOST_WORDS:
            break
    # Only the largest that keeps its monomials decides on the probes.
    rows, left = max(whole[1] for whole, _ in largest), _expected_points(points[0])
    probing, measuring = outer + ROWS * rows * inner, max(planes) * (outer + rows * inner)
    costs = [points[0] * probing] + [
        measuring + before + max(left, later) * probing
        for before, later in zip(accumulate(added), [*points[1:], 0], strict=False)
    ]
    if not (first := costs.index(min(costs))):
        return axis, []
    return axis, [falling[k] for k, cost in enumerate(added) if k < first or cost < 0]


def _role(factor: Factor, axis: int) -> int:
    if any(exponents[0] for exponents, _ in factor):
        return OTHER
    if not any(exponents[axis + 1] for exponents, _ in factor):
        return OUTER
    return POLE if _is_linear(factor) else OTHER


def _resultants(wholes: Wholes, axis: int, chosen: Sequence[Whole]) -> list[Factor]:
    """Where two poles of a polynomial meet, as far as that is no factor yet."""
    context, y = fmpz_mpoly_ctx.get(("x", len(wholes.variables)), "lex"), axis + 1
    known = dict(zip(wholes.numerators.places, wholes.numerators.all_factors(), strict=True))
    poles = {n: context.from_dict(dict(factor)) for n, factor in known.items() if _role(factor, axis) == POLE}
    together = {tuple(n for n, _ in whole[3] if n in poles) for whole in chosen}
    pairs = sorted({pair for numbers in together for pair in combinations(sorted(numbers), 2)})
    found = (poles[a] * poles[b].derivative(y) - poles[b] * poles[a].derivative(y) for a, b in pairs)
    factors = (wholes.variables.factor_from(each.primitive()[1]) for each in found if each.total_degree() > 0)
    return [factor for factor in dict.fromkeys(factors) if factor not in known.values()]


def find_pieces(
    wholes: Wholes,
    axis: int,
    chosen: Sequence[Whole],
    splits: Mapping[int, Account],
    apart: bool,
    rng: Random,
    bits: int,
    threads: int,
) -> Found:
    """`splits` has those in the inner variable. Pieces that take more samples than these are left out."""
    if not chosen:
        return {}, 0
    wholes.numerators.add_factors(_resultants(wholes, axis, chosen))
    factors = wholes.numerators.all_factors()
    roles, degrees = [_role(factor, axis) for factor in factors], [_degrees(wholes, each) for each in factors]
    found, probes = kernel.find_pieces(
        wholes.numerators.program,
        (axis, roles, degrees, _direct(wholes, apart)),
        wholes.groups,
        wholes.by_outputs(chosen),
        [splits[whole[0]].data for whole in chosen],
        random_prime(rng, bits),
        rng.getrandbits(64),
        threads,
    )
    pieces = {whole[0]: Account(*account) for whole, account in zip(chosen, found, strict=True)}
    return {k: own for k, own in pieces.items() if own.samples < splits[k].samples}, probes
