"""A list of Mathematica rules, laid out as Kira's kira2math does."""

from collections.abc import Iterable, Iterator

from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Table, Term, is_identity


def mathematica_table(table: Table, spelling: Spelling) -> Iterator[str]:
    yield "{\n"
    separator = ""
    for rule in table.rules:
        if not is_identity(rule):
            yield f"{separator}{spelling.integral(rule.integral)} -> \n"
            yield mathematica_sum(rule.terms, spelling)
            separator = ",\n"
    yield "}\n"


def mathematica_sum(terms: Iterable[Term], spelling: Spelling) -> str:
    """One term a line. The lines are one expression only inside brackets."""
    lines = [
        f" + {spelling.integral(master)}*({spelling.coefficient(coefficient)})\n"
        for master, coefficient in terms
    ]
    return "".join(lines) or " + 0\n"
