"""Equations that vanish, laid out as Kira's kira2file does and as its user-defined systems are."""

from collections.abc import Iterator

from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Table, is_identity


def kira_table(table: Table, spelling: Spelling) -> Iterator[str]:
    for rule in table.rules:
        if not is_identity(rule):
            yield f"{spelling.integral(rule.integral)}*(-1)\n"
            yield "".join([f"{spelling.integral(master)}*({text})\n" for master, text in rule.terms]) + "\n"
