"""Rules as SymPy expressions, built from their polynomials: a table's text is never evaluated."""

import sympy
from flint import fmpq_mpoly, fmpq_mpoly_ctx, fmpz_mpoly

from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import Rule, Table


def rule_as_sympy(table: Table, rule: Rule) -> sympy.Expr:
    reader = CoefficientReader(table.variables)
    symbols = [sympy.Symbol(name) for name in table.variables]
    family = sympy.Function(table.family)
    # python-flint 0.9 overflows when it sorts factors over the integers with coefficients past 2^31.
    over_q = fmpq_mpoly_ctx.get(table.variables, "lex")
    terms = []
    for master, text in rule.terms:
        value = reader.rational(text)
        integer, factors = over_q.from_dict(value.denominator.to_dict()).factor()
        below = [_polynomial(factor, symbols) ** -power for factor, power in factors]
        above = _polynomial(value.numerator, symbols)
        terms.append(sympy.Mul(sympy.Rational(1, int(integer)), above, *below, family(*master)))
    return sympy.Add(*terms)


def _polynomial(polynomial: fmpz_mpoly | fmpq_mpoly, symbols: list[sympy.Symbol]) -> sympy.Expr:
    return sympy.Add(
        *(
            sympy.Mul(sympy.Integer(int(c)), *(x ** int(k) for x, k in zip(symbols, powers, strict=True)))
            for powers, c in polynomial.terms()
        )
    )
