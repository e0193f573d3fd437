"""Makes the propagators and ISPs a basis of the scalar products: independent, and complete."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span, combine
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.errors import InputError
from ibpcut.family.definition import Formula, Topology, as_formula, located
from ibpcut.family.kinematics import Kinematics, Product
from ibpcut.family.momenta import Form, format_sum
from ibpcut.limits import TOPOLOGY_EXPANSION

Expanded = tuple[Form, Rational]
"""A line's coefficients of the scalar products, and its constant."""


def complete_isps(topology: Topology, kinematics: Kinematics) -> Topology:
    """The topology with the missing ISPs appended. Users' indices depend on this choice."""
    algebra = kinematics.algebra
    given = [kinematics.expand(line) for line in topology.propagators + topology.isps]
    span = independent_span(topology, given, len(kinematics.internal), algebra.scalars)
    added: list[Formula] = []
    for vector in _simple_momenta(kinematics, len(topology.loops)):
        if len(span) == len(kinematics.internal):
            break
        isp = as_formula(algebra.multiply(vector, vector), topology.source, algebra)
        with located(topology.source):
            if span.add(len(given) + len(added), kinematics.expand(isp)[0]) is None:
                added.append(isp)
    return replace(topology, isps=(*topology.isps, *added))


def _simple_momenta(kinematics: Kinematics, loops: int) -> Iterator[Form]:
    """l_i, then l_i - l_j, then l_i + p_j: their squares span all the products."""
    one = kinematics.algebra.scalars.ring.one
    for i, j in sorted(kinematics.internal, key=lambda p: (p[0] != p[1], p[1] >= loops)):
        yield {(i,): one} if i == j else {(i,): one, (j,): -one if j < loops else one}


def independent_span(
    topology: Topology, lines: Sequence[Expanded], size: int, algebra: RationalAlgebra, setting: str = ""
) -> Span[Product]:
    """The span of the lines, labelled from 0. `setting` is the --set that produced them, for messages."""
    formulas = topology.propagators + topology.isps
    span: Span[Product] = Span(algebra)
    for a, (form, constant) in enumerate(lines):
        with located(formulas[a].place):
            earlier = span.add(a, form)
            if earlier is None or (topology.partial_fractions and a < len(topology.propagators)):
                continue
            rest = constant - combine(algebra, earlier, [line[1] for line in lines])
        relation = format_sum([*((earlier[b], f"z{b + 1}") for b in sorted(earlier)), (rest, "")])
        legend = ", ".join(f"z{b + 1} = {formulas[b].text}" for b in (*sorted(earlier), a))
        cause, remedy = _dependent(topology, a, size, setting)
        formulas[a].fail(f"{cause}: z{a + 1} = {relation[:300]}\nHere {legend[:600]}.\n{remedy}")
    if setting and len(span) < size:
        cause, remedy = _dependent(topology, 0, size, setting)
        raise InputError(f"{topology.source}: {cause}, and do not fix all scalar products\n{remedy}")
    return span


def _dependent(topology: Topology, line: int, size: int, setting: str) -> tuple[str, str]:
    count, isps = len(topology.propagators), len(topology.isps)
    if setting:
        other = "give other isps" if line >= count else "write a topology file for this special case"
        remedy = f"Choose other values, or {other}."
        return f"with {setting} the lines are linearly dependent", remedy
    if line >= count and count + isps > size and not topology.partial_fractions:
        return (
            f"too many ISPs: {size} scalar products and {count} propagators leave room for "
            f"{size - count}, not {isps}. They are linearly dependent",
            "Remove this ISP.",
        )
    if line >= count:
        remedy = "Replace this ISP, or remove it and let ibpcut complete the list."
        return "this ISP is linearly dependent on the lines before it", remedy
    if not any(top >> line & 1 for top in topology.top_sectors):
        remedy = "This line is in no top sector, so it acts as an ISP: replace or remove it."
    else:
        remedy = "Add 'partial_fractions: true' to split the integrals by partial fractions."
    return "the propagators are linearly dependent", remedy


def inverse_of(lines: Sequence[Sequence[Rational]], ring: Ring) -> tuple[tuple[Rational, ...], ...]:
    """Each scalar product in the lines and 1. A line that depends on those before it is not used."""
    algebra = RationalAlgebra(ring, TOPOLOGY_EXPANSION)
    span: Span[int] = Span(algebra)
    for a, line in enumerate(lines):
        span.add(a, dict(enumerate(line[:-1])))
    rows = []
    for product in range(len(lines[0]) - 1):
        solution = span.solve_for(product)
        assert solution is not None
        shift = -combine(algebra, solution, [line[-1] for line in lines])
        rows.append((*(solution.get(a, ring.zero) for a in range(len(lines))), shift))
    return tuple(rows)
