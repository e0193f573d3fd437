"""The ways in which programs write an integral."""

import re
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ibpcut.algebra.tokens import plain_characters
from ibpcut.family.integrals import Integral

_NAME = r"[A-Za-z_]\w*+"
_INDICES = r"[-+\s]*+[0-9](?:[-+0-9,;\s]++|\.0*+(?![0-9]))*+"
_INTEGRAL = re.compile(
    rf"""
    (?:(?<!\w)(?P<head>{_NAME})[ \t]*+)?
    [\[({{]\s*+
    (?: ["']?(?P<family>{_NAME})["']?\s*+,\s*+ | (?P<problem>[0-9]{{1,9}})\s*+,\s*+(?=\{{) )?
    (?: [\[{{](?P<inner>{_INDICES})[\]}}]\s*+ | (?P<flat>{_INDICES}) )
    [\])}}]
    """,
    re.VERBOSE | re.ASCII,
)
_INDEX = re.compile(r"[-+]?[0-9]{1,100}(?:\.[0-9]{0,100})?(?:[eE][-+]?[0-9]{1,2})?")
_DECIMAL_COMMAS = re.compile(r"[-+]?[0-9]++(?:,0++)?(?: *+[;\t] *+[-+]?[0-9]++(?:,0++)?)++")

FORM_FUNCTIONS = {"num": 1, "den": 1, "rat": 2}
"""Those that hold coefficients, with their numbers of arguments."""


class Occurrence(NamedTuple):
    """`family` is a name, FIRE's problem number as text, or None for bare indices."""

    family: str | None
    indices: str
    start: int
    end: int


def occurrences(text: str, names: Collection[str]) -> Iterator[Occurrence]:
    """All that looks like an integral, of these families or of any other."""
    return filter(None, (_occurrence(match, names) for match in _INTEGRAL.finditer(text)))


def occurrence_at(text: str, position: int, names: Collection[str]) -> Occurrence | None:
    match = _INTEGRAL.match(text, position)
    return match and _occurrence(match, names)


def _occurrence(match: re.Match[str], names: Collection[str]) -> Occurrence | None:
    head, family, problem, inner, flat = match.groups()
    if head in FORM_FUNCTIONS and head not in names:
        return None
    if inner and head not in names and head in ("F", "G"):
        head = None  # FIRE without problem numbers: F[{1,0}]
    owner = family or problem or head
    if owner is None and match[0][0] == "(" and len(cells_of(inner or flat)) == 1:
        return None  # a number in brackets
    return Occurrence(owner, inner or flat, *match.span())


def indices_of(text: str) -> Integral | None:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        # FORM may break a line between a sign and its number.
        words = [re.sub(r"^([-+])\s+", r"\1", word.strip()) for word in cells_of(text)]
        values = [Fraction(word) for word in words if _INDEX.fullmatch(word)]
        if len(values) == len(words) and all(value.denominator == 1 for value in values):
            return tuple(map(int, values))
        return None


def cells_of(text: str) -> list[str]:
    """Spreadsheets have semicolons or tabs between cells, and then some write 1,0 for 1.0."""
    text = text.strip()
    if _DECIMAL_COMMAS.fullmatch(text):
        text = text.replace(",", ".")
    return re.split(r"[,;]|(?<=[0-9.]) *+\t\s*+(?=[-+0-9])", text)


def parse_integral(text: str, names: Sequence[str]) -> tuple[str, Integral] | None:
    """The family and the indices, if the text is one integral of these families and nothing else."""
    text = plain_characters(text).strip()
    found = next(occurrences(text, names), None)
    if found is None or (found.start, found.end) != (0, len(text)):
        return None
    name = names[0] if len(names) == 1 and (found.family or "1").isdigit() else found.family
    indices = indices_of(found.indices)
    return (name, indices) if name is not None and name in names and indices is not None else None
