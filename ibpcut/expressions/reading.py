"""Reads the expressions of a file, as FORM, FeynCalc, Mathematica or a person wrote them.

file      = statement {";" statement}
statement = [["Local" | "Global"] name "="] value
value     = sum | "{" [name "->"] value {"," ...} "}"
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.errors import InputError
from ibpcut.expressions.factors import Factor
from ibpcut.expressions.form_log import printed_expressions
from ibpcut.expressions.meanings import Meanings
from ibpcut.expressions.parsing import AmplitudeParser
from ibpcut.expressions.terms import Atom, Word
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.expressions.weights import Weights
from ibpcut.family.integrals import Label
from ibpcut.files.reading import line_of, place_of
from ibpcut.limits import MAX_NESTING
from ibpcut.progress import Progress
from ibpcut.tables.commands import is_command
from ibpcut.topology.comments import without_comments

UNNAMED = "amplitude"

_NAME = r"""[A-Za-z]\w*+(?:\[[\w, ]*+\]|\["[\w+-]*+"\]|\([\w,]*+\))?|\[[-+*/^()\w.,]++\]"""
_ASSIGNMENT = re.compile(rf"(?:[A-Za-z]++[ \t]++)?({_NAME})\s*+:?=", re.ASCII)
_KEY = re.compile(rf"""({_NAME}|"\w++")\s*+->""", re.ASCII)
_DOUBTFUL = re.compile(r"(?<![\w.])[0-9]++([eE])[-+][0-9]++")


class Listed(NamedTuple):
    """A list in the text. Each item may have a key, as in {a -> x}."""

    items: list[tuple[str | None, "Listed | str"]]  # a text is the name of an expression


@dataclass(frozen=True)
class Amplitude:
    source: str
    text: str
    statements: Sequence[tuple[str | None, Listed | str]]  # with their names
    expressions: Mapping[str, Mapping[Word, Weights]]
    atoms: Sequence[Atom]
    firsts: Mapping[Factor | Label | str, int]  # where each factor, integral and variable is first
    example: str  # the first integral, as it came
    imaginary_unit: str
    fire_problem: int | None
    named: frozenset[str]  # the families that it names

    @property
    def factors(self) -> list[Factor]:
        return [atom for atom in self.atoms if isinstance(atom, Factor)]

    def place_of(self, item: Factor | Label | str) -> str:
        return place_of(self.source, self.text, self.firsts[item]) if item in self.firsts else self.source


def read_amplitude(text: str, source: str, known: Vocabulary, progress: Progress) -> Amplitude:
    doubts: list[tuple[int, bool]] = []
    text = without_comments(printed_expressions(text), known.families, lambda *doubt: doubts.append(doubt))
    if not text.strip(" \t\n;"):
        raise InputError(
            f"{source}:1:1: the amplitude is empty\nWrite a sum like (s+t)*{known.families[0]}[...] + ..."
        )
    for comment, line in {comment: line for line, comment in reversed(doubts)}.items():
        progress.warning(
            f"{source}:{line}: lines that begin with * like this one are taken as "
            + ("comments\nIf it is a product, indent it." if comment else "products\nBegin a comment with #.")
        )
    meanings = Meanings(text, known)
    try:
        with progress.task(f"reading {source}", len(text)) as advance:
            reader = _Statements(AmplitudeParser(meanings, advance), meanings)
            statements = list(reader.all())
        notes = list(_doubts(meanings))
    except ExpressionError as error:
        raise InputError(f"{place_of(source, text, error.position or 0)}: {error}") from None
    for position, note in notes:
        progress.warning(f"{source}:{line_of(text, position)}: {note}")
    return Amplitude(
        source,
        text,
        statements,
        reader.expressions,
        meanings.terms.atoms.items,
        meanings.firsts,
        meanings.example,
        meanings.imaginary_unit,
        None if meanings.problem is None else int(meanings.problem),
        frozenset(meanings.named),
    )


class _Statements:
    def __init__(self, parser: AmplitudeParser, meanings: Meanings) -> None:
        self._parser, self._meanings = parser, meanings
        self.expressions: dict[str, dict[Word, Weights]] = {}

    def all(self) -> Iterator[tuple[str | None, Listed | str]]:
        parser, unnamed = self._parser, 0
        while parser.token.kind != "end":
            name = self._label(_ASSIGNMENT)
            unnamed += name is None
            value = self._value(name or UNNAMED + str(unnamed) * (unnamed > 1), 0)
            if parser.token.kind not in (";", "end"):
                parser.unexpected("an operator")
            if name and parser.token.kind == "end" and self._meanings.is_form and self._meanings.known.strict:
                parser.fail(
                    f"{name} does not end with ';', so the file seems truncated\n"
                    "Write it again, or add the ';'."
                )
            while parser.token.kind == ";":
                parser.advance()
            yield name, value

    def _label(self, pattern: re.Pattern[str]) -> str | None:
        if (match := pattern.match(self._parser.text, self._parser.token.start)) is None:
            return None
        if any(map(is_command, re.findall(r"\w+(?=[\[(])", match[1]))):
            self._parser.fail(f"{quote(match[1])} is a command in Mathematica or FORM\nUse another name.")
        self._parser.token = self._parser.token._replace(kind=";", end=match.end())
        self._parser.advance()
        return match[1].replace(" ", "")

    def _value(self, name: str, depth: int) -> Listed | str:
        parser = self._parser
        if parser.token.kind != "{":
            return self._expression(name)
        if depth > MAX_NESTING:
            parser.fail(f"lists are nested beyond the limit of {MAX_NESTING}\nFlatten them.")
        items: list[tuple[str | None, Listed | str]] = []
        while parser.advance().kind != "}" and (items or parser.token.kind != "}"):
            key, place = self._label(_KEY), len(items) + 1
            own = f"{name[:-1]},{place}]" if depth and name.endswith("]") else f"{name}[{place}]"
            if key is not None:
                own = key.strip('"') if name == UNNAMED else f"{name}[{key}]"
            items.append((key, self._value(own, depth + 1)))
            if parser.token.kind not in (",", "}"):
                parser.unexpected("',' or '}'")
        if not items:
            parser.advance()
        return Listed(items)

    def _expression(self, name: str) -> str:
        parser, start = self._parser, self._parser.token.start
        if name in self.expressions:
            parser.fail(f"there are two expressions called {name}\nGive each a name of its own.")
        parser.bare.clear()
        total = parser.sum()
        if parser.token.kind not in (";", "end", ",", "}"):
            parser.unexpected("an operator")
        places = [(parser.bare.get(word, start), word) for integral, word in total if not integral]
        try:
            self.expressions[name] = weights = self._meanings.weigher.weights(total)
        except ZeroDivisionError:
            raise ExpressionError("division by zero\nCheck the denominators.", start) from None
        except ExpressionError as error:
            raise ExpressionError(str(error), start) from None
        if any(() in own for own in weights.values()):
            raise self._without_integral(*min(places))
        return name

    def _without_integral(self, position: int, word: int) -> ExpressionError:
        meanings, text = self._meanings, self._parser.text
        for number, _ in meanings.terms.words.items[word]:
            if isinstance(atom := meanings.terms.atoms.items[number], Factor):
                meanings.refuse_stranger(atom)
        families = meanings.known.families
        shown = quote(text[position : position + 300].lstrip("+ ").partition("\n")[0].rstrip(";"))
        return ExpressionError(
            f"the term at {shown} has no integral of {', '.join(families[:20])}\n"
            f"Every term must be a coefficient times an integral, like (s+t)*{families[0]}[...].",
            position,
        )


def _doubts(meanings: Meanings) -> Iterator[tuple[int, str]]:
    """Warnings on what could have been meant otherwise, with their positions."""
    factors = {item: start for item, start in meanings.firsts.items() if isinstance(item, Factor)}
    symbols = {factor.text: start for factor, start in factors.items() if factor.is_symbol}
    # FORM has no products without *, but elsewhere Nc(s+t) may be one.
    calls = [factor for factor in factors if factor.is_round and factor.arguments == 1]
    for factor in calls:
        if (name := factor.functions[0]) in symbols:
            raise ExpressionError(
                f"{quote(factor.text)} is ambiguous, because {name} is also used as a symbol\n"
                "Write * before the bracket if it is a product.",
                factors[factor],
            )
    if calls and not meanings.is_form:
        yield factors[calls[0]], f"{quote(calls[0].text)} is taken as a function\nWrite * if it is a product."
    if any(sign in meanings.text for sign in ("e+", "e-", "E+", "E-")) and (
        number := _DOUBTFUL.search(meanings.text)
    ):
        yield (
            number.start(),
            f"{quote(number[0])} is taken as a number with a power of 10\n"
            f"Write * if {number[1]} is a symbol.",
        )
    for name in symbols.keys() & meanings.known.loop_momenta:
        note = f"{name} is taken as a constant, although it is the name of a loop momentum"
        yield symbols[name], f"{note}\nWrite {name}.{name} for its square."
