"""The polynomials whose degrees are known, before it is chosen how each is sampled."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from ibpcut.algebra.reconstruction.new_factors import Powers
from ibpcut.algebra.reconstruction.variables import Factor, Variables
from ibpcut.kernel import Program, count_points

Whole = tuple[int, int, tuple[int, ...], Powers]
"""A polynomial's output, rows and degree bounds, and the denominator that it is the numerator over."""

Found = tuple[dict[int, tuple[bytes, int]], int]
"""By output, the kernel's account of a way to sample and its size; and the probes spent on finding them."""

_OUTER, _POLE, _OTHER = range(3)


class Wholes:
    def __init__(
        self,
        program: Program,
        variables: Variables,
        factors: Mapping[int, Factor],
        places: Mapping[int, int],
        groups: Sequence[int],
        each: Sequence[Whole],
    ) -> None:
        """`places` has the output that is each variable and factor."""
        self.program, self.variables, self.factors = program, variables, factors
        self.places, self.groups, self.each = places, groups, each
        self.points = cache(lambda bounds: count_points(len(variables) - 1, groups, bounds))

    def roles(self) -> list[int]:
        return [_role(self.factors[n]) if n in self.factors else _OUTER if n else _POLE for n in self.places]

    def by_outputs(self, chosen: Iterable[Whole]) -> list[Whole]:
        """With each factor known by its output, as the kernel has them."""
        return [
            (*whole[:3], [(self.places[number], power) for number, power in whole[3]]) for whole in chosen
        ]


def _role(factor: Factor) -> int:
    if not any(exponents[0] for exponents, _ in factor):
        return _OUTER
    return _POLE if all(exponents[0] == sum(exponents) <= 1 for exponents, _ in factor) else _OTHER
