"""The vector fields from which all identities are built.

The operators q_j.d/dl_i act on the lines z_a as vector fields that are affine in the z. They generate all
solutions of the syzygy equation b F + sum a_i dF/dz_i = 0, and need no Baikov polynomial F, so they also
serve when the external Gram determinant vanishes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from ibpcut.algebra.rational import Rational
from ibpcut.family.baikov import Affine, scalar_products
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, Sector, integrals_with
from ibpcut.identities.point import Point
from ibpcut.identities.routing import Routing
from ibpcut.kernel import SYMBOLIC_OFFSET, Identities


def with_offset(integral: Integral, symbolic: Sector, sign: int = 1) -> Integral:
    """The kernel keeps the index of a line with a symbolic power positive, and so in its sector."""
    return (
        tuple(a + sign * SYMBOLIC_OFFSET * (symbolic >> i & 1) for i, a in enumerate(integral))
        if symbolic
        else integral
    )


class VectorField(NamedTuple):
    """It gives the identity: the integral of weight * d * f + field(f) vanishes."""

    action: tuple[Affine, ...]  # on each line
    weight: int


def _add_multiple(total: Affine, factor: Rational, affine: Affine) -> None:
    for a, entry in affine.items():
        total[a] = total[a] + factor * entry if a in total else factor * entry


def vector_fields(family: Family) -> list[VectorField]:
    """The L(L+E) operators q_j.d/dl_i, then the rotations of the external momenta.

    The rotations (Lorentz invariance) follow from the others, but only with seeds of higher rank.
    """
    products = scalar_products(family)
    loops, count = len(family.loops), len(family.loops) + len(family.externals)

    def field(changes: list[Affine], weight: int) -> VectorField:
        action = []
        for line in family.lines:
            total: Affine = {}
            for factor, change in zip(line, changes, strict=False):
                if change and factor:
                    _add_multiple(total, factor, change)
            action.append({a: entry for a, entry in sorted(total.items()) if entry})
        return VectorField(tuple(action), weight)

    def shift(i: int, j: int, m: int, n: int) -> Affine:
        """The change of q_m.q_n when l_i moves along q_j."""
        if m == n == i:
            return {a: 2 * entry for a, entry in products[i, j].items()}
        return products[j, n] if m == i else products[j, m] if n == i else {}

    def rotation(e: int, f: int, m: int, n: int) -> Affine:
        """The change of l_m.q_n when the loop momenta turn in the plane of q_e and q_f."""
        total: Affine = {}
        if n >= loops:
            for sign, one, other in (1, e, f), (-1, f, e):
                for gram in products[one, n].values():
                    _add_multiple(total, sign * gram, products[m, other])
        return total

    fields = [
        field([shift(i, j, *pair) for pair in family.products], int(i == j))
        for i in range(loops)
        for j in range(count)
    ]
    planes = combinations(range(loops, count), 2)
    return fields + [field([rotation(e, f, *pair) for pair in family.products], 0) for e, f in planes]


@dataclass(frozen=True)
class Generators:
    """The vector fields with their distinct entries numbered, ready for any point modulo any prime."""

    size: int
    entries: tuple[Rational, ...]
    fields: tuple[tuple[tuple[tuple[tuple[int, int], ...], ...], int], ...]
    powers: tuple[tuple[int, Rational], ...]  # the symbolic part of the power of each line that has one
    routing: Routing

    def identities(self, point: Point, live: Sequence[Sector]) -> Identities:
        nodes, recorder = point.nodes(self.entries), point.recorder
        fields = [
            ([[(a, nodes[n]) for a, n in affine if nodes[n]] for affine in action], recorder.integer(weight))
            for action, weight in self.fields
        ]
        powers = [(line, point.nodes([power])[0]) for line, power in self.powers]
        return Identities(recorder, self.size, fields, point.values[0], live, powers)

    def integrals(self, sector: Sector, rank: int, dots: int) -> Iterator[Integral]:
        """Like `integrals_with`, as the kernel keeps them."""
        symbolic = sum(1 << line for line, _ in self.powers)
        return (with_offset(each, symbolic) for each in integrals_with(self.size, sector, rank, dots))


def generators_of(family: Family) -> Generators:
    entries: dict[Rational, int] = {}
    numbered = tuple(
        (
            tuple(
                tuple((a, entries.setdefault(entry, len(entries))) for a, entry in affine.items())
                for affine in field.action
            ),
            field.weight,
        )
        for field in vector_fields(family)
    )
    return Generators(family.size, tuple(entries), numbered, tuple(family.powers.items()), Routing.of(family))
