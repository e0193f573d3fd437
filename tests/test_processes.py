"""Several families with one basis."""

import json
import re
import subprocess
import sys
from random import Random
from xml.etree import ElementTree

import pytest
import sympy
import yaml
from reductions import rules_of, symbolic
from running import LoopbackCluster

import ibpcut
from ibpcut import kernel

d, s, t = sympy.symbols("d s t")


@pytest.fixture(scope="module")
def processes(topologies):
    return topologies / "processes"


@pytest.fixture(scope="module")
def boxes(processes):
    return processes / "massless1l.yaml"


@pytest.fixture
def keys(boxes):
    return yaml.safe_load(boxes.read_text())


@pytest.fixture(scope="module")
def table(table_of):
    return table_of("processes/massless1l", "--rank", 2)


# The counts are an independent Laporta solver's.
@pytest.mark.parametrize(
    ("name", "count"),
    [("massless1l", 6), ("massless2l", 39), ("propagators3l", 6), ("lbl2l", 103), ("vacuum4l", 19)],
)
def test_the_number_of_masters(cli, processes, name, count):
    assert len(cli("masters", processes / f"{name}.yaml").lines) == count


@pytest.mark.parametrize(
    "name",
    ["massless1l", *(pytest.param(name, marks=pytest.mark.slow) for name in ("massless2l", "propagators3l"))],
)
def test_an_independent_solver_accepts_the_table(shared, processes, table_of, name):
    table = table_of(f"processes/{name}", "--rank", 2)
    command = [
        sys.executable,
        shared / "oracle/oracle",
        "check",
        processes / f"{name}.yaml",
        table,
        "--rank",
        "2",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_crossed_triangle_is_the_bubble_of_its_channel(table):
    """The one-mass triangle is -2 (d-3) / ((d-4) p^2) times the bubble, by their Gamma functions."""
    rules = rules_of(json.loads(table.read_text()), symbolic)
    bubbles = {s: ("box", 1, 0, 1, 0), t: ("box", 0, 1, 0, 1), -s - t: ("boxx132", 1, 0, 1, 0)}
    channels = {"box": s, "boxx132": -s - t, "boxx213": s, "boxx231": t, "boxx312": -s - t, "boxx321": t}
    for family, square in channels.items():
        ((master, value),) = rules[family, 1, 1, 1, 0].items()
        assert master == bubbles[square] and sympy.simplify(value + 2 * (d - 3) / ((d - 4) * square)) == 0


def test_the_json_table_names_the_families(table, keys):
    content = json.loads(table.read_text())
    assert content["version"] == 2 and content["families"] == [entry["name"] for entry in keys["families"]]


def test_a_family_at_the_end_changes_no_earlier_rule(cli, keys, table, topologies):
    whole = cli("convert", table).stdout
    for count in range(1, 6):
        fewer = json.dumps(keys | {"families": keys["families"][:count]})
        assert whole.startswith(cli("reduce", "-", "--rank", 2, stdin=fewer).stdout)


def test_one_entry_gives_the_bytes_of_a_plain_file(cli, keys):
    entry = keys.pop("families")[0]
    one, plain = (json.dumps(keys | own) for own in ({"families": [entry]}, entry))
    tables = [cli("reduce", "-", "--rank", 1, "--format", "json", stdin=text) for text in (one, plain)]
    assert tables[0].stdout == tables[1].stdout and tables[0].json["version"] == 1


def test_family_limits_the_request_and_not_the_basis(cli, boxes, table):
    part = cli(
        "reduce", boxes, "--rank", 2, "--family", "boxx321", "--family", "boxx213", "--format", "json"
    ).json
    whole = json.loads(table.read_text())
    assert part["masters"] == whole["masters"]
    assert part["rules"] == [rule for rule in whole["rules"] if rule["integral"][0] in ("boxx213", "boxx321")]


@pytest.mark.parametrize(
    "options",
    [[], ["--set", "s=1"], ["--set", "t=3", "--set", "s=7"], ["--set", "d=101/37"], ["--no-symmetries"]],
)
def test_verify_accepts_the_table_and_no_spoilt_one(cli, boxes, options):
    content = cli("reduce", boxes, "--rank", 1, "--dots", 1, "--format", "json", *options).json
    assert cli("verify", "-", stdin=json.dumps(content)).stdout.startswith("ok")
    content["rules"][-1]["terms"][0]["coefficient"] += "+1"
    assert "boxx321[" in cli("verify", "-", stdin=json.dumps(content), status=1).stdout


def test_verify_finds_masters_that_two_families_share(cli, table):
    content = json.loads(table.read_text())
    content["masters"].append(["boxx213", 1, 0, 1, 0])
    assert "not independent" in cli("verify", "-", stdin=json.dumps(content), status=1).stdout


def test_any_split_gives_the_same_bytes(cli, processes, tmp_path):
    request = ["reduce", processes / "massless2l.yaml", "--rank", 1, "--top-only", "--format", "json"]
    whole, cuts = cli(*request, "-j", 1).stdout, cli("cuts", request[1]).lines
    assert "dbox:2,5,7" in cuts
    for _ in range(2):
        assert cli(*request, "-j", 3, "--workdir", tmp_path / "work").stdout == whole
    for cut in cuts:
        cli(*request, "--cut", cut, "-o", tmp_path / f"{cut}.json")
    assert cli("verify", tmp_path / f"{cuts[-1]}.json").stdout.startswith("ok")
    parts = sorted(tmp_path.glob("*.json"))
    assert cli("merge", *parts, "--format", "json").stdout == whole
    assert f"--cut {parts[0].stem}" in cli("merge", *parts[1:], status=2).stderr


def test_on_a_cluster(cli, boxes, table, tmp_path):
    pytest.importorskip("distributed")
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_workers()
        found = cli("reduce", boxes, "--rank", 2, "--format", "json", "--scheduler", cluster.address)
    assert found.stdout == table.read_text()


def test_every_format_names_the_families(cli, table):
    texts = {
        name: cli("convert", table, "--format", name).stdout
        for name in ("mathematica", "form", "fill", "fire")
    }
    assert "boxx213[1,0,1,0] -> \n + box[1,0,1,0]*(1)" in texts["mathematica"]
    assert "id boxx213(1,0,1,0) = \n + box(1,0,1,0)*" in texts["form"] and "Fill boxx213(" in texts["fill"]
    assert "{3,{1,0,1,0}}" in texts["fire"]
    renamed = cli("convert", table, "--format", "mathematica", "--rename", "boxx213=other").stdout
    assert renamed == texts["mathematica"].replace("boxx213", "other")


@pytest.mark.parametrize(
    "amplitude",
    [
        "s*box[1,1,1,0] - t*boxx321[1,1,1,0]",
        "s*box(1,1,1,0) - t*GLI[boxx321,{1,1,1,0}]",
        "s*G[1,{1,1,1,0}] - t*G[6,{1,1,1,0}]",
    ],
)
def test_an_amplitude_over_two_families(cli, boxes, tmp_path, amplitude):
    cli("reduce", boxes, "--targets", "-", "-o", tmp_path / "t.json", stdin=amplitude)
    found = cli("apply", tmp_path / "t.json", "--format", "json", stdin=amplitude).json["terms"]
    assert found == [
        {"master": ["box", 1, 0, 1, 0], "coefficient": "-2*(d-3)/(d-4)"},
        {"master": ["box", 0, 1, 0, 1], "coefficient": "2*(d-3)/(d-4)"},
    ]


def test_the_bubble_of_the_third_channel_has_its_differential_equation(cli, boxes):
    system = cli("diffeq", boxes, "--format", "json").json
    k = system["masters"].index(["boxx132", 1, 0, 1, 0])
    for matrix in system["matrices"].values():
        assert matrix[k] == ["0"] * k + ["(d-4)/(2*(s+t))"] + ["0"] * (5 - k)


def test_the_sheet_has_every_master(cli, boxes):
    svg = "".join(ElementTree.fromstring(cli("draw", boxes).stdout).itertext())
    assert all(master in svg for master in cli("masters", boxes).lines)


def test_preferred_masters_may_be_of_any_family(cli, boxes, keys):
    wanted = ["boxx321[2,1,1,1]", "boxx213[2,0,1,0]"]
    masters = cli("masters", boxes, "--prefer", "-", stdin="\n".join(wanted)).lines
    assert masters[:2] == wanted and len(masters) == 6
    text = json.dumps(keys | {"preferred_masters": wanted})
    assert cli("masters", "-", stdin=text).lines == masters
    cli("verify", "-", stdin=cli("reduce", "-", "--rank", 1, "--format", "json", stdin=text).stdout)


def test_syzygies_and_the_system(cli, boxes):
    assert cli("syzygies", boxes, "--cut", "boxx132:1,3").stdout.startswith("# boxx132")
    equations = cli("system", boxes, "--format", "json").json["equations"]
    assert any(len({term["integral"][0] for term in equation}) == 2 for equation in equations)


def test_the_python_interface(boxes, table):
    process = ibpcut.load_topology(boxes)
    assert isinstance(process, ibpcut.Process) and process.families[1].name == "boxx132"
    assert ibpcut.masters(process) == ibpcut.read_table(table).masters
    found = ibpcut.reduce(process, [("boxx321", 1, 1, 1, 0)], cut="box:2,4")
    expected = -2 * (d - 3) / ((d - 4) * t) * sympy.Function("box")(0, 1, 0, 1)
    assert sympy.simplify(ibpcut.to_sympy(found, ("boxx321", 1, 1, 1, 0)) - expected) == 0
    assert {rule.integral[0] for rule in ibpcut.reduce(process, families=["boxx132"]).rules} == {"boxx132"}
    with pytest.raises(ibpcut.InputError, match="not named"):
        ibpcut.reduce(process, [(1, 1, 1, 0)])


def rerouted(rng, name):
    """The box with another loop momentum and another order of its lines, and where each line went."""
    sign, shift = rng.choice("+-"), rng.choice(["", "+p1", "-p2", "+p1+p3", "-2*p4"])
    order = rng.sample(range(4), 4)
    lines = [f"({sign}l{shift}{rest})^2" for rest in ("", "+p1", "+p1+p2", "-p4")]
    return {"name": name, "propagators": [lines[k] for k in order]}, order


@pytest.mark.parametrize("seed", range(5))
def test_routing_and_index_order_change_nothing(cli, keys, seed):
    entry, order = rerouted(Random(seed), "other")
    text = json.dumps(keys | {"families": [keys["families"][0], entry]})
    result = cli("reduce", "-", "--rank", 2, "--dots", 1, "--format", "json", stdin=text)
    rules = rules_of(result.json)
    assert all(
        rule == rules["other", *(key[1 + k] for k in order)] for key, rule in rules.items() if key[0] == "box"
    )
    cli("verify", "-", stdin=result.stdout)


def test_the_work_follows_the_distinct_sectors_and_not_the_families(cli, keys, monkeypatch):
    calls, rng = [], Random(0)
    for kind, name in (kernel.Identities, "survey"), (kernel.System, "__init__"):
        original = getattr(kind, name)
        monkeypatch.setattr(kind, name, lambda *a, original=original: calls.append(1) or original(*a))
    counts = []
    for copies in 0, 40:
        more = [rerouted(rng, f"r{k}")[0] for k in range(copies)]
        more += [keys["families"][1 + k % 5] | {"name": f"c{k}"} for k in range(copies)]
        calls.clear()
        cli("reduce", "-", "--rank", 1, stdin=json.dumps(keys | {"families": keys["families"] + more}))
        counts.append(len(calls))
    assert counts[0] == counts[1] > 0


HEAVY = """
loop_momenta: [k]
external_momenta: [v, p]
kinematics: {invariants: [w, m2, s, y], rules: {v^2: 1, p^2: s, p*v: y}}
families:
  - {name: a, propagators: [%s]}
  - {name: b, propagators: [%s]}
"""


@pytest.mark.parametrize(
    ("first", "second", "factor"),
    [
        ("k^2-m2, (k+p)^2", "m2-k^2, -(k+p)^2", "1"),
        ("k^2-m2, (k+p)^2", "m2-k^2, (k+p)^2", "-1"),
        ("k^2-m2, (k+p)^2", "2*k^2-2*m2, (k+p)^2/3", "3/2"),
        ("k^2, 2*k*v+w", "k^2, k*v+w/2", "2"),
        ("k^2, 2*k*v+w", "-k^2, -2*k*v-w", "1"),
    ],
)
def test_lines_that_differ_by_a_harmless_factor_are_identified(cli, first, second, factor):
    result = cli("reduce", "-", "--top-only", "--format", "json", stdin=HEAVY % (first, second))
    assert rules_of(result.json)["b", 1, 1, 0] == {("a", 1, 1, 0): factor}
    cli("verify", "-", stdin=result.stdout)


def test_a_linear_line_of_the_other_sign_has_the_other_i0_and_is_reported(cli):
    result = cli("masters", "-", "-q", stdin=HEAVY % ("k^2-m2, 2*k*v+w", "k^2-m2, -2*k*v-w"))
    assert result.lines == ["a[1,0,0]", "a[1,1,0]", "b[1,1,0]"]
    assert "not identified: a:1,2 and b:1,2" in result.stderr


def test_legs_of_different_masses_can_be_exchanged(cli):
    text = """
    legs: 3
    loop_momenta: [l]
    external_momenta: [p1, p2]
    kinematics: {invariants: [m, n, s], rules: {p1^2: m^2, p2^2: n^2, (p1+p2)^2: s}}
    families:
      - {name: a, propagators: [l^2-m^2, (l+p1)^2, (l+p1+p2)^2]}
      - {name: b, from: a, crossing: {p1: p2, p2: p1}}
      - {name: c, from: b, crossing: {p1: -p1-p2}, top_sectors: [[1, 2], [2, 3]]}
    """
    cli(
        "verify",
        "-",
        stdin=cli("reduce", "-", "--rank", 1, "--dots", 1, "--format", "json", stdin=text).stdout,
    )


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"name": "box", "from": "box"}, "name box is repeated"),
        ({"name": "x", "from": "bx"}, "x is from 'bx'.*\n.*Did you mean 'box'"),
        ({"name": "x", "from": "x"}, "no earlier family"),
        ({"from": "box"}, "entry 7 of families has no name"),
        ({"name": "x"}, "propagators is missing.*family x"),
        ({"name": "x", "crossing": {}, "propagators": ["l^2"]}, "needs 'from'"),
        ({"name": "x", "from": "box", "isps": []}, "both 'from' and its own isps"),
        (
            {"name": "x", "from": "box", "crossing": {"p1": "p2"}},
            "crossing of x breaks momentum conservation",
        ),
        ({"name": "x", "from": "box", "crossing": {"p1": "p2", "p2": "p2", "p4": "-2*p2-p3"}}, "dependent"),
        (
            {"name": "x", "from": "box", "crossing": {"p1": "p1+p2", "p2": "-p2", "p4": "p4+p2"}},
            "massive leg",
        ),
        ({"name": "x", "from": "box", "crossing": {"l": "p1"}}, "'l', which is no external momentum"),
        ({"name": "x", "from": "box", "crossing": {"p1": "l"}}, "no sum of external momenta"),
        ({"name": "x", "propagators": ["l^2", "(l+k)^2"]}, "undeclared name 'k'.*family x"),
        ({"name": "x", "from": "box", "kinematics": {}}, "belongs at the top level"),
    ],
)
def test_a_bad_entry_is_named(cli, keys, entry, words):
    text = yaml.safe_dump(keys | {"families": [*keys["families"], entry]}, sort_keys=False)
    assert re.search(rf"<stdin>:\d+: (?s:.*){words}", cli("masters", "-", stdin=text, status=2).stderr)


