"""The command that takes the place of Kira's, with Kira's options."""

import click

from ibpcut.cli import options
from ibpcut.cli.display import QUIET
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import MAX_THREADS, examples
from ibpcut.errors import InputError

_CORES = ("physical", "logical")
_WITHOUT_EFFECT = (
    ("-b", "--bunch_size"),
    ("-P", "--prime", "--prime_user"),
    ("-d", "--force_database_format"),
    ("-a", "--auxiliary_name"),
    ("-c", "--pyred_config"),
    ("-w", "--dir_num"),
)


class _KiraCommand(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Kira's -p may come without a value."""
        following = [*args[1:], ""]
        bare = [
            arg in ("-p", "--parallel") and not (after.isdecimal() or after in _CORES)
            for arg, after in zip(args, following, strict=False)
        ]
        return super().parse_args(
            ctx, ["--parallel=physical" if is_bare else arg for arg, is_bare in zip(args, bare, strict=True)]
        )


def _refuse(context: click.Context, parameter: click.Parameter, given: object) -> None:
    if given:
        raise InputError(
            f"{parameter.opts[-1]} is not supported, and ignoring it would change the result\n"
            "Write the sectors into the job."
        )


@click.command(cls=_KiraCommand, epilog=examples("kira jobs.yaml", "kira -p8 jobs.yaml -s t=-3/2 -s d=13/3"))
@click.argument("path", metavar="JOB.yaml", type=options.PATH)
@click.option("-p", "--parallel", metavar="N", help="Threads: a number, physical or logical. The same as -j.")
@click.option(
    "-s",
    "--set_value",
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Fix an invariant or d. Repeatable.",
)
@click.option(
    "-i",
    "--integral_ordering",
    "ordering",
    type=click.IntRange(1, 8),
    metavar="N",
    help="Kira's ordering of the masters.",
)
@click.option("--compact", is_flag=True, help="Choose the masters that make tables smallest, not Kira's.")
@click.option("--silent", is_flag=True, help="The same as -q.")
@click.option("-l", "--log_time_stamp", "--log", is_flag=True, hidden=True, expose_value=False)
@options.together(*(click.option(*names, hidden=True, expose_value=False) for names in _WITHOUT_EFFECT))
@click.option("-S", "--set_sector", hidden=True, expose_value=False, callback=_refuse)
@click.option("-t", "--trim", hidden=True, multiple=True, expose_value=False, callback=_refuse)
@options.version
@options.threads
@options.scheduler
@options.invoked
def kira(
    invocation: Invocation,
    path: str,
    parallel: str | None,
    settings: tuple[str, ...],
    ordering: int | None,
    compact: bool,
    silent: bool,
    threads: int,
    scheduler: str | None,
) -> None:
    """Do a Kira job where it stands.

    It writes results/FAMILY/ with the names and layouts of Kira's masters and exports. A job that was stopped
    goes on from where it was.
    """
    from ibpcut.kira.continuing import Options
    from ibpcut.kira.running import run_jobs
    from ibpcut.kira.store import Means
    from ibpcut.topology.settings import parse_settings

    if parallel is not None and parallel not in _CORES:
        threads = int(parallel[:9]) if parallel.isascii() and parallel.isdecimal() else 0
        if not 1 <= threads <= MAX_THREADS:
            raise click.UsageError(f"--parallel takes a number from 1 to {MAX_THREADS}, physical or logical.")
    if silent:
        invocation.verbosity = QUIET
    means = Means(threads, scheduler, invocation.progress)
    run_jobs(path, Options(parse_settings(settings), ordering, compact), means, invocation.only_output)
