"""A recorded reduction, called on points."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import TYPE_CHECKING, Any

from ibpcut.algebra.reconstruction.resources import Workers
from ibpcut.errors import InputError
from ibpcut.evaluation.points import number_of
from ibpcut.evaluation.recording import Recording
from ibpcut.evaluation.replaying import Point, Values
from ibpcut.threads import Threads, in_order

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

FAILED = 2**64 - 1
_LANES = 16
_CHUNK_OPERATIONS = 2e7  # less work than this is not worth a task
_CHUNK_VALUES = 1 << 20


class Evaluator:
    """Called on an array of points, with a column for each of `variables`.

    The result has the shape points x `integrals` x `masters`. With a prime it holds uint64, and 2^64-1
    throughout a point on a pole. Without, it holds Fractions, and None throughout such a point.
    """

    def __init__(self, recording: Recording, prime: int | None, threads: int) -> None:
        self.variables = tuple(name for name in recording.names if name not in recording.fixed)
        self.integrals, self.masters, self.prime = recording.integrals, recording.masters, prime
        self._recording, self._threads, self._replay = recording, threads, recording.replay
        self._before = [Fraction(recording.fixed["d"])] if "d" in recording.fixed else []

    def __call__(self, points: "ArrayLike") -> "NDArray[Any]":
        import numpy

        # As objects, since NumPy would round large integers that stand beside a float or a negative one.
        given = numpy.asarray(points, dtype=object)
        if given.ndim not in (1, 2) or given.shape[-1] != len(self.variables):
            raise InputError(
                f"points: the array has the shape {given.shape}\n"
                f"Give a row for each point, with the columns {', '.join(self.variables)}."
            )
        rows = (
            [number_of(str(x), f"points[{i}, {j}]") for j, x in enumerate(row)]
            for i, row in enumerate(numpy.atleast_2d(given))
        )
        shape = (*given.shape[:-1], len(self.integrals), len(self.masters))
        result = numpy.empty(shape, dtype=numpy.uint64 if self.prime else object)
        with Threads(self._threads) as pool:
            for k, values in enumerate(self.values(rows, Workers(pool))):
                result[k if given.ndim == 2 else ...] = self.matrix(values)
        return result

    def values(self, points: Iterable[Point], workers: Workers) -> Iterator[Values]:
        """For each point in turn; only a few chunks of points are held at a time."""
        stats, rows = self._recording.stats, ([*self._before, *point] for point in points)
        size = min(
            _CHUNK_OPERATIONS / (stats["operations_per_point"] + 1e4), _CHUNK_VALUES / (stats["terms"] + 1)
        )
        chunks = iter(lambda: list(islice(rows, _LANES * (1 + int(size) // _LANES) if self.prime else 1)), [])
        with workers.calling(self._replay) as call:
            for results in in_order(lambda chunk: call(chunk, self.prime), chunks, 2 * workers.count):
                yield from results

    def matrix(self, values: Values) -> "NDArray[Any]":
        import numpy

        shape, layout = (len(self.integrals), len(self.masters)), self._recording.layout
        kind: Any = numpy.uint64 if self.prime else object
        if isinstance(values, str):
            return numpy.full(shape, FAILED if self.prime else None, dtype=kind)
        numbers: Sequence[Any] = values
        if not self.prime:
            numbers = [Fraction(int(value.p), int(value.q)) for value in numbers]
        matrix = numpy.full(shape, 0 if self.prime else Fraction(0), dtype=kind)
        matrix[layout.targets, layout.masters] = numpy.asarray(numbers, dtype=kind)[layout.functions]
        return matrix
