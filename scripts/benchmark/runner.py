"""Runs of ibpcut, each in an empty directory so that none gains from an earlier one."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from measure import MEGABYTE, Cost, RunFailed, measure, note
from problems import Problem


class Output(NamedTuple):
    rules: int
    megabytes: float
    digest: str


def describe(table: Path) -> Output:
    key, rules, tail, digest = b'"integral"', 0, b"", hashlib.sha256()
    with table.open("rb") as file:
        while block := file.read(MEGABYTE):
            digest.update(block)
            rules += (tail + block).count(key)
            tail = block[1 - len(key) :]
    return Output(rules, table.stat().st_size / MEGABYTE, digest.hexdigest())


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ibpcut-bench-") as directory:
        yield Path(directory)


@dataclass(frozen=True)
class Runner:
    ibpcut: tuple[str, ...]
    threads: int
    repeat: int
    timeout: float | None
    keep: Path | None

    def run(self, label: str, arguments: list[str | Path], directory: Path) -> Cost:
        cost = measure([*self.ibpcut, *arguments], directory, self.timeout)
        note(f"{label}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB")
        return cost

    def reduce(self, problem: Problem, table: Path, *options: str, threads: int | None = None) -> Cost:
        threads = threads or self.threads
        arguments: list[str | Path] = ["reduce", problem.topology, *problem.request, *problem.basis, *options]
        arguments += ["-j", str(threads), "-o", table]
        stats = table.with_suffix(".stats.json")
        if self.keep:
            arguments += ["--stats", stats]
        cost = self.run(" ".join([problem.name, *options, f"-j {threads}"]), arguments, table.parent)
        if self.keep:
            self.keep.mkdir(parents=True, exist_ok=True)
            for path in table, stats:
                shutil.copy(path, self.keep)
        return cost

    def cuts(self, problem: Problem, directory: Path) -> list[str]:
        command = [*self.ibpcut, "cuts", "-q", str(problem.topology), *problem.basis]
        done = subprocess.run(command, cwd=directory, stdout=subprocess.PIPE, text=True)
        if done.returncode:
            raise RunFailed(f"`cuts` failed with status {done.returncode}")
        return done.stdout.split()
