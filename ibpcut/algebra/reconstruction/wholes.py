"""The polynomials whose degrees are known, before it is chosen how each is sampled."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from ibpcut.algebra.reconstruction.new_factors import Powers
from ibpcut.algebra.reconstruction.numerators import Numerators
from ibpcut.algebra.reconstruction.variables import Factor, Variables
from ibpcut.kernel import count_points

Whole = tuple[int, int, tuple[int, ...], Powers]
"""A polynomial's output, rows and degree bounds, and the denominator that it is the numerator over."""


class Account(NamedTuple):
    """The kernel's account of a way to sample a polynomial, and what that takes."""

    data: bytes
    samples: int
    points: int  # in the outer variables
    residues: int  # that its partial fractions are worked out on


Found = tuple[dict[int, Account], int]
"""The accounts by output, and the probes spent on finding them."""

OUTER, POLE, OTHER = range(3)
"""The roles of a factor, as the kernel has them."""


class Wholes:
    def __init__(
        self, numerators: Numerators, variables: Variables, groups: Sequence[int], each: Sequence[Whole]
    ) -> None:
        self.numerators, self.variables, self.groups, self.each = numerators, variables, groups, each
        self.operations = numerators.program.operations()  # of each stage
        self.points = cache(lambda bounds: count_points(len(variables) - 1, groups, bounds))

    def roles(self) -> list[int]:
        """For the inner variable."""
        return list(map(_role, self.numerators.all_factors()))

    def by_outputs(self, chosen: Iterable[Whole]) -> list[Whole]:
        """With each factor known by its output, as the kernel has them."""
        places = self.numerators.places
        return [(*whole[:3], [(places[number], power) for number, power in whole[3]]) for whole in chosen]


def _role(factor: Factor) -> int:
    if not any(exponents[0] for exponents, _ in factor):
        return OUTER
    return POLE if all(exponents[0] == sum(exponents) <= 1 for exponents, _ in factor) else OTHER
