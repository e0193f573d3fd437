"""The graph of a sector follows from its momenta, however they are routed."""

import random
from collections import Counter
from itertools import combinations

import networkx
import pytest

from ibpcut.drawing.graphs.graph import NoGraph, find_graph
from ibpcut.family.integrals import sector_from_lines
from ibpcut.topology.building import build_family
from ibpcut.topology.reading import load_topology, topology_from_mapping


def top_graph(source):
    topology = topology_from_mapping(source, "test") if isinstance(source, dict) else load_topology(source)
    family = build_family(topology)
    return find_graph(family, family.top_sectors[0])


def stars(graph):
    """What meets at each vertex: line numbers and the legs' momenta."""
    found = [[] for _ in range(graph.size)]
    for edge in graph.edges:
        found[edge.tail].append(str(edge.line))
        found[edge.head].append(str(edge.line))
    for leg in graph.legs:
        found[leg.vertex].append(leg.momentum)
    return sorted(" ".join(sorted(star)) for star in found)


def test_the_double_box_is_that_of_the_paper(topologies):
    graph = top_graph(topologies / "dbox.yaml")
    assert stars(graph) == ["1 2 p1", "1 6 7", "2 3 p2", "3 4 7", "4 5 p3", "5 6 p4"]


def test_the_cuts_of_the_double_box_are_sunrises_in_the_two_channels(topologies):
    graph = top_graph(topologies / "dbox.yaml")
    assert stars(graph.contracted(sector_from_lines([1, 4, 7]))) == ["1 4 7 p1 p2", "1 4 7 p3 p4"]
    assert stars(graph.contracted(sector_from_lines([2, 5, 7]))) == ["2 5 7 p1 p4", "2 5 7 p2 p3"]


@pytest.mark.parametrize(
    "name, planar",
    [("dbox1m", True), ("pentabox", True), ("tenniscourt", True), ("xbox", False), ("hexabox", False)],
)
def test_each_leg_has_its_own_cubic_vertex(topologies, name, planar):
    graph = top_graph(topologies / f"{name}.yaml")
    assert [leg.momentum for leg in graph.legs] == [f"p{i + 1}" for i in range(len(graph.legs))]
    assert {len(star.split()) for star in stars(graph)} == {3}
    closed = [(e.tail, e.head) for e in graph.edges] + [("infinity", leg.vertex) for leg in graph.legs]
    assert networkx.is_planar(networkx.Graph(closed)) == planar


def test_legs_that_depend_on_others_in_four_dimensions_keep_their_names(topologies):
    graph = top_graph(topologies / "dbox6.yaml")
    assert stars(graph) == ["1 2 p1", "1 6 7 p6", "2 3 p2", "3 4 7 p3", "4 5 p4", "5 6 p5"]


def test_masses_and_massive_legs(topologies):
    graph = top_graph(topologies / "diamond2l.yaml")
    assert [str(edge.mass) for edge in graph.edges] == ["0", "ma2", "ma2", "mb2", "mb2"]
    legs = top_graph(topologies / "dbox1m.yaml").legs
    assert [leg.momentum for leg in legs if not leg.lightlike] == ["p4"]


def test_linear_lines_join_into_wilson_lines(topologies):
    graph = top_graph(topologies / "gravity2l.yaml")
    assert [edge.line for edge in graph.edges if edge.mass is None] == [1, 2, 3, 4]
    assert {"1 3 7", "2 4 7"} <= set(stars(graph))
    assert len(graph.legs) == 4


def vacuum(*propagators):
    loops = sorted({name for name in ("k", "l", "q") if any(name in line for line in propagators)})
    return {
        "name": "v",
        "loop_momenta": loops,
        "kinematics": {"invariants": ["m"]},
        "propagators": propagators,
    }


def test_the_scale_of_a_loop_momentum_does_not_matter():
    graph = top_graph(vacuum("k^2-m^2", "(2*l)^2-m^2", "m^2-(k+2*l)^2"))
    assert stars(graph) == ["1 2 3", "1 2 3"]
    assert [str(edge.mass) for edge in graph.edges] == ["m^2"] * 3


