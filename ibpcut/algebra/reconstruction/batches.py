"""Interpolates the polynomials in batches, from the smallest up, so that memory stays bounded."""

import time
import zlib
from array import array
from bisect import bisect
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from math import ceil
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.reconstruction.plan import FIRST_GUESS, OPERATIONS_PER_SECOND, Plan
from ibpcut.algebra.reconstruction.polynomials import Polynomials
from ibpcut.algebra.reconstruction.resources import Checkpoints, GridPlan, Round, Sampling, Workers
from ibpcut.algebra.reconstruction.texts import Texts, portions
from ibpcut.algebra.reconstruction.wholes import Account
from ibpcut.kernel import Batch, Grid, Reshape, Sampler, Unlucky
from ibpcut.threads import in_order

# The size of one call to the kernel: multiply-adds (at least, at most), samples, and coefficients to print.
CHUNK_OPERATIONS, CHUNK_SAMPLES, CHUNK_COEFFICIENTS = (1e8, 4e9), 1 << 20, 1 << 15
LARGE = 1 << 15  # residues, from which on it pays to start threads for one coefficient
MAX_UNLUCKY_PRIMES = 50
# The first prime settles a term's weight if its numbers are so much shorter (interpolation/narrowing.hpp).
# With 3 bits, about one polynomial in 700 is misjudged and interpolated again.
SPARE_BITS = 5
PAUSE = 0.5  # seconds between two guesses of how far a long call has come

Advance = Callable[[float, bool], None]
"""Is told each fraction of the work that gets done, and whether an earlier run had saved it."""


@dataclass
class Effort:
    probes: int = 0
    primes: int = 0
    batches: int = 0
    operations: float = 0


