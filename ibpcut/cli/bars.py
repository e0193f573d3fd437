"""Progress bars on a terminal."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich import progress
from rich.console import Console
from rich.text import Text

from ibpcut.cli.display import SHOW_CURSOR, Log, duration, time_left


class Bars(Log):
    """The bars exist only while a task runs, so they never mix with results on the same terminal."""

    def __init__(self, verbosity: int) -> None:
        super().__init__(verbosity)
        self._bars: progress.Progress | None = None

    @contextmanager
    def task(self, name: str, total: float) -> Iterator[Callable[[float], None]]:
        start = self._clock()
        with self._lock:
            bars = self._bars = self._bars or _new_bars()
            bar = bars.add_task(name, total=total or None)
            bars.start()

        def advance(amount: float) -> None:
            with suppress(KeyError):  # a thread may report after its task has ended
                bars.advance(bar, amount)

        try:
            yield advance
        finally:
            with self._lock:
                bars.remove_task(bar)
                if not bars.task_ids:
                    bars.stop()
                    self._bars = None
        self.detail(f"{name}: took {duration(self._clock() - start)}")

    def show(self, text: str) -> None:
        with self._lock:
            if self._bars is None:
                super().show(text)
            else:
                self._bars.console.print(text, markup=False, emoji=False, highlight=False, soft_wrap=True)

    def abandon(self) -> None:
        if self._bars is not None:
            self._bars.console.quiet = True
            with suppress(OSError):
                os.write(2, SHOW_CURSOR)


class _TimeLeft(progress.ProgressColumn):
    """The same estimate as in a log. Rich's own follows the last seconds, in which one long call may run."""

    def render(self, task: progress.Task) -> Text:
        left = time_left(task.total or 0, task.completed, task.elapsed or 0)
        return Text("" if left is None else f"about {duration(left)} left", "progress.remaining")


def _new_bars() -> progress.Progress:
    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        _TimeLeft(),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=5,
        redirect_stdout=False,
        redirect_stderr=False,
    )
