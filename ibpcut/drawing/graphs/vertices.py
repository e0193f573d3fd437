"""Finds the vertices that conserve the momenta of a set of lines.

Contracting a spanning tree of any graph leaves one vertex with a petal for each loop. The search
undoes that: it puts the other lines back one at a time, each by splitting a vertex in two. Every
graph that conserves the loop momenta arises so. They differ in the external momenta that their
vertices need, and the one with the simplest legs is the diagram that the family was written for.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from itertools import combinations

from ibpcut.algebra.rational import Rational
from ibpcut.drawing.graphs.routing import NoGraph, Routing
from ibpcut.family.flows import Vector

End = tuple[int, int]
"""A line, and +1 where its momentum arrives or -1 where it leaves."""

Vertex = frozenset[End]

# Past this many partial graphs the best one so far stands: it is right, if perhaps not the simplest.
_PATIENCE = 2000


def inflow(routing: Routing, vertex: Vertex, zero: Vector) -> Vector:
    """The external momentum that has to enter at a vertex."""
    total: list[Rational] = list(zero)
    for line, sign in vertex:
        for i, coefficient in enumerate(routing.flows[line].external):
            if coefficient:
                total[i] -= sign * coefficient
    return tuple(total)


def find_vertices(routing: Routing, zero: Vector, complexity: Callable[[Vector], Fraction]) -> list[Vertex]:
    @cache
    def leg(vertex: Vertex) -> Fraction:
        return complexity(inflow(routing, vertex, zero))

    def cost(vertices: list[Vertex]) -> tuple[Fraction, Fraction, int]:
        # Momentum conservation fixes one leg, which may have no name: the most complex one is free.
        legs = [leg(vertex) for vertex in vertices]
        total = sum(legs, Fraction(0))
        return total - max(legs), total, sum((len(v) + bool(leg(v))) ** 2 for v in vertices)

    order = _insertion_order(routing)
    waiting = [[frozenset((line, sign) for line in routing.basis for sign in (1, -1))]]
    best: list[Vertex] | None = None
    tried = 0
    while waiting and (best is None or tried < _PATIENCE):
        vertices = waiting.pop()
        if best is not None and cost(vertices)[0] > cost(best)[0]:
            continue  # splitting a vertex does not make the legs simpler
        tried += 1
        if len(vertices) <= len(order):
            waiting += sorted(_splits(routing, vertices, order[len(vertices) - 1]), key=cost, reverse=True)
        elif best is None or cost(vertices) < cost(best):
            best = vertices
    if best is None:
        raise NoGraph("no vertices conserve its loop momenta")
    return best


def _insertion_order(routing: Routing) -> list[int]:
    """A line with the loop momentum of an earlier one always fits, so those come last."""
    first: dict[tuple[int, ...], int] = {}
    for line in (*routing.basis, *routing.cycles):
        cycle = routing.cycles[line]
        first.setdefault(max(cycle, tuple(-c for c in cycle)), line)
    rest = [line for line in routing.cycles if line not in routing.basis]
    return sorted(rest, key=lambda line: line not in first.values())


def _splits(routing: Routing, vertices: list[Vertex], line: int) -> Iterator[list[Vertex]]:
    for i, vertex in enumerate(vertices):
        arriving = {end: tuple(end[1] * c for c in routing.cycles[end[0]]) for end in sorted(vertex)}
        for count in range(1, len(vertex)):
            for ends in combinations(arriving, count):
                if tuple(map(sum, zip(*map(arriving.get, ends), strict=True))) == routing.cycles[line]:
                    tail, head = frozenset(ends) | {(line, -1)}, vertex.difference(ends) | {(line, 1)}
                    yield [*vertices[:i], tail, *vertices[i + 1 :], head]
