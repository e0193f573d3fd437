"""The program: its commands, and how each kind of failure ends it."""

import errno
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

import click

from ibpcut.cli import (
    amplitude_command,
    basis_commands,
    diffeq_command,
    evaluate_command,
    kira_command,
    reduce_commands,
    setup_commands,
    table_commands,
)
from ibpcut.cli.display import VERBOSE, labelled, print_line
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.options import examples, verbosity, version
from ibpcut.errors import IbpcutError
from ibpcut.kernel import leave_after_signal
from ibpcut.machine import fit_address_space

_OUT_OF_MEMORY = (
    "out of memory\n"
    "Reduce one cut at a time with --cut (`ibpcut cuts` lists them), fix invariants with --set, or use\n"
    "fewer threads with -j. With --workdir, a run that is stopped goes on from where it was."
)

# How the loader, Python's threads and the kernel's threads say it.
_SIGNS_OF_NO_MEMORY = ("failed to map segment", "can't start new thread", "Resource temporarily unavailable")


class _InOrderOfUse(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InOrderOfUse,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    commands=[
        basis_commands.masters,
        basis_commands.cuts,
        reduce_commands.reduce,
        table_commands.merge,
        table_commands.verify,
        table_commands.convert,
        table_commands.apply,
        amplitude_command.amplitude,
        evaluate_command.evaluate,
        diffeq_command.diffeq,
        kira_command.kira,
        setup_commands.import_,
        basis_commands.syzygies,
        reduce_commands.system,
        basis_commands.draw,
        setup_commands.completion,
    ],
    epilog=examples("masters topologies/dbox.yaml", "reduce topologies/dbox.yaml --rank 4 -o dbox.json"),
)
@version
@verbosity
def ibpcut() -> None:
    """Integration-by-parts reduction of Feynman integrals, with syzygies on unitarity cuts.

    TOPO is a topology file and TABLE a JSON table; - is stdin. Results go to stdout and messages to
    stderr. Exit status: 0 done, 1 a check failed or the work could not be finished, 2 bad input or
    usage, 130 interrupted.
    """


def run(arguments: Sequence[str], invocation: Invocation) -> int:
    """The exit status. Only a defect in ibpcut raises an exception."""
    try:
        status = ibpcut.main(arguments, prog_name="ibpcut", standalone_mode=False, obj=invocation)
    except click.ClickException as error:
        error.show()
        return 2
    except click.Abort as error:
        # click turns both of these into Abort.
        if isinstance(error.__cause__, EOFError):
            raise error.__cause__ from None
        return 128 + signal.SIGINT
    except IbpcutError as error:
        return _fail(str(error), error.exit_status)
    except MemoryError:
        pass  # reported below, once the frames that hold the memory are gone
    except (ImportError, RuntimeError) as error:
        if not any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY):
            raise
    except OSError as error:
        return _fail(_describe(error), 1)
    else:
        return status or 0
    return _fail(_OUT_OF_MEMORY, 1)


def main() -> NoReturn:
    # Nearly all objects are tuples that live to the end, so searching them for cycles is wasted.
    gc.set_threshold(200_000)
    # A thread that comes back from the kernel should not wait long for the interpreter.
    sys.setswitchinterval(0.0005)
    fit_address_space()
    invocation = Invocation()
    try:
        _leave_on_signals(invocation)
        status = run(sys.argv[1:], invocation)
    except Exception as error:
        if invocation.verbosity >= VERBOSE:
            sys.excepthook(type(error), error, error.__traceback__)
        summary = str(error).partition("\n")[0][:300]
        status = _fail(
            f"internal failure ({type(error).__name__}: {summary})\n"
            "This is a defect in ibpcut. Please report it with the input and what -v prints.",
            1,
        )
    # After a failure native code may still be running on other threads, which Python would wait for.
    if (status and threading.active_count() > 1) or not _flush():
        invocation.abandon()
        os._exit(status)
    gc.freeze()
    sys.exit(status)


def _leave_on_signals(invocation: Invocation) -> None:
    """Raising KeyboardInterrupt would unwind into code that waits for the kernel's threads."""

    def leave(number: int, frame: object) -> None:
        invocation.abandon()
        with suppress(OSError):
            os.write(2, b"ibpcut: interrupted\n" if number == signal.SIGINT else b"ibpcut: terminated\n")
        os._exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, leave)
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
    leave_after_signal(reading)


def _flush() -> bool:
    """False if a reader has left: a normal exit would then complain and change the status."""
    try:
        for stream in (sys.stdout, sys.stderr):
            if stream is not None:
                stream.flush()
    except OSError:
        return False
    return True


def _fail(text: str, status: int) -> int:
    print_line(labelled("error", text))
    return status


def _describe(error: OSError) -> str:
    if error.errno == errno.ENOMEM:
        return _OUT_OF_MEMORY
    place = f"{error.filename}: " if isinstance(error.filename, str) else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "Free some space, or point TMPDIR and --workdir to a larger disk, and run the command again."
    elif error.errno == errno.EMFILE:
        remedy = "Raise the limit with `ulimit -n`."
    else:
        remedy = "Check the file and its folder, and run the command again."
    return f"{place}{error.strerror or error}\n{remedy}"
