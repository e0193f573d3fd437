"""The formats by name and by file ending."""

import os
from collections.abc import Iterator

from ibpcut.progress import SILENT, Progress
from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Table

FORMATS = ("text", "json", "mathematica", "form", "fill", "fire", "kira")

_ENDINGS = {
    ".json": "json",
    ".m": "mathematica",
    ".wl": "mathematica",
    ".frm": "form",
    ".h": "form",
    ".inc": "form",
    ".tables": "fire",
}


def format_of(path: str | None) -> str:
    name = (path or "").lower().removesuffix(".gz")
    return _ENDINGS.get(os.path.splitext(name)[1], "text")


def formatted(table: Table, format: str, spelling: Spelling, progress: Progress = SILENT) -> Iterator[str]:
    """The table's text in pieces, none much larger than a rule."""
    if format == "text":
        from ibpcut.tables.formats.text import text_table

        return text_table(table)
    if format == "json":
        from ibpcut.tables.json.writing import json_table

        return json_table(table)
    if format == "mathematica":
        from ibpcut.tables.formats.mathematica import mathematica_table

        return mathematica_table(table, spelling)
    if format in ("form", "fill"):
        from ibpcut.tables.formats.form import form_table

        return form_table(table, spelling, "id" if format == "form" else "Fill", progress)
    if format == "kira":
        from ibpcut.tables.formats.kira import kira_table

        return kira_table(table, spelling)
    from ibpcut.tables.formats.fire import fire_table

    return fire_table(table, spelling)
