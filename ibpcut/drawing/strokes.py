"""The shapes of a graph's lines and legs, once its vertices have their places."""

import cmath
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ibpcut.drawing.geometry import Curve, Segment, crosses, distance, unit
from ibpcut.drawing.graphs.graph import Edge, Graph, Leg
from ibpcut.drawing.layout import place_vertices

_LEG = 0.42
_PETAL = 0.62
_FAN = cmath.pi / 3


@dataclass(frozen=True)
class Strokes:
    vertices: Sequence[complex]
    lines: Mapping[Edge, Curve]
    legs: Sequence[tuple[Leg, Segment]]

    def directions(self) -> dict[str, complex]:
        """The side that each leg is on, for related pictures to follow."""
        return {leg.momentum: unit(tip) for leg, (_, tip) in self.legs}


def trace(graph: Graph, directions: Mapping[str, complex] | None = None) -> Strokes:
    """By default the legs run clockwise from the lower left, as they are drawn by hand."""
    if directions is None:
        step = 2 * cmath.pi / max(len(graph.legs), 1)
        directions = {leg.momentum: -cmath.rect(1, (i - 0.5) * step) for i, leg in enumerate(graph.legs)}
        if len(graph.legs) == 2:
            directions = {graph.legs[0].momentum: 1, graph.legs[1].momentum: -1}
    points = place_vertices(graph, directions)
    lines = _bundles(graph, points)
    obstacles = [segment for curve in lines.values() for segment in curve.segments()]

    legs = []
    for vertex, point in enumerate(points):
        petals = [edge for edge in graph.edges if edge.tail == edge.head == vertex]
        own = [leg for leg in graph.legs if leg.vertex == vertex]
        slots = len(petals) + bool(own)
        if graph.size == 1:
            headings = [cmath.rect(1, -cmath.pi / 2 + 2 * cmath.pi * i / slots) for i in range(slots)]
            room = 2 * cmath.pi / slots
        else:
            heading, gap = _free_direction(point, obstacles)
            room = gap / max(slots, 1)
            headings = [heading * cmath.rect(1, (i - (slots - 1) / 2) * room) for i in range(slots)]
        for edge, heading in zip(petals, headings, strict=False):
            lines[edge] = Curve(point, point + heading * _PETAL, point, min(room, cmath.pi))
            obstacles += lines[edge].segments()
        if own:
            spread = min(_FAN, room / (len(own) + 1), 2.4 / len(own))
            own.sort(key=lambda leg: cmath.phase(directions[leg.momentum] / headings[-1]))
            for i, leg in enumerate(own):
                tip = point + _LEG * headings[-1] * cmath.rect(1, (i - (len(own) - 1) / 2) * spread)
                legs.append((leg, (point, tip)))
                obstacles.append((point, tip))
    return Strokes(points, lines, legs)


def _bundles(graph: Graph, points: Sequence[complex]) -> dict[Edge, Curve]:
    """Lines between the same two vertices become arcs around the straight one."""
    bundles: dict[tuple[int, int], list[Edge]] = defaultdict(list)
    for edge in graph.edges:
        if edge.tail != edge.head:
            bundles[min(edge.tail, edge.head), max(edge.tail, edge.head)].append(edge)
    # A chain of full circles leaves no room for anything else where two of them touch.
    busy = {leg.vertex for leg in graph.legs} | {edge.tail for edge in graph.edges if edge.tail == edge.head}
    roomy = all(sum(vertex in pair for pair in bundles) < 2 for vertex in busy)
    lines = {}
    for (a, b), edges in bundles.items():
        start, end = sorted((points[a], points[b]), key=lambda point: (point.real, point.imag))
        middle, across = (start + end) / 2, 1j * (end - start)
        if roomy and all(abs(point.imag) < 0.01 for point in points):
            low, high = -0.5, 0.5
        else:
            # Within a polygon there is little room: most of the width goes to the outside.
            width = 0.16 + 0.12 * len(edges)
            side = (middle / across).real
            low, high = (-width / 2, width / 2) if abs(side) < 0.1 else (-0.14, width - 0.14)
            if side <= -0.1:
                low, high = -high, -low
        for i, edge in enumerate(edges):
            bulge = low + (high - low) * i / (len(edges) - 1) if len(edges) > 1 else 0
            lines[edge] = Curve(start, middle + bulge * across, end)
    return lines


def _free_direction(point: complex, obstacles: Sequence[Segment]) -> tuple[complex, float]:
    """The middle and the width of the best gap between the lines that meet at a vertex."""
    ends = [b for segment in obstacles for a, b in (segment, segment[::-1]) if abs(a - point) < 1e-6]
    angles = sorted(cmath.phase(end - point) for end in ends)
    gaps = [
        (b - a, (a + b) / 2) for a, b in zip(angles, [*angles[1:], angles[0] + 2 * cmath.pi], strict=True)
    ]

    def merit(gap: tuple[float, float]) -> float:
        heading = cmath.rect(1, gap[1])
        blocked = any(crosses((point, point + 99 * heading), segment) for segment in obstacles)
        clearance = min(distance(point + _LEG * heading, segment) for segment in obstacles)
        return gap[0] + 3 * clearance - 4 * blocked - 0.01 * heading.imag

    width, angle = max(gaps, key=merit)
    return cmath.rect(1, angle), width
