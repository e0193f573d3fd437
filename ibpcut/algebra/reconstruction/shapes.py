"""The forms that a result can have apart from one fraction: partial fractions, and series in eps."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from flint import fmpz_mpoly, nmod_poly

from ibpcut.algebra.rational import Ring, factorise, format_polynomial
from ibpcut.algebra.reconstruction.lines import residues
from ibpcut.algebra.reconstruction.polynomials import Polynomials, Unknown
from ibpcut.kernel import Reshape

_POWER = re.compile(r"\(([^()]*)\)(?:\^([0-9]+))?")


@dataclass(frozen=True)
class Shape:
    apart: bool = False
    last: int | None = None  # the last power of eps, for a series

    def options(self) -> dict[str, object]:
        """Those that differ from the default."""
        return {
            **({"--apart": True} if self.apart else {}),
            **({} if self.last is None else {"--series": self.last}),
        }

    def for_kernel(
        self,
        polynomials: Polynomials,
        unknowns: Sequence[Unknown],
        prime: int,
        named: Sequence[int],
        values: Sequence[int],
    ) -> Reshape | None:
        """`values` are the unknowns' where the names have the values `named`."""
        variables = polynomials.variables
        if self.last is None:
            dimension = variables.names[:1] == ("d",)
            return (
                Reshape(dimension, True, None, prime, named, [[x] for x in values], [])
                if self.apart
                else None
            )
        origin, direction = variables.at(named, prime), [1, *[0] * (len(variables) - 1)]
        fractions = polynomials.program.fractions(
            [each.output for each in unknowns], prime, origin, direction
        )
        along = nmod_poly([prime - origin[0], 1], prime)
        rows = [
            residues(nmod_poly(top, prime).compose(along) * pow(bottom, -1, prime))
            for top, (bottom,) in fractions
        ]
        lowest = [_lowest(each.factors, variables.names) for each in unknowns]
        return Reshape(True, self.apart, self.last, prime, named, rows, lowest)


FRACTION = Shape()


def orders_in(series: str) -> Iterator[tuple[int, str]]:
    """The powers of eps in the kernel's text, with their coefficients."""
    for part in series.split(";") if series != "0" else ():
        order, _, text = part.partition(":")
        yield int(order), text


def _lowest(factors: str, names: tuple[str, ...]) -> str:
    powers = ((_at_four(text, names), int(power or 1)) for text, power in _POWER.findall(factors))
    return "*".join(f"({text})^{own * power}" for parts, power in powers for text, own in parts)


@lru_cache(1000)
def _at_four(letter: str, names: tuple[str, ...]) -> list[tuple[str, int]]:
    """What becomes of an irreducible polynomial that mixes d with the kinematics."""
    polynomial = fmpz_mpoly(letter, Ring(names).context)
    if not polynomial.degrees()[0] or not any(polynomial.degrees()[1:]):
        return []
    return [(format_polynomial(part), power) for part, power in factorise(polynomial.subs({"d": 4}))[1]]
