"""Expressions in momenta: how they are read, and their one canonical text."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from ibpcut.algebra.expression import Algebra, ExpressionError, RationalAlgebra, suggestion
from ibpcut.algebra.linear import add_multiple
from ibpcut.algebra.rational import Rational, format_polynomial
from ibpcut.algebra.tokens import quote

RESERVED_NAMES = {"d": "the dimension", "eps": "the regulator in d = 4 - 2*eps"}

Form = dict[tuple[int, ...], Rational]
"""Nonzero coefficients: of 1 at (), of the momentum i at (i,), of a scalar product at (i, j), i <= j.

A form is a vector or a scalar, never a mixture.
"""

_TOO_HIGH = (
    "the expression is not quadratic or linear in the momenta\n"
    "Each term may hold one scalar product; write any other as its value in the invariants."
)


def is_vector(form: Form) -> bool:
    return any(len(key) == 1 for key in form)


class MomentumAlgebra(Algebra[Form]):
    """Keeps vectors and scalars apart, so that (l.p)^2/p^2 cannot cancel to l^2."""

    def __init__(self, momenta: Sequence[str], scalars: RationalAlgebra) -> None:
        self.momenta, self.scalars = tuple(momenta), scalars
        self.invariants = tuple(name for name in scalars.ring.names if name not in RESERVED_NAMES)

    def number(self, value: Fraction) -> Form:
        return {(): self.scalars.number(value)} if value else {}

    def name(self, name: str) -> Form:
        if name in self.momenta:
            return {(self.momenta.index(name),): self.scalars.ring.one}
        if name in self.invariants:
            return {(): self.scalars.name(name)}
        if name in RESERVED_NAMES:
            raise ExpressionError(
                f"'{name}' is {RESERVED_NAMES[name]}, and a family cannot depend on it\nUse another name."
            )
        raise ExpressionError(
            f"undeclared name {quote(name)}\n{suggestion(name, self.momenta + self.invariants)}"
            "Declare it as an invariant, a loop momentum or an external momentum."
        )

    def is_symbol(self, name: str) -> bool:
        return name in self.momenta or name in self.invariants

    def add(self, a: Form, b: Form) -> Form:
        if a and b and is_vector(a) != is_vector(b):
            raise ExpressionError(
                "a momentum is added to a scalar, which is not quadratic or linear in scalar products\n"
                "Square the momentum, as in (l+p)^2-m2, or multiply it by another."
            )
        total = dict(a)
        add_multiple(self.scalars, total, self.scalars.ring.one, b)
        return total

    def negate(self, a: Form) -> Form:
        return {key: -value for key, value in a.items()}

    def multiply(self, a: Form, b: Form) -> Form:
        if a and b and max(map(len, a)) + max(map(len, b)) > 2:
            raise ExpressionError(_TOO_HIGH)
        product: Form = {}
        for left, factor in a.items():
            shifted = {tuple(sorted(left + right)): value for right, value in b.items()}
            add_multiple(self.scalars, product, factor, shifted)
        return product

    def dot(self, a: Form, b: Form) -> Form:
        if (a and not is_vector(a)) or (b and not is_vector(b)):
            raise ExpressionError("'.' needs a momentum on each side\nWrite * for other products.")
        return self.multiply(a, b)

    def divide(self, a: Form, b: Form) -> Form:
        return self.multiply(a, self.power(b, -1))

    def power(self, base: Form, exponent: int) -> Form:
        if not any(base):  # no momenta
            value = self.scalars.power(base.get((), self.scalars.ring.zero), exponent)
            return {(): value} if value else {}
        if exponent < 0:
            raise ExpressionError(
                "the expression divides by momenta, so it is not quadratic or linear in them\n"
                "Give inverse propagators, l^2-m2 for 1/(l^2-m2), and divide by invariants only."
            )
        if exponent not in (1, 2):
            raise ExpressionError(_TOO_HIGH)
        return base if exponent == 1 else self.multiply(base, base)

    def substitute(self, form: Form, vectors: Mapping[int, Form]) -> Form:
        """The form with these vectors in place of momenta."""
        result: Form = {}
        one = self.scalars.ring.one
        for key, coefficient in form.items():
            term: Form = {tuple(i for i in key if i not in vectors): one}
            for i in key:
                if i in vectors:
                    term = self.multiply(term, vectors[i])
            add_multiple(self.scalars, result, coefficient, term)
        return result

    def format(self, form: Form) -> str:
        """A text that depends on the value alone: (l+p)^2-m2 if there is such a square, else expanded."""
        terms = self._as_square(form) or [(form[key], self._monomial(key)) for key in sorted(form) if key]
        return format_sum([*terms, (form.get((), self.scalars.ring.zero), "")])

    def _monomial(self, key: tuple[int, ...]) -> str:
        names = [self.momenta[i] for i in key]
        return f"{names[0]}^2" if len(key) == 2 and key[0] == key[1] else "*".join(names)

    def _as_square(self, form: Form) -> list[tuple[Rational, str]]:
        products = {key: value for key, value in form.items() if len(key) == 2}
        first = min(products, default=None)
        if first is None or first[0] != first[1] or len(products) == 1:
            return []
        factor = products[first]
        vector: Form = {
            (j,): c / (factor if j == i else 2 * factor) for (i, j), c in products.items() if i == first[0]
        }
        if len(products) != len(vector) * (len(vector) + 1) // 2:
            return []
        if self.multiply({(): factor}, self.multiply(vector, vector)) != products:
            return []
        return [(factor, f"({self.format(vector)})^2")]


def format_sum(terms: Iterable[tuple[Rational, str]]) -> str:
    """Coefficients times texts, as a person would write the sum; the text "" stands for 1."""
    parts = [_format_term(coefficient, text) for coefficient, text in terms if coefficient]
    return "".join(part if part[0] == "-" else f"+{part}" for part in parts).removeprefix("+") or "0"


def _format_term(coefficient: Rational, text: str) -> str:
    if not text:
        return (
            format_polynomial(coefficient.numerator) if coefficient.denominator.is_one() else str(coefficient)
        )
    top, slash, bottom = str(coefficient).partition("/")
    return (top[:-1] if top in ("1", "-1") else f"{top}*") + text + slash + bottom
