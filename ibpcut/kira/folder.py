"""The files that a job writes. All lie below its folder, and none replaces one of Kira's without a copy."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from typing import Any

from ibpcut.errors import InputError
from ibpcut.files.writing import Output
from ibpcut.progress import Progress

OWN = os.path.join("results", "ibpcut.db")
"""What later jobs need, as kira.db has it for Kira."""

COPY = ".before-ibpcut"
_WRITTEN = "written.json"


class Folder:
    def __init__(
        self, root: str, alt_dir: str, place: str, output: Callable[[str], Output], progress: Progress
    ) -> None:
        self._root, self._place, self._output, self._progress = (
            os.path.realpath(root),
            place,
            output,
            progress,
        )
        self.base = os.path.normpath(os.path.join(root, alt_dir))
        self.own = self.inside(OWN)

    def inside(self, *parts: str) -> str:
        path = os.path.normpath(os.path.join(self.base, *parts))
        if "\0" in path or os.path.commonpath([self._root, os.path.realpath(path)]) != self._root:
            raise InputError(
                f"{self._place}: {path!r} lies outside the job's folder, where ibpcut writes nothing\n"
                "Check alt_dir and the links on that path, or move the whole folder."
            )
        return path

    def load(self, name: str) -> Any:
        """One of ibpcut's own JSON files; None if it is missing or damaged."""
        with suppress(OSError, ValueError), open(os.path.join(self.own, name), "rb") as file:
            return json.load(file)
        return None

    def save(self, name: str, chunks: Iterable[str]) -> None:
        os.makedirs(self.own, exist_ok=True)
        self._output(self.inside(OWN, name)).write(chunks)

    def write(self, chunks: Iterable[str], *parts: str) -> str:
        path, written = self.inside(*parts), self.load(_WRITTEN) or {}
        os.makedirs(os.path.dirname(path), exist_ok=True)
        key = os.path.join(*parts)
        if os.path.isfile(path) and written.get(key) != _digest(path):
            self._keep(path)
        self._output(path).write(chunks)
        self.save(_WRITTEN, [json.dumps(written | {key: _digest(path)}, indent=1)])
        return path

    def _keep(self, path: str) -> None:
        for copy in (path + COPY + f".{k}" * (k > 1) for k in count(1)):
            if not os.path.lexists(copy):
                with open(path, "rb") as file:
                    self._output(copy).write_bytes(iter(lambda: file.read(1 << 20), b""))
                return self._progress.message(f"Kept the earlier {path} as {os.path.basename(copy)}.")
            if os.path.isfile(copy) and _digest(copy) == _digest(path):
                return None


def _digest(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
