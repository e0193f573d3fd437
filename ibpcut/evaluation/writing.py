"""The values at points, as JSON lines or as a NumPy file."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ibpcut.evaluation.evaluator import Evaluator
from ibpcut.evaluation.recording import Recording
from ibpcut.evaluation.replaying import Values
from ibpcut.tables.json.writing import json_indices

if TYPE_CHECKING:
    from ibpcut.amplitudes.reducing import Sums


def json_lines(
    recording: Recording,
    names: Sequence[str],
    results: Iterable[tuple[Sequence[Fraction], Values]],
    sums: "Sums | None" = None,
) -> Iterator[str]:
    """A term whose value is zero is left out. An amplitude has "expressions" in the place of "rules"."""
    heads = [f'"master": {json_indices(master)}, "value": "' for master in recording.masters]
    lists: dict[str, list[tuple[str, int]]] = {}
    places: list[tuple[list[tuple[str, int]], str]] = []
    if sums is None:
        before, end, after = '"rules": [', "]}", "]"
        places = [
            (lists.setdefault(f'{{"integral": {json_indices(each)}, "terms": [', []), "{")
            for each in recording.integrals
        ]
    else:
        before, end, after = '"expressions": {', "]", "}"
        lists = {f"{json.dumps(name)}: [": [] for name in sums.amplitude.expressions}
        for name, factor in map(sums.name_and_factor, recording.integrals):
            places.append((lists[f"{json.dumps(name)}: ["], f'{{"factor": {json.dumps(factor)}, '))
    for target, master, function in recording.layout.terms():
        places[target][0].append((places[target][1] + heads[master], function))
    for point, values in results:
        start = f'{{"point": {json.dumps(dict(zip(names, map(str, point), strict=True)))}, '
        if isinstance(values, str):
            yield f'{start}"error": {json.dumps(values)}}}\n'
            continue
        texts = [value and f'{value}"}}' for value in values]
        lines = (
            head + ", ".join([f"{term}{texts[n]}" for term, n in terms if texts[n]]) + end
            for head, terms in lists.items()
        )
        yield f"{start}{before}{', '.join(lines)}{after}}}\n"


def npy_blocks(evaluator: Evaluator, count: int, results: Iterable[Values]) -> Iterator[bytes]:
    from numpy.lib import format

    header, shape = io.BytesIO(), (count, len(evaluator.integrals), len(evaluator.masters))
    format.write_array_header_1_0(header, {"descr": "<u8", "fortran_order": False, "shape": shape})
    yield header.getvalue()
    for values in results:
        yield evaluator.matrix(values).tobytes()
