"""The arguments and options that several commands share."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from ibpcut.cli.display import QUIET, VERBOSE
from ibpcut.cli.invocation import Invocation
from ibpcut.machine import usable_cores

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]

# For the shell's completion only: the code that opens a file has the better message.
PATH = click.Path(readable=False, allow_dash=True)

MAX_THREADS = 4096


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Callback) -> Callback:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def gathered(name: str, kind: type[Any], *options: Decorator, **constants: Any) -> Decorator:
    """Options whose values reach the command as one dataclass, in its parameter `name`."""

    def gather(command: Callback) -> Callback:
        @wraps(command)
        def call(*arguments: Any, **values: Any) -> Any:
            own = {field.name: values.pop(field.name) for field in fields(kind) if field.name in values}
            return command(*arguments, **values, **{name: kind(**own, **constants)})

        return call

    return together(*options, gather)


def examples(*commands: str) -> str:
    lines = [f"  {command if 'ibpcut ' in command else 'ibpcut ' + command}" for command in commands]
    return "\n".join(["\b", "Examples:" if len(lines) > 1 else "Example:", *lines])


def _print_version(context: click.Context, parameter: click.Parameter, given: bool) -> None:
    if given and not context.resilient_parsing:
        from importlib import metadata

        try:
            click.echo(f"ibpcut {metadata.version('ibpcut')}")
        except metadata.PackageNotFoundError:
            click.echo("ibpcut (a source tree that is not installed)")
        context.exit()


version = click.option(
    "--version", is_flag=True, expose_value=False, callback=_print_version, help="Show the version."
)


def _verbosity_flag(level: int, *names: str, help: str) -> Decorator:
    def note(context: click.Context, parameter: click.Parameter, given: bool) -> None:
        if given:
            context.ensure_object(Invocation).verbosity = level

    return click.option(*names, is_flag=True, expose_value=False, callback=note, help=help)


verbosity = together(
    _verbosity_flag(QUIET, "-q", "--quiet", help="Only warnings and errors on stderr."),
    _verbosity_flag(VERBOSE, "-v", "--verbose", help="Each step and its time on stderr."),
)

invoked = together(verbosity, click.pass_obj)
"""The last decorator of every command, which gets the Invocation as its first argument."""

threads = click.option(
    "-j",
    "--threads",
    type=click.IntRange(1, MAX_THREADS),
    default=lambda: usable_cores(),
    metavar="N",
    help="Threads. Default: the cores that the process may use.",
)

eps = click.option("--eps", is_flag=True, help="Write coefficients in eps, with d = 4 - 2 eps.")

apart = click.option("--apart", is_flag=True, help="Write each coefficient as a sum of partial fractions.")

dimension = click.option(
    "--dimension",
    metavar="EXPR",
    help="How the amplitude spells the dimension, such as D or 4-2*ep. Output other than JSON does so too.",
)

scheduler = click.option("--scheduler", metavar="ADDRESS", help="Do the work on this Dask cluster.")

batch = together(
    click.option("--workdir", type=PATH, metavar="DIR", help="Keep progress there, and resume from it."),
    scheduler,
)

stats = click.option("--stats", type=PATH, metavar="FILE", help="Write times, counts and memory as JSON.")