@pytest.mark.parametrize(
    "lines, reason",
    [
        (("k^2-m^2", "l^2-m^2", "k*l"), "line 3 is not the propagator of one momentum"),
        (("k^2", "l^2", "q^2", "(k+l)^2", "(k+q)^2", "(l+q)^2-m^2"), "no vertices conserve"),
    ],
)
def test_lines_without_a_graph(lines, reason):
    with pytest.raises(NoGraph, match=reason):
        top_graph(vacuum(*lines))


def test_three_lines_that_no_vertex_joins_are_a_product_of_tadpoles():
    assert stars(top_graph(vacuum("(k+l)^2-m^2", "(k-q)^2-m^2", "q^2-m^2"))) == ["1 1 2 2 3 3"]


def random_diagram(rng, loops, legs):
    """A three-connected cubic graph with legs put on its edges: its edges, and the legs' vertices."""
    while True:
        core = networkx.random_regular_graph(3, 2 * loops - 2, seed=rng) if loops > 2 else None
        if core is None or networkx.node_connectivity(core) == 3:
            break
    edges = list(core.edges) if core else [(0, 1)] * 3
    entries = list(range(2 * loops - 2, 2 * loops - 2 + legs))
    for vertex in entries:
        # Not all on one edge, whose two ends would then be the same propagator.
        tail, head = edges.pop(0 if vertex in entries[:2] else rng.randrange(len(edges)))
        edges += [(tail, vertex), (vertex, head)]
    rng.shuffle(edges)
    return edges, entries


def routed(rng, edges, entries):
    """Momenta for the edges, with the loops through a random tree's complement, mixed and shifted."""
    weighted = networkx.MultiGraph([(a, b, i, {"weight": rng.random()}) for i, (a, b) in enumerate(edges)])
    tree = networkx.minimum_spanning_tree(weighted)
    chords = [i for i, (a, b) in enumerate(edges) if not tree.has_edge(a, b, i)]
    momenta = [Counter() for _ in edges]

    def send(momentum, source, sink):
        for a, b, i in next(networkx.all_simple_edge_paths(tree, source, sink), []):
            momenta[i].update({name: c if edges[i] == (a, b) else -c for name, c in momentum.items()})

    for n, vertex in enumerate(entries[:-1], 1):
        send({f"p{n}": 1}, vertex, entries[-1])
    for n, i in enumerate(chords, 1):
        momentum = {f"l{n}": rng.choice([1, -1])} | {f"l{k}": rng.randint(-1, 1) for k in range(1, n)}
        momentum |= {f"p{k}": rng.randint(-2, 2) for k in range(1, len(entries))}
        momenta[i].update(momentum)
        send(momentum, edges[i][1], edges[i][0])
    return ["+".join(f"({c})*{name}" for name, c in momentum.items()) for momentum in momenta]


@pytest.mark.parametrize("loops, legs", [(2, 3), (2, 4), (2, 6), (3, 2), (3, 4), (4, 2), (4, 4), (5, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_a_random_diagram_is_found_again_in_any_routing(loops, legs, seed):
    rng = random.Random(f"{loops} {legs} {seed}")
    edges, entries = random_diagram(rng, loops, legs)
    names = [f"p{n}" for n in range(1, legs + 1)]
    products = [*combinations(names[:-1], 2), *((name, name) for name in names[:-1])]
    graph = top_graph(
        {
            "name": "random",
            "legs": legs,
            "loop_momenta": [f"l{n}" for n in range(1, loops + 1)],
            "external_momenta": names,
            "kinematics": {"rules": {f"{a}*{b}": rng.randint(1, 99) for a, b in products}},
            "propagators": [f"{rng.choice('+-')}({q})^2" for q in routed(rng, edges, entries)],
        }
    )
    expected = [
        [str(i) for i, edge in enumerate(edges, 1) if vertex in edge] + ["leg"] * (vertex in entries)
        for vertex in range(len(edges) - loops + 1)
    ]
    found = [["leg" if "p" in end else end for end in star.split()] for star in stars(graph)]
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
    # With two legs p2 = -p1, and either name is right.
    assert legs == 2 or [leg.momentum for leg in graph.legs] == names
