"""Solves the rules for the external scalar products, and writes lines in the remaining ones."""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement

from ibpcut.algebra.linear import Span, combine
from ibpcut.algebra.rational import Rational
from ibpcut.errors import InputError
from ibpcut.family.definition import Formula, KinematicRule, Topology, located
from ibpcut.family.momenta import Form, MomentumAlgebra, format_sum

Product = tuple[int, ...]
"""Two positions among the declared momenta."""


@dataclass(frozen=True)
class Kinematics:
    algebra: MomentumAlgebra
    dependent: dict[int, Form]
    external: dict[Product, Rational]  # the products of the independent external momenta
    internal: tuple[Product, ...]  # those with a loop momentum
    _expanded: dict[str, tuple[Form, Rational]] = field(default_factory=dict)  # families share most lines

    def expand(self, line: Formula) -> tuple[Form, Rational]:
        """A line's coefficients of the products with a loop momentum, and the rest."""
        if line.text not in self._expanded:
            with located(line.place):
                self._expanded[line.text] = self.value_of(line.form)
        return self._expanded[line.text]

    def value_of(self, form: Form) -> tuple[Form, Rational]:
        scalars = self.algebra.scalars
        form = self.algebra.substitute(form, self.dependent)
        constant = form.pop((), scalars.ring.zero)
        for product in [product for product in form if product in self.external]:
            constant = scalars.add(constant, scalars.multiply(form.pop(product), self.external[product]))
        return form, constant


def solve_kinematics(topology: Topology) -> Kinematics:
    algebra, momenta, loops = topology.algebra(), topology.momenta, len(topology.loops)
    dependent = {momenta.index(name): formula.form for name, formula in topology.conservation}
    independent = [i for i in range(len(momenta)) if i not in dependent]
    products: list[Product] = list(combinations_with_replacement(independent, 2))
    values = [rule.value for rule in topology.rules]

    span: Span[Product] = Span(algebra.scalars)
    for label, rule in enumerate(topology.rules):
        with located(rule.products.place):
            earlier = span.add(label, algebra.substitute(rule.products.form, dependent))
            if earlier is not None and (implied := combine(algebra.scalars, earlier, values)) != rule.value:
                rule.products.fail(_contradiction(topology, rule, sorted(earlier), implied))

    with located(topology.places["rules"]):
        solutions = {product: span.solve_for(product) for product in products if product[0] >= loops}
        external = {p: combine(algebra.scalars, c, values) for p, c in solutions.items() if c is not None}
    if len(external) < len(solutions):
        one = algebra.scalars.ring.one
        names = [algebra.format({product: one}) for product in solutions if product not in external]
        raise InputError(_left_open(topology, names, len(solutions) - len(span)))
    return Kinematics(algebra, dependent, external, tuple(p for p in products if p[0] < loops))


def _contradiction(topology: Topology, rule: KinematicRule, earlier: list[int], implied: Rational) -> str:
    others = [topology.rules[label] for label in earlier]
    cause = f"the rule {_short(str(rule))} contradicts "
    if others:
        cause += "the rules " if len(others) > 1 else "the rule "
        cause += _short(", ".join(map(str, others)), 200)
    else:
        cause += "momentum conservation"
    cause += f", by which it is {_short(format_sum([(implied, '')]))}"
    remedy = "Correct one of them, or remove the redundant rule."
    if topology.conservation:
        used = ", ".join(f"{name} = {formula.text}" for name, formula in topology.conservation)
        remedy += f" Momentum conservation is taken as {_short(used)}."
    return f"{cause}\n{remedy}"


def _left_open(topology: Topology, names: list[str], missing: int) -> str:
    which = "scalar products" if len(names) > 1 else "scalar product"
    remedy = f"Add {missing} more {'rules' if missing > 1 else 'rule'}, such as one for {names[0]}."
    if not topology.conservation and len(topology.externals) > 1:
        count = len(topology.externals)
        remedy += f" If the momenta are not independent, write 'legs: {count}' or momentum_conservation."
    place = topology.places["rules"]
    return f"{place}: the rules leave the {which} {_short(', '.join(names), 200)} open\n{remedy}"


def _short(text: str, width: int = 100) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."
