"""Where a reconstruction runs and what it keeps: by default this process's threads, and nothing."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ibpcut.kernel import Grid, Program, Sampler
from ibpcut.threads import Threads

_Result = TypeVar("_Result")


class GridPlan(NamedTuple):
    """The arguments of a Grid, which can travel to another machine."""

    variables: int
    inner: bool
    groups: tuple[int, ...]
    unknowns: list[tuple[int, int, tuple[int, ...], bytes, bytes]]


@dataclass(frozen=True)
class Round:
    """The sampling of a batch's open unknowns modulo one prime. Any machine gets the same samples from it."""

    plan: GridPlan
    open: list[int]
    prime: int
    seed: int

    def sampler(self, program: Program, grid: Grid) -> Sampler:
        return Sampler(program, grid, self.open, self.prime, self.seed)


Sampling = Callable[[Round, Sampler, int, int], Future[bytes]]
"""Starts on the blocks first <= b < last of a round, whose sampler in this process is given too."""


class Workers:
    """Runs the work on local threads. A subclass sends `run` and `sampling` elsewhere."""

    are_local = True

    def __init__(self, threads: Threads) -> None:
        self.threads = threads

    @property
    def count(self) -> int:
        """How many calls can be under way at a time."""
        return self.threads.count

    def share(self, calls: int) -> int:
        """The threads that each may start, if so many calls are under way."""
        return max(1, self.threads.count // max(1, calls))

    def run(self, work: Callable[..., _Result], *arguments: Any) -> Future[_Result]:
        """The function, its arguments and its result can be pickled."""
        return self.threads.submit(work, *arguments)

    @contextmanager
    def sampling(self, program: Program) -> Iterator[Sampling]:
        yield lambda _, sampler, first, last: self.threads.submit(sampler.sample, first, last)

    @contextmanager
    def calling(self, work: Callable[..., _Result]) -> Iterator[Callable[..., Future[_Result]]]:
        """Like `run`, for many calls of a function that is too large to send with each."""
        yield partial(self.threads.submit, work)


class Checkpoints:
    """Keeps nothing. A subclass keeps pieces of work by name, so that a later run can go on from them.

    Names consist of letters, digits, "_", "-" and ".". Any thread may call the methods.
    """

    keeps = False
    patience = 10.0
    """Unfinished work is kept only once it has taken this many seconds."""

    def load(self, name: str) -> bytes | None:
        """None if the piece is missing or damaged."""
        return None

    def save(self, name: str, piece: bytes) -> None:
        """Whole or not at all."""

    def discard(self, prefix: str) -> None:
        """Forgets all pieces whose names begin so."""
