"""Coefficients as text: whether one is safe to pass on, and its numerator and denominator."""

import re
from collections.abc import Iterable

from ibpcut.errors import InputError
from ibpcut.kernel import plain_names
from ibpcut.limits import MAX_INVARIANTS

_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)

# The shape that ibpcut writes: a monomial times one expanded polynomial, over a single factor.
_MONOMIAL = re.compile(r"-?[\w*^]*+", re.ASCII)
_DENOMINATOR = re.compile(r"[\w^]++|\((?:[^()/]++|\([^()/]*+\))*\)(?:\^[0-9]+)?", re.ASCII)
_POWER = re.compile(r"(\w+|\([^()]*\))(?:\^([0-9]+))?")
_PRODUCT = re.compile(rf"{_POWER.pattern}(?:\*{_POWER.pattern})*")
# Partial fractions: sums of those, and such sums in brackets between a numerator and a denominator.
_POLYNOMIAL = re.compile(r"-?[\w*^]++(?:[-+][\w*^]++)*+", re.ASCII)
_ABOVE = re.compile(r"([-+]?)([\w*^]*+)(\([^()/]*+\))?(\*?\()?", re.ASCII)
_BELOW = re.compile(rf"(?:/({_DENOMINATOR.pattern}))?(?=[-+)]|$)", re.ASCII)


class Screen:
    """Passes only arithmetic that every output language reads alike, so a table cannot carry code."""

    def __init__(self) -> None:
        self.names: set[str] = set()

    def check(self, text: str) -> bool:
        """Whether the text is plain; if not, `canonical` makes it so. ValueError if it is no coefficient."""
        if self.is_plain(text):
            return True
        try:
            canonical(text, _NAME.findall(text))
        except InputError as error:
            raise ValueError("in a coefficient, " + str(error).partition("\n")[0]) from None
        return False

    def is_plain(self, text: str) -> bool:
        names = plain_names(text, MAX_INVARIANTS + 1) if text.isascii() else None
        self.names.update(_NAME.findall(text) if names is None else names)
        if len(self.names) > MAX_INVARIANTS + 1:
            raise ValueError(f"the coefficients have more names than the limit of {MAX_INVARIANTS + 1}")
        return names is not None


def canonical(text: str, variables: Iterable[str]) -> str:
    """In lowest terms, spelt as `reduce` would."""
    from ibpcut.algebra.expression import parse_rational
    from ibpcut.algebra.rational import Ring

    return str(parse_rational(text, Ring(dict.fromkeys(variables))))


def split(text: str) -> tuple[str, str] | None:
    """The numerator and the denominator of a plain text, if it has the shape that ibpcut writes."""
    numerator, slash, denominator = text.partition("/")
    monomial, bracket, rest = numerator.partition("(")
    is_flat = not bracket or ("(" not in rest and rest.find(")") == len(rest) - 1 >= 0)
    if is_flat and _MONOMIAL.fullmatch(monomial) and (not slash or _DENOMINATOR.fullmatch(denominator)):
        return numerator, denominator or "1"
    return None


def as_fraction(text: str, variables: Iterable[str]) -> tuple[str, str]:
    """Two polynomials, without brackets around either."""
    parts = split(text) or split(canonical(text, variables))
    assert parts is not None
    return _unwrapped(parts[0]), _unwrapped(parts[1])


def fractions_in(text: str, variables: Iterable[str]) -> list[tuple[str, str]]:
    """Like `as_fraction` for each of its partial fractions.

    Any other text is brought over one denominator.
    """
    if "(" not in text and "/" not in text and _POLYNOMIAL.fullmatch(text):
        return [(text, "1")]
    found = None if split(text) else _partial_fractions(text)
    return found or [as_fraction(text, variables)]


def _partial_fractions(text: str) -> list[tuple[str, str]] | None:
    tops: list[str] = []
    bottoms: list[list[str]] = []
    groups, at = [(0, False, "", "")], 0  # each one's first fraction, sign, monomial and polynomial
    while at < len(text):
        if text[at] == ")":
            first, at = groups.pop()[0], at + 1
        else:
            above = _ABOVE.match(text, at)
            if above is None or above.end(1) == above.end():
                return None
            sign, monomial, polynomial, opening = above.groups("")
            _, flips, outside, shared = groups[-1]
            if polynomial and shared:
                return None
            negative, monomial, at = flips != (sign == "-"), outside + monomial, above.end()
            if opening:
                groups.append((len(tops), negative, monomial, polynomial or shared))
                continue
            first = len(tops)
            tops.append(_unwrapped("-" * negative + monomial + (f"*{shared}" if shared else polynomial)))
            bottoms.append([])
        if (below := _BELOW.match(text, at)) is None or not groups:
            return None
        if denominator := below[1]:
            inner = _unwrapped(denominator)
            if not _PRODUCT.fullmatch(inner):
                inner = denominator
            for bottom in bottoms[first:]:
                bottom.append(inner)
        at = below.end()
    if len(groups) > 1:
        return None
    return [(top, "*".join(bottom) or "1") for top, bottom in zip(tops, bottoms, strict=True)]


def factors_of(numerator: str) -> list[str]:
    """Expanded polynomials whose product it is."""
    monomial, bracket, polynomial = numerator.partition("(")
    return [monomial + "1", polynomial[:-1]] if bracket else [numerator]


def powers_in(product: str) -> list[tuple[str, int]] | None:
    """The bases and exponents, if the text is a product of numbers, names and flat brackets."""
    if not _PRODUCT.fullmatch(product):
        return None
    return [(base, int(exponent or 1)) for base, exponent in _POWER.findall(product)]


def _unwrapped(part: str) -> str:
    return part[1:-1] if part.startswith("(") and part.endswith(")") else part
