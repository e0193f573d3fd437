"""The derivative of an integral with respect to an invariant, as a sum of the family's integrals."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, product

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral

Combination = dict[Integral, Rational]
Velocities = dict[tuple[int, int], Rational]


def momentum_velocities(family: Family, variable: str) -> Velocities:
    """A matrix B such that dp_e/dx = sum_f B_ef p_f changes the Gram matrix G by dG/dx.

    That is B G + G B^T = dG/dx. Its solutions differ by changes of the momenta that no scalar
    product sees, and so no integral either.
    """
    slope = [[entry.derivative(variable) for entry in row] for row in family.gram]
    symmetric = _without_rotation(family, slope)
    return _any_velocities(family, slope) if symmetric is None else symmetric


def _without_rotation(family: Family, slope: Sequence[Sequence[Rational]]) -> Velocities | None:
    """B G = (dG/dx)/2, whose only denominator is det G. None if G is singular and its null space moves."""
    span: Span[int] = Span(RationalAlgebra(family.ring))
    for f, row in enumerate(family.gram):
        span.add(f, dict(enumerate(row)))
    velocities: Velocities = {}
    for e, row in enumerate(map(tuple, slope)):
        solution = span.add(len(slope), dict(enumerate(row)))
        if solution is None:
            return None
        velocities |= {(e, f): value / 2 for f, value in solution.items()}
    return velocities


def _any_velocities(family: Family, slope: Sequence[Sequence[Rational]]) -> Velocities:
    """They always exist: G n = 0 for all x implies that dG/dx vanishes between any two null vectors."""
    gram, size = family.gram, len(family.externals)
    unknowns = list(product(range(size), range(size)))
    span: Span[tuple[int, ...]] = Span(RationalAlgebra(family.ring))
    for label, (e, f) in enumerate(unknowns):
        span.add(label, {(min(e, g), max(e, g)): gram[f][g] * (1 + (e == g)) for g in range(size)})
    pairs = combinations_with_replacement(range(size), 2)
    solution = span.add(len(unknowns), {(e, f): slope[e][f] for e, f in pairs})
    assert solution is not None
    return {unknowns[label]: value for label, value in solution.items()}


def line_derivatives(family: Family, variable: str) -> list[list[Rational]]:
    """dz_a/dx = sum_b row[b] z_b + row[-1], through the external momenta and through x in the line."""
    loops, zero = len(family.loops), family.ring.zero
    velocities = momentum_velocities(family, variable)
    place = {pair: k for k, pair in enumerate(family.products)}
    rows = []
    for line in family.lines:
        *by_product, constant = (coefficient.derivative(variable) for coefficient in line)
        for i, ((e, f), velocity) in product(range(loops), velocities.items()):
            by_product[place[i, loops + f]] += line[place[i, loops + e]] * velocity
        terms = [(c, inverse) for c, inverse in zip(by_product, family.inverse, strict=True) if c]
        row = [sum((c * inverse[b] for c, inverse in terms), zero) for b in range(family.size + 1)]
        rows.append([*row[:-1], row[-1] + constant])
    return rows


def differentiate(
    integral: Integral, derivatives: Sequence[Sequence[Rational]], powers: Mapping[int, Rational]
) -> Combination:
    """The chain rule, d z^-a = -a z^(-a-1) dz, with the rows of `line_derivatives`."""
    total: Combination = {}
    for a, (index, row) in enumerate(zip(integral, derivatives, strict=True)):
        for b, coefficient in enumerate(row):
            if (power := index + powers.get(a, 0)) and coefficient:
                shifted = tuple(n + (i == a) - (i == b) for i, n in enumerate(integral))
                total[shifted] = total.get(shifted, 0) - power * coefficient
    return {shifted: coefficient for shifted, coefficient in total.items() if coefficient}
