"""Finds the integrals, factors and symbols of an amplitude, as Mathematica, FORM or a person wrote it."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.amplitudes.factors import Factor, read_factor
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, Label
from ibpcut.files.reading import line_of
from ibpcut.progress import Progress
from ibpcut.topology.comments import without_comments
from ibpcut.topology.integral_syntax import FORM_FUNCTIONS, Occurrence, indices_of, occurrences

# Every term of every polynomial holds an exponent for each symbol and factor.
MAX_SYMBOLS = 1000

# Commented lines, then `Local F =` or `amplitude =`.
_PREAMBLE = re.compile(
    r"(?:\s*+^\*.*+)*\s*+(?:(?:[A-Za-z]++[ \t]++)?(?:\w++(?:\[[\w, ]*\])?|\[.*?\])\s*+:?=)?", re.M
)
_WORD = re.compile(
    r"""(?P<name>[A-Za-z_]\w*+)(?P<bracket>\(|\s*+\[)?
    | (?P<doubtful>[0-9]++[eE][-+][0-9]++)
    | [0-9]++(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]++)?""",
    re.VERBOSE | re.ASCII,
)


class Vocabulary(NamedTuple):
    """What the table knows."""

    families: Sequence[str]
    first_problem: int  # FIRE's number of the first of several
    symbols: Collection[str]
    loop_momenta: Collection[str]
    complete: Callable[[str, Integral], Label]  # with all the indices, or ExpressionError


class Atom(NamedTuple):
    value: Label | str  # an integral, or the name that stands for a factor
    end: int


@dataclass(frozen=True)
class Amplitude:
    """A text whose parts have been found, so that its variables are known before it is evaluated."""

    text: str
    source: str
    families: Sequence[str]
    atoms: Mapping[int, Atom]  # by their place in the text
    symbols: tuple[str, ...]  # those outside the factors
    factors: Mapping[str, Factor]  # by the name that stands for each
    fire_problem: int | None
    named: frozenset[str]  # the families that it names

    def place_of(self, value: Label | str) -> str:
        start = min(start for start, atom in self.atoms.items() if atom.value == value)
        return f"{self.source}:{line_of(self.text, start)}"

    @property
    def all_symbols(self) -> set[str]:
        return {*self.symbols, *(name for factor in self.factors.values() for name in factor.symbols)}


def scan_amplitude(text: str, source: str, known: Vocabulary, progress: Progress) -> Amplitude:
    doubts: list[tuple[int, bool]] = []
    text = without_comments(text, known.families, lambda *doubt: doubts.append(doubt))
    text = text.rstrip().removesuffix(";")
    preamble = _PREAMBLE.match(text)
    start = preamble.end() if preamble else 0
    text = "\n" * text.count("\n", 0, start) + text[start:]
    if not text.strip():
        raise InputError(
            f"{source}:1: the amplitude is empty\nWrite a sum like (s+t)*{known.families[0]}[...] + ..."
        )
    for comment, line in {comment: line for line, comment in reversed(doubts)}.items():
        progress.warning(
            f"{source}:{line}: lines that begin with * like this one are taken as "
            + ("comments\nIf it is a product, indent it." if comment else "products\nBegin a comment with #.")
        )
    scanner = _Scanner(text, known)
    try:
        scanner.find_integrals()
        scanner.find_names()
        notes = scanner.doubts()
    except ExpressionError as error:
        raise InputError(f"{source}:{line_of(text, error.position or 0)}: {error}") from None
    for position, note in notes:
        progress.warning(f"{source}:{line_of(text, position)}: {note}")
    return scanner.amplitude(source)


class _Scanner:
    def __init__(self, text: str, known: Vocabulary) -> None:
        self.text, self.known = text, known
        self.integrals: dict[int, Atom] = {}
        self.problem: str | None = None
        self.named: set[str] = set()
        self.families = set(known.families)
        self.symbols: dict[str, int] = {}  # and where each is first
        self.factors: dict[Factor, list[tuple[int, int]]] = {}  # and the spans of each
        self.doubtful_number: re.Match[str] | None = None

    def find_integrals(self) -> None:
        for found in occurrences(self.text, self.families):
            try:
                integral = self._integral(found)
            except ExpressionError as error:
                raise ExpressionError(str(error), found.start) from None
            if integral is not None:
                self.integrals[found.start] = Atom(integral, found.end)

    def _integral(self, found: Occurrence) -> Label | None:
        """None for what only looks like one of a family, such as s(2) or Binomial[4,2]."""
        owner, integral, families = found.family, indices_of(found.indices), self.known.families
        if owner is None or integral is None or not (owner in self.families or owner.isdigit()):
            return None
        place = int(owner) - self.known.first_problem if owner.isdigit() and len(families) > 1 else 0
        if not 0 <= place < len(families):
            return None
        try:
            label = self.known.complete(families[place] if owner.isdigit() else owner, integral)
        except ExpressionError:
            is_product = len(integral) == 1 and owner in self.known.symbols
            if is_product or (owner.isdigit() and not self.text.startswith("G[", found.start)):
                return None
            raise
        if not owner.isdigit():
            self.named.add(owner)
        elif self.problem not in (None, owner) and len(families) == 1:  # FIRE's G[1, {...}]
            raise ExpressionError(
                f"FIRE's problem numbers {' and '.join(sorted([self.problem, owner]))} both occur\n"
                f"Keep only the terms of the one that is {families[0]}."
            )
        else:
            self.problem = owner
        return label

    def find_names(self) -> None:
        starts = iter(self.integrals)
        position, stop = 0, next(starts, None)
        while True:
            word = _WORD.search(self.text, position, len(self.text) if stop is None else stop)
            if word is not None:
                position = self._word(word, stop)
            elif stop is None:
                return
            else:
                position, stop = self.integrals[stop].end, next(starts, None)

    def _word(self, word: re.Match[str], next_integral: int | None) -> int:
        """Notes a symbol or a factor, and gives its end."""
        name, start = word["name"], word.start()
        if name is None:
            self.doubtful_number = self.doubtful_number or (word if word["doubtful"] else None)
            return word.end()
        if word["bracket"] is None:
            self.symbols.setdefault(name, start)
        elif name in self.known.symbols and word["bracket"] == "(" and not self._has_comma(word.end()):
            self.symbols.setdefault(name, start)  # s(s+t) is a product, and d(a,b,c) is none
        elif name not in FORM_FUNCTIONS:
            factor, end = read_factor(self.text, start)
            self._check(factor, start, next_integral is not None and next_integral < end)
            self.factors.setdefault(factor, []).append((start, end))
            return end
        return word.end()

    def _has_comma(self, position: int) -> bool:
        depth = 0
        for match in re.compile(r"[,()\[\]{}]").finditer(self.text, position):
            depth += (match[0] in "([{") - (match[0] in ")]}")
            if depth < 0 or (match[0] == "," and not depth):
                return not depth
        return False

    def _check(self, factor: Factor, start: int, holds_integral: bool) -> None:
        names = [*factor.functions, *(name for name in factor.symbols if name not in self.known.symbols)]
        family, shown = next(filter(self.families.__contains__, names), None), quote(factor.text)
        if holds_integral:
            cause = (
                f"an integral is inside the function {factor.functions[0]}, so this is not a linear "
                "combination\nWrite * before the bracket if it is a product."
            )
        elif family:
            cause = f"an integral of {family} cannot be read in {shown}\nIts indices must be integers."
        elif loop := next(
            (n for n in (*factor.symbols, *factor.functions) if n in self.known.loop_momenta), ""
        ):
            cause = (
                f"{shown} holds the loop momentum {loop}, so it is no factor in front of an integral\n"
                f"Write scalar products as lower indices. If {loop} is something else, rename it."
            )
        else:
            return
        raise ExpressionError(cause, start)

    def doubts(self) -> list[tuple[int, str]]:
        """Warnings on what could have been meant otherwise, with their positions."""
        notes = []
        # FORM has no products without *, but elsewhere Nc(s+t) may be one.
        calls = {spans[0][0]: f for f, spans in self.factors.items() if f.is_round and f.arguments == 1}
        for start, factor in calls.items():
            if (name := factor.functions[0]) in self.symbols:
                raise ExpressionError(
                    f"{quote(factor.text)} is ambiguous, because {name} is also used as a symbol\n"
                    "Write * before the bracket if it is a product.",
                    start,
                )
        if calls and any(self.text[atom.end - 1] != ")" for atom in self.integrals.values()):
            start, factor = next(iter(calls.items()))
            notes.append((start, f"{quote(factor.text)} is taken as a function\nWrite * if it is a product."))
        if (number := self.doubtful_number) and (
            letter := number[0].strip("0123456789+-")
        ) not in self.symbols:
            note = f"{quote(number[0])} is taken as a number with a power of 10"
            notes.append((number.start(), f"{note}\nWrite * if {letter} is a symbol."))
        for name in self.known.loop_momenta:
            if name in self.symbols:
                note = f"{name} is taken as a constant, although it is the name of a loop momentum"
                notes.append((self.symbols[name], f"{note}\nWrite scalar products as lower indices."))
        return notes

    def amplitude(self, source: str) -> Amplitude:
        if len(self.symbols) + len(self.factors) > MAX_SYMBOLS:
            raise InputError(
                f"{source}: more symbols than the limit of {MAX_SYMBOLS}, functions included\n"
                "Split the sum, or substitute the table's rules in Mathematica or FORM (`ibpcut convert`)."
            )
        prefix = "f_"
        while prefix in self.text or any(prefix in name for name in self.known.symbols):
            prefix += "f_"
        factors, atoms = {}, dict(self.integrals)
        for i, (factor, spans) in enumerate(self.factors.items()):
            factors[f"{prefix}{i}"] = factor
            atoms.update({start: Atom(f"{prefix}{i}", end) for start, end in spans})
        problem = None if self.problem is None else int(self.problem)
        families, symbols = self.known.families, tuple(self.symbols)
        return Amplitude(self.text, source, families, atoms, symbols, factors, problem, frozenset(self.named))
