"""What to tell the user when a cluster fails."""

import asyncio
import concurrent.futures
from collections.abc import Mapping

from distributed import KilledWorker

from ibpcut.batch.parcels import OtherRevision
from ibpcut.errors import ComputationError

_RESUME = "With --workdir, the same command goes on from where it was."


def unreachable(address: str, error: BaseException) -> ComputationError:
    cause = error.__cause__ or error
    return ComputationError(
        f"{address}: no Dask scheduler answers there "
        f"({str(cause).rpartition(': ')[2] or type(cause).__name__})\n"
        "Check that `dask scheduler` is running, and that this is its port and not the dashboard's."
    )


def scheduler_lost(address: str, mismatch: str) -> str:
    cause = "the connection to the scheduler was lost"
    return (
        mismatched(address, mismatch, cause) if mismatch else f"{address}: {cause}\nStart it again. {_RESUME}"
    )


def all_paused(address: str, count: int) -> str:
    subject = "the only worker is" if count == 1 else f"all {count} workers are"
    return (
        f"{address}: {subject} paused, which Dask does when memory is nearly full; waiting\n"
        f"If this lasts, start a worker with a higher --memory-limit, or with fewer threads. {_RESUME}"
    )


def version_mismatch(who: str, theirs: Mapping[str, str | None], ours: Mapping[str, str | None]) -> str:
    """Nothing if the versions agree. Those of Python may differ from the third number on."""
    for package, numbers in (("dask", None), ("distributed", None), ("python", 2)):
        a, b = (".".join(str(side.get(package)).split(".")[:numbers]) for side in (theirs, ours))
        if a != b:
            return f"{who} has {package} {a}, and this command has {b}"
    return ""


def mismatched(address: str, mismatch: str, consequence: str = "") -> str:
    return (
        f"{address}: {consequence + ', most likely from a ' if consequence else ''}Dask version mismatch: "
        f"{mismatch}\nInstall the same Dask and Python for the command, the scheduler and the workers."
    )


def unfit(address: str, worker: str, error: BaseException, mismatch: str) -> str:
    if mismatch and not isinstance(error, OtherRevision) and "ibpcut" not in str(error):
        return mismatched(address, mismatch, f"{worker} failed ({error})")
    cause = "cannot import ibpcut" if isinstance(error, ImportError) else "has another version of ibpcut"
    return (
        f"{address}: {worker} {cause} ({error})\n"
        "Install the same ibpcut for every worker, and start the workers again."
    )


def explained(address: str, error: BaseException, mismatch: str) -> BaseException:
    """A task's error in words if it is the cluster's doing, and otherwise unchanged."""
    if mismatch and not type(error).__module__.startswith("ibpcut"):
        cause = f"a task failed ({type(error).__name__}: {str(error).strip()[:200]})"
        return ComputationError(mismatched(address, mismatch, cause))
    if isinstance(error, KilledWorker):
        return ComputationError(
            f"{address}: one task was on several workers when they died, most likely out of memory or time\n"
            f"Give the workers more (--memory-limit), or fewer threads each. {_RESUME}"
        )
    if isinstance(error, ImportError | OtherRevision):
        return ComputationError(unfit(address, "a worker", error, mismatch))
    if isinstance(error, asyncio.CancelledError | concurrent.futures.CancelledError | OSError):
        return ComputationError(
            f"{address}: the cluster dropped a task ({str(error).strip() or 'cancelled'})\n"
            f"See the logs of the scheduler and the workers. {_RESUME}"
        )
    return error
