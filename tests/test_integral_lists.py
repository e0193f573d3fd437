"""The lists that --targets and --prefer read."""

import gzip
import json
import re
from pathlib import Path

import pytest

import ibpcut
from ibpcut.errors import InputError
from ibpcut.family.process import Process
from ibpcut.topology import integral_lists
from ibpcut.topology.building import build_family
from ibpcut.topology.comments import without_comments
from ibpcut.topology.reading import load_topology

TOPOLOGIES = Path(__file__).parents[1] / "topologies"
BOX = TOPOLOGIES / "box.yaml"
PLAIN = "box[2,0,1,0]\nbox[1,1,1,-1]\n"

FORMS = {
    "Kira": "# wanted\nbox[2,0,1,0] # 5\n\n#box[3,3,3,3]\nbox[1, 1, 1, -1]#7\n",
    "Kira's YAML": "- [box,2,0,1,0]\n- [ box, 1, 1, 1, -1 ]\n",
    "bare": "[2,0,1,0]\n- [1,1,1,-1]\n",
    "bare among named": "[2,0,1,0]\nbox[1,1,1,-1]\nother[1,1]\n",
    "Mathematica": "(* (* from *)\n box[3,3,3,3] *) {box[2, 0, \n  1 ,0], box[\n1, 1, 1, \\\n-1]}",
    "FIRE": "{{1, {2, 0, 1, 0}},\n {1,{1,1,1,-1}}, {2, {1, 1}}}",
    "FIRE's G": "{G[4242, {2, 0, 1, 0}], G[4242, {1, 1, 1, -1}]}",
    "FIRE without a number": "list2 = {{2, 0, 1, 0}, {1, 1, 1, -1}};",
    "FeynCalc": '{GLI[box, {2, 0, 1, 0}], GLI[box2, {3, 0, 1, 0}], GLI["box", {1, 1, 1, -1}]}',
    "LiteRed": "j[box, 2, 0, 1, 0] + j[box, 1, 1, 1, -1]",
    "FORM": "   F =\n      + box(2,0,1,0)*rat(1,2)\n      - 3*(d-4)*box(1,1,1,-\n      1);\n",
    "amplitude": "Zeta[3]*HPL[{1,0,0,1},x]*box[2,0,1,0]/s + Root[1+#1^2&, 1] box[1,1,1,-1] - box[2,0,1,0]",
    "a longer name": PLAIN + "xbox[3,0,1,0]\nbox2[3,0,1,0]\n",
    "rows": "2 0 1 0\n1,1,\t1, -1\n",
    "FORM's comments": "* box(3,3,3,3)\n + box(2,0,1,0)\n*box(n,1)\n + box(1,1,1,-1); * box(3,0,1,0)",
    "bullets": "* box[2,0,1,0]\n* box[1,1,1,-1]\n",
    "emphasis": "**box[2,0,1,0]**\n*box[1,1,1,-1]*\n",
    "decimals": "a1,a2,a3,a4\n2.0,0.0,1.0,0.0\n1.00,1.00,1.00,-1.00\n",
    "decimal commas": "2,0;0,0;1,0;0,0\n1,0\t1,0\t1,0\t-1,0\n",
    "NumPy": "2.0e+00 0.0e+00 1.0e+00 0.0e+00\n1.0e+00 1.0e+00 1.0e+00 -1.0e+00\n",
    "cells in quotes": '"box";"2";"0";"1";"0"\n;;;;\n"box";"1";"1";"1";"-1"\n',
    "cells in brackets": "box[2.0;0.0;1.0;0.0]\nbox[1\t1\t1\t-1]\n",
    "JSON": json.dumps([[2, 0, 1, 0], [1, 1, 1, -1]], indent=1),
    "pasted": "box[2,\xa00,\xa01,\xa00] · s² − box[+1, 1, 1, −1]",
    "colours": "\x1b[32mbox\x1b[0m[2,0,1,0]\nbox[1,1,1,-1]",
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1": f"# intégrales\n{PLAIN}".encode("latin-1"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
}


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        path = tmp_path / "mes intégrales.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return saved


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_targets_and_masters(cli, saved, form):
    path = saved(FORMS[form])
    table = json.loads(cli("reduce", BOX, "--targets", path, "--format", "json", "-j", "1").stdout)
    assert sorted(rule["integral"] for rule in table["rules"]) == [[1, 1, 1, -1], [2, 0, 1, 0]]
    assert cli("masters", BOX, "--prefer", path).lines[0] == ("F" if form == "FORM" else "box[2,0,1,0]")


