"""Sectors whose integrals diverge in every dimension.

Their identities hold for the integrands only. Terms of the sector cancel in some of them, and what is left is
then a false statement about the finite integrals below: with the lines k^2 - m^2 and k.n, n^2 = 0, the
identity n.d/dk says that the tadpole vanishes.

Such a divergence is a path to infinity, among the Feynman parameters, on which U + F stays finite, so that
its power -d/2 does not help. The parameter of a denominator is positive, and that of a cut line, a delta
function, takes both signs. Two kinds of path are searched:

- Straight ones, x + t c, on which U + F is constant. The sum of the c_a z_a is then a product with a
  light-like vector that nothing else in the sector sees. In the example U + F = x_1 + m^2 x_1^2, and c = (0,
  1).
- Rescalings x_a t^(-w_a) that blow up the parameter of a light-like line. No monomial may grow, and those
  that stay finite must have a scale. That is a facet of the Newton polytope through the origin: a rapidity
  divergence.
"""

from collections.abc import Iterator, Sequence
from math import lcm, prod
from operator import mul
from random import Random
from typing import NamedTuple

from flint import nmod_mat

from ibpcut.algebra.cones import extreme_rays
from ibpcut.algebra.primes import random_point, small_fraction
from ibpcut.family.family import Family
from ibpcut.family.flows import is_linear, line_flow, orientations, scalar_product
from ibpcut.family.integrals import Sector, contains, format_cut, positions
from ibpcut.family.symanzik import Monomial
from ibpcut.kernel import Faces

_SMALL = 1 << 16


class Divergence(NamedTuple):
    sector: Sector  # a smallest one that has it
    lines: Sector  # those whose parameters go to infinity

    def explanation(self, family: Family) -> str:
        """The line, the reason and the remedy."""
        formulas = family.topology.propagators + family.topology.isps
        cut = self.lines & family.cut_lines
        blamed = self.lines & ~cut or cut
        names = " and ".join(f"line {a + 1} ({formulas[a].text[:80]})" for a in positions(blamed))
        where = f"in the sector {format_cut(self.sector)} and those above it"
        if cut and self.lines != blamed:
            return (
                f"the cut of line{'s' * (cut.bit_count() > 1)} {format_cut(cut)} pinches {names} {where}, "
                "and d does not regulate that\n"
                "Keep the kinematics general there, or make the line an ISP. To keep only some masters, "
                "use --cut in place of cut_propagators."
            )
        if blamed.bit_count() > 1 and not any(_is_lightlike(family, a) for a in positions(blamed)):
            return (
                f"{names} pinch each other {where}, and d does not regulate that\n"
                "Keep the kinematics general there, or check the signs: they say how each line has its i0."
            )
        return (
            f"d does not regulate the rapidity divergence of the light-like {names} {where}\n"
            "Give the line a regulator: a symbolic power, with 'symbolic_powers: "
            f"{{{positions(blamed)[0] + 1}: nu}}'. Or "
            "add an invariant to it, or take its direction off the light cone. If it is only a numerator, "
            "list it under isps."
        )


def find_divergences(
    family: Family,
    polynomial: Sequence[Monomial],
    sectors: Sequence[Sector],
    prime: int,
    known: Sequence[Divergence],
) -> dict[Sector, Divergence]:
    """Those among the sectors, lowest first, that diverge. Uncut quadratic lines alone are regulated by d."""
    linear = sum(1 << a for a in family.denominators if is_linear(family, a))
    if not linear and not family.cut_lines:
        return {}
    straight = _StraightPaths(family, polynomial, prime)
    found = {each.sector: each for each in [*_rescalings(family, polynomial, linear), *known]}
    for sector in sectors:
        below = (found.get(sector ^ 1 << line) for line in positions(sector))
        if divergence := next(filter(None, below), None) or straight.within(sector):
            found[sector] = divergence
    return {sector: found[sector] for sector in sectors if sector in found}


def _is_lightlike(family: Family, line: int) -> bool:
    flow = line_flow(family, line)
    return flow is not None and flow.mass is None and not scalar_product(family, flow.external, flow.external)


def _is_regulated(family: Family, weights: Sequence[int]) -> bool:
    """Whether symbolic powers change under this rescaling. Two lines with the same one may cancel."""
    return bool(sum((weights[line] * power for line, power in family.powers.items()), family.ring.zero))


