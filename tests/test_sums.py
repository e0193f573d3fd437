"""Masters that are sums, relations on the user's word, zero sectors and magic relations."""

import json

import pytest
import sympy
from reductions import symbolic

import ibpcut

d, eps, s, t, m2 = sympy.symbols("d eps s t m2")
BOX = "f1 = eps*(1-2*eps)*box[1,0,1,0];\nf2 = eps^2*s*t*box[1,1,1,1] + eps^2*t*box[0,1,1,1];\n"


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def test_the_triangle_in_a_normalised_bubble(cli, topologies, saved):
    """The triangle is -2(d-3)/(s(d-4)) bubbles, and so f1/(s eps^2)."""
    request = ("reduce", topologies / "box.yaml", "--prefer", saved(BOX), "--targets", "-", "--eps")
    assert cli(*request, stdin="box[1,1,1,0]").stdout == "box[1,1,1,0] -> (1/(eps^2*s))*f1\n"
    table = cli(*request, "--format", "json", stdin="box[1,1,1,0]").json
    assert (table["version"], table["families"], table["masters"][:2]) == (2, ["box"], [["f1"], ["f2"]])
    assert table["rules"][0]["integral"] == ["box", 1, 1, 1, 0] and set(table["sums"]) == {"f1", "f2"}


@pytest.mark.parametrize("text", [BOX, "box[1,1,1,1]*(s+1)\nbox[1,1,1,0]*(d)\n\nbox[2,0,1,0]\n"])
def test_every_command_takes_them(cli, topologies, saved, tmp_path, text):
    options = (topologies / "box.yaml", "--prefer", saved(text))
    whole = cli("reduce", *options, "--rank", 2, "--format", "json").stdout
    assert cli("verify", "-", stdin=whole).stdout.startswith("ok")
    assert cli(
        "verify", "-", stdin=whole.replace('"coefficient": "', '"coefficient": "2*', 1), status=1
    ).stdout
    parts = [
        saved(cli("reduce", *options, "--rank", 2, "--cut", cut, "--format", "json").stdout, cut)
        for cut in cli("cuts", *options).lines
    ]
    assert cli("merge", *parts, "--format", "json").stdout == whole
    cli("masters", *options, "-o", tmp_path / "basis.json")
    for more in (
        ["--basis", tmp_path / "basis.json"],
        [*options[1:], "--workdir", tmp_path / "w"],
        [*options[1:], "--workdir", tmp_path / "w"],
    ):
        assert cli("reduce", options[0], *more, "--rank", 2, "--format", "json").stdout == whole
    assert cli("apply", saved(whole, "t.json"), stdin="box[1,1,1,1] + box[1,0,1,0]").stdout.count("f1") == 1
    assert '["f1"]' in cli("evaluate", *options, "--points", "-", stdin="d s t\n7/2 2 3").stdout
    assert "f1" in cli("amplitude", *options, stdin="box[1,1,1,1] + box[1,0,1,0]").stdout
    assert cli("draw", *options).stdout.startswith("<svg")
    assert "FIRE" in cli("convert", "-", "--format", "fire", stdin=whole, status=2).stderr


def test_the_topology_file_and_python_take_them_too(cli, topologies, saved):
    listed = "".join(f"  - {line}\n" for line in BOX.splitlines())
    topology = saved((topologies / "box.yaml").read_text() + "preferred_masters:\n" + listed, "box.yaml")
    table = cli("reduce", topology, "--format", "json")
    assert (
        table.json["masters"][:2] == [["f1"], ["f2"]] and cli("verify", "-", stdin=table.stdout).status == 0
    )
    assert ibpcut.masters(ibpcut.load_topology(topologies / "box.yaml"), prefer=BOX.splitlines())[:2] == (
        ("f1",),
        ("f2",),
    )


def test_a_sum_that_is_zero_or_dependent_is_named(cli, topologies, saved):
    text = (
        BOX
        + "twice = box[1,1,1,0];\nnothing = box[1,1,1,0] - box[1,0,1,1];\nnone = box[1,0,1,0] - box[1,0,1,0];"
    )
    result = cli("masters", topologies / "box.yaml", "--prefer", saved(text), "-q")
    assert (
        "twice depends on" in result.stderr
        and "nothing is zero" in result.stderr
        and "none is zero" in result.stderr
    )
    assert result.lines == ["f1", "f2", "box[0,1,0,1]"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("f1 = Nc*box[1,1,1,1];", ":1:6: 'Nc' is not a rational function"),
        ("f1 = box[1,1,1,1];\nf1 = box[1,0,1,0];", ":2: the name f1 is in use"),
        ("s = box[1,1,1,1];", "the name s is in use"),
        ("f1 = box[1,1,1,1];\nf2 = s*box[1,0,1,0]", ":2: this statement does not end"),
        ("f1 = sqrt(s)*box[1,1,1,1] + box[1,0,1,0];", "must multiply the whole sum"),
        ("f1 = sqrt(s)*box[1,1,1,1];", "only diffeq takes"),
        ("f1 = box[1,1,1,1] + 1;", "has no integral"),
    ],
)
def test_bad_sums(cli, topologies, saved, text, cause):
    assert cause in cli("reduce", topologies / "box.yaml", "--prefer", saved(text), status=2).stderr


