"""From the integrals that users name to those of the members, the families whose identities are solved."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpcut.family.integrals import Integral
from ibpcut.family.partial_fractions import PartialFractions
from ibpcut.family.symmetries import Permutation, permuted
from ibpcut.identities.problem import Sum


@dataclass(frozen=True)
class Renaming:
    """A family that is a member, with its lines in the same or in another order."""

    member: int
    permutation: Permutation | None = None

    def __call__(self, integral: Integral) -> Sum:
        image = permuted(integral, self.permutation, len(integral)) if self.permutation else integral
        return ((self.member, image, None),)


@dataclass(frozen=True)
class Splitting:
    """A family with dependent lines, which has a member for each piece."""

    fractions: PartialFractions
    members: Sequence[int]

    def __call__(self, integral: Integral) -> Sum:
        terms = self.fractions.split(integral).items()
        return tuple((self.members[piece], part, None if c == 1 else c) for (piece, part), c in terms)


Rewriting = Renaming | Splitting
