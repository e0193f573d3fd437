"""From a topology to the linear map between lines and scalar products."""

import json
import random
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
import yaml

from ibpcut.algebra.expression import parse_rational
from ibpcut.family.process import Process
from ibpcut.progress import Progress
from ibpcut.topology.building import build_family
from ibpcut.topology.cuts import parse_cut
from ibpcut.topology.reading import load_topology, topology_from_mapping
from ibpcut.topology.settings import parse_settings
from ibpcut.topology.writing import topology_text

TOPOLOGIES = Path(__file__).parents[1] / "topologies"
FILES = sorted(TOPOLOGIES.glob("*.yaml"))
every_file = pytest.mark.parametrize("path", FILES, ids=[path.stem for path in FILES])


def keys_of(name):
    return yaml.safe_load((TOPOLOGIES / f"{name}.yaml").read_text())


def family_of(keys, **fixed):
    return build_family(topology_from_mapping(keys, "test"), fixed)


def matrix(family, rows):
    return tuple(tuple(parse_rational(text, family.ring) for text in row.split()) for row in rows)


def test_the_box_has_the_mandelstam_gram_matrix():
    box = family_of(keys_of("box"))
    assert box.externals == ("p1", "p2", "p3")
    assert box.gram == matrix(box, ["0 s/2 -(s+t)/2", "s/2 0 t/2", "-(s+t)/2 t/2 0"])
    assert box.products == ((0, 0), (0, 1), (0, 2), (0, 3))
    assert box.lines == matrix(box, ["1 0 0 0 0", "1 2 0 0 0", "1 2 2 0 s", "1 2 2 2 0"])


@every_file
def test_lines_and_rules_agree_with_sympy(path):
    keys, family, rng = yaml.safe_load(path.read_text()), build_family(load_topology(path)), random.Random(1)
    point = {name: Fraction(rng.randrange(1, 10**6)) for name in family.invariants}
    q = sympy.symbols(family.loops + family.externals)
    names = {name: sympy.Integer(int(v)) for name, v in point.items()} | {str(p): p for p in q}
    dependent = keys.get("momentum_conservation", {})
    if not dependent and keys.get("legs") == len(keys.get("external_momenta", [None])):
        *others, last = keys["external_momenta"]
        dependent = {last: f"-({'+'.join(others)})"}
    for name, text in dependent.items():
        names[name] = sympy.sympify(text, names)

    def number(r):
        return r.substitute(point).as_fraction()

    loops = len(family.loops)
    products = [Fraction(rng.randrange(10**6)) for _ in family.products]
    values = {q[i] * q[j]: v for (i, j), v in zip(family.products, products, strict=True)}
    for i, row in enumerate(family.gram):
        values |= {q[loops + i] * q[loops + j]: number(entry) for j, entry in enumerate(row)}

    def evaluate(text):
        return sympy.expand(sympy.sympify(str(text), names)).as_coefficients_dict()

    def total(text):
        return sum(c * values.get(monomial, monomial) for monomial, c in evaluate(text).items())

    for left, right in keys["kinematics"].get("rules", {}).items():
        assert total(left) == total(right)

    def apply(rows, vector):
        return [sum(number(c) * x for c, x in zip(row, [*vector, 1], strict=True)) for row in rows]

    z = apply(family.lines, products)
    assert z == [total(text) for text in keys["propagators"] + keys.get("isps", [])]
    assert apply(family.inverse, z) == products


@every_file
def test_the_document_reads_back_from_json_and_from_yaml(path, tmp_path):
    family = build_family(load_topology(path))
    assert family_of(json.loads(json.dumps(family.document, sort_keys=True))).lines == family.lines
    (tmp_path / "copy.yaml").write_text(topology_text(family.document, []))
    assert build_family(load_topology(tmp_path / "copy.yaml")) == family


def test_missing_isps_are_completed_and_reported():
    class Recorder(Progress):
        def message(self, text):
            messages.append(text)

    messages = []
    keys = keys_of("dbox") | {"isps": ["(l1+p4)^2/2"]}
    family = build_family(topology_from_mapping(keys, "test"), progress=Recorder())
    assert family.document["isps"] == ["(l1+p4)^2/2", "(l2+p1)^2"]
    assert messages == ["Completed the ISPs of dbox: line 9 is (l2+p1)^2."]


def test_completion_does_not_depend_on_set():
    keys = keys_of("hqet2l") | {"propagators": ["l1^2+w*l2^2", "2*l1.v+w"]}
    assert family_of(keys, w="2").document == family_of(keys).document


def test_coefficients_may_depend_on_invariants():
    keys = {
        "loop_momenta": ["l"],
        "external_momenta": ["p"],
        "kinematics": {"invariants": ["x", "s"], "rules": {"x*p^2": "s"}},
        "propagators": ["x*l^2+(1-x)*(l+p)^2", "l^2"],
    }
    family = family_of(keys)
    assert family.lines == matrix(family, ["1 2*(1-x) (1-x)*s/x", "1 0 0"])
    assert family.inverse == matrix(family, ["0 1 0", "1/(2-2*x) -1/(2-2*x) -s/(2*x)"])


def test_conservation_entries_are_applied_in_either_order():
    keys = keys_of("dbox6")
    backwards = dict(reversed(keys["momentum_conservation"].items()))
    assert family_of(keys | {"momentum_conservation": backwards}) == family_of(keys)


def test_set_substitutes_and_is_canonical():
    fixed = family_of(keys_of("dbox1m"), **parse_settings(["m2 = 0.50", "d=6/2"]))
    assert list(fixed.fixed.items()) == [("d", "3"), ("m2", "1/2")]
    assert fixed.ring.names == ("d", "s", "t")
    analytic = family_of(keys_of("dbox1m"))
    expected = [[c.substitute({"m2": Fraction(1, 2)}, fixed.ring) for c in row] for row in analytic.inverse]
    assert list(map(list, fixed.inverse)) == expected
    assert fixed.document == analytic.document


@pytest.mark.parametrize("text", ["2,5,7", "7, 5, 2", "[2,5,7]", "{2, 5, 7}", "2 5 7"])
def test_cuts_as_typed(text):
    assert parse_cut(Process.of(family_of(keys_of("dbox"))), text).lines == 0b1010010
