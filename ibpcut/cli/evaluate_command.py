"""The command that gives a reduction's values at numerical points."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import click

from ibpcut.cli import options
from ibpcut.cli.destination import output_option
from ibpcut.cli.display import counted
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples
from ibpcut.cli.problem import Problem, Selection, basis_options, request_options
from ibpcut.cli.stopwatch import Stopwatch
from ibpcut.errors import ComputationError
from ibpcut.progress import SILENT


@click.command(
    epilog=examples(
        "evaluate topologies/dbox.yaml --rank 4 --points points.csv",
        "evaluate t.yaml --targets list.m --points p.txt --prime 2147483647 -o v.npy",
    )
)
@click.option(
    "--points",
    "source",
    required=True,
    type=options.PATH,
    metavar="FILE",
    help="A header that names d (or eps) and the invariants, then one point a line.",
)
@click.option("--prime", type=int, metavar="P", help="Work modulo this prime, from 2^20 to 2^63.")
@request_options
@basis_options
@click.argument("amplitude_argument", metavar="[AMPLITUDE]", type=options.PATH, required=False)
@click.option(
    "--amplitude",
    type=options.PATH,
    metavar="FILE",
    help="Evaluate this amplitude's coefficients, in place of a table.",
)
@options.dimension
@click.option("--format", type=click.Choice(["json", "npy"]), help="Default: npy if -o ends so, or json.")
@output_option("Write there, whole or not at all; .gz may follow the ending.")
@options.batch
@options.stats
@options.invoked
def evaluate(
    invocation: Invocation,
    problem: Problem,
    selection: Selection,
    amplitude_argument: str | None,
    amplitude: str | None,
    dimension: str | None,
    source: str,
    prime: int | None,
    format: str | None,
    path: str | None,
    workdir: str | None,
    scheduler: str | None,
    stats: str | None,
) -> None:
    """Print the reduction's values at numerical points.

    It solves once for any number of points, and prints one JSON object for each. A point on a pole gets an
    error there; the others are still done, and the status is 1.
    """
    from ibpcut.batch.workers import workers_at
    from ibpcut.evaluation.evaluator import Evaluator
    from ibpcut.evaluation.points import PointsFile, checked_prime
    from ibpcut.evaluation.recording import record
    from ibpcut.evaluation.replaying import Values
    from ibpcut.evaluation.writing import json_lines, npy_blocks

    if amplitude_argument and amplitude:
        raise click.UsageError("there are two amplitudes. Give one.")
    amplitude, sums = amplitude or amplitude_argument, None
    if amplitude and replace(selection, cut=None) != Selection(None, None, False, None, (), None):
        raise click.UsageError(
            "an amplitude is the whole request. Leave out --rank, --dots, --targets and --family."
        )
    if dimension is not None and not amplitude:
        raise click.UsageError("--dimension is about an amplitude. Give one with --amplitude.")
    problem.check_one_stdin(selection.targets, source, amplitude)
    as_array = format == "npy" if format else (path or "").lower().removesuffix(".gz").endswith(".npy")
    if checked_prime(prime, "--prime ") is None and as_array:
        raise click.UsageError("a NumPy file holds residues, not fractions. Add --prime P, or write JSON.")
    output, progress = invocation.output(path), invocation.progress
    stats_output, watch = None if stats is None else invocation.output(stats), Stopwatch(progress)
    with watch.stage("reading"):
        process = problem.process(progress)
        request, cut = selection.request(selection.listed(process, progress)), selection.chosen_cut(process)
        if amplitude:
            from ibpcut.amplitudes.reducing import sums_in
            from ibpcut.files.reading import display_name, read_text

            sums = sums_in(process, read_text(amplitude), display_name(amplitude), dimension, progress)
            request = replace(request, listed=list(sums.targets))
        variables = [name for name in process.ring.names if name not in process.fixed]
        points = PointsFile(source, variables, process.fixed, progress)
    with watch.stage("masters"):
        basis = problem.basis(process, progress, request, workdir=workdir)
    failed = 0
    with workers_at(scheduler, problem.threads, progress) as workers:
        with watch.stage("solving"):
            recording = record(basis, request.integrals(basis, progress), cut, workers, workdir, progress)
            evaluator = Evaluator(recording, prime, problem.threads)

        def results() -> Iterator[tuple[Sequence[Fraction], Values]]:
            nonlocal failed
            found = evaluator.values(map(points.as_variables, points), workers)
            for point, values in zip(points, found, strict=True):
                failed += isinstance(values, str)
                yield point, values
                advance(1)

        with (
            watch.stage("points"),
            (progress if output.file or not sys.stdout.isatty() else SILENT).task(
                "points", points.count
            ) as advance,
        ):
            if as_array:
                output.write_bytes(npy_blocks(evaluator, points.count, (values for _, values in results())))
            else:
                output.write(json_lines(recording, points.names, results(), sums))
    if stats_output is not None:
        stats_output.write(watch.report(recording.stats | {"points": points.count, "failed": failed}, basis))
    if failed:
        raise ComputationError(
            f"{failed} of {counted(points.count, 'point')} could not be evaluated; the others are written\n"
            + ("Their entries are 2^64-1." if as_array else 'Their lines have the key "error".')
        )
