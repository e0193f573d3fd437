"""The reduction: solve on each spanning cut, merge, and check."""

import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

from ibpcut.algebra.reconstruction.batches import Interpolation
from ibpcut.algebra.reconstruction.resources import Workers
from ibpcut.algebra.reconstruction.texts import Spool
from ibpcut.algebra.reconstruction.variables import Factor
from ibpcut.basis.basis import Basis
from ibpcut.batch.workers import workers_at
from ibpcut.errors import ComputationError
from ibpcut.family.integrals import (
    Label,
)
from ibpcut.family.labels import Cut
from ibpcut.identities.attempts import until_lucky
from ibpcut.kernel import REPLAY_BITS, instruction_set
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.check import expected_values, wrong_targets
from ibpcut.reduction.dimension import generic_dimension, with_dimension_set
from ibpcut.reduction.jobs import Job, Prepared, Task, jobs_for, masters_on, prepare, stats_without_work
from ibpcut.reduction.results import Results
from ibpcut.reduction.rules import MergedRules, Part
from ibpcut.reduction.storage.prepared import pack, unpack
from ibpcut.tables.table import Table
from ibpcut.threads import Threads

PREPARATION_SHARE = 0.2  # of a cut's progress bar


@dataclass(frozen=True)
class Reduction:
    table: Table
    stats: dict[str, Any]


def reduce(
    basis: Basis,
    targets: Iterable[Label],
    *,
    cut: Cut | None = None,
    threads: int = 1,
    workdir: str | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
) -> Reduction:
    """The checked table of the targets; with `cut`, only the terms whose master has all its lines."""
    process = basis.process
    wanted = masters_on(basis, cut)
    d = generic_dimension(process)
    with progress.task("sorting the integrals", 0):
        ordered = sorted(dict.fromkeys(targets), key=process.ordering)
        task = Task(basis.families.coordinates(d), ordered, basis.families.demand(ordered), basis.masters)
    with ExitStack() as stack:
        spool = Spool(workdir)
        results = Results(spool)
        if workdir is not None:
            from ibpcut.reduction.storage.opening import opened
            from ibpcut.reduction.storage.saved import SavedResults
            from ibpcut.reduction.storage.version1 import Version1

            folder = stack.enter_context(opened(workdir, basis, ordered, cut, progress))
            earlier = Version1(
                folder, [Cut.of(m).lines for m in basis.masters], len(ordered), cut and cut.lines
            )
            results = SavedResults(folder, spool, earlier, progress)
        workers = stack.enter_context(workers_at(scheduler, threads, progress))
        parts, stats = _Run(basis, task, d, workers, results, progress).checked_parts(cut, wanted)
    if "d" in process.fixed and d is None:
        parts = [with_dimension_set(process, part, ordered, spool) for part in parts]
    table = Table(
        family=process.name,
        topology=process.document,
        variables=tuple(name for name in process.ring.names if name not in process.fixed),
        fixed=process.fixed,
        symmetries=basis.symmetries,
        cut=None if cut is None else cut.as_list(),
        masters=basis.masters,
        rules=MergedRules(ordered, basis.masters, parts),
        families=process.names,
    )
    return Reduction(table, stats)


class _Run:
    def __init__(
        self,
        basis: Basis,
        task: Task,
        d: str | None,
        workers: Workers,
        results: Results,
        progress: Progress,
    ) -> None:
        self.basis, self.task, self.targets, self.d = basis, task, task.targets, d
        self.workers, self.results, self.checkpoints, self.progress = (
            workers,
            results,
            results.scratch,
            progress,
        )
        self.coordinates = task.coordinates
        self.factors: dict[Factor, None] = {}

    def checked_parts(self, cut: Cut | None, wanted: Sequence[int]) -> tuple[list[Part], dict[str, Any]]:
        began = time.perf_counter()
        jobs = jobs_for(self.basis, cut)
        whole = self.basis.problem(wanted)
        expected = self.workers.run(expected_values, whole, self.coordinates.names, self.task.demand, self.d)
        # These threads only hand out work; their number bounds how many cuts are in memory.
        with self.progress.task("cuts", len(jobs)) as advance, Threads(self.workers.count) as drivers:
            futures = [drivers.submit(self._solve, job, advance) for job in jobs]
            results = drivers.results(futures)
        parts = [part for part, _ in results]
        solved = time.perf_counter()
        with self.progress.task("the final check", 0):
            wrong = wrong_targets(expected.result(), parts, self.workers.threads)
        if wrong:
            if self.results.reject():
                return self.checked_parts(cut, wanted)
            raise ComputationError(
                f"the final check failed for {len(wrong)} of {len(self.targets)} rules, such as that for "
                f"{self.basis.process.show(self.targets[wrong[0]])}; no table is written\n"
                "Please report this topology and command as a bug."
            )
        self.results.accept()
        return parts, {
            "instructions": instruction_set(),
            "stages": {"cuts": solved - began, "check": time.perf_counter() - solved},
            "cuts": {str(job): stats for job, (_, stats) in zip(jobs, results, strict=True)},
        }

    def _prepared(self, job: Job, name: str) -> Prepared:
        if (piece := self.checkpoints.load(f"{name}.system")) is not None:
            return unpack(piece, self.coordinates.variables)
        known = list(self.factors)
        prepared = self.workers.run(prepare, job, self.task, known, name, REPLAY_BITS).result()
        if self.checkpoints.keeps:
            self.checkpoints.save(f"{name}.system", pack(prepared))
        return prepared

    def _learn(self, factors: Sequence[Factor]) -> None:
        mixes = self.coordinates.variables.mixes
        if any(map(mixes, factors)) and not any(map(mixes, list(self.factors))):
            self.progress.message(
                "Some denominators mix d with the kinematics. With the basis of `ibpcut masters "
                "--factorizing` for --prefer, the table would be smaller."
            )
        self.factors.update(dict.fromkeys(factors))

    def _solve(self, job: Job, advance: Callable[[float], None]) -> tuple[Part, dict[str, Any]]:
        cut = str(job)
        if (saved := self.results.complete(job.problem.wanted)) is not None:
            advance(1)
            return saved, stats_without_work(len(saved.texts))

        def attempt(number: int) -> tuple[Part, dict[str, Any]]:
            name = f"cut-{re.sub('[,:]', '-', str(job.cuts[0]))}.try-{number}"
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
                prepared.polynomials, name, REPLAY_BITS, self.workers, self.checkpoints, part.texts
            )
            advance(PREPARATION_SHARE)
            interpolation.run(
                lambda fraction: advance(fraction * (1 - PREPARATION_SHARE)), partial(self.results.keep, part)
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
