"""The ways in which programs write an integral."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ibpcut.algebra.tokens import plain_characters
from ibpcut.family.integrals import Integral

_NAME = r"[A-Za-z_]\w*+"
_INDICES = r"[-+\s]*+[0-9][-+0-9,\s]*+"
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
# A "#" after an operator is Mathematica's slot, as in Root[1 + #1^2 &, 1].
_COMMENT = re.compile(r"(?P<slot>[-+*/^(\[] ?#(?=[0-9^&]| ?[-+*/&\]]))|(?P<line>#.*)|\(\*")
_COMMENT_BRACKET = re.compile(r"\(\*|\*\)")
_BROKEN_WORD = re.compile(r"(?:\\\n[ \t]*+\w*+)++[\[(]?")


class Occurrence(NamedTuple):
    """`family` is a name, FIRE's problem number as text, or None for bare indices."""

    family: str | None
    indices: str
    start: int
    end: int


def without_comments(text: str) -> str:
    """Plain ASCII signs, no "#" or "(* *)" comments and no words broken by a backslash; the same lines."""
    text = plain_characters(text)
    if "#" in text or "(*" in text:
        text = "".join(_between_comments(text))
    return _BROKEN_WORD.sub(_joined, text) if "\\\n" in text else text


def _between_comments(text: str) -> Iterator[str]:
    kept = position = 0
    while match := _COMMENT.search(text, position):
        position = match.end()
        if match["slot"]:
            continue
        if not match["line"]:
            depth = 1  # Mathematica's comments nest
            while depth and (bracket := _COMMENT_BRACKET.search(text, position)):
                depth += 1 if bracket[0] == "(*" else -1
                position = bracket.end()
            if depth:
                break  # never closed, so it hides nothing
        yield text[kept : match.start()] + " " + "\n" * text.count("\n", match.start(), position)
        kept = position
    yield text[kept:]


def _joined(match: re.Match[str]) -> str:
    return "".join(match[0].replace("\\", "").split()) + "\n" * match[0].count("\n")


def occurrences(text: str, name: str) -> Iterator[Occurrence]:
    """All that looks like an integral, of the family `name` or of any other."""
    for match in _INTEGRAL.finditer(text):
        head, family, problem, inner, flat = match.groups()
        if inner and head != name and head in ("F", "G"):
            head = None  # FIRE without problem numbers: F[{1,0}]
        owner = family or problem or head
        if owner is None and text[match.start()] == "(" and "," not in (inner or flat):
            continue  # a number in brackets
        yield Occurrence(owner, inner or flat, *match.span())


def indices_of(text: str) -> Integral | None:
    try:
        return tuple(map(int, text.split(",")))
    except ValueError:
        words = [word.strip() for word in text.split(",")]
        # FORM may break a line between a sign and its number.
        if all(re.fullmatch(r"[-+]?\s*[0-9]{1,100}", word) for word in words):
            return tuple(int("".join(word.split())) for word in words)
        return None


def parse_integral(text: str, name: str) -> Integral | None:
    """The indices, if the text is one integral of this family and nothing else."""
    text = plain_characters(text).strip()
    found = next(occurrences(text, name), None)
    if found is None or (found.start, found.end) != (0, len(text)):
        return None
    if found.family not in (name, None) and not (found.family or "").isdigit():
        return None
    return indices_of(found.indices)
