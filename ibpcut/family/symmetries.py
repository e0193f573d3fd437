"""Symmetries within a sector, between sectors, and between families.

Scalar integrals are equal if a permutation of lines carries one polynomial U + F into the other (Pak's
criterion), whether or not a change of momenta does so. Dotted scalar integrals span each sector, so their
equalities together with the identities imply all those with numerators.

U + F knows neither the signs of i0 nor the directions of energy. So lines are exchanged only if they have the
same i0, and family/energy.py has the last word on cut lines.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import gcd, lcm, prod
from random import Random

from ibpcut.algebra.primes import residue_of
from ibpcut.family.energy import SteppedPolynomial, energy_directions, world_lines
from ibpcut.family.family import Family
from ibpcut.family.flows import is_linear, line_flow, orientations
from ibpcut.family.integrals import Integral, Sector, contains, positions
from ibpcut.family.sectors import Sectors
from ibpcut.family.symanzik import Monomial, lee_pomeransky_polynomial
from ibpcut.kernel import Faces

Permutation = dict[int, int]
"""Where each line of a sector goes, counted from 0."""

LineMap = tuple[int, ...]
"""The same as the kernel takes it: each line's image counted from 1, and 0 for a line outside the sector."""


def line_map(pairs: Iterable[tuple[int, int]], size: int) -> LineMap:
    images = [0] * size
    for line, image in pairs:
        images[line] = image + 1
    return tuple(images)


def permuted(indices: Integral, permutation: Permutation, size: int) -> Integral:
    image = [0] * size
    for line, target in permutation.items():
        image[target] = indices[line]
    return tuple(image)


@dataclass(frozen=True)
class Symmetry:
    permutation: Permutation
    ratios: Mapping[int, Fraction]  # of a line's image to the line, where that is not 1
    flipped: Sector = 0  # the linear cut lines that change their sign
    assumed: bool = False  # whether it takes the product of two velocities to be positive

    def factor(self, integral: Integral) -> Fraction:
        """The integral is its image times this. A delta function is even, and its derivative odd."""
        sign = (-1) ** sum(integral[line] - 1 for line in positions(self.flipped))
        return prod((ratio ** integral[line] for line, ratio in self.ratios.items()), start=Fraction(sign))

    def inverse(self) -> "Symmetry":
        images = self.permutation
        ratios = {images[line]: 1 / ratio for line, ratio in self.ratios.items()}
        flipped = sum(1 << images[line] for line in positions(self.flipped))
        return Symmetry({image: line for line, image in images.items()}, ratios, flipped, self.assumed)


def has_mixed_signs(family: Family) -> bool:
    """Whether one propagator is like l^2 - m^2 and another like m^2 - l^2. No symmetry exchanges those."""
    signs = orientations(family)
    return len({signs[line] for line in family.denominators}) > 1


