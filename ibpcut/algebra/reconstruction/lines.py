"""Lines x = origin + t * direction modulo a prime, and polynomials on them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from random import Random

from flint import nmod_poly

from ibpcut.algebra.primes import random_point
from ibpcut.algebra.reconstruction.variables import Factor
from ibpcut.kernel import Program, RationalSlices


@dataclass(frozen=True)
class Line:
    prime: int
    origin: Sequence[int]
    direction: Sequence[int]

    @classmethod
    def at_random(cls, rng: Random, prime: int, size: int, moving: Collection[int]) -> "Line":
        direction = [step if v in moving else 0 for v, step in enumerate(random_point(rng, size, prime))]
        return cls(prime, random_point(rng, size, prime), direction)

    def slices(self, program: Program, outputs: Sequence[int]) -> RationalSlices:
        return RationalSlices(program, outputs, self.prime, self.origin, self.direction)

    def restrict(self, factor: Factor) -> nmod_poly:
        coordinates = [
            nmod_poly([a, b], self.prime) for a, b in zip(self.origin, self.direction, strict=True)
        ]
        total = nmod_poly([], self.prime)
        for exponents, coefficient in factor:
            term = nmod_poly([coefficient % self.prime], self.prime)
            for coordinate, exponent in zip(coordinates, exponents, strict=True):
                if exponent:
                    term *= coordinate**exponent
            total += term
        return total


def residues(polynomial: nmod_poly) -> list[int]:
    return [int(c) for c in polynomial.coeffs()]


def monic(polynomial: nmod_poly) -> nmod_poly:
    return polynomial * (1 / polynomial.leading_coefficient())
