"""The check before a table is written: its text against a new solve at a fresh point and prime.

That solve is not split into cuts, sets no scale to 1, and reconstructs nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from random import Random

from ibpcut.algebra.primes import random_point, random_prime, residue_of
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.identities.problem import Demand, Problem
from ibpcut.identities.solution import Effort, solve
from ibpcut.kernel import evaluate_all
from ibpcut.reduction.rules import Part
from ibpcut.threads import Threads

PORTION_BYTES = 1 << 21


@dataclass(frozen=True)
class Expected:
    """For each target, its coefficients summed with a random weight for each master."""

    prime: int
    names: Sequence[str]
    point: Sequence[int]
    weights: Sequence[int]
    sums: Sequence[int]

    def differing(self, sums: Sequence[int]) -> list[int]:
        pairs = enumerate(zip(sums, self.sums, strict=True))
        return [k for k, (total, value) in pairs if total % self.prime != value]


def expected_values(
    problem: Problem, names: Sequence[str], targets: Demand, d: str | None, threads: int = 1
) -> Expected:
    def attempt(_: int) -> Expected:
        rng = Random()
        prime = random_prime(rng)
        values = random_point(rng, len(names), prime)
        if d:
            values[0] = residue_of(Fraction(d), prime)
        point = Point.numerical(names, prime, values)
        weights = random_point(rng, len(problem.masters), prime)
        nodes = [point.recorder.integer(weight) for weight in weights]
        rules = solve(problem, point, targets, Effort(True, rng.getrandbits(64), threads), nodes).coefficients
        sums = point.recorder.values([rule[0][1] if rule else 0 for rule in rules])
        return Expected(prime, names, values, weights, sums)

    return until_lucky("the final check", attempt)


def wrong_targets(expected: Expected, parts: Sequence[Part], threads: Threads) -> list[int]:
    sums = [0] * len(expected.sums)
    for part in parts:

        def values_of(numbers: Sequence[int], part: Part = part) -> list[int]:
            return evaluate_all(
                [part.texts[n] for n in numbers], expected.names, expected.point, expected.prime
            )

        portions = part.texts.portions(range(len(part.texts)), PORTION_BYTES)
        values = [value for portion in threads.map(values_of, portions) for value in portion]
        for target, master, function in part.layout.terms():
            sums[target] += expected.weights[master] * values[function]
    return expected.differing(sums)
