"""The commands that describe a family: masters, cuts, syzygies and draw."""

from dataclasses import replace

import click

from ibpcut.cli import options, results
from ibpcut.cli.destination import Destination, destination_options, output_option
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples
from ibpcut.cli.problem import Problem, basis_options, family_options
from ibpcut.cli.stopwatch import Stopwatch


@click.command(epilog=examples("masters topologies/dbox.yaml", "masters t.yaml --factorizing -o basis.txt"))
@basis_options
@click.option(
    "--factorizing",
    is_flag=True,
    help="A basis in which no denominator mixes d with the kinematics, to feed to --prefer.",
)
@destination_options("text", "json", "mathematica")
@options.stats
@options.invoked
def masters(
    invocation: Invocation, problem: Problem, factorizing: bool, destination: Destination, stats: str | None
) -> None:
    """List the master integrals, one a line.

    A JSON file written with -o also holds all that other commands need for --basis.
    """
    from ibpcut.basis.selection import rebased
    from ibpcut.basis.stored import stored
    from ibpcut.reduction.request import Request

    output, progress = invocation.output(destination.path), invocation.progress
    stats_output, watch = None if stats is None else invocation.output(stats), Stopwatch(progress)
    whole = destination.format == "json" and destination.path not in (None, "-")
    with watch.stage("masters"):
        process = problem.process(progress)
        spelling = destination.spelling(process.name, process.names, process.ring.names, False, progress)
        basis = problem.basis(process, progress, Request() if whole else None, roots=True)
        found = basis.masters
        if factorizing:
            from ibpcut.basis.factorizing import factorizing_basis

            found = factorizing_basis(basis, threads=problem.threads, progress=progress)
        if whole and found != basis.masters:
            recipe = replace(basis.recipe, preferred=found)
            basis = replace(rebased(basis, found, problem.threads), preferred=len(found), recipe=recipe)
    with watch.stage("writing"):
        more = {"basis": stored(basis)} if whole else {}
        output.write(results.masters_text(found, destination.format, spelling, **more))
    if stats_output is not None:
        stats_output.write(watch.report({}, basis))


@click.command(epilog=examples("cuts topologies/dbox.yaml"))
@basis_options
@destination_options("text", "json")
@options.invoked
def cuts(invocation: Invocation, problem: Problem, destination: Destination) -> None:
    """List the spanning cuts, one a line.

    They are the masters' graphs that contain no other master's graph. Each can be reduced by a job of
    its own, with reduce --cut.
    """
    output, progress = invocation.output(destination.path), invocation.progress
    basis = problem.basis(problem.process(progress), progress, roots=True)
    output.write(results.cuts_text(basis.process, basis.cuts, destination.format))


@click.command(epilog=examples("syzygies topologies/dbox.yaml --cut 2,5,7"))
@family_options
@click.option("--cut", required=True, metavar="C", help="The cut's lines, such as 2,5,7 or dbox:2,5,7.")
@destination_options("text", "json")
@options.invoked
def syzygies(invocation: Invocation, problem: Problem, cut: str, destination: Destination) -> None:
    """Print the syzygies on one cut.

    These are polynomials (a_i, b) with b F + sum of a_i dF/dz_i = 0 that double no propagator. F is the
    Baikov polynomial on the cut, and z_i the inverse propagator of line i.
    """
    from ibpcut.identities.syzygies import syzygies_on_cut
    from ibpcut.topology.cuts import parse_cut

    output = invocation.output(destination.path)
    process = problem.process(invocation.progress)
    name, sector = parse_cut(process, cut)
    family = process.families[process.number_of(name, "--cut")]
    with invocation.progress.task("syzygies", 0):
        found = syzygies_on_cut(family, sector)
    output.write(results.syzygies_text(family.name, sector, found, destination.format))


@click.command(epilog=examples("draw topologies/dbox.yaml -o dbox.svg"))
@basis_options
@output_option("Write the SVG there, whole or not at all.")
@options.invoked
def draw(invocation: Invocation, problem: Problem, path: str | None) -> None:
    """Draw the masters' graphs and the cuts, as SVG."""
    from ibpcut.drawing.sheet import draw_sheet

    if path is not None and path.lower().endswith((".png", ".pdf", ".jpg", ".jpeg", ".eps")):
        raise click.UsageError(f"{path}: draw writes only SVG. Choose a name that ends in .svg.")
    output, progress = invocation.output(path), invocation.progress
    output.write([draw_sheet(problem.basis(problem.process(progress), progress))])
