"""Interpolates the polynomials in batches, from the smallest up, so that memory stays bounded."""

import time
import zlib
from array import array
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.reconstruction.polynomials import Polynomials
from ibpcut.algebra.reconstruction.resources import Checkpoints, GridPlan, Round, Sampling, Workers
from ibpcut.algebra.reconstruction.texts import Texts, portions
from ibpcut.kernel import Batch, Grid, Sampler, Unlucky, count_points
from ibpcut.threads import in_order

# A batch holds at least the first number of residues, and grows towards the second as long as
# sampling it would take more multiply-adds for each residue than the third.
LEAST_RESIDUES, MOST_RESIDUES, OPERATIONS_PER_RESIDUE = 1 << 22, 1 << 26, 60
# The size of one call to the kernel: multiply-adds (at least, at most), samples, and coefficients to print.
CHUNK_OPERATIONS, CHUNK_SAMPLES, CHUNK_COEFFICIENTS = (1e8, 4e9), 1 << 20, 1 << 17
MAX_UNLUCKY_PRIMES = 50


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
    ) -> None:
        self.polynomials, self.name, self.bits = polynomials, name, bits
        self.workers, self.checkpoints = workers, checkpoints
        self.texts = texts
        self.effort = Effort()
        self.outer = len(polynomials.variables) - polynomials.variables.inner
        shapes = {unknown.bounds for unknown in polynomials.unknowns}
        self.points = {bounds: count_points(self.outer, polynomials.groups, bounds) for bounds in shapes}
        self.sizes = [unknown.rows * self.points[unknown.bounds] for unknown in polynomials.unknowns]

    def run(self, advance: Callable[[float], None], finished: Callable[[Sequence[int]], None]) -> Texts:
        """`advance` is told each fraction of the work that gets done, and `finished` each batch's numbers."""
        order = sorted(range(len(self.sizes)), key=self.sizes.__getitem__)
        total, primes, start = sum(self.sizes), 2, 0
        with self.workers.sampling(self.polynomials.program) as sampling:
            while start < len(order):
                numbers = self._next_batch(order, start, primes)
                share = sum(self.sizes[number] for number in numbers) / total
                name = f"{self.name}.batch-{start}-{len(numbers)}"
                if missing := [number for number in numbers if not self.texts.has(number)]:
                    own = f"{name}.for-{zlib.crc32(array('I', missing))}"
                    primes = self._compute(own, missing, sampling, _Estimate(advance, share, primes))
                    self.checkpoints.save(f"{name}.primes", str(primes).encode())
                    finished(missing)
                    self.effort.primes = max(self.effort.primes, primes)
                else:
                    # The next batch's size, and so the use of its saved samples, depends on this number.
                    primes = int(self.checkpoints.load(f"{name}.primes") or primes)
                    advance(share)
                self.checkpoints.discard(f"{name}.for-")
                start += len(numbers)
                self.effort.batches += 1
        return self.texts

    def _next_batch(self, order: Sequence[int], start: int, primes: int) -> list[int]:
        _, outer, inner = self.polynomials.operations
        # Until a batch has shown how many primes it takes, the guess may be far too low.
        most = MOST_RESIDUES if start else LEAST_RESIDUES
        residues, end = 0, start
        while end < len(order):
            size, rows = self.sizes[order[end]], self.polynomials.unknowns[order[end]].rows
            worthwhile = size * (inner + outer / rows) * primes / OPERATIONS_PER_RESIDUE
            if end > start and residues + size * primes > min(most, max(LEAST_RESIDUES, worthwhile)):
                break
            residues, end = residues + size * primes, end + 1
        unknowns = self.polynomials.unknowns
        return sorted(order[start:end], key=lambda n: (self.points[unknowns[n].bounds], unknowns[n].bounds))

    def _compute(self, name: str, numbers: list[int], sampling: Sampling, estimate: "_Estimate") -> int:
        """Returns the number of primes."""
        began, rng = time.monotonic(), Random(name)
        program, variables = self.polynomials.program, self.polynomials.variables
        unknowns = [self.polynomials.unknowns[number] for number in numbers]
        shapes = {bounds: k for k, bounds in enumerate(dict.fromkeys(unknown.bounds for unknown in unknowns))}
        placed = [(unknown.output, unknown.rows, shapes[unknown.bounds]) for unknown in unknowns]
        plan = GridPlan(self.outer, variables.inner, self.polynomials.groups, list(shapes), placed)
        grid = Grid(*plan)
        drawn: set[int] = set()

        def fresh_prime() -> int:
            while (prime := random_prime(rng, self.bits)) in drawn:
                pass
            drawn.add(prime)
            return prime

        def witness(prime: int) -> tuple[int, list[int], list[int]]:
            point = random_point(rng, len(variables), prime)
            outputs = [unknown.output for unknown in unknowns]
            return prime, point, self.workers.threads.submit(program.values, outputs, prime, point).result()

        prefactors = [(unknown.monomial, unknown.factors, unknown.factor_count) for unknown in unknowns]
        batch = Batch(
            grid, variables.names, variables.monomials[variables.inner :], prefactors, witness(fresh_prime())
        )
        still_open, primes, unlucky = list(range(len(numbers))), 0, 0
        while still_open:
            current = Round(plan, still_open, fresh_prime(), rng.getrandbits(64))
            sampler = current.sampler(program, grid)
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
            still_open = self._finish(batch, numbers, still_open)
        estimate.finish()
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

        chunks = _chunks(sampler)
        for chunk, samples in zip(chunks, in_order(start, chunks, self.workers.count + 1), strict=True):
            batch.absorb(*chunk, samples)
            if chunk not in loaded and (loaded or time.monotonic() - began >= self.checkpoints.patience):
                self.checkpoints.save(f"{stem}-{chunk[0]}-{chunk[1]}", samples)
            estimate.add_primes((chunk[1] - chunk[0]) / sampler.blocks)

    def _finish(self, batch: Batch, numbers: list[int], still_open: list[int]) -> list[int]:
        def finish(portion: Sequence[int]) -> list[int]:
            texts = batch.finish(portion)
            self.texts.add([(numbers[k], text) for k, text in texts])
            return [k for k, _ in texts]

        runs = portions(still_open, lambda k: self.sizes[numbers[k]], CHUNK_COEFFICIENTS)
        closed = {k for done in self.workers.threads.map(finish, runs) for k in done}
        return [k for k in still_open if k not in closed]


def _chunks(sampler: Sampler) -> list[tuple[int, int]]:
    """Ranges of blocks; they do not depend on the number of workers."""
    least, most = CHUNK_OPERATIONS
    count = max(sampler.operations / most, min(sampler.operations / least, 16))
    length = max(1, int(sampler.blocks / max(1, count)))
    chunks, first = [], 0
    while first < sampler.blocks:
        last = min(sampler.blocks, first + length)
        while last > first + 1 and sampler.count(first, last) > CHUNK_SAMPLES:
            last = (first + last) // 2
        chunks.append((first, last))
        first = last
    return chunks


class _Estimate:
    """A batch's progress, on the guess that it needs one prime more than the batch before."""

    def __init__(self, advance: Callable[[float], None], share: float, primes: int) -> None:
        self._advance, self._left, self._per_prime = advance, share, share / (primes + 1)

    def add_primes(self, primes: float) -> None:
        step = min(primes * self._per_prime, self._left * min(primes, 1) / 2)
        self._left -= step
        self._advance(step)

    def finish(self) -> None:
        self._advance(self._left)
