"""The commands that get a user started: import and completion."""

import click

from ibpcut.cli import options
from ibpcut.cli.destination import output_option
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples


@click.command("import", epilog=examples("import my-kira-job --family topo7 -o topo7.yaml"))
@click.argument("directory", metavar="KIRA_DIR", type=options.PATH)
@click.option("--family", metavar="NAME", help="Only this family. Default: all, in one file.")
@output_option("Write there, whole or not at all.")
@options.invoked
def import_(invocation: Invocation, directory: str, family: str | None, path: str | None) -> None:
    """Make a topology file from a Kira job folder.

    The index order and signs stay the same. A comment holds the reduce command that does the job's work.
    """
    from ibpcut.kira.importing import import_kira

    output = invocation.output(path)
    output.write([import_kira(directory, family, invocation.progress)])


@click.command(epilog=examples('eval "$(ibpcut completion bash)"', "ibpcut completion fish | source"))
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@options.invoked
def completion(invocation: Invocation, shell: str) -> None:
    """Print the script that sets up a shell's tab completion."""
    from click import shell_completion

    kind = shell_completion.get_completion_class(shell)
    assert kind is not None
    program = click.get_current_context().find_root().command
    invocation.output(None).write([kind(program, {}, "ibpcut", "_IBPCUT_COMPLETE").source(), "\n"])
