"""The options that say what to compute, and the family, basis and integrals that they stand for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from ibpcut.cli import options
from ibpcut.cli.display import counted
from ibpcut.progress import Progress

if TYPE_CHECKING:
    from ibpcut.basis.basis import Basis
    from ibpcut.family.family import Family
    from ibpcut.family.integrals import Integral, Sector
    from ibpcut.topology.integral_lists import IntegralList


@dataclass(frozen=True)
class Problem:
    topology: str
    settings: tuple[str, ...]
    threads: int
    prefer: str | None = None
    no_symmetries: bool = False

    def family(self, progress: Progress) -> Family:
        from ibpcut.cli.invocation import check_one_stdin
        from ibpcut.topology.building import build_family
        from ibpcut.topology.reading import load_topology
        from ibpcut.topology.settings import parse_settings

        check_one_stdin(self.topology, self.prefer)
        fixed = parse_settings(list(self.settings))
        return build_family(load_topology(self.topology), fixed, progress)

    def preferred(self, family: Family, progress: Progress) -> IntegralList | None:
        return _listed(family, self.prefer, progress)

    def basis(self, family: Family, progress: Progress, listed: IntegralList | None = None) -> Basis:
        """`listed` is what `preferred` gave, if it was called: stdin can be read only once."""
        from ibpcut.reduction.request import requested_basis

        listed = listed or self.preferred(family, progress)
        preferred = listed.integrals if listed else ()
        basis = requested_basis(
            family, preferred, symmetries=not self.no_symmetries, threads=self.threads, progress=progress
        )
        progress.message(
            f"{family.name}: {counted(len(basis.masters), 'master')} on {counted(len(basis.cuts), 'cut')}"
        )
        return basis


@dataclass(frozen=True)
class Request:
    rank: int | None
    dots: int | None
    top_only: bool
    targets: str | None
    cut: str | None

    def __post_init__(self) -> None:
        if self.top_only and self.targets is not None and self.rank is None and self.dots is None:
            raise click.UsageError(
                "--top-only narrows --rank and --dots, not --targets. Leave it out, or add --rank."
            )

    def listed(self, family: Family, progress: Progress) -> IntegralList | None:
        return _listed(family, self.targets, progress)

    def sector(self, family: Family) -> Sector | None:
        from ibpcut.topology.cuts import parse_cut

        return None if self.cut is None else parse_cut(family, self.cut)

    def integrals(self, basis: Basis, listed: IntegralList | None) -> list[Integral]:
        from ibpcut.reduction.request import requested_integrals

        integrals = listed.integrals if listed else None
        return requested_integrals(basis, integrals, self.rank, self.dots, self.top_only)


def _listed(family: Family, path: str | None, progress: Progress) -> IntegralList | None:
    if path is None:
        return None
    from ibpcut.topology.integral_lists import read_integrals

    return read_integrals(family, path, progress)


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
        help="Keep these integrals as masters, in this order; the rest is chosen.",
    ),
    click.option("--no-symmetries", is_flag=True, help="Keep integrals apart that a symmetry makes equal."),
    _settings,
    options.threads,
)

request_options = options.gathered(
    "request",
    Request,
    click.option("--rank", type=click.IntRange(0), metavar="R", help="All integrals up to this rank (0)."),
    click.option("--dots", type=click.IntRange(0), metavar="D", help="... and with up to these dots (0)."),
    click.option("--top-only", is_flag=True, help="Only those of the top sectors."),
    click.option(
        "--targets",
        type=options.PATH,
        metavar="FILE",
        help="The family's integrals that occur in this list or amplitude.",
    ),
    click.option("--cut", metavar="C", help="Only this cut, such as 2,5,7."),
)