class Graphs:
    """A family's sectors as U + F tells them apart: with each line as written, or `scaled` to a standard."""

    def __init__(self, sectors: Sectors, scaled: bool = False) -> None:
        self.sectors, self.family = sectors, sectors.family
        self.directions = energy_directions(self.family) if self.family.cut_lines else {}
        signs, cut = orientations(self.family), self.family.cut_lines
        self._factors = {
            a: _content(self.family, a) * (1 if cut >> a & 1 else signs[a])
            if a not in self.family.powers
            else Fraction(1)
            for a in (self.family.denominators if scaled else ())
        }
        powers = dict(self.family.topology.symbolic_powers)
        self._colours = [
            1 + 2 * zlib.crc32(self.directions[a].group.encode() if a in self.directions else b"none")
            if cut >> a & 1
            else 2 * (signs[a] < 0) + 4 * (1 + zlib.crc32(powers[a].encode()))
            if a in powers
            else 2 * (signs[a] < 0 and not scaled)
            for a in range(self.family.size)
        ]
        residues = {a: residue_of(factor, sectors.prime) for a, factor in self._factors.items()}
        self._terms = _divided(sectors.polynomial, residues, sectors.prime)
        self._faces = Faces(list(self._terms), list(self._terms.values()), self._colours)

    def form(self, sector: Sector) -> int:
        """A number that symmetric sectors share."""
        return self._faces.form(sector)

    def map_onto(self, sector: Sector, other: "Graphs", image: Sector) -> Symmetry | None:
        return next(self._maps(sector, other, image), None)

    def line_maps(self, sector: Sector, image: Sector) -> list[LineMap]:
        """All between two sectors of the same form, whatever they do to the energy in cut lines."""
        own, size = self._faces.orders(image)[0], self.family.size
        return [line_map(zip(order, own, strict=True), size) for order in self._faces.orders(sector)]

    def automorphisms(self, sector: Sector) -> list[Symmetry]:
        """Enough of them to generate all: for each line, one to each image that fixes the lines before."""
        generators: dict[tuple[int, int], Symmetry] = {}
        for symmetry in self._maps(sector, self, sector):
            if moved := [pair for pair in symmetry.permutation.items() if pair[0] != pair[1]]:
                generators.setdefault(min(moved), symmetry)
        return list(generators.values())

    def _maps(self, sector: Sector, other: "Graphs", image: Sector) -> Iterator[Symmetry]:
        own = self._faces.orders(sector)[0]
        for k, order in enumerate(other._faces.orders(image)):
            permutation = dict(zip(own, order, strict=True))
            # The forms are digests, which alone prove nothing.
            if not k and not self._carries(sector, permutation, other):
                return
            ratios = {
                a: other._factors[b] / self._factors[a] for a, b in permutation.items() if self._factors
            }
            symmetry = Symmetry(permutation, {a: ratio for a, ratio in ratios.items() if ratio != 1})
            if kept := (self._keeping_energy(symmetry, other) if self.directions else symmetry):
                yield kept

    def _carries(self, sector: Sector, permutation: Permutation, other: "Graphs") -> bool:
        return all(
            other._terms.get(permuted(exponents, permutation, other.family.size)) == self._terms[exponents]
            for lines, exponents, _ in self.sectors.polynomial
            if contains(sector, lines)
        )

    @cached_property
    def _stepped(self) -> SteppedPolynomial:
        return SteppedPolynomial(self.family, self.directions, self.sectors.point, self.sectors.prime)

    def _keeping_energy(self, symmetry: Symmetry, other: "Graphs") -> Symmetry | None:
        """One that reverses the energy may be mended by changing the signs of linear cut lines."""
        prime, permutation = self.sectors.prime, symmetry.permutation
        rng = Random(prime + 1)
        x = {line: rng.randrange(1, prime) for line in permutation}
        steps = {line: rng.randrange(1, prime) for line in self.directions}
        moved = {permutation[line]: weight for line, weight in steps.items()}
        futures = [None, *([lines] if (lines := world_lines(self.family)) else [])]
        deltas = [line for line in positions(self.family.cut_lines) if is_linear(self.family, line)]
        for flipped in (chosen for count in range(len(deltas) + 1) for chosen in combinations(deltas, count)):
            ratios = {
                line: Fraction(-1 if line in flipped else 1) / symmetry.ratios.get(line, 1) for line in x
            }
            image = {permutation[line]: x[line] * residue_of(ratios[line], prime) for line in x}
            for future in futures if lines == world_lines(other.family) else [None]:
                total = future and future.total
                if self._stepped.at(x, steps, total) == other._stepped.at(image, moved, total):
                    mask = sum(1 << line for line in flipped)
                    return Symmetry(permutation, symmetry.ratios, mask, bool(future and future.assumed))
        return None

    @cached_property
    def _blind(self) -> Faces:
        family, prime = self.family, self.sectors.prime
        flows = {a: line_flow(family, a) for a in family.denominators}
        factors = {a: flow.factor.modulo(self.sectors.point, prime) for a, flow in flows.items() if flow}
        unsure = family.cut_lines | sum(1 << a for a in flows if is_linear(family, a))
        terms = _divided(self.sectors.polynomial, factors, prime)
        values = [
            c * c % prime if m.lines & unsure else c
            for m, c in zip(self.sectors.polynomial, terms.values(), strict=True)
        ]
        return Faces(
            list(terms),
            values,
            [
                self._colours[a] if a in family.powers else family.cut_lines >> a & 1
                for a in range(family.size)
            ],
        )

    def blind_form(self, sector: Sector) -> int:
        """A number that is also blind to the factors of all lines, and to the directions of energy."""
        return self._blind.form(sector)

    @cached_property
    def _whole(self) -> Faces:
        point, prime = self.sectors.point, self.sectors.prime
        terms = lee_pomeransky_polynomial(self.family, range(self.family.size), point, prime)
        return Faces([term.exponents for term in terms], [term.coefficient for term in terms], self._colours)

    @cached_property
    def whole_form(self) -> int:
        """A number that two families share if all their lines correspond, the ISPs too."""
        return self._whole.form((1 << self.family.size) - 1)

    def embedding_in(self, other: "Graphs") -> Permutation | None:
        """For the same `whole_form`: an order of the lines that makes each integral one of the other's."""
        everything = (1 << self.family.size) - 1
        own = self._whole.orders(everything)[0]
        for order in other._whole.orders(everything):
            permutation = dict(zip(own, order, strict=True))
            images = (sum(1 << permutation[a] for a in positions(top)) for top in self.family.top_sectors)
            if all(any(contains(top, image) for top in other.family.top_sectors) for image in images):
                return permutation
        return None


def _content(family: Family, line: int) -> Fraction:
    """The positive number by which a line differs from one like (l1 - l2 + p)^2 - m^2 or l.v + w."""
    loops, linear = len(family.loops), is_linear(family, line)
    contents = [
        Fraction(*(gcd(*map(int, part.coeffs())) for part in (c.numerator, c.denominator)))
        / (1 if i == j or linear else 2)
        for (i, j), c in zip(family.products, family.lines[line], strict=False)
        if c and (linear or j < loops)
    ]
    return Fraction(gcd(*(c.numerator for c in contents)), lcm(*(c.denominator for c in contents)))


def _divided(polynomial: Sequence[Monomial], factors: Mapping[int, int], prime: int) -> dict[Integral, int]:
    """U + F of the lines divided by these factors."""
    inverses = [(a, pow(factor, -1, prime)) for a, factor in factors.items() if factor != 1]
    return {
        exponents: prod((inverse ** exponents[a] for a, inverse in inverses), start=c) % prime
        for _, exponents, c in polynomial
    }
