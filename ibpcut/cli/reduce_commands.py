"""The commands that take a request for integrals: reduce and system."""

from dataclasses import replace

import click

from ibpcut.cli import options, results
from ibpcut.cli.destination import Destination, destination_options, table_destination
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples
from ibpcut.cli.problem import Problem, Selection, basis_options, request_options
from ibpcut.cli.stopwatch import Stopwatch


@click.command(
    epilog=examples(
        "reduce topologies/dbox.yaml --rank 4 -o dbox.json",
        "reduce topologies/dbox.yaml --targets amplitude.m --eps -o rules.m",
    )
)
@request_options
@basis_options
@options.eps
@options.apart
@table_destination
@options.batch
@options.stats
@options.invoked
def reduce(
    invocation: Invocation,
    problem: Problem,
    selection: Selection,
    eps: bool,
    apart: bool,
    destination: Destination,
    workdir: str | None,
    scheduler: str | None,
    stats: str | None,
) -> None:
    """Reduce integrals to masters, and print the table.

    The table is checked at a new random point before it is written. With --cut it keeps only the terms
    whose master has all the cut's lines; merge joins such tables.
    """
    problem.check_one_stdin(selection.targets)
    output, progress = invocation.output(destination.path), invocation.progress
    stats_output = None if stats is None else invocation.output(stats)
    watch = Stopwatch(progress)
    with watch.stage("reading"):
        process = problem.process(progress)
        listed, cut = selection.listed(process, progress), selection.chosen_cut(process)
        request = selection.request(listed)
        preferred = problem.preferred(process, progress)
        names = [*process.ring.names, *problem.sum_names(process, preferred)]
        spelling = destination.spelling(process.name, process.names, names, eps, progress)
    with watch.stage("masters"):
        basis = problem.basis(process, progress, request, preferred, workdir=workdir)
    if cut is not None and cut not in basis.cuts:
        progress.message(f"{cut} is not one of the spanning cuts, which `ibpcut cuts` lists")
    with watch.stage("targets"):
        targets = request.integrals(basis, progress)
    from ibpcut.reduction.reduce import reduce

    reduction = reduce(
        basis,
        targets,
        cut=cut,
        apart=apart,
        threads=problem.threads,
        workdir=workdir,
        scheduler=scheduler,
        output=output.name if output.file else None,
        progress=progress,
    )
    numbers = [x.fire_problem for x in (listed, preferred) if x and x.fire_problem is not None]
    table = replace(reduction.table, fire_problem=numbers[0]) if numbers else reduction.table
    with watch.stage("writing"):
        if eps:
            from ibpcut.tables.rewriting import rewritten_table

            table = rewritten_table(table, eps=True, threads=problem.threads)
        destination.write_table(output, table, spelling, progress)
    if stats_output is not None:
        stats_output.write(watch.report(reduction.stats, basis))


@click.command(epilog=examples("system topologies/dbox.yaml --rank 2 --cut 2,5,7 -o equations.kira"))
@request_options
@click.option("--plain", is_flag=True, help="Textbook IBP identities in place of the syzygies.")
@basis_options
@destination_options("text", "json")
@options.invoked
def system(
    invocation: Invocation, problem: Problem, selection: Selection, plain: bool, destination: Destination
) -> None:
    """Print the equations that reduce solves.

    One term a line and a blank line between equations, as in Kira's user-defined systems.
    """
    from ibpcut.reduction.system import system

    problem.check_one_stdin(selection.targets)
    output, progress = invocation.output(destination.path), invocation.progress
    process = problem.process(progress)
    listed, cut = selection.listed(process, progress), selection.chosen_cut(process)
    request = selection.request(listed)
    basis = problem.basis(process, progress, request, shortcuts=False)
    targets = request.integrals(basis, progress)
    with progress.task("the equations", 0):
        equations = system(basis, targets, cut=cut, plain=plain, threads=problem.threads)
    output.write(results.system_text(process.name, equations, destination.format))
