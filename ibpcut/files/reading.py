"""The one place where bytes become text, however the file was saved."""

import codecs
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from ibpcut.errors import InputError
from ibpcut.limits import MAX_FILE_BYTES

_CHUNK = 1 << 20
_GZIP = b"\x1f\x8b"
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def display_name(path: str) -> str:
    """The file's name in messages."""
    return "<stdin>" if path == "-" else path


def line_of(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def place_of(source: str, text: str, position: int) -> str:
    """With the line and the column."""
    column = position - text.rfind("\n", 0, position)
    return f"{source}:{line_of(text, position)}:{column}"


def read_text(path: str, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file, or of stdin for "-", with "\\n" for every kind of line end."""
    name = display_name(path)
    try:
        if path == "-":
            if sys.stdin is None:
                raise InputError(f"{name}: standard input is closed\nGive the name of a file instead of -.")
            data = _read_bytes(sys.stdin.buffer, name, limit)
        else:
            with open(path, "rb") as stream:
                data = _read_bytes(stream, name, limit)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file\nCheck the path and the working directory.") from None
    except IsADirectoryError:
        raise InputError(f"{name}: is a directory\nGive the path of a file.") from None
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{name}: cannot be read: {cause}\nCheck the path and its permissions.") from None
    return _decode(data, name)


def _read_bytes(stream: BinaryIO, name: str, limit: int) -> bytes:
    chunk = stream.read(_CHUNK)
    if chunk.startswith(_GZIP):
        if stream.seekable():
            # Measure first, so that a small archive of an enormous text is refused in little memory.
            start = stream.tell()
            size = 0
            for piece in _inflate(chunk, stream, name):
                size += len(piece)
                _check_size(size, name, limit)
            stream.seek(start)
        pieces = _inflate(chunk, stream, name)
    else:
        if stream.seekable() and isinstance(stream, io.BufferedReader):
            _check_size(os.fstat(stream.fileno()).st_size, name, limit)
        pieces = _chunks(chunk, stream)
    data = io.BytesIO()
    for piece in pieces:
        data.write(piece)
        _check_size(data.tell(), name, limit)
    return data.getvalue()


def _chunks(chunk: bytes, stream: BinaryIO) -> Iterator[bytes]:
    while chunk:
        yield chunk
        # A short read is the end; asking again would make a terminal wait for a second Ctrl-D.
        chunk = stream.read(_CHUNK) if len(chunk) == _CHUNK else b""


def _inflate(first: bytes, stream: BinaryIO, name: str) -> Iterator[bytes]:
    """The gzip module cannot start from bytes that were already taken from a pipe."""
    inflater = zlib.decompressobj(wbits=31)
    try:
        for chunk in _chunks(first, stream):
            while chunk:
                if inflater.eof:
                    inflater = zlib.decompressobj(wbits=31)
                yield inflater.decompress(chunk, _CHUNK)
                chunk = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
        yield inflater.flush()
    except zlib.error:
        raise InputError(f"{name}: the gzip data are damaged\nCopy or write the file again.") from None
    if not inflater.eof:
        raise InputError(f"{name}: the gzip data are truncated\nCopy or write the file again.")


def _check_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        unit, shift = ("GiB", 30) if limit >> 30 else ("MiB", 20) if limit >> 20 else ("KiB", 10)
        raise InputError(
            f"{name}: larger than the limit of {limit / (1 << shift):g} {unit} for this kind of file\n"
            "Check that it is the right file, or split it."
        )


def _decode(data: bytes, name: str) -> str:
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name}: damaged or truncated {encoding} text\nSave it as UTF-8.") from None
        text = "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))
    if "\0" in text:
        raise InputError(f"{name}: not a text file\nGive a plain text file, which may be gzipped.")
    # Marks also turn up in the middle, where files were concatenated; Ctrl-Z ends old DOS files.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if "\x1b" in text:  # colours, in what was captured from a terminal
        text = re.sub(r"\x1b\[[0-9;]*m", "", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if odd > len(head) / 4 and even < odd / 4:
        return "utf-16-le"
    if even > len(head) / 4 and odd < even / 4:
        return "utf-16-be"
    return None


def _decode_line(line: bytes) -> str:
    """Line by line, because a Latin-1 comment may sit in a file that is otherwise UTF-8."""
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
