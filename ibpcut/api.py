"""The Python interface; `ibpcut` exports it."""

from __future__ import annotations

import operator
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Literal

from ibpcut.amplitudes.result import AmplitudeTerm as AmplitudeTerm
from ibpcut.basis.wishes import Wishes
from ibpcut.errors import InputError
from ibpcut.family.family import Family as Family
from ibpcut.family.integrals import Integral as Integral
from ibpcut.family.integrals import Label, format_integral
from ibpcut.family.labels import Cut, definitions, joined, split
from ibpcut.family.process import Process as Process
from ibpcut.files.writing import Output
from ibpcut.machine import usable_cores
from ibpcut.progress import Progress
from ibpcut.tables.formats import FORMATS, format_of, formatted
from ibpcut.tables.json.reading import read_json_table
from ibpcut.tables.names import spelling_for
from ibpcut.tables.rewriting import rewritten_table
from ibpcut.tables.table import Rule as Rule
from ibpcut.tables.table import Table as Table
from ibpcut.tables.table import Term as Term
from ibpcut.tables.table import with_fire_problem
from ibpcut.topology.cuts import parse_cut
from ibpcut.topology.integral_lists import find_integrals
from ibpcut.topology.processes import load_process

if TYPE_CHECKING:
    import sympy

    from ibpcut.basis.basis import Basis
    from ibpcut.evaluation.evaluator import Evaluator
    from ibpcut.reduction.request import Request

Path = str | os.PathLike[str]
Preferred = Iterable[Sequence[int | str]]
"""Integrals, or texts like "f1 = eps*s*box[1,1,1,1]"."""
Format = Literal["text", "json", "mathematica", "form", "fill", "fire", "kira"]


def load_topology(path: Path, *, fixed: Mapping[str, int | Fraction | str] | None = None) -> Family | Process:
    """The family of a topology file, or its several. `fixed` gives rational values, like --set."""
    values = {name: str(value) for name, value in (fixed or {}).items()}
    process = load_process(path, values, _Warnings())
    return process if process.names else process.families[0]


def masters(
    family: Family | Process,
    *,
    prefer: Preferred = (),
    symmetries: bool = True,
    compact: bool = False,
    relations: Iterable[str] = (),
    threads: int | None = None,
    save: Path | None = None,
) -> tuple[Label, ...]:
    """The basis that `reduce` uses with the same arguments. `save` is a file to write, for its `basis`."""
    from ibpcut.basis.stored import stored_text
    from ibpcut.reduction.request import Request

    output = None if save is None else Output(os.fspath(save))
    found = _basis(
        Process.of(family),
        _wishes(Process.of(family), prefer, symmetries, compact, relations),
        _threads(threads),
        Request() if output else None,
    )
    if output:
        output.write([stored_text(found), "\n"])
    return found.masters


def reduce(
    family: Family | Process,
    integrals: Iterable[Sequence[int | str]] | None = None,
    *,
    rank: int | None = None,
    dots: int | None = None,
    top_only: bool = False,
    families: Iterable[str] = (),
    cut: str | Iterable[int | str] | None = None,
    prefer: Preferred = (),
    symmetries: bool = True,
    compact: bool = False,
    relations: Iterable[str] = (),
    threads: int | None = None,
    workdir: Path | None = None,
    scheduler: str | None = None,
    basis: Path | None = None,
    apart: bool = False,
) -> Table:
    """The checked table of these integrals, and of all up to `rank` and `dots` if either is given."""
    from ibpcut.reduction.reduce import reduce

    process, count, folder = Process.of(family), _threads(threads), _optional(workdir)
    request, sector = _request(process, integrals, rank, dots, top_only, families), _cut(process, cut)
    found = _basis(
        process,
        _wishes(process, prefer, symmetries, compact, relations),
        count,
        request,
        _optional(basis),
        folder,
    )
    return reduce(
        found,
        request.integrals(found, _Warnings()),
        cut=sector,
        apart=apart,
        threads=count,
        workdir=folder,
        scheduler=scheduler,
        progress=_Warnings(),
    ).table


