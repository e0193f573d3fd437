"""The text of every result that is not a table."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ibpcut.family.integrals import Label, Sector, format_cut, format_integral, lines_of
from ibpcut.progress import Progress
from ibpcut.tables.json.writing import json_indices
from ibpcut.tables.names import Spelling

if TYPE_CHECKING:
    from ibpcut.amplitudes.combination import Combination
    from ibpcut.family.labels import Cut
    from ibpcut.family.process import Process
    from ibpcut.identities.syzygies import CutSyzygies
    from ibpcut.verification.verdict import Verdict


def masters_text(masters: Sequence[Label], format: str, spelling: Spelling, **more: object) -> Iterator[str]:
    if format == "json":
        yield from _json(
            family=spelling.family,
            **_several(spelling.families),
            masters=iter(map(json_indices, masters)),
            **more,
        )
    elif format == "mathematica":
        yield _braces([spelling.integral(master) for master in masters], ",\n ") + "\n"
    else:
        yield from (spelling.integral(master) + "\n" for master in masters)


def _several(families: Iterable[str]) -> dict[str, list[str]]:
    return {"families": names} if (names := list(families)) else {}


def cuts_text(process: Process, cuts: Sequence[Cut], format: str) -> Iterator[str]:
    if format == "json":
        yield from _json(
            family=process.name, **_several(process.names), cuts=(json_indices(cut.as_list()) for cut in cuts)
        )
    else:
        yield from (f"{cut}\n" for cut in cuts)


def syzygies_text(family: str, cut: Sector, found: CutSyzygies, format: str) -> Iterator[str]:
    if format == "json":
        yield from _json(
            family=family,
            cut=lines_of(cut),
            variables=found.variables,
            lines=found.lines,
            baikov=found.baikov,
            syzygies=(json.dumps({"a": syzygy.a, "b": syzygy.b}) for syzygy in found.syzygies),
        )
        return
    yield f"# {family} on the cut {format_cut(cut)}: b*F + sum of a_i*dF/dz_i = 0\n"
    yield f"F = {found.baikov}\n"
    for syzygy in found.syzygies:
        yield "\n"
        yield from (f"a{line} = {a}\n" for line, a in zip(found.lines, syzygy.a, strict=True))
        yield f"b = {syzygy.b}\n"


def system_text(family: str, equations: Iterable[list[tuple[Label, str]]], format: str) -> Iterator[str]:
    if format == "json":
        rows = (f"[{', '.join(_json_term('integral', *term) for term in row)}]" for row in equations)
        yield from _json(family=family, equations=rows)
        return
    separator = ""
    for equation in equations:
        yield separator + "".join([f"{format_integral(family, i)}*({c})\n" for i, c in equation])
        separator = "\n"


def verdict_text(verdict: Verdict, format: str) -> Iterator[str]:
    if format == "json":
        yield from _json(
            ok=verdict.ok,
            checked=verdict.checked,
            wrong=verdict.wrong,
            dependent=verdict.dependent,
            summary=verdict.summary,
        )
    else:
        yield verdict.summary.rstrip("\n") + "\n"


def combination_text(
    result: Combination, format: str, spelling: Spelling, progress: Progress
) -> Iterator[str]:
    """As text, mathematica and form it is one sum, which `apply` can read again."""
    spelling = result.with_factors(spelling, format)
    if format == "json":
        terms = (_json_term("master", master, spelling.coefficient(c)) for master, c in result.terms)
        factors = {"factors": [factor.text for factor in result.factors.values()]} if result.factors else {}
        yield from _json(family=spelling.family, variables=result.variables, **factors, terms=terms)
    elif format == "mathematica":
        from ibpcut.tables.formats.mathematica import mathematica_sum

        yield f"(\n{mathematica_sum(result.terms, spelling)})\n"
    elif format == "form":
        from ibpcut.tables.formats.form import ZERO, FormWriter

        # Inside num() FORM would neither contract a function's indices nor accept it for PolyRatFun.
        writer = FormWriter((*result.variables, *result.factors), spelling)
        yield "".join([writer.term(*term) for term in result.by_factor()]) or ZERO
        writer.report(progress)
    else:
        lines = [f"({spelling.coefficient(c)})*{spelling.integral(m)}" for m, c in result.terms]
        yield ("\n+ ".join(lines) or "0") + "\n"


def _json(**entries: object) -> Iterator[str]:
    """An object with one key a line. An iterator of JSON texts becomes a list with one item a line."""
    for i, (key, value) in enumerate(entries.items()):
        yield (",\n " if i else "{") + f'"{key}": '
        if isinstance(value, Iterator):
            yield "["
            yield from (f"{',' if j else ''}\n  {item}" for j, item in enumerate(value))
            yield "]"
        else:
            yield json.dumps(value)
    yield "}\n"


def _json_term(key: str, integral: Label, coefficient: str) -> str:
    return f'{{"{key}": {json_indices(integral)}, "coefficient": {json.dumps(coefficient)}}}'


def _braces(items: Iterable[str], separator: str) -> str:
    return "{" + separator.join(items) + "}"
