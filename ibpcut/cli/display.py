"""Messages and progress on stderr, as plain lines for a log."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from ibpcut.progress import Progress, Steps

QUIET, NORMAL, VERBOSE = range(3)

SHOW_CURSOR = b"\r\x1b[2K\x1b[?25h"
_SHORTEST_PAUSE = 10.0
_LONGEST_PAUSE = 600.0
_TICK = 0.5
_SETTLING = 5.0  # seconds, after which a task's speed means something


@dataclass(eq=False)
class _Task:
    name: str
    total: float
    start: float
    done: float = 0.0

    def left(self, now: float) -> float | None:
        return time_left(self.total, self.done, now - self.start)

    def state(self, now: float) -> str:
        if (left := self.left(now)) is not None:
            return f"{int(100 * self.done / self.total)}% done, about {duration(left)} left"
        running = f"running for {duration(now - self.start)}"
        return (
            f"{self.done:.0f} of {self.total} done, {running}" if isinstance(self.total, Steps) else running
        )


def time_left(total: float, done: float, seconds: float) -> float | None:
    """None where it would be a wild guess."""
    if isinstance(total, Steps) or not 0 < done < total or seconds < _SETTLING:
        return None
    return seconds * (total - done) / done


class Log(Progress):
    """Progress lines come ever more rarely, so that a run of days leaves a log that can be read."""

    def __init__(self, verbosity: int = NORMAL, clock: Callable[[], float] = time.monotonic) -> None:
        self.verbosity = verbosity
        self._clock = clock
        self._start = self._last_report = clock()
        self._lock = threading.RLock()
        self._tasks: list[_Task] = []

    def warning(self, text: str) -> None:
        self.show(labelled("warning", text))

    def message(self, text: str) -> None:
        if self.verbosity >= NORMAL:
            self.show(text)

    def detail(self, text: str) -> None:
        if self.verbosity >= VERBOSE:
            self.show(f"[{self._clock() - self._start:8.2f} s] {text}")

    @contextmanager
    def task(self, name: str, total: float) -> Iterator[Callable[[float], None]]:
        task, ended = _Task(name, total, self._clock()), threading.Event()

        def advance(amount: float) -> None:
            with self._lock:
                task.done += amount
                self._report()

        def tick() -> None:
            while not ended.wait(_TICK):
                with self._lock:
                    self._report()

        with self._lock:
            if not self._tasks and self.verbosity >= NORMAL:
                threading.Thread(target=tick, name="progress", daemon=True).start()
            self._tasks.append(task)
        try:
            yield advance
        finally:
            ended.set()
            with self._lock:
                self._tasks.remove(task)
        self.detail(f"{name}: took {duration(self._clock() - task.start)}")

    def _report(self) -> None:
        now = self._clock()
        pause = min(max(_SHORTEST_PAUSE, (now - self._start) / 5), _LONGEST_PAUSE)
        running = [t for t in self._tasks if now - t.start >= _SETTLING and not 0 < t.total <= t.done]
        if now - self._last_report < pause or not running:
            return
        self._last_report = now
        task = next((task for task in running if task.left(now) is not None), running[-1])
        self.message(f"{task.name}: {task.state(now)}")

    def show(self, text: str) -> None:
        with self._lock:
            print_line(text)

    def abandon(self) -> None:
        """Leaves the terminal usable when the process ends at once. Safe in a signal handler."""


def print_line(text: str) -> None:
    """A log that cannot be written is no reason to lose the result."""
    if sys.stderr is not None:
        with suppress(OSError):
            sys.stderr.write(text + "\n")
            sys.stderr.flush()


def labelled(label: str, text: str) -> str:
    """Messages quote users' files, whose control characters must not reach the terminal."""
    lines = ["".join(c if c.isprintable() else repr(c)[1:-1] for c in line) for line in text.split("\n")]
    return f"ibpcut: {label}: " + "\n  ".join(lines)


def duration(seconds: float) -> str:
    if seconds < 10:
        return f"{seconds:.1f} s"
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
