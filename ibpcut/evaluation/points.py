"""Reads a file of points, as a script or a spreadsheet writes it, without holding it in memory."""

import operator
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from flint import fmpz

from ibpcut.algebra.expression import ExpressionError, parse_number, suggestion
from ibpcut.algebra.tokens import plain_characters, quote
from ibpcut.errors import InputError
from ibpcut.files.rereading import Rereadable
from ibpcut.limits import MAX_POINT_LINE, TOPOLOGY_EXPANSION
from ibpcut.progress import Progress

_NUMBER = re.compile(
    r"[-+]?(?:[0-9]{1,2000}/[0-9]{1,2000}|(?:[0-9]{1,2000}\.?[0-9]{0,2000}|\.[0-9]{1,2000})(?:[eE][-+]?[0-9]{1,3})?)"
)
_FORTRAN = re.compile(r"(?<=[0-9.])[dD](?=[-+]?[0-9]+$)")
_COLOUR = re.compile(r"\x1b\[[0-9;]*m|[\ufeff\x1a]")
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's #DIV/0!
_BRACKETED = re.compile(r"\([0-9.,]+\)")  # to a spreadsheet, a negative number
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_SEPARATORS = "\t;,|"


def checked_prime(prime: int | None, option: str) -> int | None:
    if prime is None:
        return None
    prime = operator.index(prime)
    if not 2**20 <= prime < 2**63:
        raise InputError(
            f"{option}{prime}: outside the range from 2^20 to 2^63\nTake a prime such as 2147483647."
        )
    if not fmpz(prime).is_prime():
        raise InputError(
            f"{option}{prime}: not a prime, since {fmpz(prime).factor()[0][0]} divides it\n"
            "Take a prime such as 2147483647."
        )
    return prime


def number_of(text: str, place: str) -> Fraction:
    """A decimal is read exactly."""
    if _BRACKETED.fullmatch(text) or _THOUSANDS.fullmatch(text):
        raise InputError(f"{place}: {quote(text)} is ambiguous\nWrite it like -7, 1234 or 1.234.")
    try:
        if _NUMBER.fullmatch(plain := _FORTRAN.sub("e", text)):
            return Fraction(plain)
        return parse_number(text, TOPOLOGY_EXPANSION)
    except (ExpressionError, ZeroDivisionError):
        raise InputError(
            f"{place}: {quote(text)} is not a rational number\nWrite it like 3, -7/2, 0.25 or 1e-3."
        ) from None


class PointsFile:
    """Read once when it is made, so that a fault is found before the work, and again at each pass."""

    def __init__(
        self, path: str, variables: Sequence[str], fixed: Mapping[str, str], progress: Progress
    ) -> None:
        self._file = Rereadable(path)
        self.name = self._file.name
        self._header_line, self._separator, header = self._header(variables)
        self.names = ["eps" if name == "d" and "eps" in header else name for name in variables]
        self._check(header, fixed, progress)
        self._width, self._columns = len(header), [header.index(name) for name in self.names]
        self.count = sum(1 for _ in self)

    def __iter__(self) -> Iterator[list[Fraction]]:
        """The values of `names`."""
        for number, line in self._lines():
            if number <= self._header_line or not any(
                cells := self._cells(_COMMENT.split(line, 1)[0], self._separator)
            ):
                continue
            if len(cells) < self._width or any(cells[self._width :]):
                raise InputError(
                    f"{self.name}:{number}: {len(cells)} values, but {self._width} columns\n"
                    "Give each point a value in every column."
                )
            if self._separator in (";", "\t"):
                cells = list(map(self._with_decimal_point, cells))
            yield [
                number_of(cells[k], f"{self.name}:{number}: column {name}")
                for k, name in zip(self._columns, self.names, strict=True)
            ]
        self._file.check_unchanged()

    def _with_decimal_point(self, cell: str) -> str:
        """Semicolons show that commas are decimal. Between tabs they may also mark thousands."""
        unsure = self._separator == "\t" and _THOUSANDS.fullmatch(cell)
        return cell if unsure or cell.count(",") != 1 else cell.replace(",", ".")

    def as_variables(self, point: Sequence[Fraction]) -> list[Fraction]:
        return [4 - 2 * x if name == "eps" else x for name, x in zip(self.names, point, strict=True)]

    def _lines(self) -> Iterator[tuple[int, str]]:
        stream, _ = self._file.open(newline=None)
        try:
            for number, line in enumerate(iter(lambda: stream.readline(MAX_POINT_LINE + 1), ""), 1):
                if len(line) > MAX_POINT_LINE or "\0" in line:
                    raise InputError(
                        f"{self.name}:{number}: not a line of text with a point\nGive one point a line."
                    )
                yield number, line if line.isascii() and line[:-1].isprintable() else _plain(line)
        except (EOFError, OSError, UnicodeError, zlib.error) as error:
            raise InputError(
                f"{self.name}: damaged or truncated: {error}\nCopy or write the file again."
            ) from None

    @staticmethod
    def _cells(line: str, separator: str | None) -> list[str]:
        cells = line.rstrip("\n").split(separator) if separator else re.sub(r"\s*/\s*", "/", line).split()
        return [cell.strip().strip("\"'").strip() for cell in cells]

    def _header(self, variables: Sequence[str]) -> tuple[int, str | None, list[str]]:
        """The first line of text, or the last comment that names all variables, as NumPy writes it."""
        commented = None
        for number, line in self._lines():
            text = line.strip(" \n").lstrip("#").partition("#")[0].strip(" ")
            separator = next((s for s in _SEPARATORS if s in text.rstrip()), None)
            cells = self._cells(text, separator)
            while cells and not cells[-1]:
                cells.pop()
            if line.lstrip().startswith("#"):
                if set(variables) <= {"d" if cell == "eps" else cell for cell in cells}:
                    commented = number, separator, cells
            elif cells and not text.lower().startswith("sep="):
                is_header = any(cell.isidentifier() for cell in cells)
                return (number, separator, cells) if is_header or not commented else commented
        if commented:
            return commented
        raise InputError(f"{self.name}:1: the file is empty\nBegin with the header: {' '.join(variables)}")

    def _check(self, header: Sequence[str], fixed: Mapping[str, str], progress: Progress) -> None:
        place, meant = f"{self.name}:{self._header_line}", ["d" if cell == "eps" else cell for cell in header]
        others = [cell for cell in header if cell and cell not in self.names]
        for name in meant:
            if name in fixed:
                raise InputError(f"{place}: {name} is both a column and fixed by --set\nKeep one.")
            if meant.count(name) > 1 and (name == "d" or name in self.names):
                raise InputError(f"{place}: two columns give {name}\nKeep one.")
        if missing := [name for name in self.names if name not in header]:
            close = next((cell for cell in others if suggestion(cell, missing)), None)
            raise InputError(
                f"{place}: the header has no column {', '.join(missing)}"
                f"{f', but has {quote(close)}' if close else ''}\n"
                f"The first line must name {', '.join(self.names)}; eps may stand for d, and --set fixes a "
                "name."
            )
        if others:
            progress.warning(f"{place}: these columns are not used: {', '.join(map(quote, others[:10]))}")


def _plain(line: str) -> str:
    return "\t".join(map(plain_characters, _COLOUR.sub("", line).split("\t")))
