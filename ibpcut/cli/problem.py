"""The options that say what to compute, and the families, basis and integrals that they stand for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from ibpcut.cli import options
from ibpcut.cli.display import counted
from ibpcut.cli.invocation import check_one_stdin
from ibpcut.progress import Progress

if TYPE_CHECKING:
    from ibpcut.basis.basis import Basis
    from ibpcut.family.integrals import Label
    from ibpcut.family.labels import Cut
    from ibpcut.family.process import Process
    from ibpcut.reduction.request import Request
    from ibpcut.topology.integral_lists import IntegralList


@dataclass(frozen=True)
class Problem:
    topology: str
    settings: tuple[str, ...]
    threads: int
    prefer: str | None = None
    no_symmetries: bool = False
    basis_file: str | None = None
    compact: bool = False
    relations: str | None = None

    def check_one_stdin(self, *others: str | None) -> None:
        check_one_stdin(self.topology, self.prefer, self.basis_file, self.relations, *others)

    def process(self, progress: Progress) -> Process:
        from ibpcut.topology.processes import load_process
        from ibpcut.topology.settings import parse_settings

        self.check_one_stdin()
        return load_process(self.topology, parse_settings(self.settings), progress)

    def preferred(self, process: Process, progress: Progress) -> IntegralList | None:
        if self.prefer is None:
            return None
        from ibpcut.expressions.sums import read_preferred

        return read_preferred(process, self.prefer, progress)

    def sum_names(self, process: Process, listed: IntegralList | None) -> list[str]:
        """Those of the preferred masters that are sums."""
        from ibpcut.basis.wishes import Wishes
        from ibpcut.family.labels import definitions

        return list(
            definitions(Wishes(listed.integrals if listed else (), roots=True).all_preferred(process))
        )

    def basis(
        self,
        process: Process,
        progress: Progress,
        request: Request | None = None,
        listed: IntegralList | None = None,
        shortcuts: bool = True,
        workdir: str | None = None,
        roots: bool = False,
    ) -> Basis:
        """`listed` is what `preferred` gave, if it was called: stdin can be read only once."""
        from ibpcut.basis.wishes import Wishes
        from ibpcut.reduction.request import requested_basis

        listed = listed or self.preferred(process, progress)
        relations: Sequence[Label] = ()
        if self.relations is not None:
            from ibpcut.expressions.sums import read_relations

            relations = read_relations(process, self.relations, progress)
        basis = requested_basis(
            process,
            Wishes(
                listed.integrals if listed else (), not self.no_symmetries, self.compact, relations, roots
            ),
            request,
            shortcuts=shortcuts,
            file=self.basis_file,
            workdir=workdir,
            threads=self.threads,
            progress=progress,
        )
        progress.message(
            f"{process.name}: {counted(len(basis.masters), 'master')} on {counted(len(basis.cuts), 'cut')}"
        )
        return basis


@dataclass(frozen=True)
class Selection:
    rank: int | None
    dots: int | None
    top_only: bool
    targets: str | None
    families: tuple[str, ...]
    cut: str | None
    index_sum: int | None = None

    def __post_init__(self) -> None:
        if self.top_only and self.targets is not None and self.rank is None and self.dots is None:
            raise click.UsageError(
                "--top-only narrows --rank and --dots, not --targets. Leave it out, or add --rank."
            )

    def listed(self, process: Process, progress: Progress) -> IntegralList | None:
        return _listed(process, self.targets, progress)

    def request(self, listed: IntegralList | None) -> Request:
        from ibpcut.reduction.request import Request

        return Request(
            listed.integrals if listed else None,
            self.rank,
            self.dots,
            self.top_only,
            self.families,
            self.index_sum,
        )

    def chosen_cut(self, process: Process) -> Cut | None:
        from ibpcut.topology.cuts import parse_cut

        return None if self.cut is None else parse_cut(process, self.cut)


def _listed(process: Process, path: str | None, progress: Progress) -> IntegralList | None:
    if path is None:
        return None
    from ibpcut.topology.integral_lists import read_integrals

    return read_integrals(process, path, progress)


_topology = click.argument("topology", metavar="TOPO", type=options.PATH)
_settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="NAME=VALUE",
    help="Fix an invariant or d to a rational number. Repeatable.",
)

family_options = options.gathered("problem", Problem, _topology, _settings, options.threads)

basis_options = options.gathered(
    "problem",
    Problem,
    _topology,
    click.option(
        "--prefer",
        type=options.PATH,
        metavar="FILE",
        help="Keep these integrals, or sums of them, as masters, in this order; the rest is chosen.",
    ),
    click.option(
        "--basis",
        "basis_file",
        type=options.PATH,
        metavar="FILE",
        help="Take the basis from what masters -o FILE.json wrote, and do not search.",
    ),
    click.option(
        "--relations", type=options.PATH, metavar="FILE", help="Sums of integrals that vanish, on your word."
    ),
    click.option("--compact", is_flag=True, help="Choose the masters that make tables smallest."),
    click.option("--no-symmetries", is_flag=True, help="Keep integrals apart that a symmetry makes equal."),
    _settings,
    options.threads,
)

cut_option = click.option("--cut", metavar="C", help="Only this cut, such as 2,5,7 or dbox:2,5,7.")

request_options = options.gathered(
    "selection",
    Selection,
    click.option("--rank", type=click.IntRange(0), metavar="R", help="All integrals up to this rank (0)."),
    click.option("--dots", type=click.IntRange(0), metavar="D", help="... and with up to these dots (0)."),
    click.option(
        "--index-sum",
        type=click.IntRange(0),
        metavar="N",
        help="... whose positive indices add up to at most N, like Kira's r.",
    ),
    click.option("--top-only", is_flag=True, help="Only those of the top sectors."),
    click.option(
        "--targets",
        type=options.PATH,
        metavar="FILE",
        help="The integrals that occur in this list or amplitude.",
    ),
    click.option(
        "--family", "families", multiple=True, metavar="NAME", help="Only this family's. Repeatable."
    ),
    cut_option,
)