def test_too_many_families(cli, keys):
    entries = [{"name": f"f{k}", "from": "box"} for k in range(1500)]
    text = json.dumps(keys | {"families": [keys["families"][0], *entries]})
    assert "limit of 1500" in cli("masters", "-", stdin=text, status=2).stderr


@pytest.mark.parametrize(
    ("options", "stdin", "words"),
    [
        (["--targets", "-"], "box[1,1,1,1]\nbox2[1,1,1,1]", "<stdin>:2: massless1l has no family 'box2'"),
        (["--targets", "-"], "[1,1,1,1]", "family is not named"),
        (["--family", "pentagon"], "", "no family 'pentagon'"),
        (["--cut", "1,3"], "", "Write it like box:1,3"),
        (["--cut", "boxx321:1,3"], "", "no master of massless1l"),
    ],
)
def test_a_bad_request_is_refused(cli, boxes, options, stdin, words):
    assert words in cli("reduce", boxes, *options, stdin=stdin, status=2).stderr


def test_an_unknown_family_in_an_amplitude_or_a_table(cli, table):
    assert (
        "'tri' is not one of the table's families" in cli("apply", table, stdin="tri[1,1,1]", status=2).stderr
    )
    spoilt = table.read_text().replace('"integral": ["boxx321"', '"integral": ["tri"')
    assert "tri is not among" in cli("convert", "-", stdin=spoilt, status=2).stderr


def test_parts_of_different_processes_are_not_merged(cli, boxes, keys, tmp_path):
    cli("reduce", boxes, "--cut", "box:1,3", "-o", tmp_path / "a.json")
    fewer = json.dumps(keys | {"families": keys["families"][:3]})
    cli("reduce", "-", "--cut", "box:2,4", "-o", tmp_path / "b.json", stdin=fewer)
    assert "another process" in cli("merge", tmp_path / "a.json", tmp_path / "b.json", status=2).stderr


def test_import_writes_all_families_into_one_file(cli, topologies):
    text = cli("import", topologies / "kira").stdout
    entries = yaml.safe_load(text)["families"]
    for entry in entries:
        alone = yaml.safe_load(cli("import", topologies / "kira", "--family", entry["name"]).stdout)
        assert entry.items() <= alone.items() and "propagators" in entry
    assert len(entries) == 2 and cli("masters", "-", stdin=text).lines
