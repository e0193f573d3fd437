"""Scalar products: how programs write them, and what they are in a family's lines."""

import re
from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import cached_property

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.syntax import evaluate
from ibpcut.algebra.tokens import ExpressionError
from ibpcut.expressions.factors import Factor
from ibpcut.family.definition import momentum_algebra
from ibpcut.family.family import Family
from ibpcut.family.kinematics import solve_kinematics
from ibpcut.family.momenta import is_vector

_FLAT = r"[-+*/()\w]++"
_CALL = re.compile(rf"(SPD|SP|sp|ScalarProduct|Pair|d_)\[({_FLAT})(?:,({_FLAT}))?\]|({_FLAT})\.({_FLAT})")
_MOMENTUM = re.compile(r"Momentum\[([-+*/()\w]++)(,[A-Za-z]\w*+)?\]")


def scalar_product(
    factor: Factor, loops: Collection[str], externals: Collection[str]
) -> Iterator[tuple[tuple[str, str], Fraction]] | None:
    """The products of single momenta that it consists of. None if it is not one of the known momenta."""
    match = _CALL.fullmatch(_MOMENTUM.sub(r"(\1)", factor.mathematica))
    if match is None:
        return None
    texts = [match[2] or match[4], match[3] or match[5] or match[2]]
    names = sorted({name for text in texts for name in re.findall(r"[A-Za-z_]\w*", text)})
    if not names or not all(name in loops or name in externals for name in names):
        return None
    algebra = momentum_algebra(names, ())
    vectors = [evaluate(text, algebra) for text in texts]
    if any(vector and not is_vector(vector) for vector in vectors):
        return None
    terms = {(names[i], names[j]): c.as_fraction() for (i, j), c in algebra.multiply(*vectors).items()}
    dimensions = [dimension for _, dimension in _MOMENTUM.findall(factor.mathematica)]
    # External momenta have four dimensions anyway, and project the other onto them.
    if (match[1] == "SP" or not all(dimensions)) and any(a in loops and b in loops for a, b in terms):
        raise ExpressionError(
            f"{factor.text} is a product of loop momenta in four dimensions, not in d\n"
            "Use ChangeDimension[amplitude, D] first."
        )
    return ((pair, c) for pair, c in terms.items() if c)


class Lines:
    """The scalar products of one family, in a ring that has a variable for each line after the given ones."""

    def __init__(self, family: Family, ring: Ring) -> None:
        self.family, self.count = family, len(ring.names)
        prefix = "z" * (1 + max(map(len, ring.names), default=0))
        self.ring = Ring((*ring.names, *(f"{prefix}{a}" for a in range(family.size))))
        self._kinematics = solve_kinematics(family.topology)
        self._fixed = {name: Fraction(value) for name, value in family.fixed.items() if name != "d"}

    @cached_property
    def _products(self) -> dict[tuple[int, ...], Rational]:
        family, lines = self.family, [*map(self.ring.variable, self.ring.names[self.count :]), self.ring.one]
        places = [family.topology.momenta.index(name) for name in (*family.loops, *family.externals)]
        return {
            (places[i], places[j]): sum(
                (c.substitute({}, self.ring) * z for c, z in zip(row, lines, strict=True) if c),
                self.ring.zero,
            )
            for (i, j), row in zip(family.products, family.inverse, strict=True)
        }

    def product(self, a: str, b: str, ring: Ring | None = None) -> Rational:
        """One of external momenta can be had in another ring."""
        algebra, ring = self._kinematics.algebra, ring or self.ring
        if stranger := {a, b}.difference(algebra.momenta):
            raise ExpressionError(f"{self.family.name} has no momentum {min(stranger)}\nCheck the family.")
        form, constant = self._kinematics.value_of(algebra.multiply(algebra.name(a), algebra.name(b)))
        terms = (c.substitute(self._fixed, ring) * self._products[pair] for pair, c in form.items())
        return sum(terms, constant.substitute(self._fixed, ring))
