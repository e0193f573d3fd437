"""Lists whose entries can be sums of integrals: preferred masters, and relations.

A sum is a statement `f3 = ...;`, or a block of lines `integral*(coefficient)` between blank lines, as in
Kira.
"""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, groupby

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.errors import InputError
from ibpcut.expressions.factors import Factor
from ibpcut.expressions.reading import Amplitude, read_amplitude
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process
from ibpcut.files.reading import display_name, line_of, read_text
from ibpcut.limits import MAX_LIST_BYTES
from ibpcut.progress import SILENT, Progress
from ibpcut.topology.comments import blanked, without_comments
from ibpcut.topology.integral_lists import IntegralList, find_integrals

_STATEMENT = re.compile(
    r"(?m)(?:^|(?<=;))[ \t]*+(?:[A-Za-z]++[ \t]++)?([A-Za-z]\w*+(?:\[[0-9 ]++\])?)\s*+=(?!\s*+[\[{])[^;=]*+;"
)
_UNFINISHED = re.compile(r"(?m)^[ \t]*+[A-Za-z]\w*+\s*+=(?!\s*+[\[{])")
_BLOCK = re.compile(r"(?:[^\n\S]*+[^\s;][^\n;]*+\n?)++")
_INTEGRAL = r"(?:[A-Za-z]\w*+)?\[[-+0-9,\w ]++\]"
_KIRA_LINES = re.compile(rf"(?:\s*+\+?\s*+{_INTEGRAL}(?: *+[*/][^\n\[\]]*[\w)])? *+(?:\n|\Z))++\s*+")
_ROOT = re.compile(r"(?:[Ss]qrt|sqrt_)\[(.*)\]|(.*)\^\((-?)1/2\)")


def read_preferred(process: Process, path: str, progress: Progress = SILENT) -> IntegralList:
    text, source = read_text(path, MAX_LIST_BYTES), display_name(path)
    process = process.opened()
    sums = find_sums(process, text, source, progress)
    return find_integrals(process, text, source, progress) if sums is None else IntegralList(sums)


def preferred_in_topology(process: Process) -> list[Label]:
    labels: list[Label] = []
    source = f"{process.families[0].topology.source}: preferred_masters"
    for is_text, entries in groupby(process.preferred_masters, lambda entry: isinstance(entry, str)):
        if is_text:
            labels += find_sums(process.opened(), "".join(f"{entry};\n" for entry in entries), source) or ()
        else:
            labels += map(tuple, entries)
    return labels


def read_relations(process: Process, path: str, progress: Progress = SILENT) -> list[Label]:
    text, source = read_text(path, MAX_LIST_BYTES), display_name(path)
    if not (sums := find_sums(process.opened(), text, source, progress, "r", True)):
        raise InputError(
            f"{source}:1: there is no relation\nWrite sums that vanish, each ended by ';' or a blank line."
        )
    return sums


def find_sums(
    process: Process,
    text: str,
    source: str,
    progress: Progress = SILENT,
    stem: str = "f",
    always: bool = False,
    trivial: bool = False,
) -> list[Label] | None:
    """Sums and single integrals, in the text's order. None for a plain list, unless `always`.

    Sums without a name get the stem and their place in the list. One integral times 1 is a sum only if
    `trivial`.
    """
    clean = without_comments(text, [family.name for family in process.families])
    statements = list(_STATEMENT.finditer(clean))
    rest = _STATEMENT.sub(lambda match: blanked(match[0]), clean)
    if not (always or statements or _is_kira_sum(rest)):
        return None
    if unfinished := _UNFINISHED.search(rest):
        raise InputError(
            f"{source}:{line_of(rest, unfinished.start())}: this statement does not end with ';'\nAdd it."
        )
    known = Vocabulary.of(process)
    found: list[tuple[str, Label, re.Match[str]]] = []
    for part in sorted([*statements, *_BLOCK.finditer(rest)], key=re.Match.start):
        before, body = blanked(clean[: part.start()]), part[0]
        name = re.sub(r"\W", "", part[1]) if part.re is _STATEMENT else ""
        if not (name or always or _is_kira_sum(body)):
            found += [
                ("", label, part)
                for label in find_integrals(process, before + body, source, progress).integrals
            ]
            continue
        if not name:  # a line is a term, unless an operator goes on with it
            body = re.sub(r"(?<=[\w)\]])(?=[ \t]*+\n\s*+[\w(])", "+", body)
        amplitude = read_amplitude(before + body, source, known, SILENT)
        found.append((name, _sum(process, amplitude, f"{source}:{line_of(clean, part.start())}"), part))
    return list(
        _named(
            process, found, stem, lambda part: f"{source}:{line_of(clean, part.start())}", always or trivial
        )
    )