def test_order_is_kept_and_repeats_are_dropped():
    box = build_family(load_topology(BOX))
    found = integral_lists.find_integrals(
        Process.of(box), "box[1,1,1,1] box[0,1,0,1] box[1,1,1,1] box[1,0,1,0]", "list"
    )
    assert found.integrals == [(1, 1, 1, 1), (0, 1, 0, 1), (1, 0, 1, 0)]


def test_a_number_broken_over_three_lines_is_joined_and_the_lines_keep_their_numbers():
    assert without_comments("12\\\n  34\\\n  56*s # c\nt", ["box"]) == "123456\n\n    *s  \nt"


def test_other_families_are_counted(cli):
    result = cli("reduce", BOX, "--targets", "-", stdin=PLAIN + "tri[1,1,1]+tri[1,0,1]+GLI[pen,{1,1}]")
    assert "3 integrals of other families (tri: 2, pen: 1)" in result.stderr


@pytest.mark.parametrize("style", ["text", "json"])
def test_what_masters_prints_can_be_preferred(cli, saved, style):
    dotted = cli("masters", BOX, "--prefer", "-", "--format", style, stdin="box[2,1,1,1]").stdout
    assert "box[2,1,1,1]" in cli("masters", BOX, "--prefer", saved(dotted)).stdout.split()


@pytest.mark.parametrize(
    ("family", "text", "line", "words"),
    [
        ("box", "", 1, "empty"),
        ("box", "# box[1,1,1,1]\n", 1, "empty"),
        ("box", "Box[1,1,1,1]\n", None, r"no integral of the family box, only 1 .*\(Box: 1\)"),
        ("box", "nothing here\n", None, "no integral of the family box"),
        ("dbox", "G[-1,-1,-1,-1,-1,-1,-1,0,2]\n", None, "opposite signs"),
        ("box", PLAIN + "box[1,1,1]\n", 3, "has 3 indices, but box has 4"),
        ("box", "(* a\nb *)\n{1,{1,1,1,1,0}}", 3, "has 5 indices"),
        ("box", PLAIN + "box[1,1,n,1]\n", 3, "cannot read"),
        ("box", PLAIN + "box[1,1,,1]\n", 3, "cannot read"),
        ("box", PLAIN + "box[1,1,1.5,1]\n", 3, "cannot read"),
        ("box", "1 1 1 1\n1 1 1.5 1\n", 2, "cannot read"),
        ("box", "1;1;1;1\n1;1;1,5;1\n", 2, "has 5 indices"),
        ("box", "1,1,1,1\n#REF!,1,1,0\n", 2, "cannot read"),
        ("box", "a4,a3,a2,a1\n0,1,1,1\n", 1, "not in order"),
        ("dbox", "dbox[1,1,1,1,1,1,1]", 1, "has 7 indices, but dbox has 9"),
        ("box", PLAIN + "box[1,1,", 3, "cannot read"),
        ("box", PLAIN + "box 1,1,1,1]", 3, "cannot read"),
        ("box", PLAIN + "GLI[box,{1,1,a,1}]", 3, "cannot read"),
        ("box", "[1,1,1,1]\n[1 1 1 0]\n", 2, "cannot read"),
        ("box", "{{1,{1,1,1,1}},\n{1,{1,1", 2, "cannot read"),
        ("box", "{{1,{1,1,1,1}},{2,{1,1,1,0}}}", None, "ambiguous.*1, 2"),
        ("dbox", "dbox[1,1,1,1,1,1,1,0,2]", 1, "line 9, which is an ISP.*sign convention.*opposite"),
        ("gravity2l", "[1,1,1,1,1,1,1,1,0]", 1, "none of the top_sectors"),
        ("box", "box[1,1,1,-61]", 1, "index beyond the limit of 60"),
        ("box", "box[1,1,1,257]", 1, "index beyond the limit of 60"),
        ("box", "box[1,1,-31,-30]", 1, "rank beyond the limit of 60"),
        ("box", "box[32,31,1,1]", 1, "dots beyond the limit of 60"),
        pytest.param("box", f"box[1,1,1,{'9' * 5000}]", 1, "cannot read", id="5000 digits"),
    ],
)
def test_mistakes(cli, saved, family, text, line, words):
    path = saved(text)
    result = cli("reduce", TOPOLOGIES / f"{family}.yaml", "--targets", path, status=2)
    assert result.stdout == ""
    assert (f"{path}:{line}: " if line else f"{path}: ") in result.stderr
    assert re.search(words, result.stderr, re.DOTALL), result.stderr