def _rescalings(family: Family, polynomial: Sequence[Monomial], linear: Sector) -> Iterator[Divergence]:
    """The parameter of a cut line has no end at zero, so it must not shrink."""
    units = [tuple(int(a == b) for b in range(family.size)) for a in range(family.size)]
    for top in family.top_sectors:
        own = [monomial.exponents for monomial in polynomial if contains(top, monomial.lines)]
        bounds = [units[a] for a in range(family.size) if not (linear & top) >> a & 1]
        fixed = family.cut_lines | ~top
        bounds += [tuple(-e for e in units[a]) for a in range(family.size) if fixed >> a & 1]
        # The monomials with the fewest quadratic lines say most, and leave the others little to cut off.
        own.sort(key=lambda exponents: -sum(exponents[a] for a in positions(linear)))
        for weights in extreme_rays([*bounds, *own], family.size):
            growing = sum(1 << a for a, weight in enumerate(weights) if weight < 0)
            if growing and not _is_regulated(family, weights):
                finite = [exponents for exponents in own if not sum(map(mul, weights, exponents))]
                face = Faces(finite, [1] * len(finite), [])
                for sector in face.inhomogeneous([top], family.cut_lines, len(family.loops)):
                    if sector & growing:
                        yield Divergence(sector, sector & growing)


class _StraightPaths:
    def __init__(self, family: Family, polynomial: Sequence[Monomial], prime: int) -> None:
        self._cut, self._signs, self._prime = family.cut_lines, orientations(family), prime
        self._symbolic = family.symbolic  # their powers regulate any path that moves them
        # Only sums without a quadratic term leave U alone.
        lines, loops, rng = family.denominators, len(family.loops), Random(prime)
        self._points = [random_point(rng, family.size, prime) for _ in range(len(lines))]
        self._terms = [(monomial, self._values(monomial)) for monomial in polynomial]
        first = [term for term in self._terms if sum(term[0].exponents) == loops]
        paths = self._constant_along(first, lines)
        self._movable = sum(1 << a for k, a in enumerate(lines) if any(path[k] for path in paths))

    def _values(self, monomial: Monomial) -> list[int]:
        return [
            monomial.coefficient * prod(map(pow, point, monomial.exponents)) % self._prime
            for point in self._points
        ]

    def _constant_along(
        self, terms: Sequence[tuple[Monomial, list[int]]], lines: Sequence[int]
    ) -> list[list[int]]:
        """A basis of the c for which the sum of c_a d/dx_a vanishes on these terms."""
        prime, size = self._prime, len(lines)
        values = nmod_mat(len(terms), size, [value for _, own in terms for value in own[:size]], prime)
        powers = nmod_mat(len(terms), size, [m.exponents[a] for m, _ in terms for a in lines], prime)
        gradients = values.transpose() * powers
        for i, point in enumerate(self._points[:size]):
            for k, a in enumerate(lines):
                gradients[i, k] /= point[a]
        solutions, count = gradients.nullspace()
        return [list(map(int, row)) for row in solutions.transpose().rref()[0].tolist()[:count]]

    def within(self, sector: Sector) -> Divergence | None:
        if not (lines := positions(sector & self._movable & ~self._symbolic)):
            return None
        paths = []
        terms = [term for term in self._terms if contains(sector, term[0].lines)]
        for path in self._constant_along(terms, lines):
            entries = [small_fraction(entry, self._prime, _SMALL) for entry in path]
            if len(fractions := [entry for entry in entries if entry is not None]) < len(entries):
                # The signs depend on the kinematics, so that there is a region in which it diverges.
                return Divergence(sector, sum(1 << a for a, c in zip(lines, path, strict=True) if c))
            common = lcm(*(entry.denominator for entry in fractions))
            paths.append([int(entry * common) for entry in fractions])
        columns = {a: [self._signs[a] * path[k] for path in paths] for k, a in enumerate(lines)}
        for weights in extreme_rays([columns[a] for a in lines if not self._cut >> a & 1], len(paths)):
            return Divergence(sector, sum(1 << a for a in lines if sum(map(mul, weights, columns[a]))))
        return None
