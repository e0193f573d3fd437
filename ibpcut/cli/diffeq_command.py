"""The command that gives the masters' differential equations."""

from dataclasses import replace

import click

from ibpcut.cli import options
from ibpcut.cli.destination import Destination, destination_options
from ibpcut.cli.display import counted
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples
from ibpcut.cli.problem import Problem, basis_options
from ibpcut.errors import InputError


@click.command(
    epilog=examples(
        "diffeq topologies/box.yaml --var t --eps", "diffeq t.yaml --prefer canonical.txt --eps --letters"
    )
)
@basis_options
@click.option("--var", "variables", multiple=True, metavar="X", help="Only this invariant. Repeatable.")
@click.option("--letters", is_flag=True, help="Also write the letters and their constant matrices.")
@options.eps
@options.apart
@destination_options("text", "json", "mathematica")
@options.batch
@options.invoked
def diffeq(
    invocation: Invocation,
    problem: Problem,
    variables: tuple[str, ...],
    letters: bool,
    eps: bool,
    apart: bool,
    destination: Destination,
    workdir: str | None,
    scheduler: str | None,
) -> None:
    """Print the masters' differential equations.

    These are the matrices A_x of dM/dx = A_x M, for each invariant x. A message says if they are proportional
    to eps.
    """
    from ibpcut.diffeq.equations import differential_equations
    from ibpcut.diffeq.letters import is_canonical, letters_of
    from ibpcut.diffeq.writing import diffeq_text
    from ibpcut.tables.rewriting import Rewriter

    output, progress = invocation.output(destination.path), invocation.progress
    process = problem.process(progress)
    preferred = problem.preferred(process, progress)
    names = [*process.ring.names, *problem.sum_names(process, preferred)]
    spelling = destination.spelling(process.name, process.names, names, eps, progress)
    basis = problem.basis(process, progress, None, preferred, workdir=workdir, roots=True)
    wanted = list(dict.fromkeys(variables)) or None
    system = differential_equations(
        basis, wanted, threads=problem.threads, workdir=workdir, scheduler=scheduler, progress=progress
    )
    found = None
    if is_canonical(system):
        progress.message(
            "The equations are proportional to eps: the basis is canonical."
            + " --letters writes its letters." * (not letters)
        )
        if letters:
            found = letters_of(system)
            progress.message(f"It has {counted(len(found), 'letter')}.")
    elif letters:
        raise InputError(
            "--letters: the equations are not proportional to eps\n"
            "Give a canonical basis with --prefer, and leave d free."
        )
    if eps or apart:
        rewrite = Rewriter(tuple(system.variables), eps=eps, apart=apart)
        matrices = {
            x: [[text if text == "0" else rewrite(text) for text in row] for row in rows]
            for x, rows in system.matrices.items()
        }
        system = replace(system, variables=rewrite.variables, matrices=matrices)
    output.write(diffeq_text(system, found, destination.format, spelling))
