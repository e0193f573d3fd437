"""A family with its external momenta exchanged.

Its integrals are its parent's at other values of the invariants: exchanging p2 and p3 in the massless box
turns s into -s - t. Where such values exist, the parent's solution serves.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span
from ibpcut.algebra.rational import Rational
from ibpcut.errors import InputError
from ibpcut.family.definition import Formula, Topology, as_formula, located
from ibpcut.family.family import Family
from ibpcut.family.kinematics import Kinematics
from ibpcut.family.momenta import Form, format_sum

Images = Mapping[int, Form]
"""What takes the place of external momenta, by their places among the declared momenta."""


def crossed(topology: Topology, images: Images, place: str) -> Topology:
    algebra = topology.algebra()

    def lines(formulas: tuple[Formula, ...]) -> tuple[Formula, ...]:
        with located(place):
            return tuple(
                as_formula(algebra.substitute(line.form, images), place, algebra) for line in formulas
            )

    return replace(topology, propagators=lines(topology.propagators), isps=lines(topology.isps))


def _product(kinematics: Kinematics, a: Form, b: Form) -> Rational:
    return kinematics.value_of(kinematics.algebra.multiply(a, b))[1]


def check_crossing(topology: Topology, kinematics: Kinematics, images: Images, place: str) -> None:
    """InputError at that place unless the crossed momenta can be those of the same legs."""
    algebra, one = kinematics.algebra, kinematics.algebra.scalars.ring.one

    def image(form: Form) -> Form:
        return algebra.substitute(algebra.substitute(form, images), kinematics.dependent)

    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(f"{place}: the crossing of {topology.name} {cause}\n{remedy}")

    legs: list[Form] = [{(i,): one} for i in range(len(topology.loops), len(topology.momenta))]
    for name, formula in topology.conservation:
        if image({(topology.momenta.index(name),): one}) != image(formula.form):
            raise refuse(
                f"breaks momentum conservation, {name} = {formula.text}",
                "Name every momentum that moves, and give one that turns from incoming to outgoing a minus "
                "sign.",
            )
    span: Span[tuple[int, ...]] = Span(algebra.scalars)
    for label, leg in enumerate(legs):
        span.add(label, image(leg))
    if len(span) < len(topology.independent_externals):
        raise refuse("makes the external momenta dependent", "Name both ways, like {p1: p2, p2: p1}.")
    if topology.legs == len(legs) + 1 and not topology.conservation:
        legs.append({key: one for leg in legs for key in leg})
    for leg in legs:
        before, after = (_product(kinematics, p, p) for p in (leg, image(leg)))
        if bool(before) != bool(after):
            old, new = algebra.format(leg), algebra.format(algebra.substitute(leg, images))
            raise refuse(
                f"exchanges a massive leg with a massless one: {old} has the square "
                f"{format_sum([(before, '')])}, and {new} has {format_sum([(after, '')])}",
                "Write such a family with its own propagators.",
            )


def crossed_invariants(parent: Family, kinematics: Kinematics, images: Images) -> tuple[Rational, ...] | None:
    """Values for the free invariants that give the parent the crossed scalar products, if they are linear."""
    topology, ring, algebra = parent.topology, parent.ring, kinematics.algebra
    formulas = [*topology.propagators, *topology.isps, *(formula for _, formula in topology.conservation)]
    explicit = {name for formula in formulas for c in formula.form.values() for name in c.variables()}
    values = {name: Fraction(value) for name, value in parent.fixed.items() if name != "d"}
    places = [(topology.momenta.index(name),) for name in parent.externals]
    momenta = [algebra.substitute({place: algebra.scalars.ring.one}, images) for place in places]
    pairs = [(e, f) for e in range(len(places)) for f in range(e + 1)]
    old = [parent.gram[e][f] for e, f in pairs]
    try:
        new = [_product(kinematics, momenta[e], momenta[f]).substitute(values, ring) for e, f in pairs]
    except ZeroDivisionError:
        return None
    slopes = {
        name: [entry.derivative(name) for entry in old] for name in parent.invariants if name not in explicit
    }
    linear = [name for name, own in slopes.items() if not any(slope.variables() for slope in own)]
    scalars = RationalAlgebra(ring)
    span: Span[int] = Span(scalars)
    for label, name in enumerate(linear):
        span.add(label, dict(enumerate(slopes[name])))
    shifts = span.add(len(linear), {k: b - a for k, (a, b) in enumerate(zip(old, new, strict=True))})
    if shifts is None:
        return None
    moved = {linear[label]: ring.variable(linear[label]) + shift for label, shift in shifts.items()}
    # The parent is solved for general invariants, so the crossed ones must be as general.
    jacobian: Span[str] = Span(scalars)
    for label, value in enumerate(moved.values()):
        jacobian.add(label, {name: value.derivative(name) for name in moved})
    if len(jacobian) < len(moved):
        return None
    return tuple(moved.get(name, ring.variable(name)) for name in parent.invariants)
