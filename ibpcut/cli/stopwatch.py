"""The times of a command's stages, and the report that --stats writes."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ibpcut.cli.display import duration
from ibpcut.machine import peak_memory
from ibpcut.progress import Progress

if TYPE_CHECKING:
    from ibpcut.basis.basis import Basis


class Stopwatch:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._start = time.perf_counter()
        self._stages: dict[str, float] = {}

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self._stages[name] = round(time.perf_counter() - start, 4)
        self._progress.detail(f"stage {name}: {duration(self._stages[name])}")

    def report(self, stats: Mapping[str, Any], basis: Basis) -> list[str]:
        """The computation's own figures, with the stages before it and the last one."""
        *before, last = self._stages.items()
        report = {
            **stats,
            "stages": dict([*before, *stats.get("stages", {}).items(), last]),
            "sectors": basis.certification(),
            "total_seconds": round(time.perf_counter() - self._start, 4),
            "peak_memory_bytes": peak_memory(),
        }
        return [json.dumps(report, indent=1), "\n"]
