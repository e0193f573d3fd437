"""Makes the propagators and ISPs a basis of the scalar products: independent, and complete."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span, combine
from ibpcut.algebra.rational import Rational
from ibpcut.family.definition import Topology, as_formula, located
from ibpcut.family.kinematics import Kinematics, Product
from ibpcut.family.momenta import Form, format_sum

Expanded = tuple[Form, Rational]
"""A line's coefficients of the scalar products, and its constant."""


def complete_isps(topology: Topology, kinematics: Kinematics) -> Topology:
    """The topology with the missing ISPs appended. Users' indices depend on this choice."""
    algebra = kinematics.algebra
    given = [kinematics.expand(line) for line in topology.propagators + topology.isps]
    span = independent_span(topology, given, len(kinematics.internal), algebra.scalars)
    added = []
    for vector in _simple_momenta(kinematics, len(topology.loops)):
        if len(span) == len(kinematics.internal):
            break
        isp = as_formula(algebra.multiply(vector, vector), topology.source, algebra)
        with located(topology.source):
            if span.add(len(span), kinematics.expand(isp)[0]) is None:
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
            if earlier is None:
                continue
            rest = constant - combine(algebra, earlier, [line[1] for line in lines])
        relation = format_sum([*((earlier[b], f"z{b + 1}") for b in sorted(earlier)), (rest, "")])
        legend = ", ".join(f"z{b + 1} = {formulas[b].text}" for b in (*sorted(earlier), a))
        cause, remedy = _dependent(topology, a, size, setting)
        formulas[a].fail(f"{cause}: z{a + 1} = {relation[:300]}\nHere {legend[:600]}.\n{remedy}")
    return span


def _dependent(topology: Topology, line: int, size: int, setting: str) -> tuple[str, str]:
    count, isps = len(topology.propagators), len(topology.isps)
    if setting:
        other = "give other isps" if line >= count else "write a topology file for this special case"
        remedy = f"Choose other values, or {other}."
        return f"with {setting} the lines are linearly dependent", remedy
    if line >= count and count + isps > size:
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
        remedy = "Use this relation to split the integrals by partial fractions into separate families."
    return "the propagators are linearly dependent", remedy