def evaluator(
    family: Family | Process,
    integrals: Iterable[Sequence[int | str]] | None = None,
    *,
    prime: int | None = None,
    rank: int | None = None,
    dots: int | None = None,
    top_only: bool = False,
    families: Iterable[str] = (),
    cut: str | Iterable[int | str] | None = None,
    prefer: Preferred = (),
    symmetries: bool = True,
    compact: bool = False,
    relations: Iterable[str] = (),
    threads: int | None = None,
    workdir: Path | None = None,
    scheduler: str | None = None,
    basis: Path | None = None,
    amplitude: str | None = None,
    dimension: str | None = None,
) -> Evaluator:
    """What `reduce` would give, as a function of numerical points: exact, or modulo `prime`.

    Given the text of an amplitude, its `integrals` are pairs (expression, factor).
    """
    from ibpcut.amplitudes.reducing import sums_in
    from ibpcut.batch.workers import workers_at
    from ibpcut.evaluation.evaluator import Evaluator
    from ibpcut.evaluation.points import checked_prime
    from ibpcut.evaluation.recording import record

    process, count, folder = Process.of(family), _threads(threads), _optional(workdir)
    modulus = checked_prime(prime, "prime=")
    request, sector = _request(process, integrals, rank, dots, top_only, families), _cut(process, cut)
    sums = None if amplitude is None else sums_in(process, amplitude, "amplitude", dimension, _Warnings())
    if sums:
        request = type(request)(list(sums.targets))
    wishes = _wishes(process, prefer, symmetries, compact, relations)
    found = _basis(process, wishes, count, request, _optional(basis), folder)
    with workers_at(scheduler, count, _Warnings()) as workers:
        recording = record(found, request.integrals(found, _Warnings()), sector, workers, folder, _Warnings())
    if sums:
        recording = replace(recording, integrals=tuple(map(sums.name_and_factor, recording.integrals)))
    return Evaluator(recording, modulus, count)


def amplitude(
    family: Family | Process,
    text: str,
    *,
    dimension: str | None = None,
    series: int | None = None,
    apart: bool = False,
    cut: str | Iterable[int | str] | None = None,
    prefer: Preferred = (),
    symmetries: bool = True,
    compact: bool = False,
    relations: Iterable[str] = (),
    threads: int | None = None,
    workdir: Path | None = None,
    scheduler: str | None = None,
    basis: Path | None = None,
) -> Mapping[str, list[AmplitudeTerm]]:
    """The checked terms of each expression in a text such as FORM or Mathematica prints."""
    from ibpcut.amplitudes.reducing import reduce_sums, sums_in
    from ibpcut.reduction.request import Request

    process, count, folder = Process.of(family), _threads(threads), _optional(workdir)
    sums = sums_in(process, text, "amplitude", dimension, _Warnings())
    wishes = _wishes(process, prefer, symmetries, compact, relations)
    found = _basis(process, wishes, count, Request(list(sums.targets)), _optional(basis), folder)
    options = {
        "cut": _cut(process, cut),
        "apart": apart,
        "series": series,
        "workdir": folder,
        "scheduler": scheduler,
    }
    return reduce_sums(sums, found, _Warnings(), threads=count, **options)[0].expressions()


def read_table(path: Path) -> Table:
    """A JSON table, gzipped or not. Its rules stay in the file, and are read at each pass."""
    return read_json_table(os.fspath(path))


def write_table(
    table: Table,
    path: Path,
    *,
    format: Format | None = None,
    eps: bool = False,
    rename: Mapping[str, str] | None = None,
    fire_problem: int | None = None,
    apart: bool = False,
    threads: int | None = None,
) -> None:
    """Writes the file whole or not at all. By default its ending sets the format."""
    language = format or format_of(os.fspath(path))
    if language not in FORMATS:
        raise InputError(f"unknown format {language!r}\nChoose one of {', '.join(FORMATS)}.")
    output = Output(os.fspath(path))
    table = rewritten_table(table, eps=eps, apart=apart, threads=_threads(threads))
    spelling = spelling_for(
        language,
        table.family,
        [*table.variables, *definitions(table.masters)],
        rename,
        _Warnings(),
        (),
        table.families,
    )
    output.write(formatted(with_fire_problem(table, fire_problem, language), language, spelling, _Warnings()))


