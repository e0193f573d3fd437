"""Finds a family's integrals in a text: a list from any of the usual programs, or a whole amplitude."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral
from ibpcut.files.reading import display_name, line_of, read_text
from ibpcut.limits import MAX_INTEGRALS, MAX_LIST_BYTES
from ibpcut.progress import SILENT, Progress
from ibpcut.topology.comments import without_comments
from ibpcut.topology.integral_syntax import Occurrence, cells_of, indices_of, occurrences

_CELL = r"[-+]?[0-9]++(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]++)?"
_ROW = re.compile(
    rf"(?m)^[ \t]*+(?:([A-Za-z_]\w*+)[ \t,;]++)?({_CELL}(?:[ \t]*+[,;]?[ \t]*+{_CELL})*+)[ \t,;]*+$"
)
_HEADER = re.compile(r"(?m)^[ \t]*+([A-Za-z_]++)[0-9]{1,2}(?:[ \t,;]++\1[0-9]{1,2})++[ \t,;]*+$")
_LOOSE_NUMBER = re.compile(r"(?<![\w.])[0-9]")
_LIST_PUNCTUATION = " \t-,;[]{}"


@dataclass(frozen=True)
class IntegralList:
    integrals: list[Integral]  # in the text's order, and each once
    fire_problem: int | None = None  # the number that stood for the family's name


def read_integrals(family: Family, path: str, progress: Progress = SILENT) -> IntegralList:
    """The family's integrals in a file, or on stdin for "-"."""
    return find_integrals(family, read_text(path, MAX_LIST_BYTES), display_name(path), progress)


def find_integrals(family: Family, text: str, source: str, progress: Progress = SILENT) -> IntegralList:
    reader = _Reader(family, without_comments(text, family.name), source)
    if not reader.text.strip():
        raise InputError(f"{source}:1: the list is empty\n{reader.example()}")
    integrals: dict[Integral, None] = {}
    for found in reader.ours():
        integral = indices_of(found.indices)
        if integral is None:
            raise reader.unreadable(found.start)
        integral = family.topology.padded(integral)
        if integral not in integrals:
            if family.fault_of(integral):
                family.check_integral(integral, reader.place(found.start))
            if len(integrals) == MAX_INTEGRALS:
                raise InputError(
                    f"{source}: more integrals than the limit of {MAX_INTEGRALS}\nSplit the list."
                )
            integrals[integral] = None
    others = reader.describe_others()
    if not integrals:
        raise InputError(reader.none_of_ours(others))
    if others:
        progress.message(f"{source}: skipped {others}.")
    return IntegralList(list(integrals), None if reader.problem is None else int(reader.problem))


