"""An integral family: the linear map between its lines z_a and the scalar products."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import combine
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import plain_characters, quote
from ibpcut.errors import InputError
from ibpcut.family.definition import Formula, Topology, located
from ibpcut.family.integrals import (
    Integral,
    Sector,
    contains,
    dots_of,
    format_cut,
    format_integral,
    lines_of,
    rank_of,
    sector_from_lines,
    sector_of,
)
from ibpcut.family.kinematics import solve_kinematics
from ibpcut.family.lines import Expanded, complete_isps, independent_span
from ibpcut.family.settings import fixed_values, parse_settings
from ibpcut.limits import MAX_DOTS, MAX_INDEX, MAX_RANK, TOPOLOGY_EXPANSION
from ibpcut.progress import SILENT, Progress

__all__ = ["Family", "build_family", "parse_cut", "parse_settings"]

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
    inverse: Matrix  # product_k = sum_a inverse[k][a] * z_a + inverse[k][-1]
    top_sectors: tuple[Sector, ...]
    cut_lines: Sector
    preferred_masters: tuple[Integral, ...]

    @property
    def size(self) -> int:
        return len(self.products)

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

    def isps_among(self, sector: Sector) -> list[int]:
        """The sector's lines, from 1, that are in no top sector."""
        for top in self.top_sectors:
            sector &= ~top
        return lines_of(sector)


def build_family(
    topology: Topology, fixed: Mapping[str, str] | None = None, progress: Progress = SILENT
) -> Family:
    values = fixed_values(fixed or {}, ("d", *topology.invariants), topology.source)
    kinematics = solve_kinematics(topology)
    # Before --set, so that the meaning of the indices does not depend on it.
    given, topology = topology, complete_isps(topology, kinematics)
    _report(given, topology, progress)

    point = _Point(topology, {name: value for name, value in values.items() if name != "d"})
    point.check_formulas()
    rules_place = topology.places["rules"]
    external = {p: point.at(value, rules_place, "the rules") for p, value in kinematics.external.items()}
    lines = [point.line(line, kinematics.expand(line)) for line in topology.propagators + topology.isps]

    ring, size = point.ring, len(lines)
    algebra = RationalAlgebra(ring, TOPOLOGY_EXPANSION)
    span = independent_span(topology, lines, size, algebra, point.setting)
    constants = [constant for _, constant in lines]
    inverse = []
    with located(topology.source):
        for product in kinematics.internal:
            solution = span.solve_for(product)
            assert solution is not None
            shift = -combine(algebra, solution, constants)
            inverse.append((*(solution.get(a, ring.zero) for a in range(size)), shift))

    kept = [i for i in range(len(topology.momenta)) if i not in kinematics.dependent]
    outer = kept[len(topology.loops) :]
    family = Family(
        name=topology.name,
        topology=topology,
        document=topology.document(),
        fixed={name: str(value) for name, value in values.items()},
        invariants=ring.names[1:],
        ring=ring,
        loops=topology.loops,
        externals=topology.independent_externals,
        gram=tuple(tuple(external[min(i, j), max(i, j)] for j in outer) for i in outer),
        products=tuple((kept.index(i), kept.index(j)) for i, j in kinematics.internal),
        lines=tuple((*(form.get(p, ring.zero) for p in kinematics.internal), rest) for form, rest in lines),
        inverse=tuple(inverse),
        top_sectors=topology.top_sectors,
        cut_lines=topology.cut_lines,
        preferred_masters=topology.preferred_masters,
    )
    for master in family.preferred_masters:
        family.check_integral(master, topology.places[master])
    return family


def _report(given: Topology, completed: Topology, progress: Progress) -> None:
    for note in given.notes:
        progress.message(note)
    if added := completed.isps[len(given.isps) :]:
        first = len(given.propagators) + len(given.isps) + 1
        listed = ", ".join(f"line {line} is {isp.text}" for line, isp in enumerate(added, first))
        progress.message(f"Completed the ISPs of {given.name}: {listed}.")


class _Point:
    """The fixed invariants, and what becomes of the topology's formulas there."""

    def __init__(self, topology: Topology, values: Mapping[str, Fraction]) -> None:
        self.topology, self.values = topology, values
        self.ring = Ring(("d", *(name for name in topology.invariants if name not in values)))
        self.setting = " ".join(f"--set {name}={value}" for name, value in values.items())

    def at(self, value: Rational, place: str, what: str) -> Rational:
        try:
            return value.substitute(self.values, self.ring) if self.values else value
        except ZeroDivisionError:
            raise InputError(
                f"{place}: {self.setting} is a pole of {what}\n"
                "Choose other values, or write a topology file for this special case."
            ) from None

    def check_formulas(self) -> None:
        """Before the solved kinematics, so that a pole is blamed on the line that has it."""
        for name, formula in self.topology.conservation:
            for value in formula.form.values():
                self.at(value, formula.place, f"the value of {name}")
        for rule in self.topology.rules:
            for value in (rule.value, *rule.products.form.values()):
                self.at(value, rule.products.place, f"the rule for {quote(rule.products.text)}")

    def line(self, formula: Formula, expanded: Expanded) -> Expanded:
        what = f"the line {quote(formula.text)}"
        form = {product: self.at(value, formula.place, what) for product, value in expanded[0].items()}
        return form, self.at(expanded[1], formula.place, what)


def parse_cut(family: Family, text: str) -> Sector:
    """The lines of a text such as "2,5,7", if the family has a sector with them all."""
    where = f"--cut {quote(text)}"
    remedy = "Give lines counted from 1, like 2,5,7; 'ibpcut cuts' lists the spanning cuts."
    words = re.split(r"\s*,\s*|\s+", plain_characters(text).strip().strip("[]{}()").strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise InputError(f"{where}: not a list of lines\n{remedy}")
    lines = list(map(int, words))
    if strangers := [line for line in lines if not 1 <= line <= family.size]:
        cause = f"{family.name} has no line {strangers[0]}"
    elif len(set(lines)) < len(lines):
        cause = "a line is named twice"
    elif isps := family.isps_among(cut := sector_from_lines(lines)):
        cause = f"line {isps[0]} of {family.name} is an ISP"
    elif not any(contains(top, cut) for top in family.top_sectors):
        cause = f"no top sector of {family.name} has all these lines"
    else:
        return cut
    raise InputError(f"{where}: unknown cut: {cause}\n{remedy}")
