"""How the stages tell a user interface what they are doing."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Steps(int):
    """A total whose steps take very unequal times. They are counted, and tell nothing of the time left."""


class Progress:
    """Reports nothing; a user interface overrides the methods. Any thread may call them."""

    def warning(self, text: str) -> None:
        """Something that the user should know even with -q."""

    def message(self, text: str) -> None:
        """One of the few lines of a normal run."""

    def detail(self, text: str) -> None:
        """A line for -v."""

    @contextmanager
    def task(self, name: str, total: float) -> Iterator[Callable[[float], None]]:
        """A piece of work; the function yielded adds to the amount done. Tasks may overlap."""
        yield lambda amount: None


SILENT = Progress()
