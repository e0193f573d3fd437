"""One solve of each sector for all the cuts that hold it.

Plain identities do not depend on the cut. Syzygies do, and those of the uncut family have more terms.
"""

from collections.abc import Mapping
from concurrent.futures import Future
from random import Random
from threading import Lock

from ibpcut.family.integrals import rank_of
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.problem import Problem
from ibpcut.identities.solution import shared_solvers
from ibpcut.identities.systems import Effort, Solver
from ibpcut.reduction.jobs import Task
from ibpcut.threads import Threads

FEW_VARIABLES = 2  # with d


def is_worth_sharing(task: Task) -> bool:
    """If there are few probes, or if dots leave no use for syzygies (kernel/lattice/seeding.cpp)."""
    if len(task.coordinates.variables) <= FEW_VARIABLES:
        return True
    if not task.demand.dots:
        return False
    kinds = {(max(integral) > 1, rank_of(integral)) for integral in task.demand.integrals()}
    return max(rank for _, rank in kinds) <= max(rank for dotted, rank in kinds if dotted) + 1


class SharedSolve:
    """It is made when the first job asks for it, since a resumed run may have no need."""

    def __init__(self, whole: Problem, task: Task, pool: Threads, threads: int) -> None:
        """It takes one place in the pool, and starts so many threads from there."""
        self._whole, self._task, self._pool, self._threads = whole, task, pool, threads
        self._lock = Lock()
        self._call: Future[Mapping[int, Solver]] | None = None

    def _attempt(self, seed: int) -> Mapping[int, Solver]:
        rng = Random(seed)
        point, effort = self._task.coordinates.record(rng), Effort(True, rng.getrandbits(64), self._threads)
        return shared_solvers(self._whole, point, self._task.demand, effort)

    def solvers(self) -> Mapping[int, Solver]:
        with self._lock:
            self._call = self._call or self._pool.submit(until_lucky, "the cuts' equations", self._attempt)
        return self._call.result()
