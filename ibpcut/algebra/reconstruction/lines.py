"""Lines x = origin + t * direction modulo a prime, and polynomials on them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from random import Random

from flint import nmod_poly

from ibpcut.algebra.primes import random_point
from ibpcut.algebra.reconstruction.variables import Factor
from ibpcut.algebra.univariate import Quotient, Row
from ibpcut.kernel import Program, RationalSlices, Recorder


@dataclass(frozen=True)
class Line:
    prime: int
    origin: Sequence[int]
    direction: Sequence[int]

    @classmethod
    def at_random(cls, rng: Random, prime: int, size: int, moving: Collection[int]) -> "Line":
        direction = [step if v in moving else 0 for v, step in enumerate(random_point(rng, size, prime))]
        return cls(prime, random_point(rng, size, prime), direction)

    def slices(self, program: Program, outputs: Sequence[int], threads: int) -> RationalSlices:
        return RationalSlices(program, outputs, self.prime, self.origin, self.direction, threads)

    def rows(self, recorder: Recorder, vectors: Sequence[Sequence[tuple[int, int]]]) -> list[Row]:
        """Of sparse vectors of recorded functions."""
        nodes = list({node: None for vector in vectors for _, node in vector})
        found = Program(recorder, nodes, False).fractions(
            range(len(nodes)), self.prime, self.origin, self.direction
        )
        quotients = {
            node: Quotient(nmod_poly(top, self.prime), nmod_poly(bottom, self.prime))
            for node, (top, bottom) in zip(nodes, found, strict=True)
        }
        return [{k: quotients[node] for k, node in vector} for vector in vectors]

    def coordinates(self) -> list[nmod_poly]:
        return [nmod_poly([a, b], self.prime) for a, b in zip(self.origin, self.direction, strict=True)]

    def restrict(self, factor: Factor) -> nmod_poly:
        coordinates, total = self.coordinates(), nmod_poly([], self.prime)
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
