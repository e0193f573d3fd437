"""The JSON table, the one format that ibpcut also reads."""

import json
from collections.abc import Iterator

from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum, definitions, joined
from ibpcut.tables.table import DEFAULT_PROBLEM, Table

FORMAT = "ibpcut-table"
VERSION = 2
"""The newest. A table of one family without sums is written as version 1."""
_LONG = 1 << 13  # a coefficient that is not copied into its rule's line


def json_table(table: Table) -> Iterator[str]:
    """One rule a line, so that grep and diff serve on files too large for a JSON tool."""
    problem = "" if table.fire_problem == DEFAULT_PROBLEM else f' "fire_problem": {table.fire_problem},'
    problem += ' "apart": true,' * table.apart
    has_sums = bool(table.relations) or any(isinstance(master, NamedSum) for master in table.masters)
    names = table.families or (table.family,) * has_sums
    version, families = (2, f' "families": {json.dumps(names)},') if names else (1, "")
    # In version 2 every integral names its family, even if there is only one.
    prefix = table.family if names and not table.families else None

    def indices(label: Label) -> str:
        return json_indices(label if prefix is None or isinstance(label[0], str) else (prefix, *label))

    for key, labels in ("sums", table.masters), ("relations", table.relations):
        if sums := definitions(labels, prefix):
            problem += f'\n "{key}": {json.dumps(sums)},'
    cut = table.cut and joined(prefix, table.cut)
    yield (
        f'{{"format": "{FORMAT}", "version": {version}, "family": {json.dumps(table.family)},{families}\n'
        f' "topology": {json.dumps(dict(table.topology))},\n'
        f' "variables": {json.dumps(table.variables)}, "fixed": {json.dumps(dict(table.fixed))},'
        f' "symmetries": {json.dumps(table.symmetries)}, "cut": {json.dumps(cut)},{problem}\n'
        f' "masters": [{", ".join(map(indices, table.masters))}],\n'
        ' "rules": ['
    )
    # A coefficient has no character that JSON would escape.
    heads = {master: f'{{"master": {indices(master)}, "coefficient": "' for master in table.masters}
    separator = "\n"
    for integral, terms in table.rules:
        pieces = [f'{separator}  {{"integral": {indices(integral)}, "terms": [']
        for master, coefficient in terms:
            if len(coefficient) < _LONG:
                pieces += heads[master], coefficient, '"}, '
                continue
            yield "".join([*pieces, heads[master]])
            yield coefficient
            pieces = ['"}, ']
        if terms:
            pieces[-1] = '"}'
        pieces.append("]}")
        yield "".join(pieces)
        separator = ",\n"
    yield "\n ]}\n"


def json_indices(integral: Label) -> str:
    if isinstance(integral[0], str):
        integral = (f'"{integral[0]}"', *integral[1:])
    return f"[{','.join(map(str, integral))}]"