def test_henns_double_box_is_canonical_with_his_letters(cli, topologies):
    """arXiv:1304.1806: in x = t/s the equation has poles at 0 and -1, with integer eigenvalues."""
    options = ("--prefer", topologies / "bases/dbox_canonical.txt", "--eps", "--letters", "--format", "json")
    result = cli("diffeq", topologies / "dbox.yaml", *options)
    assert "proportional to eps" in result.stderr and list(result.json["letters"]) == ["s", "t", "s+t"]
    matrices = {
        letter: sympy.Matrix(rows).applyfunc(sympy.Rational)
        for letter, rows in result.json["letters"].items()
    }
    for x in s, t:
        found = sympy.Matrix([list(map(symbolic, row)) for row in result.json["matrices"][str(x)]])
        forms = sum(
            (matrix * sympy.log(symbolic(letter)).diff(x) for letter, matrix in matrices.items()),
            sympy.zeros(8),
        )
        assert (found - eps * forms).applyfunc(sympy.cancel).is_zero_matrix
    assert set(matrices["t"].eigenvals()) == {0, -2, 1} and set(matrices["s+t"].eigenvals()) == {0, 1, 2}
    assert sum(matrices.values(), sympy.zeros(8)) == -2 * sympy.eye(8)


def test_the_bubble_has_a_letter_with_a_root(cli, topologies):
    """At lowest order f2 is eps f1 log((b+1)/(b-1)) with b = sqrt(1-4m^2/s), up to its sign."""
    options = (
        topologies / "bubble.yaml",
        "--prefer",
        topologies / "bases/bubble_canonical.txt",
        "--eps",
        "--letters",
    )
    system = cli("diffeq", *options, "--format", "json").json
    point, b = {s: -3, m2: 2, eps: 1}, sympy.sqrt(1 - 4 * m2 / s)
    for x in s, m2:
        entry = symbolic(
            system["matrices"][str(x)][1][0].replace("sqrt", "Root").replace("Root(s*(s-4*m2))", "r")
        )
        entry = entry.subs("r", -s * b).subs(point)
        assert sympy.simplify(entry**2 - sympy.log((b + 1) / (b - 1)).diff(x).subs(point) ** 2) == 0
        forms = [
            sympy.Rational(rows[1][0])
            * sympy.log(symbolic(letter.replace("sqrt(s*(s-4*m2))", "r")).subs("r", -s * b)).diff(x)
            for letter, rows in system["letters"].items()
        ]
        assert sympy.simplify(sum(forms).subs(point) - entry) == 0
    assert "Sqrt[s*(s-4*m2)]" in cli("diffeq", *options, "--format", "mathematica").stdout


def test_other_bases_are_not_called_canonical(cli, topologies):
    assert "proportional" not in cli("diffeq", topologies / "box.yaml").stderr
    assert "not proportional" in cli("diffeq", topologies / "box.yaml", "--letters", status=2).stderr


def test_a_relation_can_stand_for_a_symmetry(cli, topologies, saved):
    request = ("reduce", topologies / "bubble.yaml", "--rank", 1, "--dots", 1)
    for text in (
        "bubble[1,0]*(1)\nbubble[0,1]*(-1)\n",
        "bubble[2,0] - bubble[0,2];",
        "r = s*bubble[1,0] - s*bubble[0,1];",
    ):
        options = ("--no-symmetries", "--relations", saved(text))
        assert (
            cli(*request, *options).stdout == cli(*request).stdout != cli(*request, "--no-symmetries").stdout
        )
    table = cli(*request, *options, "--format", "json").stdout
    assert "on its word" in cli("verify", "-", stdin=table).stderr
    without = {key: value for key, value in json.loads(table).items() if key != "relations"}
    cli("verify", "-", stdin=json.dumps(without), status=1)


def test_zero_sectors_take_their_mirror_images_along(cli, topologies, saved):
    """Without the tadpoles, the dotted bubble is -(d-3)/(s-4m^2) bubbles."""
    topology = saved((topologies / "bubble.yaml").read_text() + "zero_sectors: [[1]]\n", "bubble.yaml")
    result = cli("reduce", topology, "--targets", "-", stdin="[2,1]\n[0,2]")
    assert result.lines == ["bubble[0,2] -> 0", "bubble[2,1] -> (-(d-3)/(s-4*m2))*bubble[1,1]"]
    assert cli("masters", topology, "--no-symmetries").lines == ["bubble[0,1]", "bubble[1,1]"]


def test_a_preferred_master_may_lie_outside_the_top_sectors(cli, topologies, saved):
    topology = saved((topologies / "box.yaml").read_text() + "top_sectors: [[1, 3]]\n", "box.yaml")
    request = ("reduce", topology, "--prefer", saved("box[1,1,1,0]"))
    assert cli(*request).stdout == "box[1,0,1,0] -> (-s*(d-4)/(2*(d-3)))*box[1,1,1,0]\n"
    assert cli("verify", "-", stdin=cli(*request, "--format", "json").stdout).status == 0


def test_magic_relations_come_from_sectors_above(cli, saved):
    """With p^2 = 0 the bubble's identities make the two tadpoles equal, even without symmetries."""
    text = (
        "name: b\nloop_momenta: [l]\nexternal_momenta: [p]\nkinematics: {invariants: [m2], rules: {p^2: 0}}\n"
    )
    text += "propagators: [l^2-m2, (l+p)^2-m2]\ntop_sectors: [[1], [2]]\n"
    assert len(cli("masters", saved(text), "--no-symmetries").lines) == 2
    request = ("reduce", saved(text + "magic_relations: true\n"), "--no-symmetries")
    assert cli(*request).lines == ["b[1,0] -> (1)*b[1,0]", "b[0,1] -> (1)*b[1,0]"]
    result = cli("verify", "-", stdin=cli(*request, "--format", "json").stdout)
    assert "on its word" not in result.stderr