def _is_kira_sum(text: str) -> bool:
    return ("*" in text or "/" in text) and _KIRA_LINES.fullmatch(text) is not None


def _named(
    process: Process,
    found: list[tuple[str, Label, re.Match[str]]],
    stem: str,
    place: Callable[[re.Match[str]], str],
    always: bool,
) -> Iterator[Label]:
    taken = {*process.ring.names, *process.fixed, "eps", *(family.name for family in process.families)}
    for name, _, part in found:
        if name in taken:
            raise InputError(f"{place(part)}: the name {name} is in use\nGive each sum a name of its own.")
        taken |= {name} - {""}
    for number, (name, label, _) in enumerate(found, 1):
        if not isinstance(label, NamedSum):
            yield label
        elif not (name or always or label.roots) and [c for _, c in label.terms] == [1]:
            yield label.terms[0][0]
        else:
            free = (stem + "x" * k + str(number) for k in count())
            yield NamedSum.of(
                name or next(each for each in free if each not in taken), dict(label.terms), label.roots
            )


def _sum(process: Process, amplitude: Amplitude, place: str) -> NamedSum:
    if len(amplitude.expressions) != 1:
        raise InputError(
            f"{place}: this is not one sum of integrals\nWrite it like f1 = s*{process.name}[...];"
        )
    (parts,) = amplitude.expressions.values()
    weights: dict[Label, Rational] = {}
    overall: set[tuple[Rational, ...]] = set()
    for word, own in parts.items():
        scale, roots = process.ring.one, []
        for number, power in word:
            radicand = _radicand(process, atom := amplitude.atoms[number], place)
            if radicand is None:
                shown = quote(atom.text) if isinstance(atom, Factor) else "a denominator"
                raise InputError(
                    f"{amplitude.place_of(atom) if isinstance(atom, Factor) else place}: {shown} is not a "
                    f"rational function of eps, {', '.join(process.ring.names)}\n"
                    "Check the name, or leave a constant factor out."
                )
            scale *= radicand ** (power // 2)
            roots += [radicand] * (power % 2)
        overall.add(tuple(sorted(roots, key=str)))
        for label, weight in own.items():
            weights[label] = weights.get(label, 0) + weight * scale
    if len(overall) > 1:
        raise InputError(
            f"{place}: a square root must multiply the whole sum\nWrite it like sqrt(...)*(... + ...)."
        )
    return NamedSum.of(
        "", {label: weight for label, weight in weights.items() if weight}, next(iter(overall), ())
    )


def _radicand(process: Process, atom: object, place: str) -> Rational | None:
    if not isinstance(atom, Factor) or (match := _ROOT.fullmatch(atom.mathematica)) is None:
        return None
    fixed = {name: Fraction(value) for name, value in process.fixed.items() if name != "d"}
    try:
        value = parse_rational(match[1] or match[2], Ring([*process.invariants, *fixed])).substitute(
            fixed, process.ring
        )
        inverse = 1 / value
    except (ExpressionError, ZeroDivisionError):
        raise InputError(
            f"{place}: {quote(atom.text)} is not the root of a rational function of the invariants\n"
            "Check its names."
        ) from None
    return inverse if match[3] else value
