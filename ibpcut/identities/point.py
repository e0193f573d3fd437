"""Values for d and the invariants, as nodes of a recorder."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Rational
from ibpcut.kernel import Recorder

Vector = Sequence[tuple[int, int]]
"""(component, node) for each entry that is not zero."""


@dataclass(frozen=True)
class Point:
    """One thread at a time may compute with it."""

    recorder: Recorder
    names: Sequence[str]
    values: Sequence[int]
    strides: Sequence[int] = ()  # the value is that of this power of the invariant

    @classmethod
    def numerical(cls, names: Sequence[str], prime: int, residues: Sequence[int]) -> "Point":
        """Numbers only; nothing is recorded."""
        recorder = Recorder(prime, residues, False)
        return cls(recorder, names, recorder.variables)

    def generic(self, rng: Random) -> "Point":
        """One with a recorder of its own, in which every name is a variable."""
        prime = random_prime(rng)
        recorder = Recorder(prime, random_point(rng, len(self.names), prime), True)
        return replace(self, recorder=recorder, values=recorder.variables)

    def crossed(self, invariants: Sequence[Rational]) -> "Point":
        """With these functions of the invariants in their place, if any are given."""
        powers = map(pow, invariants, self.strides or [1] * len(invariants))
        return replace(self, values=[self.values[0], *self.nodes(powers)]) if invariants else self

    def nodes(self, functions: Iterable[Rational]) -> list[int]:
        if any(stride > 1 for stride in self.strides):
            steps = [1, *self.strides]
            functions = (
                Rational(f.ring, f.numerator.deflate(steps), f.denominator.deflate(steps)) for f in functions
            )
        texts = [function.plain() for function in functions]
        return self.recorder.parse(texts, self.names, self.values)

    def numbers(self, vector: Vector) -> dict[int, int]:
        values = self.recorder.values([node for _, node in vector])
        return {component: value for (component, _), value in zip(vector, values, strict=True)}
