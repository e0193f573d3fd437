"""The commands that start from JSON tables: merge, verify, convert and apply."""

from dataclasses import replace

import click

from ibpcut.cli import options, results
from ibpcut.cli.amplitude_command import amplitude_writer
from ibpcut.cli.destination import Destination, destination_options, table_destination
from ibpcut.cli.invocation import Invocation, check_one_stdin
from ibpcut.cli.options import examples
from ibpcut.errors import InputError
from ibpcut.family.labels import definitions, integrals_in
from ibpcut.files.writing import Output
from ibpcut.machine import keep_freed_blocks
from ibpcut.progress import Progress
from ibpcut.tables.table import DEFAULT_PROBLEM, Table

_table = options.together(
    click.argument("table_path", metavar="TABLE", type=options.PATH),
    click.option(
        "--topology",
        type=options.PATH,
        metavar="TOPO",
        help="The family, for a table from another program that does not carry it.",
    ),
)


@click.command(
    epilog=examples(
        "reduce t.yaml --rank 4 --cut 2,5,7 -o part-2,5,7.json",
        "merge part-*.json -o table.m",
    )
)
@click.argument("paths", metavar="TABLE...", type=options.PATH, nargs=-1, required=True)
@options.eps
@options.apart
@options.threads
@table_destination
@options.invoked
def merge(
    invocation: Invocation,
    paths: tuple[str, ...],
    eps: bool,
    apart: bool,
    threads: int,
    destination: Destination,
) -> None:
    """Join the tables of single cuts into one.

    The parts must come from the same request, cover every master, and agree wherever they share one.
    """
    from ibpcut.files.reading import display_name
    from ibpcut.reduction.merge import Part, merge_tables
    from ibpcut.tables.json.streaming import use_tables

    check_one_stdin(*paths)
    output, progress = invocation.output(destination.path), invocation.progress

    def join(tables: list[Table]) -> None:
        numbers = sorted({table.fire_problem for table in tables} - {DEFAULT_PROBLEM}) or [DEFAULT_PROBLEM]
        if len(numbers) > 1 and destination.fire_problem is None:
            raise InputError(
                f"{tables[0].family}: the parts have FIRE's problem numbers {numbers[0]} and {numbers[1]}\n"
                "Choose one with --fire-problem."
            )
        parts = list(map(Part, map(display_name, paths), tables))
        table = replace(merge_tables(parts, progress, output.file is None), fire_problem=numbers[0])
        _write(output, table, eps, apart, threads, destination, progress)

    keep_freed_blocks()
    use_tables(paths, join, output.file is not None, progress, threads)


@click.command(epilog=examples("verify dbox.json", "verify huge.json.gz --sample 200"))
@_table
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Check only N rules, drawn at random.")
@options.threads
@destination_options("text", "json")
@options.invoked
def verify(
    invocation: Invocation,
    table_path: str,
    topology: str | None,
    sample: int | None,
    threads: int,
    destination: Destination,
) -> int:
    """Check a table against plain IBP identities.

    Every rule must hold at a new random point and prime, and the masters must be independent. If not,
    the first wrong rules are named and the exit status is 1.
    """
    from ibpcut.files.reading import display_name
    from ibpcut.verification.verdict import verify

    output, progress = invocation.output(destination.path), invocation.progress
    table = _read(table_path, topology, progress, threads)
    if not table.topology:
        raise InputError(
            f"{display_name(table_path)}: the table does not carry its topology\n"
            "Name the topology file with --topology."
        )
    verdict = verify(table, sample=sample, threads=threads, progress=progress)
    output.write(results.verdict_text(verdict, destination.format))
    return 0 if verdict.ok else 1


@click.command(epilog=examples("convert dbox.json -o dbox.m", "convert dbox.json --eps --format form"))
@_table
@options.eps
@options.apart
@options.threads
@table_destination
@options.invoked
def convert(
    invocation: Invocation,
    table_path: str,
    topology: str | None,
    eps: bool,
    apart: bool,
    threads: int,
    destination: Destination,
) -> None:
    """Print a JSON table in another format or form."""
    from ibpcut.tables.json.streaming import use_tables

    output, progress = invocation.output(destination.path), invocation.progress

    def write(tables: list[Table]) -> None:
        table = _of_family(tables[0], table_path, topology, progress)
        _write(output, table, eps, apart, threads, destination, progress)

    check_one_stdin(table_path, topology)
    keep_freed_blocks()
    # A topology file may be a pipe, which can be read only once.
    use_tables([table_path], write, output.file is not None and topology is None, progress, threads)


