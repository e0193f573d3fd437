"""Exact rational functions with integer coefficients, and their canonical text."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from flint import fmpq_mpoly_ctx, fmpz, fmpz_mpoly, fmpz_mpoly_ctx


class Ring:
    """The rational functions of these variables. Their order fixes the order of terms."""

    __slots__ = ("context", "names", "one", "zero")

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)
        self.context = fmpz_mpoly_ctx.get(self.names, "lex")
        self.zero = self.constant(0)
        self.one = self.constant(1)

    def constant(self, value: int | Fraction) -> Rational:
        constant = self.context.constant
        return _reduced(self, constant(value.numerator), constant(value.denominator))

    def variable(self, name: str) -> Rational:
        return _reduced(self, self.context.gen(self.names.index(name)), self.one.denominator)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ring) and self.names == other.names

    def __hash__(self) -> int:
        return hash(self.names)

    def __repr__(self) -> str:
        return f"Ring({self.names})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Ring, (self.names,)


class Rational:
    """Immutable, in lowest terms, with a denominator whose leading coefficient is positive."""

    __slots__ = ("_plain", "denominator", "numerator", "ring")
    ring: Ring
    numerator: fmpz_mpoly
    denominator: fmpz_mpoly
    _plain: str

    def __init__(self, ring: Ring, numerator: fmpz_mpoly, denominator: fmpz_mpoly | None = None) -> None:
        if denominator is None:
            denominator = ring.one.denominator
        elif denominator.is_zero():
            raise ZeroDivisionError("division by zero")
        else:
            numerator, denominator = _cancel(numerator, denominator)
            if denominator.leading_coefficient() < 0:
                numerator, denominator = -numerator, -denominator
        self.ring, self.numerator, self.denominator = ring, numerator, denominator

    def _coerce(self, other: Operand) -> Rational:
        return other if isinstance(other, Rational) else self.ring.constant(other)

    def __add__(self, other: Operand) -> Rational:
        other = self._coerce(other)
        if not self or not other:
            return self or other
        if self.denominator == other.denominator:
            return _reduced(self.ring, *_cancel(self.numerator + other.numerator, self.denominator))
        # Only the common part of the denominators can cancel, which keeps the gcd small.
        common = self.denominator.gcd(other.denominator)
        left, right = self.denominator / common, other.denominator / common
        numerator, common = _cancel(self.numerator * right + other.numerator * left, common)
        return _reduced(self.ring, numerator, left * right * common)

    __radd__ = __add__

    def __neg__(self) -> Rational:
        return _reduced(self.ring, -self.numerator, self.denominator)

    def __sub__(self, other: Operand) -> Rational:
        return self + -other

    def __rsub__(self, other: Operand) -> Rational:
        return -self + other

    def __mul__(self, other: Operand) -> Rational:
        other = self._coerce(other)
        if not self or not other:
            return self.ring.zero
        a, d = _cancel(self.numerator, other.denominator)
        c, b = _cancel(other.numerator, self.denominator)
        return _reduced(self.ring, a * c, b * d)

    __rmul__ = __mul__

    def _reciprocal(self) -> Rational:
        if not self:
            raise ZeroDivisionError("division by zero")
        if self.numerator.leading_coefficient() < 0:
            return _reduced(self.ring, -self.denominator, -self.numerator)
        return _reduced(self.ring, self.denominator, self.numerator)

    def __truediv__(self, other: Operand) -> Rational:
        return self * self._coerce(other)._reciprocal()

    def __rtruediv__(self, other: Operand) -> Rational:
        return self._reciprocal() * other

    def __pow__(self, exponent: int) -> Rational:
        base = self if exponent >= 0 else self._reciprocal()
        return _reduced(self.ring, base.numerator ** abs(exponent), base.denominator ** abs(exponent))

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | Fraction):
            return self.as_fraction() == other
        if not isinstance(other, Rational) or self.ring != other.ring:
            return False
        return bool(self.numerator == other.numerator and self.denominator == other.denominator)

    def __hash__(self) -> int:
        value = self.as_fraction()
        if value is not None:
            return hash(value)
        return hash((tuple(self.numerator.terms()), tuple(self.denominator.terms())))

    def __reduce__(self) -> tuple[Any, ...]:
        # FLINT's polynomials cannot be pickled, and families travel to other processes.
        parts = [
            {tuple(map(int, powers)): int(c) for powers, c in polynomial.terms()}
            for polynomial in (self.numerator, self.denominator)
        ]
        return _from_terms, (self.ring, *parts)

    def as_fraction(self) -> Fraction | None:
        """The value, if it depends on no variable."""
        if not self:
            return Fraction(0)
        if not (self.numerator.is_constant() and self.denominator.is_constant()):
            return None
        top, bottom = self.numerator.leading_coefficient(), self.denominator.leading_coefficient()
        return Fraction(int(top), int(bottom))

    def variables(self) -> tuple[str, ...]:
        """The names that it depends on, in the ring's order."""
        degrees = zip(self.ring.names, self.numerator.degrees(), self.denominator.degrees(), strict=True)
        return tuple(name for name, top, bottom in degrees if top > 0 or bottom > 0)

    def derivative(self, name: str) -> Rational:
        i = self.ring.names.index(name)
        top, bottom = self.numerator, self.denominator
        return Rational(self.ring, top.derivative(i) * bottom - top * bottom.derivative(i), bottom * bottom)

    def substitute(self, values: Mapping[str, Operand], ring: Ring | None = None) -> Rational:
        """Replace variables all at once. The result, and any Rational among the values, lies in `ring`.

        `ring` (default: the same) needs only the variables that remain. ZeroDivisionError on a pole.
        """
        ring = ring or self.ring
        images = [ring.zero] * len(self.ring.names)
        for name in self.variables():
            image = ring.zero._coerce(values[name]) if name in values else ring.variable(name)
            images[self.ring.names.index(name)] = image
        return _compose(self.numerator, images, ring) / _compose(self.denominator, images, ring)

    def projected(self, ring: Ring) -> Rational:
        """In a ring that has its variables in the same order, and others."""
        return _reduced(
            ring, *(part.project_to_context(ring.context) for part in (self.numerator, self.denominator))
        )

    def modulo(self, point: Mapping[str, int], prime: int) -> int:
        """The value at a point modulo a prime. ZeroDivisionError on a pole."""
        bottom = _value_modulo(self.denominator, self.ring.names, point, prime)
        if bottom == 0:
            raise ZeroDivisionError("the point is a pole")
        return _value_modulo(self.numerator, self.ring.names, point, prime) * pow(bottom, -1, prime) % prime

    def plain(self) -> str:
        """A text with nothing factored, which is made only once."""
        if not hasattr(self, "_plain"):
            self._plain = f"({format_polynomial(self.numerator)})/({format_polynomial(self.denominator)})"
        return self._plain

    def __str__(self) -> str:
        """The canonical text of a coefficient; the kernel writes the same bytes."""
        if not self:
            return "0"
        names = self.ring.names
        negative = self.numerator.leading_coefficient() < 0
        top, rest = _split_content(-self.numerator if negative else self.numerator, names)
        if not rest.is_one():
            top.append(f"({format_polynomial(rest)})")
        bottom, rest = _split_content(self.denominator, names)
        if not rest.is_one():
            factors = [(format_polynomial(f), k) for f, k in factorise(rest)[1]]
            factors.sort(key=lambda factor: (len(factor[0]), factor[0]))
            bottom += [f"({text})" if k == 1 else f"({text})^{k}" for text, k in factors]
        text = ("-" if negative else "") + ("*".join(top) or "1")
        if not bottom:
            return text
        return f"{text}/{bottom[0]}" if len(bottom) == 1 else f"{text}/({'*'.join(bottom)})"

    def __repr__(self) -> str:
        return f"Rational({self})"


