"""FORM `id` statements with num() and den(), laid out as Kira's kira2form does."""

from collections.abc import Iterable, Iterator

from ibpcut.family.integrals import Integral
from ibpcut.tables.coefficients import as_fraction
from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Table, Term, is_identity


def form_table(table: Table, spelling: Spelling) -> Iterator[str]:
    for rule in table.rules:
        if not is_identity(rule):
            yield f"id {_function(spelling.family, rule.integral)} = \n"
            yield form_sum(rule.terms, table.variables, spelling)
            yield ";\n\n"


def form_sum(terms: Iterable[Term], variables: tuple[str, ...], spelling: Spelling) -> str:
    lines = []
    for master, coefficient in terms:
        numerator, denominator = map(spelling.coefficient, as_fraction(coefficient, variables))
        # Even den(1) is written, so that `id num(a?)*den(b?) = ...` catches every term.
        lines.append(f" + {_function(spelling.family, master)}*(num({numerator})*den({denominator}))\n")
    return "".join(lines) or " + 0\n"


def _function(name: str, integral: Integral) -> str:
    return f"{name}({','.join(map(str, integral))})"