@click.command(
    epilog=examples("apply dbox.json amplitude.m", "echo 'Nc*s*box[1,1,1,-1]' | ibpcut apply box.json --eps")
)
@_table
@click.argument("amplitude_path", metavar="[FILE]", type=options.PATH, default="-")
@options.dimension
@options.eps
@destination_options("text", "json", "mathematica", "form")
@options.invoked
def apply(
    invocation: Invocation,
    table_path: str,
    topology: str | None,
    amplitude_path: str,
    dimension: str | None,
    eps: bool,
    destination: Destination,
) -> None:
    """Rewrite a sum of integrals in masters.

    FILE, or stdin, holds a linear combination of the family's integrals, with coefficients that are
    rational in any symbols and functions. The result has one simplified coefficient for each master.
    """
    from ibpcut.amplitudes.apply import apply_table
    from ibpcut.amplitudes.result import Result
    from ibpcut.expressions.dimension import D
    from ibpcut.files.reading import display_name, read_text

    check_one_stdin(table_path, topology, amplitude_path)
    output, progress = invocation.output(destination.path), invocation.progress
    text = read_text(amplitude_path)
    table = _read(table_path, topology, progress)
    result = apply_table(
        table,
        text,
        display_name(amplitude_path),
        eps=eps,
        dimension=dimension,
        respell=destination.format != "json",
        progress=progress,
    )
    if isinstance(result, Result):
        names = table.family, table.families, result.variables
        output.write(amplitude_writer(result.amplitude, *names, D, destination, progress)(result))
        return
    spelling = destination.spelling(table.family, table.families, result.names, False, progress, result.own)
    output.write(results.combination_text(result, destination.format, spelling, progress))


def _write(
    output: Output,
    table: Table,
    eps: bool,
    apart: bool,
    threads: int,
    destination: Destination,
    progress: Progress,
) -> None:
    names = [*table.variables, *definitions(table.masters)]
    spelling = destination.spelling(table.family, table.families, names, eps, progress)
    if eps or apart:
        from ibpcut.tables.rewriting import rewritten_table

        table = rewritten_table(table, eps=eps, apart=apart, threads=threads)
    destination.write_table(output, table, spelling, progress)


def _read(path: str, topology: str | None, progress: Progress, threads: int = 1) -> Table:
    from ibpcut.tables.json.reading import read_json_table

    check_one_stdin(path, topology)
    keep_freed_blocks()
    return _of_family(read_json_table(path, progress, threads), path, topology, progress)


def _of_family(table: Table, path: str, topology: str | None, progress: Progress) -> Table:
    if topology is None:
        return table
    from ibpcut.files.reading import display_name
    from ibpcut.tables.json.header import size_of
    from ibpcut.topology.processes import load_process

    process = load_process(topology, table.fixed, progress)
    dimension = [] if "d" in process.fixed else ["eps" if "eps" in table.variables else "d"]
    names = (*dimension, *process.invariants)
    sizes = dict(zip(process.names or (None,), (family.size for family in process.families), strict=True))
    causes = [
        f"it has the variable {x}" for x in table.variables if x not in names and x not in process.fixed
    ]
    causes += [f"it has the family {name}" for name in table.families if name not in sizes]
    for family, size in (size_of(each) for master in table.masters for each in integrals_in(master)):
        if sizes.get(family) != size:
            causes.append(
                f"it does not have {sizes[family]} indices" if family in sizes else "it has one family"
            )
    if causes:
        raise InputError(
            f"{display_name(path)}: this is not a table of {display_name(topology)}: {causes[0]}\n"
            "Name the topology file that the table was made from."
        )
    return replace(
        table, family=process.name, families=process.names, topology=process.document, variables=names
    )
