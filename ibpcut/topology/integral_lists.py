"""Finds the families' integrals in a text: a list from any of the usual programs, or a whole amplitude."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.family.process import Process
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
_BASIS_KEY = re.compile(r'(?s),\s*+"basis":\s*+\{.*')  # what follows the masters in a basis file
_LIST_PUNCTUATION = " \t-,;[]{}"


@dataclass(frozen=True)
class IntegralList:
    integrals: list[Label]  # in the text's order, and each once
    fire_problem: int | None = None  # the number that stood for the family's name


def read_integrals(process: Process, path: str, progress: Progress = SILENT) -> IntegralList:
    """The families' integrals in a file, or on stdin for "-"."""
    return find_integrals(process, read_text(path, MAX_LIST_BYTES), display_name(path), progress)


def find_integrals(process: Process, text: str, source: str, progress: Progress = SILENT) -> IntegralList:
    reader = _Reader(process, _BASIS_KEY.sub("}", text) if text.lstrip().startswith("{") else text, source)
    if not reader.text.strip():
        raise InputError(f"{source}:1: the list is empty\n{reader.example()}")
    integrals: dict[Label, None] = {}
    for number, found in reader.ours():
        family, integral = process.families[number], indices_of(found.indices)
        if integral is None:
            raise reader.unreadable(found.start)
        integral = family.topology.padded(integral)
        if (label := process.label(number, integral)) not in integrals:
            if family.fault_of(integral):
                family.check_integral(integral, reader.place(found.start))
            if len(integrals) == MAX_INTEGRALS:
                raise InputError(
                    f"{source}: more integrals than the limit of {MAX_INTEGRALS}\nSplit the list."
                )
            integrals[label] = None
    others = reader.describe_others()
    if not integrals:
        raise InputError(reader.none_of_ours(others))
    if others:
        progress.message(f"{source}: skipped {others}.")
    if process.names and reader.problems:
        progress.warning(
            f"{source}: FIRE's problem numbers are taken to count the families of the file from 1"
        )
    return IntegralList(list(integrals), next(map(int, reader.problems), None))


class _Reader:
    """With several families, every integral must name one of them. With one, others are skipped."""

    def __init__(self, process: Process, text: str, source: str) -> None:
        self.process, self.family, self.source = process, process.families[0], source
        self.names = {family.name: k for k, family in enumerate(process.families)}
        self.text = without_comments(text, self.names)
        self.sizes = {size for f in process.families for size in (f.size, f.size - f.topology.added_isps)}
        self.others: Counter[str] = Counter()
        self.problems: dict[str, int] = {}  # the family of each of FIRE's numbers

    def place(self, position: int) -> str:
        return f"{self.source}:{line_of(self.text, position)}"

    def example(self) -> str:
        return f"Write integrals like {self.family.name}[{','.join('1' * self.family.size)}]."

    def ours(self) -> Iterator[tuple[int, Occurrence]]:
        """Those with a family's name, and those without a name unless they may be something else."""
        named, numbered = self.survey()
        if numbered and self.process.names:
            self.problems = {str(k + 1): k for k in self.names.values()}
        elif numbered:
            self.problems = {self.problem_number(numbered): 0}
        suspect = self.suspect() if named or numbered else _LOOSE_NUMBER
        owners, end = self.names | self.problems, 0
        for found in (
            occurrences(self.text, self.names) if named or numbered or self.has_brackets() else self.rows()
        ):
            if stray := suspect.search(self.text, end, found.start):
                raise self.unreadable(stray.start())
            end = found.end
            if found.family is None:
                if not (named or numbered) or self.stands_alone(found):
                    yield (
                        self.process.number_of(None, self.place(found.start)) if self.process.names else 0,
                        found,
                    )
            elif found.family in owners:
                yield owners[found.family], found
            elif self.process.names:
                if len(cells_of(found.indices)) in self.sizes or len(cells_of(found.indices)) > 3:
                    self.process.number_of(found.family, self.place(found.start))
            elif self.is_integral(found):
                self.others[found.family] += 1
        if stray := suspect.search(self.text, end):
            raise self.unreadable(stray.start())

    def suspect(self) -> re.Pattern[str]:
        """What starts or ends like one of ours: if it was not recognised, it must not pass in silence."""
        names, size = "|".join(self.names), min(family.size for family in self.process.families)
        patterns = [
            rf"(?<!\w)(?:{names})\s*+\[",
            rf"""[\[({{]\s*+["']?(?:{names})["']?\s*+,\s*+[-+0-9{{\[]""",
        ]
        if functions := "|".join(self.names.keys() - self.family.topology.invariants):
            patterns.append(rf"(?<!\w)(?:{functions})\s*+\(")
        if self.problems:
            patterns.append(rf"[\[{{]\s*+(?:{'|'.join(self.problems)})\s*+,\s*+\{{")
        if size > 3:
            patterns.append(rf"(?:, *+-?[0-9]++){{{size - 1}}} *+[\])}}]")
        return re.compile("|".join(patterns))

    def survey(self) -> tuple[set[str], dict[str, int]]:
        """The families that are named, and the number of indices under each of FIRE's problem numbers."""
        named: set[str] = set()
        numbered: dict[str, int] = {}
        for found in occurrences(self.text, self.names):
            if found.family is not None and found.family in self.names:
                return {found.family}, {}
            if found.family is not None and found.family.isdigit():
                numbered.setdefault(found.family, len(cells_of(found.indices)))
            elif found.family is not None and self.is_integral(found):
                named.add(found.family)
        return named, numbered

    def is_integral(self, found: Occurrence) -> bool:
        """As opposed to a function of one number, such as Zeta[3]."""
        return len(cells_of(found.indices)) > 1 or self.family.size == 1

    def problem_number(self, numbered: dict[str, int]) -> str:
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
        return next(iter(fitting or numbered))

    def has_brackets(self) -> bool:
        return any(bracket in self.text for bracket in "[{(")

    def rows(self) -> Iterator[Occurrence]:
        """Bare rows of numbers, as a spreadsheet or a script writes them."""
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
            known = match[1] in (None, *self.names) or self.process.names
            if known and (len(cells) > 1 or 1 in self.sizes):
                yield Occurrence(match[1], ",".join(cells), *match.span())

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
        cause = (
            f"{self.source}: no integral of {'' if self.process.names else 'the family '}{self.process.name}"
        )
        if not others:
            return f"{cause}\n{self.example()}"
        remedy = "The name in the list must be the 'name' in the topology file, in the same letter case."
        if "G" in self.others:
            remedy += " Larsen and Zhang's G[...] also has the opposite signs."
        return f"{cause}, only {others}\n{remedy}"
