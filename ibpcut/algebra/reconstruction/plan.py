"""Which polynomials are interpolated together, from the smallest up, and what that will cost."""

from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate, pairwise

from ibpcut.algebra.reconstruction.difficulty import cost_of_curves, expected_rounds
from ibpcut.algebra.reconstruction.polynomials import Polynomials
from ibpcut.algebra.reconstruction.terms import cost_of_terms
from ibpcut.kernel import count_points

# A batch holds at least the first number of residues, and grows towards the second as long as
# sampling it would take more multiply-adds for each residue than the third.
LEAST_RESIDUES, MOST_RESIDUES, OPERATIONS_PER_RESIDUE = 1 << 22, 1 << 27, 60
FIRST_GUESS = 2  # of the number of primes
LARGEST = 5  # so many of a batch tell how many it takes
# Interpolating and printing a residue takes about as long as so many multiply-adds, or with partial
# fractions.
COST_OF_RESIDUE, COST_APART = 250, 3000
COST_OF_UNKNOWN = 20_000  # however few residues it has
LONG_NUMBERS = 32  # rounds, with which that takes twice as long
OPERATIONS_PER_SECOND = 5e9  # on two cores


class Plan:
    """A batch is a range of places in the order of size."""

    def __init__(self, polynomials: Polynomials, apart: bool) -> None:
        self._unknowns, variables, self._apart = polynomials.unknowns, polynomials.variables, apart
        shapes, count = {unknown.bounds for unknown in self._unknowns}, len(variables) - variables.inner
        self._points = {bounds: count_points(count, polynomials.groups, bounds) for bounds in shapes}
        self.sizes = [unknown.rows * self._points[unknown.bounds] for unknown in self._unknowns]
        self._order = sorted(range(len(self.sizes)), key=self.sizes.__getitem__)
        # Partial fractions are made from the samples, with no whole polynomial in between.
        pairs = list(zip(self._unknowns, self.sizes, strict=True))
        self.residues = residues = [
            each.split.residues if apart and each.split else size for each, size in pairs
        ]
        self._before = [0, *accumulate(map(residues.__getitem__, self._order))]
        cost = COST_APART if apart else COST_OF_RESIDUE
        self.finishing: list[float] = [cost * count for count in residues]
        for n, each in enumerate(self._unknowns):
            if apart:
                self.finishing[n] *= cost_of_curves(each.factors)
            self.finishing[n] += COST_OF_UNKNOWN
            if each.terms:
                self.finishing[n] += cost_of_terms(each.rows, self._points[each.bounds], each.terms.points)
        self._finished = [0, *accumulate(map(self.finishing.__getitem__, self._order))]
        _, outer, inner = polynomials.operations
        costs = (
            way.samples * inner + way.points * outer
            if (way := each.split or each.terms)
            else size * (inner + outer / each.rows)
            for each, size in map(pairs.__getitem__, self._order)
        )
        self._sampling = list(accumulate(costs, max))

    def ends(self, start: int, primes: int) -> list[int]:
        """Those of the batches from `start` on, if each takes so many primes."""
        ends, before = [], self._before
        # Until a batch has shown how many primes it takes, the guess may be far too low. So the first is
        # small, and if it cannot be the only one, smaller still: the next repeats its probes.
        first = LEAST_RESIDUES if before[-1] * primes <= LEAST_RESIDUES else LEAST_RESIDUES // 8
        end = start + 1
        while end < len(self._order):
            most = self._most_residues(end, primes) if start else first
            if (full := bisect(before, before[start] + most / primes) - 1) <= end:
                ends.append(start := end)
            end = max(full, end + 1)
        return [*ends, len(self._order)]

    def _most_residues(self, last: int, primes: int) -> float:
        worthwhile = self._sampling[last] * primes / OPERATIONS_PER_RESIDUE
        return min(MOST_RESIDUES, max(LEAST_RESIDUES, worthwhile))

    def batch(self, start: int, end: int) -> list[int]:
        """Those of one shape are neighbours."""
        shapes = sorted(self._points, key=lambda bounds: (self._points[bounds], bounds))
        places, unknowns = {bounds: k for k, bounds in enumerate(shapes)}, self._unknowns
        return sorted(self._order[start:end], key=lambda n: places[unknowns[n].bounds])

    def rounds(self, end: int) -> float:
        """Those that the batch with this end is expected to take."""
        largest = (self._unknowns[n] for n in self._order[max(0, end - LARGEST) : end])
        return max(expected_rounds(each.factors, self._apart or bool(each.terms)) for each in largest)

    def costs(self, start: int, ends: Sequence[int]) -> list[float]:
        """Of each batch, in multiply-adds."""
        costs = []
        for a, b in pairwise([start, *ends]):
            rounds, finishing = self.rounds(b), self._finished[b] - self._finished[a]
            costs.append(rounds * (self._sampling[b - 1] + finishing * (1 + rounds / LONG_NUMBERS)))
        return costs

    def cost(self) -> float:
        return sum(self.costs(0, self.ends(0, FIRST_GUESS))) if self.sizes else 0.0
