"""The values at points, as JSON lines or as a NumPy file."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from ibpcut.evaluation.evaluator import Evaluator
from ibpcut.evaluation.recording import Recording
from ibpcut.evaluation.replaying import Values
from ibpcut.tables.json.writing import json_indices


def json_lines(
    recording: Recording, names: Sequence[str], results: Iterable[tuple[Sequence[Fraction], Values]]
) -> Iterator[str]:
    """A term whose value is zero is left out."""
    heads = [f'{{"master": {json_indices(master)}, "value": "' for master in recording.masters]
    rules: list[tuple[str, list[tuple[str, int]]]] = [
        (f'{{"integral": {json_indices(integral)}, "terms": [', []) for integral in recording.integrals
    ]
    for target, master, function in recording.layout.terms():
        rules[target][1].append((heads[master], function))
    for point, values in results:
        start = f'{{"point": {json.dumps(dict(zip(names, map(str, point), strict=True)))}, '
        if isinstance(values, str):
            yield f'{start}"error": {json.dumps(values)}}}\n'
            continue
        texts = [value and f'{value}"}}' for value in values]
        lines = (
            head + ", ".join([f"{term}{texts[n]}" for term, n in terms if texts[n]]) + "]}"
            for head, terms in rules
        )
        yield f'{start}"rules": [{", ".join(lines)}]}}\n'


def npy_blocks(evaluator: Evaluator, count: int, results: Iterable[Values]) -> Iterator[bytes]:
    from numpy.lib import format

    header, shape = io.BytesIO(), (count, len(evaluator.integrals), len(evaluator.masters))
    format.write_array_header_1_0(header, {"descr": "<u8", "fortran_order": False, "shape": shape})
    yield header.getvalue()
    for values in results:
        yield evaluator.matrix(values).tobytes()
