"""The jobs of one reduction, from their set-up to the final check."""

import re
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ibpcut.algebra.reconstruction.batches import Interpolation
from ibpcut.algebra.reconstruction.resources import Workers
from ibpcut.algebra.reconstruction.texts import Spool
from ibpcut.algebra.reconstruction.variables import Factor
from ibpcut.basis.basis import Basis
from ibpcut.errors import ComputationError
from ibpcut.family.labels import Cut
from ibpcut.identities.attempts import until_lucky
from ibpcut.kernel import REPLAY_BITS, instruction_set
from ibpcut.progress import Progress, Steps
from ibpcut.reduction.check import Check, expected_series, expected_values
from ibpcut.reduction.jobs import Job, Prepared, Task, jobs_for, prepare, stats_without_work
from ibpcut.reduction.outlook import Outlook
from ibpcut.reduction.results import Results
from ibpcut.reduction.rules import Part
from ibpcut.reduction.series import joined
from ibpcut.reduction.sharing import SharedSolve, is_worth_sharing
from ibpcut.reduction.storage.prepared import pack, unpack
from ibpcut.threads import Threads

# Set-ups of more multiply-adds than this, counted together, wait for their turn on the disk.
MOST_OPERATIONS_HELD = 1.5e7


class Run:
    def __init__(
        self,
        basis: Basis,
        task: Task,
        d: str | None,
        workers: Workers,
        results: Results,
        progress: Progress,
        output: str | None = None,
    ) -> None:
        """`output` is the file that the result will go to."""
        self._output = output
        self.basis, self.task, self.targets, self.d = basis, task, task.targets, d
        self.workers, self.results, self.checkpoints, self.progress = (
            workers,
            results,
            results.scratch,
            progress,
        )
        self.coordinates = task.coordinates
        self.factors: dict[Factor, None] = {}
        self._outlook = Outlook(basis, task, workers.threads.count, progress)
        self._held, self._spool = 0, Spool()
        self._waiting: dict[str, Prepared | Callable[[], Prepared]] = {}
        self._shared: SharedSolve | None = None

    def checked_parts(self, cut: Cut | None, wanted: Sequence[int]) -> tuple[list[Part], dict[str, Any]]:
        began = time.perf_counter()
        jobs = jobs_for(self.basis, cut)
        whole = self.basis.problem(wanted)
        names, demand, last = self.coordinates.names, self.task.demand, self.task.shape.last
        threads = 1
        if len(jobs) > 1 and self.workers.are_local and is_worth_sharing(self.task):
            threads = self.workers.share(2)  # for this solve, and for that of the check
            self._shared = SharedSolve(whole, self.task, self.workers.threads, threads)
        expected = (
            self.workers.run(expected_values, whole, names, demand, self.d, threads)
            if last is None
            else self.workers.run(expected_series, whole, names, demand, last)
        )
        check = Check(expected, self.workers.threads)

        def finish(job: Job, cost: Part | float) -> tuple[Part, dict[str, Any]]:
            part, stats = self._solve(job, cost)
            check.add(part := part if last is None else joined(part, last, self.results.spool))
            return part, stats

        # These threads only hand out work; their number bounds how many cuts are in memory.
        with Threads(self.workers.count) as drivers:
            set_ups = [drivers.submit(self._set_up, job, self.workers.share(len(jobs))) for job in jobs]
            with self.progress.task("the equations of the cuts", Steps(len(jobs))) as advance:
                for set_up in set_ups:
                    set_up.add_done_callback(lambda _: advance(1))
                self._outlook.watch(set_ups)
                drivers.results(set_ups)
            self._shared, meter = None, self._outlook.meter
            writing = self._outlook.announce(
                self.results.spool.directory or tempfile.gettempdir(), self._output, self.factors
            )
            with self.progress.task("cuts", meter.left + writing) as meter.show:
                pairs = sorted(zip(jobs, set_ups, strict=True), key=lambda pair: -_cost(pair[1].result()))
                futures = {id(job): drivers.submit(finish, job, set_up.result()) for job, set_up in pairs}
                results = drivers.results([futures[id(job)] for job in jobs])
        solved = time.perf_counter()
        with self.progress.task("the final check", 0):
            wrong = check.wrong_targets()
        if wrong:
            if self.results.reject():
                return self.checked_parts(cut, wanted)
            raise ComputationError(
                f"the final check failed for {len(wrong)} of {len(self.targets)} rules, such as that for "
                f"{self.basis.process.show(self.targets[wrong[0]])}; no table is written\n"
                "Please report this topology and command as a bug."
            )
        self.results.accept()
        return [part for part, _ in results], {
            "instructions": instruction_set(),
            "stages": {"cuts": solved - began, "check": time.perf_counter() - solved},
            "cuts": {str(job): stats for job, (_, stats) in zip(jobs, results, strict=True)},
        }

    def _set_up(self, job: Job, threads: int) -> Part | float:
        """The job's saved result, or the cost of what is left once its set-up waits in `_waiting`."""
        if (saved := self.results.complete(job.problem.wanted)) is not None:
            self._outlook.add_saved(saved)
            return saved
        name = _name(job, 0)

        def first_attempt(_: int) -> Prepared | None:
            with suppress(ZeroDivisionError):  # `_solve` draws again
                return self._prepared(job, name, threads)
            return None

        if (prepared := until_lucky(f"cut {job}", first_attempt)) is None:
            return 0.0
        self._waiting[name] = prepared
        self._learn(prepared.factors)
        cost = self._outlook.add(prepared)
        self._held += sum(prepared.polynomials.operations)
        if self.checkpoints.keeps:
            del self._waiting[name]
        elif self._held > MOST_OPERATIONS_HELD:
            piece = pack(prepared)
            place = self._spool.append(piece), len(piece)
            self._waiting[name] = lambda: unpack(self._spool.read(*place), self.coordinates.variables)
        return cost

    def _prepared(self, job: Job, name: str, threads: int = 1) -> Prepared:
        if waiting := self._waiting.pop(name, None):
            return waiting() if callable(waiting) else waiting
        if (piece := self.checkpoints.load(f"{name}.system")) is not None:
            return unpack(piece, self.coordinates.variables)
        shared, known = self._shared and self._shared.solvers(), list(self.factors)
        prepared = self.workers.run(
            prepare, job, self.task, known, name, REPLAY_BITS, threads, shared
        ).result()
        if self.checkpoints.keeps:
            self.checkpoints.save(f"{name}.system", pack(prepared))
        return prepared

    def _learn(self, factors: Sequence[Factor]) -> None:
        self.factors.update(dict.fromkeys(factors))

    def _solve(self, job: Job, cost: Part | float) -> tuple[Part, dict[str, Any]]:
        cut = str(job)
        if isinstance(cost, Part):
            return cost, stats_without_work(len(cost.texts))

        def attempt(number: int) -> tuple[Part, dict[str, Any]]:
            name = _name(job, number)
            prepared = self._prepared(job, name)
            self._learn(prepared.factors)
            equations = prepared.stats["equations"]
            self.progress.detail(
                f"Cut {cut}: {equations['syzygy']} syzygy and {equations['plain']} plain equations, "
                f"{prepared.stats['coefficients']} coefficients."
            )
            began = time.perf_counter()
            part = self.results.begin(job.problem.wanted, prepared.layout, len(prepared.polynomials.unknowns))
            interpolation = Interpolation(
                prepared.polynomials,
                name,
                REPLAY_BITS,
                self.workers,
                self.checkpoints,
                part.texts,
                self.task.shape.apart,
            )
            interpolation.run(
                lambda fraction, saved: self._outlook.meter.advance(fraction * cost, saved),
                partial(self.results.keep, part),
            )
            effort = interpolation.effort
            stats: dict[str, Any] = prepared.stats | {
                "probes": prepared.polynomials.probes + effort.probes,
                "primes": effort.primes,
                "batches": effort.batches,
                "unknowns": sum(interpolation.sizes),
                "largest_ansatz": max(interpolation.sizes, default=0),
            }
            stats["operations"]["total"] = int(effort.operations)
            stats["seconds"]["interpolation"] = time.perf_counter() - began
            return part, stats

        return until_lucky(f"cut {cut}", attempt)


def _cost(set_up: Part | float) -> float:
    return 0 if isinstance(set_up, Part) else set_up


def _name(job: Job, attempt: int) -> str:
    return f"cut-{re.sub('[,:]', '-', str(job.cuts[0]))}.try-{attempt}"
