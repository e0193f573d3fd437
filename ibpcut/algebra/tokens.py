"""Cuts users' formulas into tokens, as they are typed or pasted from a paper."""

import re
import unicodedata
from typing import NamedTuple

from ibpcut.errors import InputError


class ExpressionError(InputError):
    """The cause and the remedy; the caller adds the file, and the line from `position`."""

    def __init__(self, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.position = position


class Token(NamedTuple):
    kind: str  # "number", "name", "superscript", "end", or the operator itself
    text: str
    start: int
    end: int


# One character for one, so that positions stay those of the original text.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d", "-")
    | dict.fromkeys("\u00b7\u22c5\u2219\u2022\u00d7\u2217\u2062", "*")
    | dict.fromkeys("\u2044\u2215\u00f7", "/")
    | dict.fromkeys("\u00a0\u202f\u205f\u2060\u3000", " ")
    | dict.fromkeys(map(chr, range(0x2000, 0x2010)), " ")
    | {"\u02c6": "^"}
    | {chr(0x2080 + digit): str(digit) for digit in range(10)}
    | {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width ASCII
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")

# Mathematica and FORM break long numbers and names with a backslash at the end of the line.
_BREAK = r"\\\n[ \t]*+"
_DIGITS = rf"[0-9]++(?:{_BREAK}[0-9]++)*+"
_TOKEN = re.compile(
    rf"""(?:\s++|\\\n)*+(?:
      (?P<name>[A-Za-z_]\w*+(?:{_BREAK}\w++)*+)
    | (?P<number>(?:{_DIGITS}(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][-+]?[0-9]++)?)
    | (?P<operator>\*\*|[-+*/^().,\[\]])
    | (?P<superscript>[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]++)
    | (?P<end>\Z)
    | (?P<other>.))""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)


def plain_characters(text: str) -> str:
    """The text with typographic minus signs, dots, spaces and subscripts in ASCII; equally long."""
    return text if text.isascii() else text.translate(_LOOKALIKES)


def quote(text: str, width: int = 60) -> str:
    """A piece of the user's text for a message: short, on one line and harmless to a terminal."""
    shown = " ".join(text[: 4 * width].split())
    if len(shown) > width or len(text) > 4 * width:
        shown = shown[: width - 3] + "..."
    return "'" + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown) + "'"


def next_token(text: str, position: int) -> Token:
    match = _TOKEN.match(text, position)
    assert match is not None and match.lastgroup is not None
    kind = match.lastgroup
    word = match[kind]
    if kind == "operator":
        kind = "^" if word == "**" else word
    elif kind == "superscript":
        word = word.translate(_SUPERSCRIPTS)
    elif kind == "other":
        raise ExpressionError(_stray_character(word), match.end() - 1)
    elif "\\" in word:
        word = re.sub(_BREAK, "", word)
    return Token(kind, word, match.start(match.lastgroup), match.end())


def _stray_character(character: str) -> str:
    cause = f"unexpected character {quote(character)}"
    if not character.isascii() or not character.isprintable():
        cause += f" (U+{ord(character):04X} {unicodedata.name(character, 'unnamed').lower()})"
    if character == "#":
        return f"{cause}\nPut a space before a comment."
    if character.isalpha():
        return f"{cause}\nWrite names in ASCII letters, such as mu or lambda."
    return f"{cause}\nExpressions consist of numbers, names and + - * / ^ ( )."
