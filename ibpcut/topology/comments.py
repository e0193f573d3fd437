"""Takes the comments of Kira, Mathematica and FORM out of a list of integrals or an amplitude."""

import re
from collections.abc import Callable, Collection, Iterator

from ibpcut.algebra.tokens import plain_characters

# A "#" after an operator is Mathematica's slot, as in Root[1 + #1^2 &, 1]. #REF! is a spreadsheet's
# failed cell, which must not hide its row.
_COMMENT = re.compile(
    r"(?P<slot>[-+*/^(\[] ?#(?=[0-9^&]| ?[-+*/&\]])|#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!))"
    r"|(?P<line>#.*)|(?P<open>\(\*)|(?P<star>^\*|(?<=;) *+\*)",
    re.MULTILINE,
)
_COMMENT_BRACKET = re.compile(r"\(\*|\*\)")
_BROKEN_WORD = re.compile(r"(?:\\\n[ \t]*+\w*+)++[\[(]?")
_REST_OF_LINE = re.compile(r".*")
_OPERAND = re.compile(r"[ \t]*+-?[\w(]|\*[\w(]")
_PROSE = re.compile(r"[ \t]++[A-Za-z][\w']*+[:,]?[ \t]++\w[\w \t.,:'!?]*+")
_BULLET = re.compile(r"(?:[ \t]++|\*)?\w*+[\[({].*")  # or emphasis, in Markdown

Doubt = Callable[[int, bool], None]
"""Hears of a line that could be a comment or a factor: its number, and whether it was taken as a comment."""


def without_comments(text: str, families: Collection[str], doubt: Doubt | None = None) -> str:
    """Plain ASCII signs, no comments and no words broken by a backslash; the same lines."""
    text = plain_characters(text)
    if "#" in text or "(*" in text or re.search(r"(?m)^\*|; *\*", text):
        text = "".join(_between_comments(text, _Stars(text, families, doubt)))
    return _BROKEN_WORD.sub(_joined, text) if "\\\n" in text else text


class _Stars:
    """A line that begins with * is a comment in FORM. Elsewhere it may go on with a product."""

    def __init__(self, text: str, families: Collection[str], doubt: Doubt | None) -> None:
        self._text, self._families, self._doubt = text, families, doubt
        self._is_form: bool | None = None
        self._line, self._counted = 1, 0

    def is_comment(self, rest: str, position: int, before: str) -> bool:
        """`rest` follows the star, and `before` is the last character that counts."""
        if self._is_form is None:
            names = "|".join(map(re.escape, self._families))
            integral = rf"(?m)^(?!\*).*?(?<!\w)(?:{names})\(\s*+[-+]?\s*+[0-9]"
            self._is_form = re.search(integral, self._text) is not None
        if not _OPERAND.match(rest):
            return True
        if not (before.isalnum() or before in ("_", ")", "]", "}")):
            return self._is_form or not _BULLET.fullmatch(rest)
        comment = self._is_form or _PROSE.fullmatch(rest) is not None
        if self._doubt is not None and not (self._is_form and rest[0].isspace()):
            self._line += self._text.count("\n", self._counted, position)
            self._counted = position
            self._doubt(self._line, comment)
        return comment


def _between_comments(text: str, stars: _Stars) -> Iterator[str]:
    kept = position = 0
    before = ""
    while match := _COMMENT.search(text, position):
        before = text[position : match.start()].rstrip()[-1:] or before
        position = match.end()
        if match["slot"]:
            continue
        if match["star"]:
            rest = _REST_OF_LINE.match(text, position)
            assert rest is not None
            if not stars.is_comment(rest[0], position, before):
                continue
            position = rest.end()
        elif match["open"]:
            depth = 1  # Mathematica's comments nest
            while depth and (bracket := _COMMENT_BRACKET.search(text, position)):
                depth += 1 if bracket[0] == "(*" else -1
                position = bracket.end()
            if depth:
                break  # never closed, so it hides nothing
        yield text[kept : match.start()] + (blanked(text[match.start() : position]) if match["open"] else " ")
        kept = position
    yield text[kept:]


def _joined(match: re.Match[str]) -> str:
    return "".join(match[0].replace("\\", "").split()) + blanked(match[0][match[0].index("\n") :])


def blanked(text: str) -> str:
    """White space after which the line and the column are the same."""
    return "\n" * text.count("\n") + " " * len(text.rpartition("\n")[2])
