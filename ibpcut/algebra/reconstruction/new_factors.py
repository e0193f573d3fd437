"""Interpolates factors of denominators that have been seen on one line only.

Pieces that have the same power in every output form a class, whose product is a polynomial in all the
variables. On any other line a few witness outputs tell its pieces from all the others. Made monic on
parallel lines, the product is normalised alike on all of them, and so can be interpolated across them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isqrt, lcm, prod
from random import Random

from flint import fmpz_mpoly, fmpz_mpoly_ctx, nmod_mpoly, nmod_mpoly_ctx, nmod_poly

from ibpcut.algebra.primes import random_prime, small_fraction
from ibpcut.algebra.rational import factorise
from ibpcut.algebra.reconstruction.lines import Line, monic
from ibpcut.algebra.reconstruction.variables import Exponents, Factor
from ibpcut.kernel import Program, Unlucky

Powers = list[tuple[int, int]]
"""(factor, its power in a denominator)."""

MAX_PRIMES = 400


@dataclass(frozen=True)
class _Class:
    product: nmod_poly  # on the first line
    witnesses: tuple[int, ...]
    signature: tuple[int, ...]  # its power in each witness


def _classes(pieces: Mapping[int, nmod_poly], powers: Sequence[Powers], costs: Sequence[int]) -> list[_Class]:
    occurrences: dict[int, dict[int, int]] = {number: {} for number in pieces}
    for output in sorted(range(len(powers)), key=costs.__getitem__):
        for number, power in powers[output]:
            if number in occurrences:
                occurrences[number][output] = power
    alike: dict[tuple[tuple[int, int], ...], list[int]] = {}
    for number, where in occurrences.items():
        alike.setdefault(tuple(where.items()), []).append(number)
    patterns = [occurrences[numbers[0]] for numbers in alike.values()]
    classes = []
    for numbers, own in zip(alike.values(), patterns, strict=True):
        witnesses = [next(iter(own))]
        for other in patterns:
            if other is not own and all(other.get(w) == own.get(w) for w in witnesses):
                firsts = [
                    next((w for w in a if a[w] != b.get(w)), None) for a, b in ((own, other), (other, own))
                ]
                witnesses.append(min((w for w in firsts if w is not None), key=costs.__getitem__))
        product = prod((pieces[number] for number in numbers[1:]), start=pieces[numbers[0]])
        classes.append(_Class(product, tuple(witnesses), tuple(own.get(w, 0) for w in witnesses)))
    return classes


def _exponents(bounds: Sequence[int], total: int) -> Iterator[Exponents]:
    if not bounds:
        yield ()
        return
    for first in range(min(bounds[0], total) + 1):
        yield from ((first, *rest) for rest in _exponents(bounds[1:], total - first))


class _Finder:
    def __init__(
        self,
        program: Program,
        first: Line,
        factors: Mapping[int, Factor],
        powers: Sequence[Powers],
        rng: Random,
        threads: int,
    ) -> None:
        self.program, self.first, self.factors, self.powers, self.rng = program, first, factors, powers, rng
        self.size, self.threads = len(first.origin), threads
        self.probes = 0

    def products_on(self, line: Line, classes: Sequence[_Class]) -> list[nmod_poly]:
        witnesses = sorted({witness for each in classes for witness in each.witnesses})
        slices = line.slices(self.program, witnesses, self.threads)
        self.probes += slices.probes
        restricted: dict[int, nmod_poly] = {}
        found: dict[str, tuple[nmod_poly, dict[int, int]]] = {}
        for place, witness in enumerate(witnesses):
            left = nmod_poly(slices.denominator(place), line.prime)
            for number, power in self.powers[witness]:
                if number in self.factors:
                    if number not in restricted:
                        restricted[number] = line.restrict(self.factors[number])
                    left, remainder = divmod(left, restricted[number] ** power)
                    if not remainder.is_zero():
                        raise Unlucky("a denominator differs from one line to another")
            for piece, power in left.factor()[1]:
                found.setdefault(str(piece), (piece, {}))[1][witness] = power
        one = nmod_poly([1], line.prime)
        return [
            prod(
                (
                    piece
                    for piece, at in found.values()
                    if tuple(at.get(w, 0) for w in each.witnesses) == each.signature
                ),
                start=one,
            )
            for each in classes
        ]

    def modulo(self, prime: int, wanted: _Class, degrees: Sequence[int]) -> nmod_mpoly:
        """The class's product, with leading coefficient 1."""
        moving = [v for v in range(self.size) if degrees[v]]
        if not moving:
            raise Unlucky("a factor depends on no variable")
        along = max(moving, key=degrees.__getitem__)
        across = [v for v in moving if v != along]
        base = Line.at_random(self.rng, prime, self.size, moving)
        total = wanted.product.degree()
        values: dict[Exponents, nmod_poly] = {}
        for point in _exponents([degrees[v] for v in across], total):
            origin = list(base.origin)
            for v, step in zip(across, point, strict=True):
                origin[v] = (origin[v] + step) % prime
            (values[point],) = self.products_on(Line(prime, origin, base.direction), [wanted])
            if values[point].degree() != total:
                raise Unlucky("a factor's degree differs from one line to another")
        # Newton's divided differences, one direction after another, with nodes 0, 1, 2 ...
        for k, v in enumerate(across):
            for order in range(1, degrees[v] + 1):
                for point in reversed(values):
                    if point[k] >= order:
                        below = (*point[:k], point[k] - 1, *point[k + 1 :])
                        values[point] = (values[point] - values[below]) * pow(order, -1, prime)
        context = nmod_mpoly_ctx.get(("x", self.size), modulus=prime, ordering="lex")
        x = context.gens()
        t = (x[along] - base.origin[along]) * pow(base.direction[along], -1, prime)
        offsets = [x[v] - t * base.direction[v] - base.origin[v] for v in across]

        def expand(start: Exponents) -> nmod_mpoly:
            result = context.constant(0)
            if len(start) == len(across):
                for coefficient in reversed(values[start].coeffs()):
                    result = result * t + int(coefficient)
                return result
            for step in range(min(degrees[across[len(start)]], total - sum(start)), -1, -1):
                result = result * (offsets[len(start)] - step) + expand((*start, step))
            return result

        polynomial = expand(())
        return polynomial * pow(int(polynomial.leading_coefficient()), -1, prime)

    def exactly(self, wanted: _Class, degrees: Sequence[int]) -> fmpz_mpoly:
        modulus = 1
        combined: dict[Exponents, int] = {}
        for _ in range(MAX_PRIMES):
            prime = random_prime(self.rng, self.first.prime.bit_length())
            if (modulus * self.first.prime) % prime == 0:
                continue
            image = {tuple(map(int, e)): int(c) for e, c in self.modulo(prime, wanted, degrees).terms()}
            inverse = pow(modulus, -1, prime)
            for exponents in combined.keys() | image.keys():
                old = combined.get(exponents, 0)
                combined[exponents] = old + modulus * ((image.get(exponents, 0) - old) * inverse % prime)
            modulus *= prime
            attempts = {e: small_fraction(c, modulus, isqrt(modulus // 2)) for e, c in combined.items()}
            fractions = {e: fraction for e, fraction in attempts.items() if fraction is not None}
            if len(fractions) == len(attempts):
                common = lcm(*(fraction.denominator for fraction in fractions.values()))
                terms = {e: int(fraction * common) for e, fraction in fractions.items()}
                if monic(self.first.restrict(tuple(terms.items()))) == wanted.product:
                    return fmpz_mpoly_ctx.get(("x", self.size), "lex").from_dict(terms)
        raise Unlucky("a factor of the denominators does not settle")


def find_new_factors(
    program: Program,
    line: Line,
    factors: Mapping[int, Factor],
    pieces: Mapping[int, nmod_poly],
    powers: Sequence[Powers],
    numerator_degrees: Sequence[int],
    rng: Random,
    threads: int,
) -> tuple[list[fmpz_mpoly], int]:
    """The irreducible polynomials that the pieces belong to, and the number of probes spent."""
    finder = _Finder(program, line, factors, powers, rng, threads)
    classes = _classes(pieces, powers, numerator_degrees)
    axes = [Line.at_random(rng, line.prime, finder.size, [v]) for v in range(finder.size)]
    degrees = [[product.degree() for product in finder.products_on(axis, classes)] for axis in axes]
    products = [
        finder.exactly(each, own) for each, own in zip(classes, zip(*degrees, strict=True), strict=True)
    ]
    return [part for product in products for part, _ in factorise(product)[1]], finder.probes
