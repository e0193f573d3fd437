"""An amplitude in masters as text that FORM, Mathematica or ibpcut itself reads back, or as JSON."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, groupby

from ibpcut.amplitudes.respelling import respelling
from ibpcut.amplitudes.result import Part, Result, factor_text
from ibpcut.expressions.dimension import EPS, Dimension
from ibpcut.expressions.reading import UNNAMED, Amplitude, Listed
from ibpcut.family.integrals import Label
from ibpcut.progress import Progress
from ibpcut.tables.formats.form import FormWriter
from ibpcut.tables.json.writing import json_indices
from ibpcut.tables.names import Spelling

Speller = Callable[[Sequence[str], Sequence[str]], Spelling]
"""From all names, and those that stay as they came, to their spelling in the output's language."""

_INDICES = re.compile(r"(.*?[\[({]|.*?,\s*+)([-+\s0-9,]++)([\])}\s]++)", re.DOTALL)


def amplitude_json(result: Result, written: Dimension) -> Iterator[str]:
    spell = respelling(result.variables, written, result.apart)
    variables = [written.name if name == "d" else name for name in result.variables]
    yield f'{{"variables": {json.dumps(variables)},\n "expressions": {{'
    for k, (name, parts) in enumerate(_by_expression(result)):
        yield f"{',' * bool(k)}\n  {json.dumps(name)}: ["
        separator = ""
        for _, word, terms in parts:
            factor = json.dumps(factor_text(result.amplitude, word, "json", spell))
            for master, order, text in terms:
                power = "" if order is None else f' "order": {order},'
                yield f'{separator}\n   {{"factor": {factor}, "master": {json_indices(master)},{power} '
                yield f'"coefficient": "{spell(text)}"}}'
                separator = ","
        yield "]"
    yield "}}\n"


def _by_expression(result: Result) -> Iterator[tuple[str, Iterator[Part]]]:
    groups = groupby(result.parts(), lambda part: part.expression)
    group = next(groups, None)
    for name in result.amplitude.expressions:
        if group is None or group[0] != name:
            yield name, iter(())
            continue
        yield group
        group = next(groups, None)


class AmplitudeWriter:
    """It can be made, and refuse what the language cannot say, before the reduction."""

    def __init__(
        self,
        amplitude: Amplitude,
        variables: Sequence[str],
        format: str,
        written: Dimension,
        speller: Speller,
    ) -> None:
        self._amplitude, self._format, self._written = amplitude, format, written
        self._eps = written.name if written.is_like_eps else EPS.name
        is_home = format == "text" or amplitude.example.endswith(")") == (format == "form")
        self._names = _names(amplitude, format, is_home)
        factors = [factor for factor in amplitude.factors if factor.text != amplitude.imaginary_unit]
        own = [
            name
            for factor in factors
            if not factor.bracketed
            for name in (*factor.functions, *factor.symbols)
        ]
        own += [written.name, *amplitude.named, *(name for name in amplitude.firsts if isinstance(name, str))]
        plain = [name for name in self._names.values() if name.isidentifier()]
        names = [*(written.name if name == "d" else name for name in variables), *own, *plain]
        names = [name for name in dict.fromkeys(names) if name not in amplitude.named]
        self._spelling = speller(names, own + plain * is_home)
        self._layout = _INDICES.fullmatch(amplitude.example) if is_home and format != "text" else None
        for parts in amplitude.expressions.values():
            for word in parts:
                factor_text(amplitude, word, format)

    def _integral(self, master: Label) -> str:
        """As the amplitude has its integrals, if they hold the family's name as an argument, like FeynCalc's
        GLI.
        """
        name, indices = self._spelling.parts(master)
        numbers = ",".join(map(str, indices))
        if (
            indices
            and self._layout
            and (head := re.fullmatch(r"(\w+[\[(])\s*[A-Za-z]\w*\s*,\s*(\{?)", self._layout[1]))
        ):
            return f"{head[1]}{name},{head[2]}{numbers}{''.join(self._layout[3].split())}"
        return (
            name if not indices else f"{name}({numbers})" if self._format == "form" else f"{name}[{numbers}]"
        )

    def text(self, result: Result, progress: Progress) -> Iterator[str]:
        spell, spelling = respelling(result.variables, self._written, result.apart), self._spelling
        variables = tuple(self._written.name if name == "d" else name for name in result.variables)
        form, expressions = FormWriter(variables, spelling, result.apart), _by_expression(result)

        def terms(part: Part) -> Iterator[str]:
            for master, order, text in part.terms:
                power = f"*{spelling.coefficient(self._eps)}^({order})" if order else ""
                value = (
                    form.fraction(spell(text))
                    if self._format == "form"
                    else spelling.coefficient(spell(text))
                )
                yield f" + {self._integral(master)}{power}*({value})\n"

        def total() -> Iterator[str]:
            empty = True
            for part in (part for part in next(expressions)[1] if part.terms):
                factor = spelling.coefficient(factor_text(self._amplitude, part.word, self._format, spell))
                yield from terms(part) if factor == "1" else [f" + {factor}*(\n", *terms(part), " )\n"]
                empty = False
            yield " + 0\n" * empty

        def nested(value: Listed | str) -> Iterator[str]:
            if isinstance(value, str):
                lines = total()
                yield from ["0"] if (first := next(lines)) == " + 0\n" else chain(["(\n", first], lines, ")")
                return
            yield "{"
            for k, (key, item) in enumerate(value.items):
                yield ", " * bool(k) + (f"{key} -> " if key else "")
                yield from nested(item)
            yield "}"

        statements = self._amplitude.statements
        if self._format != "form":
            for name, value in statements:
                yield "" if name is None else f"{spelling.coefficient(self._names[name])} = "
                yield from nested(value)
                yield "\n" if name is None and len(statements) == 1 else ";\n"
        elif statements == [(None, UNNAMED)]:
            yield from total()
        else:
            for name in self._amplitude.expressions:
                yield f"Local {spelling.coefficient(self._names[name])} =\n"
                yield from total()
                yield ";\n"
        form.report(progress)


def _names(amplitude: Amplitude, format: str, is_home: bool) -> Mapping[str, str]:
    """Of the statements to write. FORM has no lists, so there each item is one."""
    given = [name for name, _ in amplitude.statements if name is not None]
    names: dict[str, str] = {}
    taken = {*given, *(factor.text for factor in amplitude.factors)}
    for name in amplitude.expressions if format == "form" else given:
        new = name if is_home and name in given else re.sub("[^A-Za-z0-9]", "", name.replace(",", "x"))
        while new != name and (new in taken or not new[:1].isalpha()):
            new = "x" + new
        taken.add(new)
        names[name] = new
    return names
