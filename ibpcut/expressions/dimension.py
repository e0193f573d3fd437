"""The ways to spell the dimension: d, 4 - 2*eps, and what --dimension says."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from ibpcut.algebra.expression import ExpressionError, names_in, parse_rational
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError

LIKELY_NAMES = {"D": "D", **{name: f"4-2*{name}" for name in ("ep", "Ep", "Eps", "epsilon", "Epsilon")}}
"""What other programs call the dimension or the regulator, with the --dimension that says so."""


@dataclass(frozen=True)
class Dimension:
    """d = offset + slope * name."""

    name: str
    offset: Fraction = Fraction(0)
    slope: Fraction = Fraction(1)

    def of(self, variable: Rational) -> Rational:
        return variable * self.slope + self.offset

    def variable_at(self, d: Rational) -> Rational:
        return (d - self.offset) / self.slope

    @property
    def is_like_eps(self) -> bool:
        return self.offset == 4 and self.slope == -2


D = Dimension("d")
EPS = Dimension("eps", Fraction(4), Fraction(-2))


def parse_dimension(text: str, taken: Collection[str], eps: bool) -> Dimension:
    """`taken` are the table's names, and `eps` tells whether that name has its usual meaning."""

    def refuse(cause: str) -> InputError:
        return InputError(f"--dimension {quote(text)}: {cause}\nWrite it like D or 4-2*ep.")

    names = names_in(text)
    if len(names) != 1:
        raise refuse("it must have exactly one name")
    (name,) = names
    ring = Ring(names)
    try:
        value = parse_rational(text, ring)
    except ExpressionError as error:
        raise refuse(str(error).partition("\n")[0]) from None
    slope = value.derivative(name).as_fraction()
    if not slope:
        raise refuse(f"it is not linear in {name}")
    offset = (value - ring.variable(name) * slope).as_fraction()
    assert offset is not None
    dimension = Dimension(name, offset, slope)
    if name == "d" and dimension != D:
        raise refuse("d is the dimension itself")
    if name == "eps" and eps and dimension != EPS:
        raise refuse("with --eps or a table in eps, d is 4-2*eps")
    if name in taken and name not in ("d", "eps"):
        raise refuse(f"{name} has another meaning in the table")
    return dimension