class Interpolation:
    """The same name, polynomials and prime size give the same batches, primes and points on every run.

    `texts` receives the results. Those that it has already are not computed.
    """

    def __init__(
        self,
        polynomials: Polynomials,
        name: str,
        bits: int,
        workers: Workers,
        checkpoints: Checkpoints,
        texts: Texts,
        apart: bool = False,
    ) -> None:
        self.polynomials, self.name, self.bits = polynomials, name, bits
        self.workers, self.checkpoints = workers, checkpoints
        self.texts, self.apart = texts, apart
        self.effort = Effort()
        self.outer = len(polynomials.variables) - polynomials.variables.inner
        self.plan = Plan(polynomials, apart)
        self.sizes = self.plan.sizes

    def run(self, advance: Advance, finished: Callable[[Sequence[int]], None]) -> Texts:
        """`finished` is told each batch's numbers."""
        primes, start, left, surprise = FIRST_GUESS, 0, 1.0, 1.0
        with self.workers.sampling(self.polynomials.program) as sampling:
            while start < len(self.sizes):
                ends = self.plan.ends(start, primes)
                numbers, costs = self.plan.batch(start, ends[0]), self.plan.costs(start, ends)
                share = left * costs[0] / sum(costs)
                left -= share
                name = f"{self.name}.batch-{start}-{len(numbers)}"
                if missing := [number for number in numbers if not self.texts.has(number)]:
                    own = f"{name}.for-{self._signature(missing)}"
                    rounds = self.plan.rounds(ends[0])
                    estimate = _Estimate(advance, share, surprise * rounds)
                    primes = self._compute(own, missing, sampling, estimate, SPARE_BITS)
                    surprise = estimate.rounds / rounds
                    if misjudged := [number for number in missing if not self.texts.has(number)]:
                        self._compute(f"{own}.again", misjudged, sampling, estimate, self.bits)
                    estimate.finish()
                    self.checkpoints.save(f"{name}.primes", str(primes).encode())
                    finished(missing)
                    self.effort.primes = max(self.effort.primes, primes)
                else:
                    # The next batch's size, and so the use of its saved samples, depends on this number.
                    primes = int(self.checkpoints.load(f"{name}.primes") or primes)
                    advance(share, True)
                self.checkpoints.discard(f"{name}.for-")
                start += len(numbers)
                self.effort.batches += 1
        return self.texts

    def _signature(self, numbers: list[int]) -> int:
        """Saved samples serve only the same unknowns, sampled in the same way."""
        signature = zlib.crc32(array("I", numbers))
        for unknown in map(self.polynomials.unknowns.__getitem__, numbers):
            if account := unknown.split or unknown.terms:
                signature = zlib.crc32(account.data, signature)
        return signature

    def _compute(
        self, name: str, numbers: list[int], sampling: Sampling, estimate: "_Estimate", spare_bits: int
    ) -> int:
        """Returns the number of primes."""
        began, rng = time.monotonic(), Random(name)
        program, variables = self.polynomials.program, self.polynomials.variables
        unknowns = [self.polynomials.unknowns[number] for number in numbers]
        placed = [
            (each.output, each.rows, each.bounds, _data(each.split), _data(each.terms)) for each in unknowns
        ]
        plan = GridPlan(self.outer, variables.inner, self.polynomials.groups, placed)
        grid = Grid(*plan)
        drawn: set[int] = set()

        def fresh_prime() -> int:
            while (prime := random_prime(rng, self.bits)) in drawn:
                pass
            drawn.add(prime)
            return prime

        def witness(prime: int, named: Sequence[int] = ()) -> tuple[int, list[int], list[int]]:
            point = variables.at(named or random_point(rng, len(variables.names), prime), prime)
            outputs = [unknown.output for unknown in unknowns]
            return prime, point, self.workers.threads.submit(program.values, outputs, prime, point).result()

        prefactors = [(unknown.monomial, unknown.factors, unknown.factor_count) for unknown in unknowns]
        last = fresh_prime()
        named = random_point(rng, len(variables.names), last)
        final = witness(last, named)
        reshape = Reshape(variables.names[:1] == ("d",), last, named, final[2]) if self.apart else None
        exponents, inverses = variables.monomials[variables.inner :], self.polynomials.inverses
        batch = Batch(grid, variables.names, exponents, inverses, prefactors, final, reshape, spare_bits)
        still_open, primes, unlucky = list(range(len(numbers))), 0, 0
        while still_open:
            current = Round(plan, still_open, fresh_prime(), rng.getrandbits(64))
            sampler = current.sampler(program, grid)
            estimate.begin_round(sampler.operations + self._finishing_cost(numbers, still_open))
            # A first prime that finishes everything needs no other proof of the degree bounds.
            batch.begin(sampler, witness(current.prime) if primes == 1 else None)
            try:
                self._sample(name, current, sampler, batch, sampling, began, estimate)
            except ZeroDivisionError:
                batch.abandon()
                unlucky += 1
                if unlucky > MAX_UNLUCKY_PRIMES:
                    raise Unlucky("a pivot vanishes at every prime") from None
                continue
            primes += 1
            self.effort.probes += sampler.probes
            self.effort.operations += sampler.operations
            still_open = self._finish(batch, numbers, still_open, estimate)
            if primes == 1 and still_open and any(unknown.terms for unknown in unknowns):
                placed = [(*each[:-1], batch.narrowed_terms(k)) for k, each in enumerate(placed)]
                plan = plan._replace(unknowns=placed)
                grid = Grid(*plan)
        return primes

    def _sample(
        self,
        name: str,
        current: Round,
        sampler: Sampler,
        batch: Batch,
        sampling: Sampling,
        began: float,
        estimate: "_Estimate",
    ) -> None:
        stem = f"{name}.samples-{current.prime}-{zlib.crc32(array('I', current.open))}"
        loaded = set()

        def start(chunk: tuple[int, int]) -> Future[bytes]:
            samples = self.checkpoints.load(f"{stem}-{chunk[0]}-{chunk[1]}")
            if samples is None:
                return sampling(current, sampler, *chunk)
            loaded.add(chunk)
            done: Future[bytes] = Future()
            done.set_result(samples)
            return done

        before = [0, *accumulate(sampler.costs())]
        chunks = _chunks(sampler, before)
        for chunk, samples in zip(chunks, in_order(start, chunks, self.workers.count + 1), strict=True):
            batch.absorb(*chunk, samples)
            if chunk not in loaded and (loaded or time.monotonic() - began >= self.checkpoints.patience):
                self.checkpoints.save(f"{stem}-{chunk[0]}-{chunk[1]}", samples)
            share = (before[chunk[1]] - before[chunk[0]]) / before[-1]
            estimate.add(sampler.operations * share, chunk in loaded)

    def _finishing_cost(self, numbers: list[int], places: Sequence[int]) -> float:
        return sum([self.plan.finishing[numbers[k]] for k in places])

    def _finish(
        self, batch: Batch, numbers: list[int], still_open: list[int], estimate: "_Estimate"
    ) -> list[int]:
        threads, whole = self.workers.threads.count, self._finishing_cost(numbers, still_open)

        def finish(portion: Sequence[int]) -> list[int]:
            # A coefficient that is much of the batch gets as much of the threads.
            largest = self._finishing_cost(numbers, portion[-1:])
            share = ceil(threads * largest / whole) if self.sizes[numbers[portion[-1]]] > LARGE else 1
            texts = batch.finish(portion, share)
            self.texts.add([(numbers[k], text) for k, text in texts])
            return [k for k, _ in texts]

        runs, closed = list(portions(still_open, lambda k: self.sizes[numbers[k]], CHUNK_COEFFICIENTS)), set()
        costs = (self._finishing_cost(numbers, run) for run in runs)
        start = partial(self.workers.threads.submit, finish)
        for done in in_order(start, runs, 2 * threads + 1, lambda call: estimate.wait(call, next(costs))):
            closed.update(done)
        return [k for k in still_open if k not in closed]