@dataclass
class _Reader:
    family: Family
    text: str
    source: str
    others: Counter[str] = field(default_factory=Counter)
    problem: str | None = None

    def place(self, position: int) -> str:
        return f"{self.source}:{line_of(self.text, position)}"

    def example(self) -> str:
        return f"Write integrals like {self.family.name}[{','.join('1' * self.family.size)}]."

    def ours(self) -> Iterator[Occurrence]:
        """Those with the family's name, and those without a name unless they may be something else."""
        name = self.family.name
        named, numbered = self.survey()
        problem = self.problem = None if name in named else self.problem_number(numbered)
        suspect = self.suspect(problem) if named or numbered else _LOOSE_NUMBER
        end = 0
        for found in (
            occurrences(self.text, name) if named or numbered or self.has_brackets() else self.rows()
        ):
            if stray := suspect.search(self.text, end, found.start):
                raise self.unreadable(stray.start())
            end = found.end
            if found.family is None:
                if not (named or numbered) or self.stands_alone(found):
                    yield found
            elif found.family in (name, problem):
                yield found
            elif self.is_integral(found):
                self.others[found.family] += 1
        if stray := suspect.search(self.text, end):
            raise self.unreadable(stray.start())

    def suspect(self, problem: str | None) -> re.Pattern[str]:
        """What starts or ends like one of ours: if it was not recognised, it must not pass in silence."""
        name, size = self.family.name, self.family.size
        opening = r"\[" if name in self.family.topology.invariants else r"[\[(]"
        patterns = [rf"(?<!\w){name}\s*+{opening}", rf"""[\[({{]\s*+["']?{name}["']?\s*+,\s*+[-+0-9{{\[]"""]
        if problem is not None:
            patterns.append(rf"[\[{{]\s*+{problem}\s*+,\s*+\{{")
        if size > 3:
            patterns.append(rf"(?:, *+-?[0-9]++){{{size - 1}}} *+[\])}}]")
        return re.compile("|".join(patterns))

    def survey(self) -> tuple[set[str], dict[str, int]]:
        """The families that are named, and the number of indices under each of FIRE's problem numbers."""
        named: set[str] = set()
        numbered: dict[str, int] = {}
        for found in occurrences(self.text, self.family.name):
            if found.family == self.family.name:
                return {found.family}, {}
            if found.family is not None and found.family.isdigit():
                numbered.setdefault(found.family, len(cells_of(found.indices)))
            elif found.family is not None and self.is_integral(found):
                named.add(found.family)
        return named, numbered

    def is_integral(self, found: Occurrence) -> bool:
        """As opposed to a function of one number, such as Zeta[3]."""
        return len(cells_of(found.indices)) > 1 or self.family.size == 1

    def problem_number(self, numbered: dict[str, int]) -> str | None:
        """FIRE's lists do not name the family, so its number must follow from the length."""
        length = self.family.size
        if length not in numbered.values():
            length -= self.family.topology.added_isps
        fitting = [number for number, size in numbered.items() if size == length]
        if len(fitting) > 1:
            raise InputError(
                f"{self.source}: the list is ambiguous: FIRE's problem numbers {', '.join(fitting[:10])} "
                f"all have {length} indices\nKeep only the one that is {self.family.name}."
            )
        return next(iter(fitting or numbered), None)

    def has_brackets(self) -> bool:
        return any(bracket in self.text for bracket in "[{(")

    def rows(self) -> Iterator[Occurrence]:
        """Bare rows of numbers, as a spreadsheet or a script writes them."""
        name, shortest = self.family.name, self.family.size - self.family.topology.added_isps
        # Cells may be in quotes; blanks in their place keep the positions.
        text = self.text.replace('"', " ")
        if header := _HEADER.search(text):
            numbers = list(map(int, re.findall(r"[0-9]+", header[0])))
            if numbers != sorted(numbers):
                raise InputError(
                    f"{self.place(header.start())}: the columns {quote(header[0])} are not in order\n"
                    "Put the indices in the order of the family's lines."
                )
        for match in _ROW.finditer(text):
            cells = [word for cell in cells_of(match[2]) for word in cell.split()]
            if match[1] in (None, name) and (len(cells) > 1 or shortest == 1):
                yield Occurrence(None, ",".join(cells), *match.span())

    def stands_alone(self, found: Occurrence) -> bool:
        """Kira allows a line of bare indices among named ones; {1,0} inside HPL[{1,0},x] is no integral."""
        before = self.text[max(0, found.start - 100) : found.start].rpartition("\n")[2]
        after = self.text[found.end : found.end + 100].partition("\n")[0]
        return self.text[found.start] != "(" and not (before + after).strip(_LIST_PUNCTUATION)

    def unreadable(self, position: int) -> InputError:
        start = max(self.text.rfind("\n", 0, position) + 1, position - 20)
        shown = quote(self.text[start : position + 200].partition("\n")[0])
        return InputError(
            f"{self.place(position)}: cannot read the integral in {shown}\n"
            f"Indices are integers between commas, in brackets that close. {self.example()}"
        )

    def describe_others(self) -> str:
        if not self.others:
            return ""
        total = self.others.total()
        listed = [f"{name[:100]}: {count}" for name, count in self.others.most_common(6)]
        listed += ["..."] * (len(self.others) > len(listed))
        return f"{total} {'integral' if total == 1 else 'integrals'} of other families ({', '.join(listed)})"

    def none_of_ours(self, others: str) -> str:
        cause = f"{self.source}: no integral of the family {self.family.name}"
        if not others:
            return f"{cause}\n{self.example()}"
        remedy = "The name in the list must be the 'name' in the topology file, in the same letter case."
        if "G" in self.others:
            remedy += " Larsen and Zhang's G[...] also has the opposite signs."
        return f"{cause}, only {others}\n{remedy}"
