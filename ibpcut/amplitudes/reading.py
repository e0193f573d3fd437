"""Evaluates an amplitude as a linear combination of integrals, in which each factor is a variable."""

import re
from collections.abc import Mapping
from fractions import Fraction

from ibpcut.algebra.expression import Algebra, ExpressionError, RationalAlgebra, evaluate
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import quote
from ibpcut.amplitudes.scanning import Amplitude
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.files.reading import line_of
from ibpcut.tables.names import Spelling
from ibpcut.topology.integral_syntax import FORM_FUNCTIONS, cells_of, occurrences

_SCALAR: Label = ()
_DIRAC_MATRIX = re.compile(r"g[567i]?_\((\w+)")  # FORM's, with the number of its fermion line

Sum = dict[Label, Rational]
"""The coefficient of each integral, and under _SCALAR the part without one."""


def coefficients(amplitude: Amplitude, ring: Ring, values: Mapping[str, Rational]) -> Sum:
    """Those that are not zero. Each symbol is in `values` or in the ring, and each factor in the ring."""
    try:
        total = evaluate(amplitude.text, _Sums(amplitude, ring, values))
    except ExpressionError as error:
        line = line_of(amplitude.text, error.position or 0)
        raise InputError(f"{amplitude.source}:{line}: {error}") from None
    if total.get(_SCALAR):
        raise _without_integral(amplitude, total[_SCALAR])
    return {integral: value for integral, value in total.items() if value}


def _without_integral(amplitude: Amplitude, part: Rational) -> InputError:
    family, texts = amplitude.families[0], {name: factor.text for name, factor in amplitude.factors.items()}
    several, listed = len(amplitude.families) > 1, ", ".join(amplitude.families[:20])
    for name in part.variables():
        found = next(occurrences(texts.get(name, ""), amplitude.families), None)
        if found and found.family and not found.start and len(cells_of(found.indices)) > 1:
            known = f"one of the table's families, {listed}" if several else f"the table's family, {family}"
            return InputError(
                f"{amplitude.place_of(name)}: {quote(found.family)} is not {known}\n"
                "Reduce all the families together, from a topology file with `families`."
            )
    shown = quote(Spelling(family, texts).coefficient(str(part)))
    return InputError(
        f"{amplitude.source}: the part {shown} has no integral of {listed}\n"
        f"Every term must be a coefficient times an integral, like (s+t)*{family}[...]."
    )


class _Sums(Algebra[Sum]):
    def __init__(self, amplitude: Amplitude, ring: Ring, values: Mapping[str, Rational]) -> None:
        self._amplitude, self._values = amplitude, values
        self._scalars = RationalAlgebra(ring)
        self._names = {*values, *amplitude.all_symbols}
        matches = {name: _DIRAC_MATRIX.match(factor.text) for name, factor in amplitude.factors.items()}
        self._fermion_lines = {name: match[1] for name, match in matches.items() if match}

    def number(self, value: Fraction) -> Sum:
        return {_SCALAR: self._scalars.number(value)}

    def name(self, name: str) -> Sum:
        return {_SCALAR: self._values[name] if name in self._values else self._scalars.name(name)}

    def is_symbol(self, name: str) -> bool:
        return name in self._values

    def is_name(self, name: str) -> bool:
        return name in self._names

    def atom(self, text: str, start: int) -> tuple[Sum, int] | None:
        if start not in self._amplitude.atoms:
            return None
        value, end = self._amplitude.atoms[start]
        return self.name(value) if isinstance(value, str) else {value: self._scalars.ring.one}, end

    def function(self, name: str, arguments: list[Sum]) -> Sum:
        if FORM_FUNCTIONS.get(name) != len(arguments):
            raise ExpressionError(
                f"{quote(name)} cannot have {len(arguments)} arguments\nWrite num(a), den(b) or rat(a,b)."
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
        if self._fermion_lines and self._lines_in(factor) & set().union(*map(self._lines_in, a.values())):
            raise ExpressionError(
                "Dirac matrices of one line are multiplied, and their order would be lost\n"
                "Write them as one function, like g_(1,mu,nu)."
            )
        return {integral: self._scalars.multiply(value, factor) for integral, value in a.items()}

    def _lines_in(self, value: Rational) -> set[str]:
        return {self._fermion_lines[name] for name in value.variables() if name in self._fermion_lines}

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