def test_a_propagator_outside_the_top_sectors_is_an_isp(cli, saved):
    topology = BOX.read_text() + "top_sectors: [[1, 3, 4]]\n"
    result = cli("reduce", "-", "--targets", saved("box[1,1,1,1]"), stdin=topology, status=2)
    assert "line 2, which is an ISP" in result.stderr


def test_the_number_of_integrals_is_limited(monkeypatch):
    monkeypatch.setattr(integral_lists, "MAX_INTEGRALS", 2)
    box = build_family(load_topology(BOX))
    assert len(integral_lists.find_integrals(Process.of(box), PLAIN * 2, "list").integrals) == 2
    with pytest.raises(InputError, match="limit of 2"):
        integral_lists.find_integrals(Process.of(box), PLAIN + "box[1,1,1,1]", "list")


def test_the_functions_of_form_are_no_integrals(cli):
    assert "skipped" not in cli("reduce", BOX, "--targets", "-", stdin="box(1,1,1,0)*rat(1,1)").stderr


TADPOLES = "name: tad\nloop_momenta: [a, b]\nkinematics: {invariants: [m]}\npropagators: [a^2-m^2, b^2-m^2]\n"


@pytest.mark.parametrize("text", ["GLI[tad,{0,0}] + GLI[tad,{2,1}]", "0 0 0\n2 1\n", "{{5,{0,0}},{5,{2,1}}}"])
def test_the_indices_of_added_isps_may_be_left_out(cli, saved, text):
    """The rule is the mass derivative of a tadpole."""
    result = cli("reduce", "-", "--targets", saved(text), stdin=TADPOLES)
    assert result.lines == ["tad[0,0,0] -> 0", "tad[2,1,0] -> ((d-2)/(2*m^2))*tad[1,1,0]"]


def test_short_integrals_serve_wherever_integrals_are_named(cli, saved, tmp_path):
    topology, table = saved(TADPOLES), tmp_path / "tad.json"
    assert cli("masters", topology, "--prefer", "-", stdin="tad[2,1]").lines == ["tad[2,1,0]"]
    assert cli("masters", "-", stdin=TADPOLES + "preferred_masters: [[2,1]]").lines == ["tad[2,1,0]"]
    assert ibpcut.masters(ibpcut.load_topology(topology), prefer=[(2, 1)]) == ((2, 1, 0),)
    cli("reduce", topology, "--dots", 1, "-o", table)
    assert cli("apply", table, stdin="2*m^2*tad[2,1]").stdout == "((d-2))*tad[1,1,0]\n"
    assert "has 1 indices" in cli("apply", table, stdin="tad[2]", status=2).stderr
    refused = cli("reduce", "-", "--targets", saved("tad[2,1]"), stdin=TADPOLES + "isps: [(a-b)^2]", status=2)
    assert "has 2 indices" in refused.stderr


def test_the_problem_number_of_fire_carries_over(cli, saved, tmp_path):
    def numbers(*arguments):
        return set(re.findall(r",\{(\d+),\{[-\d,]+\}\}\}", cli(*arguments, "--format", "fire").stdout))

    request = ["reduce", BOX, "--targets", saved("{{4242,{2,1,1,1}},{4242,{1,1,1,-1}}}")]
    parts = {cut: tmp_path / f"{cut}.json" for cut in ("1,3", "2,4")}
    for cut, part in parts.items():
        cli(*request, "--cut", cut, "-o", part)
    for command in (request, ["convert", parts["1,3"], "--eps"], ["merge", *parts.values()]):
        assert numbers(*command) == {"4242"} and numbers(*command, "--fire-problem", 1) == {"1"}
    ibpcut.write_table(ibpcut.read_table(parts["1,3"]), tmp_path / "t.tables")
    assert "{4242,{2,1,1,1}}" in (tmp_path / "t.tables").read_text()
    assert "7 here and 4242" in cli("apply", parts["1,3"], "-q", stdin="G[7,{2,1,1,1}]").stderr
    cli(*request, "--cut", "2,4", "--fire-problem", 7, "-o", parts["2,4"])
    assert "--fire-problem" in cli("merge", *parts.values(), status=2).stderr
    assert numbers("reduce", BOX, "--prefer", saved("{{9,{2,1,1,1}}}")) == {"9"}


def test_json_has_no_problem_number_unless_a_list_gave_another(cli, saved):
    for text, options in (("{{1,{2,1,1,1}}}", []), ("box[2,1,1,1]", ["--fire-problem", 7])):
        table = cli("reduce", BOX, "--targets", saved(text), *options, "--format", "json").json
        assert "fire_problem" not in table
