"""What a run tells its user ahead: the time left, the size of the result, and what would make it smaller."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from threading import Lock
from typing import Any

from ibpcut.algebra.reconstruction.plan import OPERATIONS_PER_SECOND
from ibpcut.algebra.reconstruction.variables import Factor
from ibpcut.basis.basis import Basis
from ibpcut.progress import Progress
from ibpcut.reduction.forecast import Forecast
from ibpcut.reduction.jobs import Prepared, Task
from ibpcut.reduction.rules import Part

# What --compact saves is found out for tables of this many bytes, if they take so much longer than their
# set-up, and so many seconds beyond.
LARGE, LONGER, BEYOND = 1e8, 2, 6.0
# With so many variables, spurious factors alone can hold up the set-up. It is awaited for so many seconds.
MANY_VARIABLES, PATIENCE = 4, 15.0
COST_OF_BYTE, COST_COMPRESSED = 10, 130  # writing one takes as long as so many multiply-adds


class Meter:
    """Gathers the cost of all jobs, and what is done of it. Nothing is shown before the whole is known."""

    def __init__(self) -> None:
        self.lock, self.left, self._unshown = Lock(), 0.0, 0.0
        self.show: Callable[[float], None] = lambda amount: None

    def expect(self, cost: float) -> None:
        with self.lock:
            self.left += cost
            self._unshown += cost

    def advance(self, amount: float, saved: bool) -> None:
        """Saved work takes no time, and would spoil the estimate. The rest then counts for more."""
        with self.lock:
            shown = 0 if saved else self._unshown * (amount / self.left if self.left > amount else 1)
            self.left -= amount
            self._unshown -= shown
        self.show(shown)


class Outlook:
    def __init__(self, basis: Basis, task: Task, threads: int, progress: Progress) -> None:
        self.meter = Meter()
        self._basis, self._task, self._threads, self._progress = basis, task, threads, progress
        self._forecasts: list[Forecast] = []
        self._began = time.perf_counter()
        self._may_advise = not basis.recipe.compact and basis.preferred < len(basis.masters)

    def add(self, prepared: Prepared) -> float:
        """Returns the job's cost. Any thread may call it."""
        self._forecasts.append(forecast := Forecast.of(prepared, self._task.shape.apart))
        self.meter.expect(forecast.cost)
        return forecast.cost

    def add_saved(self, part: Part) -> None:
        self._forecasts.append(Forecast(table=sum(map(part.texts.length, part.layout.functions))))

    def watch(self, set_ups: Sequence[Future[Any]]) -> None:
        """Gives its advice before their end, if they take long."""
        if self._may_advise and len(self._task.coordinates.variables) >= MANY_VARIABLES:
            done, running = wait(set_ups, PATIENCE, FIRST_EXCEPTION)
            if running and not any(each.exception() for each in done):
                self._tell_saving()

    def announce(self, scratch: str, output: str | None, factors: Iterable[Factor]) -> float:
        """The cost of the writing, once all jobs are set up. ComputationError if there is surely no room."""
        forecast = sum(self._forecasts, Forecast())
        self._forecasts.clear()
        remedies = ["--compact"] * (not self._basis.recipe.compact) + ["--apart"] * (
            not self._task.shape.apart
        )
        forecast.announce(scratch, output, remedies, self._progress)
        if self._may_advise:
            self._advise(forecast, factors)
        return forecast.table * (COST_COMPRESSED if output and output.endswith(".gz") else COST_OF_BYTE)

    def _advise(self, forecast: Forecast, factors: Iterable[Factor]) -> None:
        variables = self._task.coordinates.variables
        is_long = (
            forecast.cost / OPERATIONS_PER_SECOND > LONGER * (time.perf_counter() - self._began) + BEYOND
        )
        if forecast.table > LARGE and is_long and len(variables) > 1:
            self._tell_saving()
        elif any(map(variables.mixes, factors)):
            self._progress.message(
                "Some denominators mix d with the kinematics. With --compact, or the basis of "
                "`ibpcut masters --factorizing` for --prefer, the table would be smaller."
            )

    def _tell_saving(self) -> None:
        from ibpcut.basis.compact.search import saving

        self._may_advise = False
        with self._progress.task("what --compact would save", 0):
            ratio = saving(self._basis, self._task.hardest(self._basis), self._threads)
        if ratio > 1.5:
            self._progress.message(
                f"With --compact the result would be about {ratio:.0f} times smaller, and take less time."
            )
