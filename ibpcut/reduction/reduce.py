"""The reduction: solve on each spanning cut, merge, and check."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from ibpcut.algebra.reconstruction.shapes import Shape
from ibpcut.algebra.reconstruction.texts import Spool
from ibpcut.basis.basis import Basis
from ibpcut.batch.workers import workers_at
from ibpcut.family.integrals import (
    Label,
)
from ibpcut.family.labels import Cut
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.dimension import generic_dimension, with_dimension_set
from ibpcut.reduction.jobs import Task, masters_on
from ibpcut.reduction.results import Results
from ibpcut.reduction.rules import merged_rules
from ibpcut.reduction.run import Run
from ibpcut.tables.table import Table


@dataclass(frozen=True)
class Reduction:
    table: Table
    stats: dict[str, Any]


def reduce(
    basis: Basis,
    targets: Iterable[Label],
    *,
    cut: Cut | None = None,
    apart: bool = False,
    series: int | None = None,
    threads: int = 1,
    workdir: str | None = None,
    scheduler: str | None = None,
    progress: Progress = SILENT,
    output: str | None = None,
) -> Reduction:
    """The checked table of the targets; with `cut`, only the terms whose master has all its lines.

    With `series`, each coefficient is a text for `orders_in`.
    """
    process = basis.process
    wanted = masters_on(basis, cut)
    d = generic_dimension(process)
    limit = "d" in process.fixed and d is None  # the value is put in afterwards
    with progress.task("sorting the integrals", 0):
        ordered = sorted(dict.fromkeys(targets), key=process.ordering)
        task = Task(
            basis.families.coordinates(d, sums=[*basis.sums, *ordered]),
            ordered,
            basis.families.demand(ordered),
            basis.masters,
            Shape(apart and not limit, series),
        )
    with ExitStack() as stack:
        spool = Spool(workdir)
        results = Results(spool)
        if workdir is not None:
            from ibpcut.reduction.storage.opening import opened
            from ibpcut.reduction.storage.saved import SavedResults
            from ibpcut.reduction.storage.version1 import Version1

            folder = stack.enter_context(opened(workdir, basis, ordered, cut, progress, task.shape))
            earlier = Version1(
                folder, [Cut.of(m).lines for m in basis.masters], len(ordered), cut and cut.lines
            )
            results = SavedResults(folder, spool, earlier, progress)
        workers = stack.enter_context(workers_at(scheduler, threads, progress))
        parts, stats = Run(basis, task, d, workers, results, progress, output).checked_parts(cut, wanted)
    if limit:
        parts = [with_dimension_set(process, part, ordered, spool) for part in parts]
    table = Table(
        family=process.name,
        topology=process.document,
        variables=tuple(name for name in process.ring.names if name not in process.fixed),
        fixed=process.fixed,
        symmetries=basis.symmetries,
        cut=None if cut is None else cut.as_list(),
        masters=basis.masters,
        rules=merged_rules(ordered, basis.masters, parts),
        families=process.names,
        apart=task.shape.apart,
        relations=tuple(basis.recipe.relations),
    )
    if apart and limit:
        from ibpcut.tables.rewriting import rewritten_table

        table = rewritten_table(table, apart=True, threads=threads)
    return Reduction(table, stats)
