"""What one command holds of the outside world: stdin, stderr and its output files."""

import os
import sys

from ibpcut.cli.display import NORMAL, QUIET, SHOW_CURSOR, Log
from ibpcut.errors import InputError
from ibpcut.files.writing import Output
from ibpcut.kernel import tidy_after_signal


class Invocation:
    def __init__(self) -> None:
        self.verbosity = NORMAL
        self._log: Log | None = None
        self._outputs: list[Output] = []

    @property
    def progress(self) -> Log:
        if self._log is None:
            if self.verbosity > QUIET and _on_terminal():
                from ibpcut.cli.bars import Bars

                self._log = Bars(self.verbosity)
            else:
                self._log = Log(self.verbosity)
        return self._log

    def output(self, path: str | None) -> Output:
        output = Output(path)
        for other in self._outputs:
            if (other.file or other.name) == (output.file or output.name) != os.devnull:
                raise InputError(
                    f"{output.name}: two results would be written there\nGive each its own file."
                )
        self._outputs.append(output)
        drafts = [os.fsencode(each.draft) for each in self._outputs if each.draft]
        tidy_after_signal(drafts, SHOW_CURSOR if _on_terminal() else b"")
        return output

    def only_output(self, path: str) -> Output:
        """For a command that writes many files, each finished before the next is begun."""
        self._outputs.clear()
        return self.output(path)

    def abandon(self) -> None:
        """Tidies up before the process ends at once. Safe in a signal handler."""
        for output in self._outputs:
            output.discard()
        if self._log is not None:
            self._log.abandon()


def check_one_stdin(*paths: str | None) -> None:
    if paths.count("-") > 1:
        raise InputError(
            "stdin: it can feed only one input, but two would be read from it\nPut one in a file."
        )


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
