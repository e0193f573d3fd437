"""Walks through a JSON text of any size and layout, holding one value at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

_BLOCK = 1 << 20
_LONGEST_LINE = 1 << 26
_SPACE = re.compile(r"[ \t\r\n]*")
# A fault this near the end of what has been read may be only a word or a number cut in two.
_MARGIN = 8


class JsonError(Exception):
    def __init__(self, cause: str, line: int, truncated: bool) -> None:
        super().__init__(cause)
        self.line = line
        self.truncated = truncated


class JsonStream:
    def __init__(self, stream: TextIO, block: int = _BLOCK) -> None:
        self._stream = stream
        self._block = block
        self._decoder = json.JSONDecoder()
        self._text = ""
        self._at = 0
        self._value_start = 0
        self._lines_dropped = 0

    @property
    def line(self) -> int:
        """Where the last value began."""
        return self._line_at(self._value_start)

    def peek(self) -> str:
        """The next character that is not a space; empty at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                at_end = error.pos >= len(self._text) - _MARGIN or error.msg.startswith("Unterminated")
                if not at_end or not self._read_more():
                    raise JsonError(error.msg.removesuffix(" at"), self._line_at(error.pos), at_end) from None
            except (RecursionError, ValueError):
                cause = "a value is nested too deeply, or a number is too long"
                raise JsonError(cause, self._line_at(self._at), False) from None
            else:
                if end < len(self._text) - _MARGIN or self._text[end - 1] in '"]}' or not self._read_more():
                    self._value_start, self._at = self._at, end
                    return value

    def keys(self) -> Iterator[str]:
        """The keys of the object that comes next. The caller reads each one's value."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._unexpected("a key in double quotes")
            key = self.value()
            self._take(":")
            yield key

    def items(self) -> Iterator[Any]:
        """The values of the list that comes next."""
        return (self.value() for _ in self._members("[", "]"))

    def end(self) -> None:
        if self.peek():
            raise self._unexpected("the end of the file")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() == closing:
            self._take(closing)
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def _take(self, allowed: str) -> str:
        found = self.peek()
        if not found or found not in allowed:
            raise self._unexpected(" or ".join(map(repr, allowed)))
        self._at += 1
        return found

    def _unexpected(self, expected: str) -> JsonError:
        return JsonError(f"expected {expected}", self._line_at(self._at), not self.peek())

    def _line_at(self, position: int) -> int:
        return 1 + self._lines_dropped + self._text.count("\n", 0, position)

    def _read_more(self) -> bool:
        # Doubling keeps a huge value linear; ending at a line's end parses most values only once.
        more = self._stream.read(max(self._block, len(self._text) - self._at))
        if not more:
            return False
        self._lines_dropped += _line_ends(self._text, self._at)
        rest_of_line = self._stream.readline(self._block * _LONGEST_LINE // _BLOCK)
        self._text = "".join([self._text[self._at :], more, rest_of_line])
        self._at = self._value_start = 0
        return True


def _line_ends(text: str, end: int) -> int:
    """Where lines are long, finding each end is several times quicker than counting."""
    at = 0
    for count in range(end // 1000):
        if not (at := text.find("\n", at, end) + 1):
            return count
    return end // 1000 + text.count("\n", at, end)
