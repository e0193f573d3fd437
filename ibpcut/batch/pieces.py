"""A piece of work as a file that can tell whether it is whole, and whose it is."""

import os
import struct
import zlib
from contextlib import suppress
from typing import NamedTuple

ENDING, UNFINISHED = ".piece", ".unfinished-piece"

_MAGIC = b"ibpcut\x00\x01"
_HEADER = struct.Struct("<8s8s8sQI")  # magic, stamp, spare, length, checksum
_SPARE = bytes(8)  # version 1 has a digest of the engine there


class Piece(NamedTuple):
    stamp: bytes
    content: bytes


def write_piece(folder: str, name: str, piece: Piece) -> None:
    """Does not wait for the disk: if the machine dies first, the checksum shows it."""
    header = _HEADER.pack(_MAGIC, piece.stamp, _SPARE, len(piece.content), _checksum(name, piece, _SPARE))
    write_whole(os.path.join(folder, name + ENDING), header, piece.content)


def read_piece(folder: str, name: str) -> Piece | None:
    """None if it is damaged."""
    with open(os.path.join(folder, name + ENDING), "rb") as file:
        header = file.read(_HEADER.size)
        if len(header) < _HEADER.size:
            return None
        magic, stamp, spare, length, checksum = _HEADER.unpack(header)
        if magic != _MAGIC or length != os.fstat(file.fileno()).st_size - _HEADER.size:
            return None
        piece = Piece(stamp, file.read(length))
    return piece if checksum == _checksum(name, piece, spare) else None


def write_whole(path: str, *parts: bytes) -> None:
    temporary = f"{path}.{os.urandom(4).hex()}{UNFINISHED}"
    try:
        with open(temporary, "xb") as file:
            file.writelines(parts)
        os.replace(temporary, path)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def flush_to_disk(path: str) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _checksum(name: str, piece: Piece, spare: bytes) -> int:
    # A CRC keeps up with the disk and releases the interpreter's lock. It guards against accidents only;
    # behind it stands the check of the finished table.
    return zlib.crc32(piece.content, zlib.crc32(piece.stamp + spare + os.fsencode(name)))
