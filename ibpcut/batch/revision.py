"""Which engine this is.

A work directory's scratch and the tasks for workers depend on how the engine splits its work. A number
raised by hand would be forgotten some day, so the revision is a digest of the code itself.
"""

import hashlib
import sys
from functools import cache
from pathlib import Path

from ibpcut.kernel import _native

_ENGINE = ("algebra", "basis", "batch", "family", "identities", "kernel", "reduction")
_DIGITS = 12


@cache
def source_revision() -> str:
    """The same on every machine that has this release, wherever it was built."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for name in _ENGINE:
        for file in sorted((package / name).rglob("[!.]*.py")):
            digest.update(f"{file.relative_to(package).as_posix()}\0".encode() + file.read_bytes())
    return digest.hexdigest()[:_DIGITS]


@cache
def engine_revision() -> str:
    """Covers the compiled kernel too, whose sources an installation does not have, and the byte order."""
    kernel = Path(_native.__file__).read_bytes()
    return hashlib.sha256(f"{source_revision()} {sys.byteorder}".encode() + kernel).hexdigest()[:_DIGITS]
