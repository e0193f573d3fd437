"""The choice between this process's threads and a cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from ibpcut.algebra.reconstruction.resources import Workers
from ibpcut.progress import Progress
from ibpcut.threads import Threads


@contextmanager
def workers_at(scheduler: str | None, threads: int, progress: Progress) -> Iterator[Workers]:
    with Threads(threads) as pool:
        if scheduler is None:
            yield Workers(pool)
            return
        from ibpcut.batch.cluster import connect

        with connect(scheduler, pool, progress) as cluster:
            yield cluster
