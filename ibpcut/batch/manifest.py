"""The file that says whose pieces a work directory holds."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ibpcut.errors import InputError

FORMAT, VERSION = "ibpcut-workdir", 2
_MOST_BYTES = 1 << 16


@dataclass(frozen=True)
class Manifest:
    version: int
    problem: dict[str, str]

    @classmethod
    def current(cls, identity: Mapping[str, str]) -> "Manifest":
        return cls(VERSION, dict(identity))

    @property
    def stamp(self) -> bytes:
        """What each piece carries."""
        return _digest(self.problem)

    def differences(self, other: "Manifest") -> list[str]:
        """The ways in which the two problems differ."""
        names = self.problem | other.problem
        return [name for name in names if self.problem.get(name) != other.problem.get(name)]

    def encoded(self) -> bytes:
        fields = {"format": FORMAT, **asdict(self)}
        return json.dumps(fields | {"checksum": _digest(fields).hex()}, indent=1).encode() + b"\n"


def read_manifest(path: str) -> Manifest | None:
    """None if it is missing or damaged."""
    try:
        with open(path, "rb") as file:
            fields = json.loads(file.read(_MOST_BYTES))
    except (FileNotFoundError, ValueError, RecursionError):
        return None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        return None
    # Before the checksum, which a later version may compute in another way.
    if isinstance(version := fields.get("version"), int) and version > VERSION:
        raise InputError(
            f"{path}: the work directory has format version {version}, and this ibpcut knows only {VERSION}\n"
            "Go on with the newer ibpcut that wrote it, or give --workdir another directory."
        )
    if fields.pop("checksum", None) != _digest(fields).hex():
        return None
    try:
        return Manifest(fields["version"], dict(fields["problem"]))
    except (KeyError, TypeError, ValueError):
        return None


def _digest(value: Any) -> bytes:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).digest()[:8]
