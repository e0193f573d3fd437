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
        fractions = []
        for numerator, denominator in reader.fractions(text) if table.apart else [reader.read(text)]:
            powers = denominator.powers.items()
            below = [_polynomial(reader.factors[factor], symbols) ** -power for factor, power in powers]
            fractions.append(
                (sympy.Rational(1, denominator.integer), _polynomial(numerator, symbols), *below)
            )
        factors = (
            fractions[0] if len(fractions) == 1 else [sympy.Add(*(sympy.Mul(*each) for each in fractions))]
        )
        name, indices = split(master)
        terms.append(
            sympy.Mul(
                *factors, sympy.Function(name or table.family)(*indices) if indices else sympy.Symbol(name)
            )
        )
    return sympy.Add(*terms)


def _polynomial(polynomial: fmpz_mpoly, symbols: list[sympy.Symbol]) -> sympy.Expr:
    return sympy.Add(
        *(
            sympy.Mul(sympy.Integer(int(c)), *(x ** int(k) for x, k in zip(symbols, powers, strict=True)))
            for powers, c in polynomial.terms()
        )
    )