Operand = Rational | int | Fraction


def format_polynomial(polynomial: fmpz_mpoly) -> str:
    """Expanded, without spaces, in descending lexicographic order: 3*d^2*s-d*t^2+4."""
    return str(polynomial).replace(" ", "")


def factorise(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The integer content, and the irreducible factors (leading coefficient positive) with their powers."""
    # Over the rationals, because python-flint 0.9 overflows when it sorts integer factors past 2^31.
    context = polynomial.context()
    constant, factors = fmpq_mpoly_ctx.get(context.names(), "lex").from_dict(polynomial.to_dict()).factor()
    parts = [(context.from_dict({e: c.numerator for e, c in f.terms()}), int(k)) for f, k in factors]
    return int(constant.numerator), parts


def _reduced(ring: Ring, numerator: fmpz_mpoly, denominator: fmpz_mpoly) -> Rational:
    """For parts that are known to be in lowest terms."""
    result = object.__new__(Rational)
    result.ring, result.numerator, result.denominator = ring, numerator, denominator
    return result


def _from_terms(ring: Ring, top: dict[tuple[int, ...], int], bottom: dict[tuple[int, ...], int]) -> Rational:
    return _reduced(ring, ring.context.from_dict(top), ring.context.from_dict(bottom))


def _cancel(a: fmpz_mpoly, b: fmpz_mpoly) -> tuple[fmpz_mpoly, fmpz_mpoly]:
    if b.is_one():
        return a, b
    common = a.gcd(b)
    return (a, b) if common.is_one() else (a / common, b / common)


def _split_content(polynomial: fmpz_mpoly, names: tuple[str, ...]) -> tuple[list[str], fmpz_mpoly]:
    """The texts of the integer and the powers that divide every term, and what is left."""
    content = polynomial.term_content()
    ((powers, integer),) = content.terms()
    parts = [] if integer == 1 else [str(integer)]
    parts += [name if k == 1 else f"{name}^{k}" for name, k in zip(names, powers, strict=True) if k]
    return parts, polynomial / content


def _compose(polynomial: fmpz_mpoly, images: list[Rational], ring: Ring) -> Rational:
    if polynomial.is_constant():
        return ring.constant(0 if polynomial.is_zero() else int(polynomial.leading_coefficient()))
    tops = [image.numerator for image in images]
    fractional = [i for i, image in enumerate(images) if not image.denominator.is_one()]
    if not fractional:
        return Rational(ring, polynomial.compose(*tops, ctx=ring.context))
    # x^k -> n^k m^(degree - k) for x = n/m: one polynomial composition, and one gcd at the end.
    degrees = polynomial.degrees()
    wider = fmpz_mpoly_ctx.get(("x", len(images) + len(fractional)), "lex")
    terms = {(*powers, *(degrees[i] - powers[i] for i in fractional)): c for powers, c in polynomial.terms()}
    bottoms = [images[i].denominator for i in fractional]
    denominator = ring.one.denominator
    for i, bottom in zip(fractional, bottoms, strict=True):
        denominator = denominator * bottom ** degrees[i]
    return Rational(ring, wider.from_dict(terms).compose(*tops, *bottoms, ctx=ring.context), denominator)


def _value_modulo(
    polynomial: fmpz_mpoly, names: tuple[str, ...], point: Mapping[str, int], prime: int
) -> int:
    if polynomial.is_constant():
        return 0 if polynomial.is_zero() else int(polynomial.leading_coefficient() % prime)
    used = zip(names, polynomial.degrees(), strict=True)
    return int(polynomial(*(fmpz(point[name] % prime if degree else 0) for name, degree in used)) % prime)
