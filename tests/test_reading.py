"""Bytes become the same text however they were saved."""

import gzip

import pytest

from ibpcut.errors import InputError
from ibpcut.files.reading import read_text

TEXT = "# Schrödinger\nm²: 1\n"


@pytest.fixture
def read(tmp_path):
    def read(data, *limit):
        (tmp_path / "file").write_bytes(data)
        return read_text(str(tmp_path / "file"), *limit)

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, end):
    data = TEXT.replace("\n", end).encode(encoding)
    assert read(data) == TEXT
    assert read(gzip.compress(data)) == TEXT


def test_a_latin1_line_does_not_spoil_the_utf8_ones(read):
    assert read("# é\n".encode("latin-1") + "−1\n".encode()) == "# é\n−1\n"


def test_concatenated_and_large_archives(read):
    assert read(gzip.compress(b"a" * 5_000_000) + gzip.compress(b"b")) == "a" * 5_000_000 + "b"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (gzip.compress(b"abc" * 100, mtime=0)[:-6], "truncated"),
        (b"\x1f\x8b" + b"x" * 30, "damaged"),
        (TEXT.encode("utf-16")[:-1], "damaged or truncated utf-16"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", "not a text file"),
        (b"x" * 2049, "limit of 2 KiB"),
        (gzip.compress(b"x" * 2049, mtime=0), "limit of 2 KiB"),
    ],
    ids=["truncated", "damaged", "half a character", "binary", "large", "large inside"],
)
def test_refusals(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read(data, 2048)


def test_missing_files_and_directories(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(str(tmp_path / "absent"))
    with pytest.raises(InputError, match="is a directory"):
        read_text(str(tmp_path))
