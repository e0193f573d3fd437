"""Symmetries between and within sectors.

Scalar integrals are equal if a permutation of lines carries one polynomial U + F into the other (Pak's
criterion), whether or not a change of momenta does so. Dotted scalar integrals span each sector, so their
equalities together with the identities imply all those with numerators.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, Sector, positions
from ibpcut.family.symanzik import Monomial

Permutation = dict[int, int]
"""Where each line of a sector goes, counted from 0."""


def permuted(indices: Integral, permutation: Permutation) -> Integral:
    image = [0] * len(indices)
    for line, target in permutation.items():
        image[target] = indices[line]
    return tuple(image)


def has_mixed_signs(family: Family) -> bool:
    """Whether one propagator is like l^2 - m^2 and another like m^2 - l^2. No symmetry exchanges those."""
    squares = [k for k, (i, j) in enumerate(family.products) if i == j]
    lines = {line for top in family.top_sectors for line in positions(top)}
    factors = (family.lines[line][k].as_fraction() for line in lines for k in squares)
    return len({factor > 0 for factor in factors if factor}) > 1


class Graph:
    """A sector's polynomial, with numbers for lines and pairs of lines that any symmetry must preserve."""

    def __init__(self, sector: Sector, polynomial: Sequence[Monomial], cut_lines: Sector) -> None:
        self.sector = sector
        self._lines = positions(sector)
        self._terms = {monomial.exponents: monomial.coefficient for monomial in polynomial}
        self._cut_lines = cut_lines

    @cached_property
    def _weights(self) -> dict[tuple[int, int], int]:
        weights = {(i, j): -(self._cut_lines >> i & 1) for i in self._lines for j in self._lines}
        for exponents, coefficient in self._terms.items():
            present = [i for i in self._lines if exponents[i]]
            for i in present:
                for j in present:
                    weights[i, j] += 2 * coefficient * exponents[i] * exponents[j]
        return weights

    def fingerprint(self) -> tuple[int, ...]:
        return (len(self._lines), *sorted(self._terms.values()))

    def _extensions(self, other: "Graph", partial: Permutation) -> Iterator[Permutation]:
        mine, theirs = self._weights, other._weights
        if partial:
            last, image = next(reversed(partial.items()))
            if any(mine[last, line] != theirs[image, target] for line, target in partial.items()):
                return
        if len(partial) < len(self._lines):
            for target in other._lines:
                if target not in partial.values():
                    yield from self._extensions(other, {**partial, self._lines[len(partial)]: target})
        elif all(other._terms.get(permuted(e, partial)) == c for e, c in self._terms.items()):
            yield partial

    def map_onto(self, other: "Graph") -> Permutation | None:
        return next(self._extensions(other, {}), None) if self.fingerprint() == other.fingerprint() else None

    def automorphisms(self) -> list[Permutation]:
        """Enough of them to generate all: for each line, one to each image that fixes the lines before."""
        generators = []
        for k, line in enumerate(self._lines):
            fixed = {earlier: earlier for earlier in self._lines[:k]}
            for image in self._lines[k + 1 :]:
                if found := next(self._extensions(self, {**fixed, line: image}), None):
                    generators.append(found)
        return generators


def symmetries_of(
    wanted: Sequence[Sector], polynomials: Mapping[Sector, Sequence[Monomial]], cut_lines: Sector
) -> dict[Sector, list[Permutation]]:
    """The maps of a sector onto itself and onto its equivalents, for the first wanted one of each class."""
    graphs = {sector: Graph(sector, polynomial, cut_lines) for sector, polynomial in polynomials.items()}
    alike: dict[tuple[int, ...], list[Graph]] = {}
    for graph in graphs.values():
        alike.setdefault(graph.fingerprint(), []).append(graph)
    maps: dict[Sector, list[Permutation]] = {}
    covered: set[Sector] = set()
    for sector in wanted:
        if sector in covered:
            continue
        graph = graphs[sector]
        maps[sector] = graph.automorphisms()
        for other in alike[graph.fingerprint()]:
            if other is not graph and (permutation := graph.map_onto(other)):
                maps[sector].append(permutation)
                covered.add(other.sector)
    return maps
