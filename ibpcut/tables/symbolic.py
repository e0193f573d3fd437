"""Rules as SymPy expressions, built from their polynomials: a table's text is never evaluated."""

import sympy
from flint import fmpz_mpoly

from ibpcut.family.labels import split
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import Rule, Table


def rule_as_sympy(table: Table, rule: Rule) -> sympy.Expr:
    reader = CoefficientReader(table.variables)
    symbols = [sympy.Symbol(name) for name in table.variables]
    terms = []
    for master, text in rule.terms:
        numerator, denominator = reader.read(text)
        integer, powers = denominator.integer, denominator.powers
        below = [_polynomial(reader.factors[factor], symbols) ** -power for factor, power in powers.items()]
        above = _polynomial(numerator, symbols)
        name, indices = split(master)
        integral = sympy.Function(name or table.family)(*indices)
        terms.append(sympy.Mul(sympy.Rational(1, integer), above, *below, integral))
    return sympy.Add(*terms)


def _polynomial(polynomial: fmpz_mpoly, symbols: list[sympy.Symbol]) -> sympy.Expr:
    return sympy.Add(
        *(
            sympy.Mul(sympy.Integer(int(c)), *(x ** int(k) for x, k in zip(symbols, powers, strict=True)))
            for powers, c in polynomial.terms()
        )
    )
