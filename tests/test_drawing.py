"""The sheet of masters and cuts."""

import re
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import pytest

from ibpcut.drawing.geometry import crosses
from ibpcut.drawing.graphs.graph import find_graph
from ibpcut.drawing.sheet import sheet_of
from ibpcut.drawing.strokes import trace
from ibpcut.topology.building import build_family
from ibpcut.topology.reading import load_topology, topology_from_mapping

SVG = "{http://www.w3.org/2000/svg}"


def marked(element, kind):
    return element.findall(f".//*[@class='{kind}']")


def cells(svg, kind):
    return {cell.find(f"{SVG}title").text: cell for cell in marked(ElementTree.fromstring(svg), kind)}


def numbers(cell):
    return sorted(int(text.text) for text in marked(cell, "number"))


@pytest.fixture
def family(topologies):
    return lambda name: build_family(load_topology(topologies / f"{name}.yaml"))


def test_the_sheet_of_the_double_box_has_the_papers_masters_and_cuts(cli, topologies, tmp_path):
    basis, sheet = topologies / "bases" / "dbox.txt", tmp_path / "dbox.svg"
    assert cli("draw", topologies / "dbox.yaml", "--prefer", basis, "-o", sheet).stdout == ""
    masters, cuts = cells(sheet.read_text(), "master"), cells(sheet.read_text(), "spanning-cut")
    assert list(masters) == re.findall(r"dbox\[.*\]", basis.read_text())
    assert numbers(masters["dbox[0,1,0,1,0,1,1,0,0]"]) == [2, 4, 6, 7]
    assert all(len(marked(cell, "leg")) == 4 for cell in masters.values())
    marks = {name: len(marked(cell, "cut")) for name, cell in cuts.items()}
    assert marks == {"2,5,7": 3, "1,4,7": 3, "2,4,6,7": 4, "1,3,4,6": 4}


def test_masses_have_colours_and_dots_are_counted(family):
    svg = sheet_of(family("diamond2l"), [(1, 3, 1, 2, 1), (0, 9, 0, 0, 1)], [])
    first, second = cells(svg, "master").values()
    colours = [line.get("stroke") for line in marked(first, "massive")]
    assert sorted(map(colours.count, set(colours))) == [2, 2]
    assert (len(marked(first, "massless")), len(marked(first, "dot"))) == (1, 3)
    assert len(marked(second, "dots")) == 1 and "8" in second.itertext()


def test_cut_propagators_and_linear_lines_are_marked(family):
    (cell,) = cells(sheet_of(family("phase3"), [(1, 1, 1, 1, 0)], []), "master").values()
    assert len(marked(cell, "cut")) == 3
    (cell,) = cells(sheet_of(family("hqet2l"), [(1, 1, 1, 1, 0)], []), "master").values()
    assert len(marked(cell, "linear")) == 2


def test_a_sector_without_a_graph_says_so_and_its_subsectors_are_drawn():
    keys = {"name": "v", "loop_momenta": ["k", "l"], "propagators": ["k^2-1", "l^2-1", "k*l-3"]}
    svg = sheet_of(build_family(topology_from_mapping(keys, "test")), [(1, 1, 1), (1, 1, 0)], [0b11])
    none, tadpoles = cells(svg, "master").values()
    assert "no graph: line 3 is not" in " ".join(text.text for text in marked(none, "no-graph"))
    assert numbers(none) == [] and numbers(tadpoles) == [1, 2]


def test_a_name_cannot_become_markup(family):
    name = '<script>alert("&")</script>]]>\x01\N{GREEK SMALL LETTER MU}'
    svg = sheet_of(replace(family("box"), name=name), [(1, 1, 1, 1)], [])
    assert svg.isascii() and not ElementTree.fromstring(svg).findall(f".//{SVG}script")
    assert list(cells(svg, "master")) == [name.replace("\x01", " ") + "[1,1,1,1]"]


def test_a_family_without_masters_has_a_sheet(family):
    assert "No masters" in sheet_of(family("box"), [], [])


@pytest.mark.parametrize(
    "name, crossings",
    [("dbox", 0), ("pentabox", 0), ("tenniscourt", 0), ("vacuum3l", 0), ("sunrise", 0), ("xbox", 1)],
)
def test_lines_cross_only_where_they_must(family, name, crossings):
    strokes = trace(find_graph(family(name), family(name).top_sectors[0]))
    segments = [s for curve in strokes.lines.values() for s in curve.segments()] + [
        s for _, s in strokes.legs
    ]
    assert sum(crosses(a, b) for a, b in combinations(segments, 2)) == crossings
    assert min(abs(a - b) for a, b in combinations(strokes.vertices, 2)) > 0.5


def test_the_same_family_gives_the_same_sheet(family):
    assert len({sheet_of(family("xbox"), [(1, 1, 0, 1, 1, 1, 1, 0, 0)], []) for _ in range(2)}) == 1
