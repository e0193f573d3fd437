"""A basis in which no denominator mixes d with the kinematics.

Simple integrals are reduced along d, at random values of the invariants modulo a prime. There a factor
in d alone has a small rational root, and any other factor is a mixed one. Exchanging a master for one of
the integrals multiplies the determinant of the basis by that integral's coefficient. So an exchange helps
if the coefficient has more mixed factors below than above, and exchanges go on until none has any below.
"""

from collections.abc import Iterator, Sequence
from math import gcd, prod
from random import Random

from flint import nmod_poly

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.lines import Line, monic
from ibpcut.algebra.univariate import degree_apart_from, exchange
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import (
    Label,
    dots_of,
    integrals_with,
    rank_of,
)
from ibpcut.family.labels import Cut, split
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort
from ibpcut.kernel import REPLAY_BITS
from ibpcut.progress import SILENT, Progress
from ibpcut.threads import Threads

# Candidates have up to so many dots and numerators together.
LEVELS = (2, 3, 4)
LARGEST_ROOT = 24


def _level(label: Label) -> int:
    _, integral = split(label)
    return dots_of(integral) + rank_of(integral)


def _candidates(basis: Basis, level: int) -> Iterator[Label]:
    """Where there is no master, the simplest integrals are enough to see the denominators."""
    with_masters = set(map(Cut.of, basis.masters))
    for k, member in enumerate(basis.members):
        for sector in member.live:
            (corner,) = integrals_with(member.generators.size, sector, 0, 0)
            most = level if Cut.of(basis.families.label(k, corner)) in with_masters else 1
            for dots in range(most + 1):
                for rank in range(min(2, most - dots) + 1):
                    for integral in integrals_with(member.generators.size, sector, rank, dots):
                        yield basis.families.label(k, integral)


def small_roots(d: nmod_poly, loops: int) -> nmod_poly:
    """The product of all factors in d alone that denominators are expected to have."""
    pairs = [(a, b) for a in range(1, 2 * loops + 3) for b in range(-LARGEST_ROOT * a, LARGEST_ROOT * a + 1)]
    return prod((a * d + b for a, b in pairs if gcd(a, b) == 1), start=d**0)


class _Exchange:
    def __init__(self, basis: Basis, level: int, rng: Random) -> None:
        self.masters, self.fixed = list(basis.masters), basis.preferred
        candidates = list(dict.fromkeys([*basis.masters, *_candidates(basis, level)]))
        coordinates = basis.families.coordinates(None)
        line = Line.at_random(rng, random_prime(rng, REPLAY_BITS), len(coordinates.variables), [0])
        problem, point = basis.problem(range(len(basis.masters))), coordinates.record(rng)
        effort = Effort(False, rng.getrandbits(64))
        rules = solve(problem, point, basis.families.demand(candidates), effort).coefficients
        self.rules = dict(zip(candidates, line.rows(point.recorder, rules), strict=True))
        self.harmless = small_roots(line.coordinates()[0], basis.process.loops)
        self.ordering = basis.process.ordering
        self.degrees: dict[str, int] = {}

    def mixed_degree(self, polynomial: nmod_poly) -> int:
        key = str(monic(polynomial))
        if key not in self.degrees:
            self.degrees[key] = degree_apart_from(polynomial, self.harmless)
        return self.degrees[key]

    def best_exchange(self, masters: Sequence[int], candidates: Sequence[Label]) -> tuple[Label, int] | None:
        options = []
        for candidate in candidates:
            for k in masters:
                coefficient = self.rules[candidate].get(k)
                if coefficient and k >= self.fixed and (below := self.mixed_degree(coefficient.bottom)):
                    change = self.mixed_degree(coefficient.top) - below
                    if change < 0:
                        options.append((change, _level(candidate), -k, self.ordering(candidate), candidate))
        return (min(options)[-1], -min(options)[2]) if options else None

    def exchange(self, candidate: Label, k: int) -> None:
        exchange(self.rules.values(), self.rules[candidate], k)
        self.masters[k] = candidate

    def run(self) -> None:
        """Within each sector first: a mixed factor on a maximal cut spreads to all that lies below."""
        for sector in dict.fromkeys(map(Cut.of, self.masters)):
            own = [k for k, master in enumerate(self.masters) if Cut.of(master) == sector]
            candidates = [candidate for candidate in self.rules if Cut.of(candidate) == sector]
            while found := self.best_exchange(own, candidates):
                self.exchange(*found)
        while found := self.best_exchange(range(len(self.masters)), list(self.rules)):
            self.exchange(*found)

    def still_mixed(self) -> list[Label]:
        places = {
            k for rule in self.rules.values() for k, value in rule.items() if self.mixed_degree(value.bottom)
        }
        return [self.masters[k] for k in sorted(places)]


def factorizing_basis(basis: Basis, threads: int = 1, progress: Progress = SILENT) -> tuple[Label, ...]:
    """The preferred masters stay. A warning names the masters that keep mixed denominators."""

    def attempt(seed: int) -> tuple[Label, ...]:
        for level in LEVELS:
            progress.detail(f"Trying masters with up to {level} dots and numerators.")
            search = _Exchange(basis, level, Random(seed))
            search.run()
            # Only integrals beyond the masters can show that the masters are good.
            if (
                not (mixed := search.still_mixed())
                and max(map(_level, search.masters[search.fixed :]), default=0) < level
            ):
                break
        if mixed:
            names = ", ".join(basis.process.show(master) for master in mixed)
            progress.warning(
                f"Some denominators still mix d with the kinematics, in the coefficients of {names}."
            )
        return (
            *search.masters[: search.fixed],
            *sorted(search.masters[search.fixed :], key=basis.process.ordering),
        )

    with progress.task("the factorizing basis", 0):
        return Threads.wait_for(until_lucky, "the factorizing basis", attempt) if basis.masters else ()
