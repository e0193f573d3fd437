"""The Feynman graph of a sector, found from the momenta of its lines."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, partial
from itertools import combinations, product

from ibpcut.algebra.rational import Rational
from ibpcut.drawing.graphs.routing import NoGraph, Routing, route
from ibpcut.drawing.graphs.vertices import find_vertices, inflow
from ibpcut.family.family import Family
from ibpcut.family.flows import Vector, scalar_product
from ibpcut.family.integrals import Sector
from ibpcut.family.momenta import format_sum

__all__ = ["Edge", "Graph", "Leg", "NoGraph", "find_graph"]

Terms = list[tuple[Rational, str]]


@dataclass(frozen=True)
class Edge:
    line: int  # from 1
    tail: int
    head: int
    mass: Rational | None  # squared; None for a linear line


@dataclass(frozen=True)
class Leg:
    vertex: int
    momentum: str  # incoming
    lightlike: bool


@dataclass(frozen=True)
class Graph:
    """The vertices are 0, 1, ..., size - 1."""

    size: int
    edges: tuple[Edge, ...]
    legs: tuple[Leg, ...]

    def contracted(self, sector: Sector) -> "Graph":
        """The graph of a subsector: the other lines shrink to points, and their legs move together."""
        merged = list(range(self.size))
        kept = [edge for edge in self.edges if sector >> (edge.line - 1) & 1]
        for edge in self.edges:
            if edge not in kept:
                old, new = merged[edge.tail], merged[edge.head]
                merged = [new if vertex == old else vertex for vertex in merged]
        numbers = {vertex: i for i, vertex in enumerate(dict.fromkeys(merged))}
        moved = [numbers[vertex] for vertex in merged]
        return Graph(
            len(numbers),
            tuple(replace(edge, tail=moved[edge.tail], head=moved[edge.head]) for edge in kept),
            tuple(replace(leg, vertex=moved[leg.vertex]) for leg in self.legs),
        )


def find_graph(family: Family, sector: Sector) -> Graph:
    """Raises NoGraph, with the reason, if there is none."""
    routing = route(family, sector)
    zero = (family.ring.zero,) * len(family.externals)
    spell = cache(partial(_simplest_spelling, family, _dependent_momenta(family)))
    vertices = find_vertices(routing, zero, lambda momentum: _complexity(spell(momentum)))
    at = {end: i for i, vertex in enumerate(vertices) for end in vertex}
    edges = [Edge(line + 1, at[line, -1], at[line, 1], flow.mass) for line, flow in routing.flows.items()]
    inflows = [inflow(routing, vertex, zero) for vertex in vertices]
    _gather_legs(family, routing, edges, inflows)

    # Reversing every line gives the same graph with outgoing legs.
    reverse = [tuple(-c for c in momentum) for momentum in inflows]
    inflows = min(inflows, reverse, key=lambda momenta: sum(_minus_signs(spell(p)[:1]) for p in momenta))
    legs = [
        Leg(vertex, format_sum(spell(momentum)), not scalar_product(family, momentum, momentum))
        for vertex, momentum in enumerate(inflows)
        if any(momentum)
    ]
    return Graph(len(vertices), tuple(edges), tuple(sorted(legs, key=lambda leg: leg.momentum)))


def _gather_legs(family: Family, routing: Routing, edges: list[Edge], inflows: list[Vector]) -> None:
    """A linear line l.v does not see a momentum orthogonal to v, so such a leg can slide along it."""
    for edge in 2 * [edge for edge in edges if edge.mass is None and edge.tail != edge.head]:
        direction = routing.flows[edge.line - 1].external
        for here, there in (edge.tail, edge.head), (edge.head, edge.tail):
            if any(inflows[there]) and not scalar_product(family, inflows[here], direction):
                inflows[there] = tuple(a + b for a, b in zip(inflows[here], inflows[there], strict=True))
                inflows[here] = (family.ring.zero,) * len(direction)


def _dependent_momenta(family: Family) -> dict[str, Vector]:
    topology, zero = family.topology, family.ring.zero
    values = {name: Fraction(value) for name, value in family.fixed.items()}
    keys = [(topology.momenta.index(name),) for name in family.externals]
    return {
        name: tuple(formula.form.get(key, zero).substitute(values, family.ring) for key in keys)
        for name, formula in topology.conservation
    }


def _spellings(family: Family, dependent: dict[str, Vector], momentum: Vector) -> Iterator[Terms]:
    """The momentum in terms of the independent ones and up to two of the others."""
    for count in range(3):
        for names, signs in product(combinations(dependent, count), product((1, -1), repeat=count)):
            terms = dict(zip(family.externals, momentum, strict=True))
            for name, sign in zip(names, signs, strict=True):
                for other, coefficient in zip(family.externals, dependent[name], strict=True):
                    terms[other] -= sign * coefficient
                terms[name] = family.ring.constant(sign)
            yield [(terms[name], name) for name in family.topology.externals if terms.get(name)]


def _simplest_spelling(family: Family, dependent: dict[str, Vector], momentum: Vector) -> Terms:
    terms = min(_spellings(family, dependent, momentum), key=lambda t: (_complexity(t), _minus_signs(t)))
    return sorted(terms, key=lambda term: _minus_signs([term]))


def _complexity(terms: Terms) -> Fraction:
    """The number of legs that it takes to bring this momentum."""
    return sum((max(Fraction(1), abs(c.as_fraction() or Fraction(1))) for c, _ in terms), Fraction(0))


def _minus_signs(terms: Terms) -> int:
    return sum(coefficient.numerator.leading_coefficient() < 0 for coefficient, _ in terms)
