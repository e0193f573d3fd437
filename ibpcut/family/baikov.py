"""Scalar products as functions of the lines z_a, and the Baikov polynomial."""

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.family.family import Family
from ibpcut.family.symanzik import determinant

Affine = dict[int, Rational]
"""Multiples of the z_a by their number from 0; the number `size` stands for the constant."""


def scalar_products(family: Family) -> dict[tuple[int, int], Affine]:
    """q_i.q_j for all loop and external momenta, in both orders."""
    products: dict[tuple[int, int], Affine] = {}
    for (i, j), row in zip(family.products, family.inverse, strict=True):
        products[i, j] = products[j, i] = {a: entry for a, entry in enumerate(row) if entry}
    first = len(family.loops)
    for e, row in enumerate(family.gram):
        for f, entry in enumerate(row):
            products[first + e, first + f] = {family.size: entry} if entry else {}
    return products


def as_polynomial(affine: Affine, ring: Ring, z: list[Rational]) -> Rational:
    """The affine form in a wider ring, where `z` holds what stands for each line."""
    values = [*z, ring.one]
    return sum((entry.substitute({}, ring) * values[a] for a, entry in affine.items()), ring.zero)


def baikov_polynomial(family: Family, ring: Ring, z: list[Rational]) -> Rational:
    """The Gram determinant of the loop and external momenta. A zero in `z` cuts that line."""
    products = {pair: as_polynomial(affine, ring, z) for pair, affine in scalar_products(family).items()}
    momenta = range(len(family.loops) + len(family.externals))
    return determinant([[products[i, j] for j in momenta] for i in momenta], ring.one)
