"""The variables in which a family's coefficients are reconstructed: as few as its dimensions allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import lcm
from operator import mul
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Rational
from ibpcut.algebra.reconstruction.variables import Exponents, Variables
from ibpcut.family.family import Family
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum, split
from ibpcut.family.scaling import Scaling, find_scaling
from ibpcut.identities.point import Point
from ibpcut.kernel import Recorder


@dataclass(frozen=True)
class Coordinates:
    names: tuple[str, ...]  # d, then the invariants
    strides: tuple[int, ...]
    variables: Variables
    constants: tuple[str | None, ...]  # for each name: its value, or None for a variable
    # For each family and each name of the result, each line's dimension in it, over a common denominator.
    dimensions: Mapping[str | None, tuple[tuple[int, ...], ...]]
    denominator: int
    weights: tuple[tuple[int, ...], ...]  # likewise for each name of the result, each invariant's dimension

    def record(self, rng: Random) -> Point:
        prime = random_prime(rng)
        recorder = Recorder(prime, random_point(rng, len(self.variables), prime), True)
        free = iter(recorder.variables)
        values = [
            next(free) if text is None else recorder.parse([text], [], [])[0] for text in self.constants
        ]
        return Point(recorder, self.names, values, self.strides)

    def dimension(self, label: Label) -> Exponents:
        if isinstance(label, NamedSum):
            return self._with_weight(*label.terms[0])
        family, integral = split(label)
        return tuple([-sum(map(mul, lines, integral)) if lines else 0 for lines in self.dimensions[family]])

    def _of_monomial(self, exponents: Sequence[int]) -> Exponents:
        powers = [int(power) // stride for power, stride in zip(exponents[1:], self.strides, strict=True)]
        return tuple([sum(map(mul, own, powers)) for own in self.weights])

    def _with_weight(self, integral: Label, weight: Rational) -> Exponents:
        top, bottom = (self._of_monomial(part.monomial(0)) for part in (weight.numerator, weight.denominator))
        return tuple(a + b - c for a, b, c in zip(self.dimension(integral), top, bottom, strict=True))

    def is_homogeneous(self, label: NamedSum) -> bool:
        """Whether all its terms have the same dimension, and only the powers that the lines have."""
        dimension = cache(self._of_monomial)
        for weight in {id(weight): weight for _, weight in label.terms}.values():
            for part in weight.numerator, weight.denominator:
                monomials = part.monoms()
                if len(set(map(dimension, monomials))) > 1:
                    return False
                if max(self.strides, default=1) > 1 and any(
                    power % stride
                    for each in monomials
                    for power, stride in zip(each[1:], self.strides, strict=True)
                ):
                    return False
        return len({self._with_weight(*term) for term in label.terms}) <= 1

    def missing_monomial(self, integral: Exponents, master: Exponents) -> Exponents:
        """What a coefficient lost when the units were set to 1, given the two integrals' dimensions."""
        return tuple([(a - b) // self.denominator for a, b in zip(integral, master, strict=True)])


def choose_coordinates(
    families: Mapping[str | None, Family], d: str | None, units: bool = True
) -> Coordinates:
    """The families are known by the names in their labels. `d` is a value, if it is not to be a variable."""
    family = next(iter(families.values()))
    count = len(family.invariants)
    scaling = find_scaling(list(families.values())) if units else Scaling((1,) * count, ())
    scales = {scale.unit: scale for scale in scaling.scales}
    before = () if d else (0,)
    monomials = [] if d else [(1, *[0] * count)]
    for k in range(count):
        if k not in scales:
            powers = [-scales[n].invariants[k] if n in scales else int(n == k) for n in range(count)]
            monomials.append(
                (*before, *(power * stride for power, stride in zip(powers, scaling.strides, strict=True)))
            )
    names = family.invariants if d else family.ring.names
    denominator = lcm(*(each.denominator for scale in scaling.scales for own in scale.lines for each in own))
    dimensions = {
        name: tuple(
            tuple(int(each * denominator * scaling.strides[k]) for each in scales[k].lines[place])
            if k in scales
            else ()
            for k in range(0 if d else -1, count)
        )
        for place, name in enumerate(families)
    }
    return Coordinates(
        family.ring.names,
        scaling.strides,
        Variables(names, tuple(monomials), inner=not d and len(monomials) > 1),
        (d, *("1" if k in scales else None for k in range(count))),
        dimensions,
        denominator,
        tuple(
            tuple(each * denominator * scaling.strides[k] for each in scales[k].invariants)
            if k in scales
            else ()
            for k in range(0 if d else -1, count)
        ),
    )
