"""The time and the peak memory of a whole process."""

import os
import signal
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

MEGABYTE = 2**20
RSS_UNIT = 1 if sys.platform == "darwin" else 1024

Command = Sequence[str | Path]


class RunFailed(Exception):
    """The message fits in a cell of the report."""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def median(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def measure(command: Command, directory: Path, timeout: float | None) -> Cost:
    """Run in `directory`, where the output goes to the file `log`.

    A child's peak memory starts at its parent's, so this process must never load a table.
    """
    log = directory / "log"
    with log.open("w") as output:
        start = time.perf_counter()
        child = subprocess.Popen(
            command, cwd=directory, stdin=subprocess.DEVNULL, stdout=output, stderr=output, process_group=0
        )

    def stop() -> None:
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)

    alarm = threading.Timer(timeout or threading.TIMEOUT_MAX, stop)
    try:
        alarm.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    except BaseException:
        stop()
        child.wait()
        raise
    finally:
        alarm.cancel()
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode and timeout and seconds >= timeout:
        raise RunFailed(f"stopped at {timeout:g} s")
    if child.returncode:
        note("\n".join(log.read_text(errors="replace").splitlines()[-10:]))
        raise RunFailed(f"failed with status {child.returncode}")
    return Cost(seconds, usage.ru_maxrss * RSS_UNIT / MEGABYTE)
