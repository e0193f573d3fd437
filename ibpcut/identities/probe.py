"""A family's identities at one point modulo a prime."""

from collections.abc import Callable, Sequence
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.family.integrals import Integral, Sector
from ibpcut.identities.fields import Generators
from ibpcut.kernel import ONE, Recorder, System

Vector = Sequence[tuple[int, int]]
"""(component, node of a Recorder) for each entry that is not zero."""

Sum = list[tuple[Integral, int]]
"""(integral, node of its coefficient)."""


def unit_vectors(count: int) -> list[Vector]:
    return [[(k, ONE)] for k in range(count)]


class Probe:
    """Numbers only; nothing is recorded. One thread at a time may compute with it."""

    def __init__(
        self, generators: Generators, live: Sequence[Sector], prime: int, point: Sequence[int]
    ) -> None:
        self.prime, self.point = prime, point
        self.recorder = Recorder(prime, point, False)
        self.identities = generators.identities(self.recorder, self.recorder.variables, live)

    @classmethod
    def at_random(cls, generators: Generators, live: Sequence[Sector], rng: Random) -> "Probe":
        prime = random_prime(rng)
        return cls(generators, live, prime, random_point(rng, len(generators.names), prime))

    def numbers(self, vector: Vector) -> dict[int, int]:
        values = self.recorder.values([node for _, node in vector])
        return {component: value for (component, _), value in zip(vector, values, strict=True)}

    def reduce(
        self,
        sums: Sequence[Sum],
        masters: Sequence[Integral],
        threads: int = 1,
        advance: Callable[[int], None] | None = None,
    ) -> list[dict[int, int]]:
        """Each sum in terms of the irreducible integrals of the live sectors, by plain identities."""
        targets = list({integral: None for terms in sums for integral, _ in terms})
        system = System(self.identities, masters, targets, False, self.point[0], threads, advance)
        return [self.numbers(vector) for vector in system.reduce_sums(unit_vectors(len(masters)), sums)]
