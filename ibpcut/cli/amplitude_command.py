"""The command that takes an amplitude to its masters' coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import click

from ibpcut.cli import options
from ibpcut.cli.destination import Destination, destination_options
from ibpcut.cli.display import counted
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples
from ibpcut.cli.problem import Problem, basis_options, cut_option
from ibpcut.cli.stopwatch import Stopwatch
from ibpcut.limits import MAX_SERIES_ORDER
from ibpcut.progress import Progress

if TYPE_CHECKING:
    from ibpcut.amplitudes.result import Result
    from ibpcut.expressions.dimension import Dimension
    from ibpcut.expressions.reading import Amplitude


@click.command(
    epilog=examples(
        "amplitude process.yaml diagrams.out --dimension D -o masters.frm",
        "amplitude process.yaml amplitude.m --dimension D --prefer basis.txt --series 0 -o masters.m",
    )
)
@basis_options
@click.argument("amplitude_path", metavar="[FILE]", type=options.PATH, default="-")
@options.dimension
@click.option(
    "--series",
    type=click.IntRange(-MAX_SERIES_ORDER, MAX_SERIES_ORDER),
    metavar="N",
    help="Expand the coefficients in eps, through eps^N.",
)
@cut_option
@options.eps
@options.apart
@destination_options("text", "json", "mathematica", "form")
@options.batch
@options.stats
@options.invoked
def amplitude(
    invocation: Invocation,
    problem: Problem,
    amplitude_path: str,
    dimension: str | None,
    series: int | None,
    cut: str | None,
    eps: bool,
    apart: bool,
    destination: Destination,
    workdir: str | None,
    scheduler: str | None,
    stats: str | None,
) -> None:
    """Write an amplitude in masters, with no table in between.

    FILE, or stdin, holds expressions as FORM or Mathematica prints them. Scalar products are rewritten in
    each family's lines. All else is a factor, and the result is collected by factor.
    """
    from ibpcut.amplitudes.reducing import reduce_sums, sums_in
    from ibpcut.errors import InputError
    from ibpcut.expressions.dimension import EPS, D
    from ibpcut.files.reading import display_name, read_text
    from ibpcut.reduction.request import Request
    from ibpcut.topology.cuts import parse_cut

    problem.check_one_stdin(amplitude_path)
    output, progress = invocation.output(destination.path), invocation.progress
    stats_output, watch = None if stats is None else invocation.output(stats), Stopwatch(progress)
    with watch.stage("reading"):
        process = problem.process(progress)
        chosen = None if cut is None else parse_cut(process, cut)
        sums = sums_in(process, read_text(amplitude_path), display_name(amplitude_path), dimension, progress)
        written = D if destination.format == "json" else sums.dimension
        if eps or series is not None:
            if sums.dimension.name == "eps" and sums.dimension != EPS:
                raise InputError(
                    "--dimension: with --eps or --series, d is 4-2*eps\nRename the amplitude's eps."
                )
            written = written if written.is_like_eps else EPS
        variables = [name for name in process.ring.names if name not in process.fixed]
        preferred = problem.preferred(process, progress)
        variables += problem.sum_names(process, preferred)
        write = amplitude_writer(
            sums.amplitude, process.name, process.names, variables, written, destination, progress
        )
    with watch.stage("masters"):
        basis = problem.basis(process, progress, Request(list(sums.targets)), preferred, workdir=workdir)
    result, numbers = reduce_sums(
        sums,
        basis,
        progress,
        cut=chosen,
        apart=apart,
        series=series,
        threads=problem.threads,
        workdir=workdir,
        scheduler=scheduler,
        output=output.name if output.file else None,
    )
    with watch.stage("writing"):
        output.write(write(result))
    if output.file:
        progress.message(f"{output.name}: {counted(len(sums.amplitude.expressions), 'expression')} written")
    if stats_output is not None:
        stats_output.write(watch.report(numbers, basis))


def amplitude_writer(
    amplitude: Amplitude,
    family: str,
    families: Sequence[str],
    variables: Sequence[str],
    written: Dimension,
    destination: Destination,
    progress: Progress,
) -> Callable[[Result], Iterator[str]]:
    from ibpcut.amplitudes.writing import AmplitudeWriter, amplitude_json

    if destination.format == "json":
        return lambda result: amplitude_json(result, written)
    writer = AmplitudeWriter(
        amplitude,
        variables,
        destination.format,
        written,
        lambda names, own: destination.spelling(family, families, names, False, progress, own),
    )
    return lambda result: writer.text(result, progress)
