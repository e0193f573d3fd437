"""The canonical form dM = eps * sum of A_l dlog(letter l) * M with constant A_l (Henn, arXiv:1304.1806).

Entries without a square root have the factors of their denominators as letters. For a root r of R they are
(q+r)/(q-r), where q^2 - R is a product of those factors.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, islice, product
from math import isqrt, prod
from random import Random, SystemRandom
from typing import NamedTuple

from flint import fmpz_mpoly_ctx, nmod_mat

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.primes import random_point, random_prime, small_fraction
from ibpcut.algebra.rational import Rational, Ring, factorise
from ibpcut.diffeq.equations import DifferentialEquations
from ibpcut.errors import ComputationError
from ibpcut.kernel import evaluate_all
from ibpcut.tables.polynomials import CoefficientReader

_MOST_PRODUCTS = 5000


class Letter(NamedTuple):
    text: str
    matrix: list[list[str]]


def is_canonical(system: DifferentialEquations) -> bool:
    """Whether every matrix is eps times one without it, as seen at a random point."""
    if system.variables[:1] != ("d",):
        return False
    rng = SystemRandom()
    prime = random_prime(rng)
    texts = [
        f"({text})/(4-d)" for rows in system.matrices.values() for row in rows for text in row if text != "0"
    ]
    point = random_point(rng, len(system.variables), prime)
    first, second = (
        evaluate_all(texts, system.variables, [d, *point[1:]], prime) for d in random_point(rng, 2, prime)
    )
    return first == second


def letters_of(system: DifferentialEquations) -> list[Letter]:
    """Of a canonical system. ComputationError if they cannot be found."""
    reader, size = CoefficientReader(system.variables), len(system.masters)
    ring = reader.ring
    groups: dict[tuple[str, ...], list[tuple[int, int]]] = {}
    for i, j in product(range(size), repeat=2):
        if any(rows[i][j] != "0" for rows in system.matrices.values()):
            above, below = system.roots_between(i, j)
            groups.setdefault(tuple(sorted(map(str, above + below))), []).append((i, j))
            for rows in system.matrices.values():
                reader.read(rows[i][j])
            for root in above + below:
                reader.factored(root.numerator * root.denominator)
    factors = {
        text: Rational(ring, reader.factors[text])
        for text in sorted(reader.factors, key=lambda text: (len(text), text))
    }
    letters = []
    for roots, entries in sorted(groups.items()):
        candidates = (
            _with_root(ring, roots, list(factors.values()))
            if roots
            else {text: partial(_slope, factor) for text, factor in factors.items()}
        )
        for text, constants in _fitted(system, entries, candidates).items():
            matrix = [[str(constants.get((i, j), 0)) for j in range(size)] for i in range(size)]
            letters.append(Letter(text, matrix))
    return letters


def _slope(letter: Rational, x: str) -> Rational:
    return letter.derivative(x) / letter


def _slope_with_root(q: Rational, square: Rational, x: str) -> Rational:
    return (q * square.derivative(x) - 2 * square * q.derivative(x)) / (q * q - square)


def _with_root(
    ring: Ring, roots: Sequence[str], factors: Sequence[Rational]
) -> dict[str, Callable[[str], Rational]]:
    """Each letter with the derivative of its logarithm, times the root."""
    square = prod((parse_rational(text, ring) for text in roots), start=ring.one)
    root, bottom = "*".join(f"sqrt({text})" for text in roots), Rational(ring, square.denominator)
    return {
        f"({q}+{root})/({q}-{root})": partial(_slope_with_root, q, square)
        for q in (each / bottom for each in _completions(square * bottom * bottom, factors))
    }


def _completions(square: Rational, factors: Sequence[Rational]) -> Iterator[Rational]:
    """The polynomials q for which q^2 - square is a number times a product of the factors."""
    ring, rng, degree = square.ring, Random(0), max(2, int(square.numerator.total_degree()))
    context = fmpz_mpoly_ctx.get(("t", "c"), "lex")
    t, c = context.gens()
    line = [rng.randrange(1, 1000) * t + rng.randrange(1, 1000) for _ in ring.names]
    products = (
        prod(own, start=ring.one)
        for count in range(degree + 1)
        for own in combinations_with_replacement(factors, count)
    )
    for each in islice(
        (each for each in products if each.numerator.total_degree() <= degree), _MOST_PRODUCTS
    ):
        pencil = square.numerator.compose(*line, ctx=context) + c * each.numerator.compose(*line, ctx=context)
        # A square has a double root, or else its degree drops.
        special = pencil.resultant(pencil.derivative("t"), "t")
        for factor, _ in factorise(special)[1] if not special.is_zero() else ():
            if factor.total_degree() == 1 and len(factor) == 2:
                slope, offset = map(int, factor.coeffs())
                if (q := _square_root(square - each * Fraction(offset, slope))) is not None:
                    yield q


def _square_root(value: Rational) -> Rational | None:
    constant, parts = factorise(value.numerator * value.denominator)
    if constant <= 0 or isqrt(constant) ** 2 != constant or any(power % 2 for _, power in parts):
        return None
    top = prod(
        (part ** (power // 2) for part, power in parts), start=value.ring.context.constant(isqrt(constant))
    )
    return Rational(value.ring, top, value.denominator)


def _fitted(
    system: DifferentialEquations,
    entries: Sequence[tuple[int, int]],
    candidates: Mapping[str, Callable[[str], Rational]],
) -> dict[str, dict[tuple[int, int], Fraction]]:
    """The constants, from more random points than there are candidates."""
    rng, count = SystemRandom(), len(candidates)
    prime, rows = random_prime(rng), []
    for x, matrix in system.matrices.items():
        texts = [form(x).plain() for form in candidates.values()]
        for i, j in entries:
            roots = "".join(f"*({root.plain()})" for root in system.roots_between(i, j)[0])
            texts.append(f"({matrix[i][j]})*2/(4-d){roots}")
        points = (random_point(rng, len(system.variables), prime) for _ in range(count + 2))
        rows += [evaluate_all(texts, system.variables, point, prime) for point in points]
    echelon, rank = nmod_mat(rows, prime).rref()
    found: dict[str, dict[tuple[int, int], Fraction]] = {}
    for row in (list(map(int, row)) for row in echelon.tolist()[:rank]):
        pivot = next(k for k, value in enumerate(row) if value)
        for entry, value in zip(entries, row[count:], strict=True):
            constant = small_fraction(value, prime, 1 << 24)
            if value and (pivot >= count or constant is None):
                raise ComputationError(
                    f"--letters: the entry in row {entry[0] + 1} and column {entry[1] + 1} is no sum of "
                    "logarithmic derivatives of the letters that were tried\n"
                    "The basis may have a double pole, or lack a square root."
                )
            if constant:
                found.setdefault(list(candidates)[pivot], {})[entry] = constant
    return found
