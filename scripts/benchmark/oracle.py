"""An independent Laporta solver, outside this repository: the unit of time, and a judge of tables."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from measure import note
from problems import Problem

SECONDS_BETWEEN_YARDSTICKS = 60


class Oracle:
    def __init__(self, path: Path) -> None:
        self._command = [sys.executable, str(path)]
        self._yardsticks: list[float] = []
        self._measured_at = 0.0

    def keep_time(self) -> None:
        """A machine's speed drifts, so the yardstick is taken again during a long run."""
        if self._yardsticks and time.monotonic() - self._measured_at < SECONDS_BETWEEN_YARDSTICKS:
            return
        self.measure()

    def measure(self) -> float:
        done = subprocess.run([*self._command, "yardstick"], stdout=subprocess.PIPE, text=True)
        if done.returncode:
            sys.exit(f"{self._command[-1]} could not measure the yardstick")
        self._yardsticks.append(float(done.stdout))
        self._measured_at = time.monotonic()
        note(f"yardstick: {self._yardsticks[-1]:.3f} s")
        return self._yardsticks[-1]

    @property
    def yardstick(self) -> float:
        return statistics.median(self._yardsticks)

    def accepts(self, problem: Problem, table: Path, sample: int) -> bool:
        arguments = ["check", str(problem.topology), str(table), *problem.request, "--sample", str(sample)]
        done = subprocess.run([*self._command, *arguments], stdout=subprocess.PIPE, text=True)
        note(f"{problem.name}, oracle: {done.stdout.strip()}")
        return done.returncode == 0
