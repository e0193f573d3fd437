"""Differential equations as text, JSON or Mathematica."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence

from ibpcut.diffeq.equations import DifferentialEquations
from ibpcut.diffeq.letters import Letter
from ibpcut.family.labels import definitions
from ibpcut.tables.json.writing import json_indices
from ibpcut.tables.names import Spelling


def with_roots(system: DifferentialEquations) -> dict[str, list[list[str]]]:
    def entry(text: str, i: int, j: int) -> str:
        above, below = system.roots_between(i, j) if text != "0" else ((), ())
        roots = [f"*sqrt({root})" for root in above] + [f"/sqrt({root})" for root in below]
        return f"({text}){''.join(roots)}" if roots else text

    return {
        x: [[entry(text, i, j) for j, text in enumerate(row)] for i, row in enumerate(rows)]
        for x, rows in system.matrices.items()
    }


def diffeq_text(
    system: DifferentialEquations, letters: Sequence[Letter] | None, format: str, spelling: Spelling
) -> Iterator[str]:
    names = [spelling.integral(master) for master in system.masters]
    sections = {"matrices": with_roots(system)} | ({} if letters is None else {"letters": dict(letters)})
    if format == "json":
        yield f'{{"masters": [{", ".join(map(json_indices, system.masters))}],\n'
        yield f' "family": {json.dumps(spelling.family)}, "variables": {json.dumps(system.variables)}'
        yield f',\n "sums": {json.dumps(sums)}' if (sums := definitions(system.masters)) else ""
        for key, matrices in sections.items():
            yield f',\n "{key}": {{'
            for i, (variable, matrix) in enumerate(matrices.items()):
                yield f"{',' if i else ''}\n  {json.dumps(variable)}: ["
                yield from (f"{',' if j else ''}\n   {json.dumps(row)}" for j, row in enumerate(matrix))
                yield "]"
            yield "}"
        yield "}\n"
    elif format == "mathematica":
        yield '{"masters" -> ' + _braces(names, ",\n  ")
        for key, matrices in sections.items():
            yield f',\n "{key}" -> {{'
            for i, (variable, matrix) in enumerate(matrices.items()):
                rows = [_braces((_for_mathematica(text, spelling) for text in row), ", ") for row in matrix]
                yield f"{',' if i else ''}\n  {_for_mathematica(variable, spelling)} -> " + _braces(
                    rows, ",\n   "
                )
            yield "}"
        yield "}\n"
    else:
        heads = {"matrices": "d/d{} ", "letters": "eps*dlog({}): "}
        blocks = (
            (heads[key].format(x), matrix) for key, own in sections.items() for x, matrix in own.items()
        )
        for i, (head, matrix) in enumerate(blocks):
            yield "\n" if i else ""
            for name, row in zip(names, matrix, strict=True):
                terms = [f"({c})*{other}" for c, other in zip(row, names, strict=True) if c != "0"]
                yield f"{head}{name} = {' + '.join(terms) or 0}\n"


def _for_mathematica(text: str, spelling: Spelling) -> str:
    """A radicand has brackets at most two deep."""
    flat = r"\((?:[^()]|\([^()]*\))*\)"
    return re.sub(rf"\bsqrt\(((?:[^()]|{flat})*)\)", r"Sqrt[\1]", spelling.coefficient(text))


def _braces(items: Iterable[str], separator: str) -> str:
    return "{" + separator.join(items) + "}"
