"""An integral family: the linear map between its lines z_a and the scalar products."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.definition import Topology, located
from ibpcut.family.integrals import (
    Integral,
    Sector,
    contains,
    dots_of,
    format_cut,
    format_integral,
    lines_of,
    maximal_sectors,
    positions,
    rank_of,
    sector_of,
)
from ibpcut.family.lines import inverse_of
from ibpcut.limits import MAX_DOTS, MAX_INDEX, MAX_RANK, MAX_SYMBOLIC

Matrix = tuple[tuple[Rational, ...], ...]


@dataclass(frozen=True)
class Family:
    """The momenta are q = loops + externals. Fixed invariants are substituted in all the matrices."""

    name: str
    topology: Topology  # with its ISPs completed
    document: Mapping[str, Any] = field(hash=False)  # the topology's keys, for tables
    fixed: Mapping[str, str] = field(hash=False)  # the --set values, which may include d
    invariants: tuple[str, ...]  # those not fixed
    ring: Ring  # d, even if fixed, and the invariants
    loops: tuple[str, ...]
    externals: tuple[str, ...]  # the independent ones
    gram: Matrix  # of the externals
    products: tuple[tuple[int, int], ...]  # the q_i.q_j with a loop momentum, i <= j
    lines: Matrix  # z_a = sum_k lines[a][k] * product_k + lines[a][-1]
    top_sectors: tuple[Sector, ...]
    cut_lines: Sector
    preferred_masters: tuple[Integral, ...]
    # The symbolic part of each power that has one, by the line counted from 0. Its name is among the
    # invariants.
    powers: Mapping[int, Rational] = field(default_factory=dict, hash=False)
    asked_sectors: tuple[Sector, ...] = ()  # the file's top sectors, if preferred masters have added to them

    @cached_property
    def symbolic(self) -> Sector:
        """The lines that are in every sector, whatever their index."""
        return sum(1 << line for line in self.powers)

    @property
    def size(self) -> int:
        return len(self.lines)

    @cached_property
    def inverse(self) -> Matrix:
        """product_k = sum_a inverse[k][a] * z_a + inverse[k][-1]"""
        with located(self.topology.source):
            return inverse_of(self.lines, self.ring)

    @cached_property
    def denominators(self) -> list[int]:
        """The lines of the top sectors, counted from 0."""
        return sorted({line for top in self.top_sectors for line in positions(top)})

    def check_integral(self, integral: Integral, where: str) -> None:
        """InputError at the place `where` unless the family has this integral."""
        if fault := self.fault_of(integral):
            shown = quote(format_integral(self.name, integral[:100]), 200)[1:-1]
            raise InputError(f"{where}: {shown} {fault}")

    def fault_of(self, integral: Integral) -> str | None:
        """Why the family does not have this integral, and the remedy."""
        if len(integral) != self.size:
            count = len(self.topology.propagators)
            return (
                f"has {len(integral)} indices, but {self.name} has {self.size}\n"
                f"Give an index for each propagator ({count}) and then for each ISP ({self.size - count})."
            )
        if sum(map(abs, integral)) > min(MAX_INDEX, MAX_RANK, MAX_DOTS):
            for what, size, limit in (
                ("an index", max(map(abs, integral)), MAX_INDEX),
                ("a rank", rank_of(integral), MAX_RANK),
                ("a number of dots", dots_of(integral), MAX_DOTS),
            ):
                if size > limit:
                    return f"has {what} beyond the limit of {limit}\nCheck the indices."
        if self.powers and sum(map(abs, integral)) > MAX_SYMBOLIC:
            return f"has indices beyond the limit of {MAX_SYMBOLIC} in all, for symbolic powers\nCheck them."
        sector = sector_of(integral)
        if any(contains(top, sector) for top in self.top_sectors):
            return None
        if isps := self.isps_among(sector):
            return (
                f"has a positive index on line {isps[0]}, which is an ISP\n"
                "The sign convention is that of Kira and FIRE: a positive index is a denominator, and a "
                "numerator has a negative one. Larsen and Zhang's G[...] has the opposite signs."
            )
        return (
            f"has the denominators {format_cut(sector)}, which are in none of the top_sectors\n"
            "Check the indices, or add that sector to top_sectors."
        )

    def with_tops(self, sectors: Iterable[Sector]) -> "Family":
        """With these sectors as well."""
        added = [
            sector | self.symbolic
            for sector in sectors
            if not any(contains(top, sector) for top in self.top_sectors)
        ]
        if not added:
            return self
        tops = maximal_sectors([*self.top_sectors, *added])
        topology = replace(self.topology, top_sectors=tuple(tops))
        asked = self.asked_sectors or self.top_sectors
        return replace(
            self,
            topology=topology,
            document=topology.document(),
            top_sectors=tuple(tops),
            asked_sectors=asked,
        )

    def opened(self) -> "Family":
        """With every propagator as a denominator, to read preferred masters with."""
        return replace(self, top_sectors=((1 << len(self.topology.propagators)) - 1 | self.symbolic,))

    def isps_among(self, sector: Sector) -> list[int]:
        """The sector's lines, from 1, that are in no top sector."""
        for top in self.top_sectors:
            sector &= ~top
        return lines_of(sector)
