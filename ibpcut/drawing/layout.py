"""Where a graph's vertices go: networkx places them, and the best of several attempts is set upright."""

import cmath
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, islice
from statistics import fmean

import networkx
import scipy.optimize  # noqa: F401  (loads its BLAS, which can be limited only once it is loaded)
from threadpoolctl import threadpool_limits

from ibpcut.drawing.geometry import Segment, bounds, crosses, distance, unit
from ibpcut.drawing.graphs.graph import Graph

Positions = list[complex]

_RANDOM_STARTS = 12
_OUTER_FACES = 3
# In a ladder, points n steps apart are closer than n: about sqrt(2) across a box.
_DISTANCE_EXPONENT = 0.8
_SNAP = 0.16


def place_vertices(graph: Graph, directions: Mapping[str, complex]) -> Positions:
    """In units of a typical edge. Each leg tends to the side that `directions` has for its momentum."""
    if graph.size == 1:
        return [0j]
    skeleton = networkx.Graph()
    skeleton.add_nodes_from(range(graph.size))
    skeleton.add_edges_from((edge.tail, edge.head) for edge in graph.edges if edge.tail != edge.head)
    pairs, outer = list(skeleton.edges), sorted({leg.vertex for leg in graph.legs})

    best, least = [], float("inf")
    # On matrices this small, BLAS threads only spin: on a busy machine, for ten times the work.
    with threadpool_limits(1):
        for attempt in _attempts(skeleton, outer):
            points = _normalised(attempt, pairs)
            clutter = _clutter(points, pairs, outer)
            if clutter < least:
                clutter += 1.5 * (1 - max(_symmetry(turned, pairs) for turned in _turns(points, pairs)))
            if clutter < least - 1e-3:
                best, least = points, clutter
            if least < 0.3:
                break
    upright = max(_turns(best, pairs), key=lambda points: _poise(points, pairs, graph, directions))
    snapped = _snapped(upright)
    return snapped if _clutter(snapped, pairs, outer) < _clutter(upright, pairs, outer) + 0.5 else upright


def _attempts(skeleton: networkx.Graph, outer: list[int]) -> Iterator[Positions]:
    size = len(skeleton)
    steps = dict(networkx.all_pairs_shortest_path_length(skeleton))
    exponent = 1 if networkx.is_tree(skeleton) else _DISTANCE_EXPONENT
    lengths = {a: {b: n**exponent for b, n in row.items()} for a, row in steps.items()}

    def relaxed(start: Positions) -> Positions:
        initial = {vertex: (point.real, point.imag) for vertex, point in enumerate(start)}
        found = networkx.kamada_kawai_layout(skeleton, dist=lengths, pos=initial)
        return [complex(*found[vertex]) for vertex in range(size)]

    rng = random.Random(0)
    for ring in islice(_outer_rings(skeleton, outer), _OUTER_FACES):
        flat = _stretched(skeleton, ring)
        yield relaxed([point + 0.01 * complex(rng.random(), rng.random()) for point in flat])
        yield flat
    for _ in range(_RANDOM_STARTS):
        yield relaxed([complex(rng.gauss(0, 1), rng.gauss(0, 1)) for _ in range(size)])


def _outer_rings(skeleton: networkx.Graph, outer: list[int]) -> Iterator[list[int]]:
    """Faces that could be the outside, those with the most legs first.

    A graph that is not planar has them once a line is left out; that one will cross others.
    """
    closed = skeleton.copy()
    closed.add_edges_from((len(skeleton), vertex) for vertex in outer)
    rings: dict[frozenset[int], list[int]] = {}
    for count in 0, 1:
        for omitted in combinations(skeleton.edges, count):
            planar, embedding = networkx.check_planarity(networkx.restricted_view(closed, [], omitted))
            if planar:
                embedding.remove_nodes_from([len(skeleton)])
                for pair in embedding.edges:
                    ring = list(dict.fromkeys(embedding.traverse_face(*pair)))
                    rings.setdefault(frozenset(ring), ring)
        if rings:
            break
    yield from sorted(rings.values(), key=lambda ring: (-len(set(ring) & set(outer)), -len(ring)))


