"""What to tell the user when a cluster fails."""

import asyncio
import concurrent.futures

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


def scheduler_lost(address: str) -> str:
    return f"{address}: the connection to the scheduler was lost\nStart it again. {_RESUME}"


def unfit(address: str, worker: str, error: BaseException) -> str:
    cause = "cannot import ibpcut" if isinstance(error, ImportError) else "has another version of ibpcut"
    return (
        f"{address}: {worker} {cause} ({error})\n"
        "Install the same ibpcut for every worker, and start the workers again."
    )


def explained(address: str, error: BaseException) -> BaseException:
    """A task's error in words if it is the cluster's doing, and otherwise unchanged."""
    if isinstance(error, KilledWorker):
        return ComputationError(
            f"{address}: one task was on several workers when they died, most likely out of memory or time\n"
            f"Give the workers more (--memory-limit), or fewer threads each. {_RESUME}"
        )
    if isinstance(error, ImportError | OtherRevision):
        return ComputationError(unfit(address, "a worker", error))
    if isinstance(error, asyncio.CancelledError | concurrent.futures.CancelledError | OSError):
        return ComputationError(
            f"{address}: the cluster dropped a task ({str(error).strip() or 'cancelled'})\n"
            f"See the logs of the scheduler and the workers. {_RESUME}"
        )
    return error
