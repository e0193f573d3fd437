"""A basis in which no denominator mixes d with the kinematics.

Simple integrals are reduced along d, at random values of the invariants modulo a prime. There a factor
in d alone has a small rational root, and any other factor is a mixed one. Exchanging a master for one of
the integrals multiplies the determinant of the basis by that integral's coefficient. So an exchange helps
if the coefficient has more mixed factors below than above, and exchanges go on until none has any below.
"""

from collections.abc import Iterator, Sequence
from math import gcd
from random import Random
from typing import NamedTuple

from flint import nmod_poly

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import (
    Label,
    dots_of,
    integrals_with,
    rank_of,
)
from ibpcut.family.labels import Cut, split
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.solution import Effort, solve
from ibpcut.kernel import REPLAY_BITS, Program
from ibpcut.progress import SILENT, Progress
from ibpcut.threads import Threads

# Candidates have up to so many dots and numerators together.
LEVELS = (2, 3, 4)
LARGEST_ROOT = 24


class _Fraction(NamedTuple):
    top: nmod_poly
    bottom: nmod_poly

    def times(self, other: "_Fraction") -> "_Fraction":
        return _cancelled(self.top * other.top, self.bottom * other.bottom)

    def plus(self, other: "_Fraction") -> "_Fraction":
        return _cancelled(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)


def _cancelled(top: nmod_poly, bottom: nmod_poly) -> _Fraction:
    common = top.gcd(bottom)
    return _Fraction(top // common, bottom // common)


_Rule = dict[int, _Fraction]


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


def _rules_along_d(basis: Basis, candidates: Sequence[Label], prime: int, rng: Random) -> list[_Rule]:
    coordinates = basis.families.coordinates(None)
    problem, recording = basis.problem(range(len(basis.masters))), coordinates.record(rng)
    effort = Effort(False, rng.getrandbits(64))
    rules = solve(problem, recording, basis.families.demand(candidates), effort).coefficients
    nodes = list({node: None for rule in rules for _, node in rule})
    rest = len(coordinates.variables) - 1
    # The line starts far from the poles in d, and is shifted back afterwards.
    start, *point = random_point(rng, 1 + rest, prime)
    found = Program(recording.recorder, nodes, False).fractions(
        range(len(nodes)), prime, [start, *point], [1] + [0] * rest
    )
    back = nmod_poly([-start, 1], prime)
    fractions = {
        node: _Fraction(*(nmod_poly(part, prime).compose(back) for part in parts))
        for node, parts in zip(nodes, found, strict=True)
    }
    return [{master: fractions[node] for master, node in rule} for rule in rules]


class _Exchange:
    def __init__(self, basis: Basis, level: int, rng: Random) -> None:
        prime = random_prime(rng, REPLAY_BITS)
        self.masters, self.fixed = list(basis.masters), basis.preferred
        candidates = list(dict.fromkeys([*basis.masters, *_candidates(basis, level)]))
        self.rules = dict(zip(candidates, _rules_along_d(basis, candidates, prime, rng), strict=True))
        self.harmless = nmod_poly([1], prime)
        for a in range(1, 2 * max(len(family.loops) for family in basis.process.families) + 3):
            for b in range(-LARGEST_ROOT * a, LARGEST_ROOT * a + 1):
                if gcd(a, b) == 1:
                    self.harmless *= nmod_poly([b, a], prime)
        self.ordering = basis.process.ordering
        self.degrees: dict[str, int] = {}

    def mixed_degree(self, polynomial: nmod_poly) -> int:
        key = str(polynomial * (1 / polynomial.leading_coefficient()))
        if key not in self.degrees:
            common = self.harmless
            while (common := polynomial.gcd(common)).degree() > 0:
                polynomial //= common
            self.degrees[key] = polynomial.degree()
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
        new = self.rules[candidate]
        inverse = _Fraction(new[k].bottom, new[k].top)
        minus = _Fraction(-inverse.top, inverse.bottom)
        old = {j: inverse if j == k else coefficient.times(minus) for j, coefficient in new.items()}
        for rule in self.rules.values():
            if (factor := rule.pop(k, None)) is None:
                continue
            for j, coefficient in old.items():
                term = factor.times(coefficient)
                rule[j] = rule[j].plus(term) if j in rule else term
                if rule[j].top.is_zero():
                    del rule[j]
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
