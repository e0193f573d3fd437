"""Reads a linear combination of a family's integrals, as Mathematica, FORM or a person wrote it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ibpcut.algebra.expression import Algebra, ExpressionError, RationalAlgebra, evaluate, names_in
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral
from ibpcut.files.reading import line_of
from ibpcut.topology.integral_syntax import Occurrence, indices_of, occurrences, without_comments

# Every term of every polynomial holds an exponent for each symbol.
MAX_SYMBOLS = 1000

# FORM's comment lines, then `Local F =` or `amplitude =`.
_PREAMBLE = re.compile(
    r"(?:\s*+^\*.*+)*\s*+(?:(?:[A-Za-z]++[ \t]++)?(?:\w++(?:\[[\w, ]*\])?|\[.*?\])\s*+:?=)?", re.M
)
_FORM_FUNCTIONS = {"num": 1, "den": 1, "rat": 2}
_SCALAR: Integral = ()

Sum = dict[Integral, Rational]
"""The coefficient of each integral, and under _SCALAR the part without one."""


class _Atom(NamedTuple):
    integral: Integral
    end: int


@dataclass(frozen=True)
class Amplitude:
    """A text whose integrals have been found, so that its symbols are known before it is evaluated."""

    text: str
    source: str
    family: str
    atoms: Mapping[int, _Atom]  # by their place in the text
    symbols: tuple[str, ...]

    def place_of(self, integral: Integral) -> str:
        start = next(start for start, atom in self.atoms.items() if atom.integral == integral)
        return f"{self.source}:{line_of(self.text, start)}"

    def coefficients(self, ring: Ring, values: Mapping[str, Rational]) -> Sum:
        """Those that are not zero. Each symbol is in `values` or in the ring."""
        try:
            total = evaluate(self.text, _Sums(self, ring, values))
        except ExpressionError as error:
            raise InputError(f"{self.source}:{line_of(self.text, error.position or 0)}: {error}") from None
        if total.get(_SCALAR):
            raise InputError(
                f"{self.source}: the part {quote(str(total[_SCALAR]))} has no integral of {self.family}\n"
                f"Every term must be a coefficient times an integral, like (s+t)*{self.family}[...]."
            )
        return {integral: value for integral, value in total.items() if value}


def scan_amplitude(
    text: str, source: str, family: str, size: int | None, variables: Sequence[str]
) -> Amplitude:
    """`size` is the family's number of indices, if it is known."""
    text = without_comments(text).rstrip().removesuffix(";")
    preamble = _PREAMBLE.match(text)
    start = preamble.end() if preamble else 0
    text = "\n" * text.count("\n", 0, start) + text[start:]
    if not text.strip():
        raise InputError(f"{source}:1: the amplitude is empty\nWrite a sum like (s+t)*{family}[...] + ...")
    atoms: dict[int, _Atom] = {}
    problems: set[str] = set()
    rest, end = [], 0
    for found in occurrences(text, family):
        try:
            integral = _integral(found, family, size, variables, problems)
        except ExpressionError as error:
            raise InputError(f"{source}:{line_of(text, found.start)}: {error}") from None
        if integral is not None:
            atoms[found.start] = _Atom(integral, found.end)
            rest.append(text[end : found.start])
            end = found.end
    symbols = names_in(" ".join([*rest, text[end:]]))
    if len(symbols) > MAX_SYMBOLS:
        raise InputError(
            f"{source}: more symbols than the limit of {MAX_SYMBOLS}\n"
            "Split the sum, or substitute the table's rules in Mathematica or FORM (`ibpcut convert`)."
        )
    return Amplitude(text, source, family, atoms, tuple(symbols))


def _integral(
    found: Occurrence, family: str, size: int | None, variables: Sequence[str], problems: set[str]
) -> Integral | None:
    """None for what only looks like an integral, such as s(2) or rat(1,2)."""
    owner, integral = found.family, indices_of(found.indices)
    if owner is None or integral is None:
        return None
    if owner.isdigit():  # FIRE's G[1, {...}]
        problems.add(owner)
        if len(problems) > 1:
            raise ExpressionError(
                f"FIRE's problem numbers {' and '.join(sorted(problems))} both occur\n"
                f"Keep only the terms of the one that is {family}."
            )
    elif owner != family:
        if len(integral) == 1 or owner in _FORM_FUNCTIONS:
            return None
        raise ExpressionError(
            f"{quote(owner)} is not the table's family, {family}\n"
            "Split the sum by family, and apply each family's table to its part."
        )
    if size is not None and len(integral) != size:
        if len(integral) == 1 and owner in variables:
            return None
        raise ExpressionError(
            f"an integral has {len(integral)} indices, but {family} has {size}\n"
            "Give an index for each propagator and each ISP."
        )
    return integral


class _Sums(Algebra[Sum]):
    def __init__(self, amplitude: Amplitude, ring: Ring, values: Mapping[str, Rational]) -> None:
        self._amplitude, self._values = amplitude, values
        self._scalars = RationalAlgebra(ring)

    def number(self, value: Fraction) -> Sum:
        return {_SCALAR: self._scalars.number(value)}

    def name(self, name: str) -> Sum:
        return {_SCALAR: self._values[name] if name in self._values else self._scalars.name(name)}

    def is_symbol(self, name: str) -> bool:
        return name in self._values

    def atom(self, text: str, start: int) -> tuple[Sum, int] | None:
        atom = self._amplitude.atoms.get(start)
        return None if atom is None else ({atom.integral: self._scalars.ring.one}, atom.end)

    def function(self, name: str, arguments: list[Sum]) -> Sum:
        if name == self._amplitude.family:
            raise ExpressionError(f"an integral of {name} cannot be read\nIts indices must be integers.")
        if _FORM_FUNCTIONS.get(name) != len(arguments):
            raise ExpressionError(
                f"{quote(name)} is used as a function, but coefficients must be rational\n"
                "Give each such function a symbol of its own, or write * if it is a product."
            )
        if name == "num":
            return arguments[0]
        return self.divide(arguments[0] if name == "rat" else self.number(Fraction(1)), arguments[-1])

    def add(self, a: Sum, b: Sum) -> Sum:
        # The parser uses each value once, so the larger one can take the sum.
        total, other = (a, b) if len(a) >= len(b) else (b, a)
        for integral, value in other.items():
            total[integral] = self._scalars.add(total[integral], value) if integral in total else value
        return total

    def negate(self, a: Sum) -> Sum:
        return {integral: -value for integral, value in a.items()}

    def multiply(self, a: Sum, b: Sum) -> Sum:
        if not _is_scalar(b):
            a, b = b, a
        factor = _scalar(b, "two integrals are multiplied")
        return {integral: self._scalars.multiply(value, factor) for integral, value in a.items()}

    def divide(self, a: Sum, b: Sum) -> Sum:
        return self.multiply(a, {_SCALAR: 1 / _scalar(b, "an integral is in a denominator")})

    def power(self, base: Sum, exponent: int) -> Sum:
        if exponent == 1:
            return base
        return {_SCALAR: self._scalars.power(_scalar(base, "an integral is raised to a power"), exponent)}

    def dot(self, a: Sum, b: Sum) -> Sum:
        raise ExpressionError("a scalar product is left in a coefficient\nWrite it in the invariants.")


def _is_scalar(value: Sum) -> bool:
    return len(value) == 1 and _SCALAR in value


def _scalar(value: Sum, fault: str) -> Rational:
    if not _is_scalar(value):
        raise ExpressionError(
            f"{fault}, so this is not a linear combination\nCheck for a missing + or - between two terms."
        )
    return value[_SCALAR]