def _stretched(skeleton: networkx.Graph, ring: list[int]) -> Positions:
    """Tutte's drawing: the ring on a circle, and every other vertex in the middle of its neighbours."""
    points = [0j] * len(skeleton)
    for i, vertex in enumerate(ring):
        points[vertex] = cmath.rect(1, 2 * cmath.pi * i / len(ring))
    for vertex in 50 * [vertex for vertex in skeleton if vertex not in ring]:
        points[vertex] = sum(points[other] for other in skeleton[vertex]) / len(skeleton[vertex])
    return points


def _normalised(points: Positions, pairs: Sequence[tuple[int, int]]) -> Positions:
    centre, length = sum(points) / len(points), fmean(abs(points[a] - points[b]) for a, b in pairs)
    return [(point - centre) / (length or 1) for point in points]


def _clutter(points: Positions, pairs: Sequence[tuple[int, int]], outer: list[int]) -> float:
    """Crossings, vertices on top of other lines, legs that cannot get out, and uneven lengths."""
    segments: list[Segment] = [(points[a], points[b]) for a, b in pairs]
    total = 2.0 * sum(crosses(first, second) for first, second in combinations(segments, 2))
    for pair, segment in zip(pairs, segments, strict=True):
        total += (abs(segment[0] - segment[1]) - 1) ** 2
        for vertex, point in enumerate(points):
            if vertex not in pair:
                total += 50 * max(0, 0.4 - distance(point, segment)) ** 2
    for vertex in outer:
        rays = [(points[vertex], points[vertex] + cmath.rect(99, 0.1 + k * cmath.pi / 6)) for k in range(12)]
        total += 2.5 * all(any(crosses(ray, segment) for segment in segments) for ray in rays)
    return total


def _turns(points: Positions, pairs: Sequence[tuple[int, int]]) -> Iterator[Positions]:
    """Each way to lay an edge, or a possible axis of symmetry, along the page's sides."""
    axes = [points[a] - points[b] for a, b in pairs] + [point for point in points if abs(point) > 0.1]
    angles = {round(cmath.phase(axis) % (cmath.pi / 2), 2): unit(axis) for axis in axes}
    for axis in angles.values():
        for quarter in 1, 1j, -1, -1j:
            turned = [point / axis * quarter for point in points]
            yield turned
            yield [point.conjugate() for point in turned]


def _symmetry(points: Positions, pairs: Sequence[tuple[int, int]]) -> float:
    """1 if the upper half of the picture mirrors the lower, and less the more they differ."""
    marks = points + [(points[a] + points[b]) / 2 for a, b in pairs]
    return fmean(max(0, 1 - 6 * min(abs(mark.conjugate() - other) for other in marks)) for mark in marks)


def _poise(
    points: Positions, pairs: Sequence[tuple[int, int]], graph: Graph, directions: Mapping[str, complex]
) -> float:
    level = fmean(max(0, cmath.cos(4 * cmath.phase(points[a] - points[b])).real) ** 8 for a, b in pairs)
    mirrored = _symmetry(points, pairs) + 0.8 * _symmetry([1j * point for point in points], pairs)
    low, high = bounds(points)
    wide = (high - low).real / abs(high - low)
    agreement = [(unit(points[leg.vertex]) / directions[leg.momentum]).real for leg in graph.legs]
    standing = -0.05 * (low + high).imag
    return round(level + mirrored + 4 * wide + standing + 0.6 * fmean(agreement or [0]), 3)


def _snapped(points: Positions) -> Positions:
    """Coordinates that nearly agree are made equal, which straightens the sides of a ladder."""

    def snap(values: list[float]) -> list[float]:
        groups: list[list[float]] = []
        for value in sorted(values):
            if not groups or value - groups[-1][0] > _SNAP:
                groups.append([])
            groups[-1].append(value)
        means = {value: fmean(group) for group in groups for value in group}
        return [means[value] for value in values]

    return list(map(complex, snap([p.real for p in points]), snap([p.imag for p in points])))
