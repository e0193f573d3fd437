"""The check before a table is written: its text against a new solve at a fresh point and prime.

That solve is not split into cuts, sets no scale to 1, and reconstructs nothing.
"""

from array import array
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from random import Random

from flint import nmod_poly

from ibpcut.algebra.primes import random_point, random_prime, residue_of
from ibpcut.algebra.reconstruction.lines import Line
from ibpcut.algebra.univariate import Quotient, truncated
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.identities.problem import Demand, Problem
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort
from ibpcut.kernel import REPLAY_BITS, Recorder, evaluate_all
from ibpcut.reduction.rules import Part
from ibpcut.reduction.series import orders_in
from ibpcut.threads import Threads

PORTION_BYTES = 1 << 19


@dataclass(frozen=True)
class Expected:
    """For each target, its coefficients summed with a random weight for each master."""

    prime: int
    names: Sequence[str]
    point: Sequence[int]
    weights: Sequence[int]
    sums: Sequence[int]
    is_series: bool = (
        False  # then the first coordinate is that of eps, at which the truncated series is summed
    )

    def values(self, texts: Sequence[bytes]) -> list[int]:
        if self.is_series:
            eps = self.names[0]
            sums = (
                [f"({text})*{eps}^({order})" for order, text in orders_in(each.decode())] for each in texts
            )
            texts = ["+".join(["0", *terms]).encode() for terms in sums]
        return evaluate_all(texts, self.names, self.point, self.prime)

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


def expected_series(problem: Problem, names: Sequence[str], targets: Demand, last: int) -> Expected:
    """The solve is at numerical invariants, and is followed in d."""

    def attempt(_: int) -> Expected:
        rng = Random()
        prime, recording = random_prime(rng, REPLAY_BITS), random_prime(rng)
        values, weights = random_point(rng, len(names), prime), random_point(rng, len(problem.masters), prime)
        recorder = Recorder(recording, random_point(rng, 1, recording), True)
        point = Point(recorder, names, [*recorder.variables, *map(recorder.integer, values[1:])])
        effort, nodes = Effort(True, rng.getrandbits(64)), list(map(recorder.integer, weights))
        start = rng.randrange(prime)
        rows = Line(prime, [start], [1]).rows(
            recorder, solve(problem, point, targets, effort, nodes).coefficients
        )
        along = nmod_poly([(4 - start) % prime, prime - 2], prime)
        sums = [
            truncated(Quotient(*(part.compose(along) for part in row[0])), last, values[0]) if row else 0
            for row in rows
        ]
        return Expected(prime, names, values, weights, sums, True)

    return until_lucky("the final check", attempt)


class Check:
    """Takes the parts as they are finished, from any thread. Until the solve is done they only wait."""

    def __init__(self, expected: Future[Expected], threads: Threads) -> None:
        self._expected, self._threads = expected, threads
        self._waiting: list[Part] = []
        self._values: list[tuple[Part, Sequence[int]]] = []

    def add(self, part: Part) -> None:
        (self._evaluate if self._expected.done() else self._waiting.append)(part)

    def _evaluate(self, part: Part) -> None:
        expected, texts = self._expected.result(), part.texts
        portions = texts.portions(range(len(texts)), PORTION_BYTES)
        found = self._threads.map(lambda some: expected.values([texts[n] for n in some]), portions)
        self._values.append((part, array("Q", chain.from_iterable(found))))

    def wrong_targets(self) -> list[int]:
        expected = self._expected.result()
        while self._waiting:
            self._evaluate(self._waiting.pop())
        weights, sums = expected.weights, [0] * len(expected.sums)
        for part, values in self._values:
            for target, master, function in part.layout.terms():
                sums[target] += weights[master] * values[function]
        return expected.differing(sums)
