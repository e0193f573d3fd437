"""The variables in which a family's coefficients are reconstructed: as few as its dimensions allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import lcm
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.reconstruction.variables import Exponents, Variables
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, Sector
from ibpcut.family.scaling import Scaling, find_scaling
from ibpcut.identities.fields import Generators, VectorField, generators_of
from ibpcut.kernel import Identities, Recorder


@dataclass(frozen=True)
class Coordinates:
    generators: Generators
    variables: Variables
    constants: tuple[str | None, ...]  # for each name of the generators: its value, or None for a variable
    # For each name of the result, each line's dimension in it, over a common denominator.
    dimensions: tuple[tuple[int, ...], ...]
    denominator: int

    def record(self, live: Sequence[Sector], rng: Random) -> tuple[Recorder, Identities]:
        prime = random_prime(rng)
        recorder = Recorder(prime, random_point(rng, len(self.variables), prime), True)
        free = iter(recorder.variables)
        values = [
            next(free) if text is None else recorder.parse([text], [], [])[0] for text in self.constants
        ]
        return recorder, self.generators.identities(recorder, values, live)

    def dimension(self, integral: Integral) -> Exponents:
        return tuple([-sum(map(int.__mul__, lines, integral)) if lines else 0 for lines in self.dimensions])

    def missing_monomial(self, integral: Exponents, master: Exponents) -> Exponents:
        """What a coefficient lost when the units were set to 1, given the two integrals' dimensions."""
        return tuple([(a - b) // self.denominator for a, b in zip(integral, master, strict=True)])


def choose_coordinates(
    family: Family, fields: Sequence[VectorField], d: str | None, units: bool = True
) -> Coordinates:
    """`d` is the dimension's value, if it is not to be a variable."""
    count = len(family.invariants)
    scaling = find_scaling(family) if units else Scaling((1,) * count, ())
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
    denominator = lcm(*(dimension.denominator for scale in scaling.scales for dimension in scale.lines))
    dimensions = [
        tuple(int(dimension * denominator * scaling.strides[k]) for dimension in scales[k].lines)
        if k in scales
        else ()
        for k in range(count)
    ]
    return Coordinates(
        generators_of(family, fields, scaling.strides),
        Variables(names, tuple(monomials), inner=not d and len(monomials) > 1),
        (d, *("1" if k in scales else None for k in range(count))),
        tuple(dimensions if d else [(), *dimensions]),
        denominator,
    )
