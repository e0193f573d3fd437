"""The options that say where a result goes and in which format."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count

import click

from ibpcut.cli import options
from ibpcut.cli.display import counted
from ibpcut.errors import InputError
from ibpcut.files.writing import Output
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.formats import FORMATS, format_of, formatted
from ibpcut.tables.names import Spelling, spelling_for
from ibpcut.tables.table import DEFAULT_PROBLEM, Table, watched, with_fire_problem


@dataclass(frozen=True)
class Destination:
    formats: tuple[str, ...]
    path: str | None
    chosen_format: str | None
    renames: tuple[str, ...] = ()
    fire_problem: int | None = None

    def __post_init__(self) -> None:
        if self.format not in self.formats:
            raise InputError(
                f"{self.path}: this ending stands for the {self.format} format, which this command lacks\n"
                f"Choose another ending, or give --format {'|'.join(self.formats)}."
            )

    @property
    def format(self) -> str:
        return self.chosen_format or format_of(self.path)

    def spelling(
        self,
        family: str,
        families: Sequence[str],
        variables: Sequence[str],
        eps: bool,
        progress: Progress,
        own: Collection[str] = (),
    ) -> Spelling:
        """`variables` are those before --eps. `own` are the names that an amplitude came with."""
        chosen = {}
        for rename in self.renames:
            old, equals, new = rename.rpartition("=")
            if not equals:
                raise InputError(f"--rename {rename}: the new name is missing\nWrite --rename OLD=NEW.")
            chosen[old.strip()] = new.strip()
        names = ["eps" if eps and name == "d" else name for name in variables]
        return spelling_for(self.format, family, names, chosen, progress, own, families)

    def write_table(self, output: Output, table: Table, spelling: Spelling, progress: Progress) -> None:
        table = with_fire_problem(table, self.fire_problem, self.format)
        numbers = count()
        # A bar would be drawn over what stdout or a pager prints on the same terminal.
        with watched(table.rules, "writing", progress if output.file else SILENT) as shown:
            rules = replace(shown, produce=lambda: (rule for rule, _ in zip(shown, numbers, strict=False)))
            output.write(formatted(replace(table, rules=rules), self.format, spelling, progress))
        if output.file:
            progress.message(f"{output.name}: {counted(next(numbers), 'rule')} written")


def output_option(help: str) -> options.Decorator:
    return click.option("-o", "--output", "path", type=options.PATH, metavar="FILE", help=help)


def destination_options(*formats: str) -> options.Decorator:
    chosen = [
        click.option(
            "--format",
            "chosen_format",
            type=click.Choice(formats, case_sensitive=False),
            help="Default: by the ending of -o, or text.",
        ),
        output_option("Write there, whole or not at all. The ending sets the format; .gz may follow."),
    ]
    if "mathematica" in formats:
        help = "Spell a name differently for Mathematica or FORM. Repeatable."
        chosen.append(click.option("--rename", "renames", multiple=True, metavar="OLD=NEW", help=help))
    if "fire" in formats:
        help = f"The family's number in FIRE's tables. Default: that of the list, or {DEFAULT_PROBLEM}."
        number = click.IntRange(0, 65535)
        chosen.append(click.option("--fire-problem", type=number, metavar="N", help=help))
    return options.gathered("destination", Destination, *chosen, formats=formats)


table_destination = destination_options(*FORMATS)
