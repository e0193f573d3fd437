"""The table for people and for grep: one rule a line."""

from collections.abc import Iterator

from ibpcut.family.integrals import format_integral
from ibpcut.tables.table import Table


def text_table(table: Table) -> Iterator[str]:
    masters = {master: format_integral(table.family, master) for master in table.masters}
    for integral, terms in table.rules:
        right = " + ".join([f"({coefficient})*{masters[master]}" for master, coefficient in terms])
        yield f"{format_integral(table.family, integral)} -> {right or 0}\n"