def to_sympy(table: Table, rule: Rule | Sequence[int | str]) -> sympy.Expr:
    """The right side of a rule, or of the rule for an integral, with masters like box(0, 1, 0, 1).

    Finding an integral's rule is a pass over the table: for many, loop over `table.rules`.
    """
    from ibpcut.tables.symbolic import rule_as_sympy

    if isinstance(rule, Rule):
        return rule_as_sympy(table, rule)
    integral = tuple(rule)
    for candidate in table.rules:
        if candidate.integral == integral:
            return rule_as_sympy(table, candidate)
    raise InputError(
        f"the table has no rule for {format_integral(table.family, integral)}\nInclude it in the reduction."
    )


class _Warnings(Progress):
    def warning(self, text: str) -> None:
        warnings.warn(text, stacklevel=2)


def _wishes(
    process: Process, prefer: Preferred, symmetries: bool, compact: bool, relations: Iterable[str]
) -> Wishes:
    def sums(texts: Iterable[str], where: str, stem: str) -> list[Label]:
        from ibpcut.expressions.sums import find_sums

        text = (
            texts
            if isinstance(texts, str)
            else "".join(f"{each.rstrip().removesuffix(';')};\n\n" for each in texts)
        )
        found = find_sums(process.opened(), text, where, _Warnings(), stem, where == "relations")
        return find_integrals(process.opened(), text, where).integrals if found is None else found

    preferred: list[Label] = []
    for is_text, group in groupby(
        [prefer] if isinstance(prefer, str) else prefer, lambda each: isinstance(each, str)
    ):
        entries = list(group)
        preferred += (
            sums(map(str, entries), "prefer", "f")
            if is_text
            else _checked(process.opened(), entries, "prefer")
        )
    return Wishes(preferred, symmetries, compact, sums(relations, "relations", "r") if relations else ())


def _basis(
    process: Process,
    wishes: Wishes,
    threads: int,
    request: Request | None = None,
    file: str | None = None,
    workdir: str | None = None,
) -> Basis:
    from ibpcut.reduction.request import requested_basis

    return requested_basis(
        process, wishes, request, file=file, workdir=workdir, threads=threads, progress=_Warnings()
    )


def _request(
    process: Process,
    integrals: Iterable[Sequence[int | str]] | None,
    rank: int | None,
    dots: int | None,
    top_only: bool,
    families: Iterable[str],
) -> Request:
    from ibpcut.reduction.request import Request

    if min(rank or 0, dots or 0) < 0:
        raise InputError("rank and dots cannot be negative\nGive 0 or more.")
    listed = None if integrals is None else _checked(process, integrals, "integrals")
    return Request(listed, rank, dots, top_only, [families] if isinstance(families, str) else list(families))


def _cut(process: Process, cut: str | Iterable[int | str] | None) -> Cut | None:
    if cut is not None and not isinstance(cut, str):
        name, lines = split(tuple(cut))
        cut = (f"{name}:" if name else "") + ",".join(map(str, lines))
    return None if cut is None else parse_cut(process, cut)


def _optional(path: Path | None) -> str | None:
    return None if path is None else os.fspath(path)


def _checked(process: Process, integrals: Iterable[Sequence[int | str]], where: str) -> list[Label]:
    try:
        parts = [split(tuple(integral)) for integral in integrals]
        found = [joined(name, map(operator.index, indices)) for name, indices in parts]
    except TypeError:
        example = joined(next(iter(process.names), None), (1, 1, 1, -1))
        raise InputError(f"{where}: not a list of integrals\nWrite it like [{example}].") from None
    return list(dict.fromkeys(process.checked(label, where) for label in found))


def _threads(threads: int | None) -> int:
    if threads is not None and threads < 1:
        raise InputError(f"threads={threads}: there must be at least one\nLeave it out to use every core.")
    return threads or usable_cores()