def _data(account: Account | None) -> bytes:
    return account.data if account else b""


def _chunks(sampler: Sampler, before: Sequence[float]) -> list[tuple[int, int]]:
    """Ranges of blocks, given the cost of those before each. They do not depend on the number of workers."""
    least, most = CHUNK_OPERATIONS
    count = max(sampler.operations / most, min(sampler.operations / least, 16))
    chunks, first = [], 0
    while first < sampler.blocks:
        last = max(first + 1, bisect(before, before[first] + before[-1] / max(1, count)) - 1)
        while last > first + 1 and sampler.count(first, last) > CHUNK_SAMPLES:
            last = (first + last) // 2
        chunks.append((first, last))
        first = last
    return chunks


class _Estimate:
    """A batch's progress. It is counted in rounds like the first, since later ones have less to do."""

    def __init__(self, advance: Advance, share: float, expected: float) -> None:
        self._advance, self._left, self._expected = advance, share, expected
        self._first = self._rate = self.rounds = 0.0

    def begin_round(self, cost: float) -> None:
        self._first = self._first or cost
        own = cost / self._first
        # A batch that outlasts the guess is likely to go on for a part of what it has taken.
        to_go = max(self._expected - self.rounds, own * (1.15 + self.rounds / 3))
        self._rate, self.rounds = self._left * own / to_go / cost, self.rounds + own

    def add(self, cost: float, saved: bool = False) -> None:
        self._left -= cost * self._rate
        self._advance(cost * self._rate, saved)

    def wait(self, call: Future[list[int]], cost: float) -> list[int]:
        """One coefficient can be much of a run. It is taken to advance at the usual speed, and not to end."""
        # `wait` does not see that a pool has dropped the call.
        while not (wait([call], PAUSE).done or call.cancelled()):
            self.add(step := min(PAUSE * OPERATIONS_PER_SECOND * call.running(), cost / 4))
            cost -= step
        result = call.result()
        self.add(cost)
        return result

    def finish(self) -> None:
        self._advance(self._left, False)
