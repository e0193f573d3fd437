"""From a topology and the --set values to a family: solves for the scalar products."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.definition import Formula, Topology
from ibpcut.family.family import Family
from ibpcut.family.kinematics import Kinematics, solve_kinematics
from ibpcut.family.lines import Expanded, complete_isps, independent_span
from ibpcut.limits import TOPOLOGY_EXPANSION
from ibpcut.progress import SILENT, Progress
from ibpcut.topology.settings import fixed_values


def build_family(
    topology: Topology,
    fixed: Mapping[str, str] | None = None,
    progress: Progress = SILENT,
    kinematics: Kinematics | None = None,
) -> Family:
    """`kinematics` saves solving the rules again for each family of a file."""
    values = fixed_values(fixed or {}, ("d", *topology.variables), topology.source)
    kinematics = kinematics or solve_kinematics(topology)
    # Before --set, so that the meaning of the indices does not depend on it.
    given, topology = topology, _completed(topology, kinematics)
    _report(given, topology, progress)

    point = _Point(topology, {name: value for name, value in values.items() if name != "d"})
    point.check_formulas()
    rules_place = topology.places["rules"]
    external = {p: point.at(value, rules_place, "the rules") for p, value in kinematics.external.items()}
    lines = [point.line(line, kinematics.expand(line)) for line in topology.propagators + topology.isps]

    ring = point.ring
    if point.setting:
        algebra = RationalAlgebra(ring, TOPOLOGY_EXPANSION)
        independent_span(topology, lines, len(kinematics.internal), algebra, point.setting)
    matrix = tuple((*(form.get(p, ring.zero) for p in kinematics.internal), rest) for form, rest in lines)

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
        lines=matrix,
        top_sectors=topology.top_sectors,
        cut_lines=topology.cut_lines,
        preferred_masters=topology.preferred_masters,
        powers={
            line: ring.constant(values[name]) if name in values else ring.variable(name)
            for line, name in topology.symbolic_powers
        },
    )
    if family.powers and family.size > len(family.products):
        raise InputError(
            f"{topology.source}: partial fractions cannot remove a line with a symbolic power\n"
            "Write families with independent propagators."
        )
    for name in topology.power_names:
        if name in values and values[name].denominator == 1:
            raise InputError(
                f"--set {name}={values[name]}: a symbolic power cannot be an integer, since sectors then "
                "fall apart\n"
                "Remove it from symbolic_powers, or expand the table about that value."
            )
    for master in family.preferred_masters:
        family.opened().check_integral(master, topology.places[master])
    return family


def would_add(topology: Topology, count: int) -> bool:
    """Whether the last `count` ISPs are those that are added to a file without them."""
    if not 0 < count <= len(topology.isps):
        return False
    shorter = replace(topology, isps=topology.isps[:-count])
    return complete_isps(shorter, solve_kinematics(shorter)).isps == topology.isps


def _completed(given: Topology, kinematics: Kinematics) -> Topology:
    topology = complete_isps(given, kinematics)
    topology = replace(topology, added_isps=given.added_isps + len(topology.isps) - len(given.isps))
    masters = {topology.padded(master): given.places[master] for master in given.preferred_masters}
    return replace(
        topology, preferred_masters=tuple(masters), places=dict([*given.places.items(), *masters.items()])
    )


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
        self.ring = Ring(("d", *(name for name in topology.variables if name not in values)))
        self.setting = " ".join(f"--set {name}={value}" for name, value in values.items())

    def at(self, value: Rational, place: str, what: str) -> Rational:
        try:
            return (
                value.substitute(self.values, self.ring)
                if self.values
                else value.projected(self.ring)
                if self.topology.power_names
                else value
            )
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
