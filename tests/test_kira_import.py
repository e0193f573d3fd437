"""Kira job folders become topology files."""

import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest
import yaml

from ibpcut.kira.importing import import_kira
from ibpcut.topology.building import build_family
from ibpcut.topology.reading import load_topology, topology_from_mapping

ROOT = Path(__file__).parents[1]
REAL = ROOT.parent / "shared/real"
needs_real_jobs = pytest.mark.skipif(not REAL.is_dir(), reason="the real Kira jobs are not here")
FAMILIES, KINEMATICS, JOBS = "config/integralfamilies.yaml", "config/kinematics.yaml", "jobs.yaml"


@pytest.fixture
def job(tmp_path):
    """The example job with edits (file, old, new), in a folder whose name a shell must quote."""

    def job(*edits):
        folder = shutil.copytree(ROOT / "topologies/kira", tmp_path / "Kira's job é")
        for name, old, new in edits:
            text = (folder / name).read_text()
            assert old in text
            (folder / name).write_text(text.replace(old, new, 1))
        return folder

    return job


def imported(folder, family):
    return yaml.safe_load(import_kira(folder, family))


def commands(text):
    return [shlex.split(line[1:]) for line in text.splitlines() if line.startswith("#   ")]


@pytest.mark.parametrize(
    ("entry", "line"),
    [
        ('["-k-p3", m2]', "(k+p3)^2-m2"),
        ('["k+p3", "-m2"]', "(k+p3)^2+m2"),
        ('["m2-(k+p3)^2", 0]', "-(k+p3)^2+m2"),
        ('["-2*k*p3", s+m2]', "-2*k*p3-s-m2"),
        ('{bilinear: [["2*k", "p1-p3"], m2]}', "2*k*p1-2*k*p3-m2"),
    ],
)
def test_propagators_keep_their_signs(job, entry, line):
    assert imported(job((FAMILIES, '["k+p4", 0]', entry)), "massless")["propagators"][3] == line


@pytest.mark.parametrize(
    ("sectors", "propagators", "tops"),
    [
        ("[7]", 3, None),
        ("[b111]", 3, None),
        ("[b1011]", 4, [[1, 3, 4]]),
        ("[7, 14]", 4, [[1, 2, 3], [2, 3, 4]]),
    ],
)
def test_sectors(job, sectors, propagators, tops):
    folder = job((FAMILIES, "[15]", sectors))
    (folder / JOBS).unlink()
    keys = imported(folder, "massless")
    assert (len(keys["propagators"]), keys.get("top_sectors")) == (propagators, tops)


def test_the_job_supplies_sectors_that_the_family_lacks(job):
    folder = job((FAMILIES, "[15]", "[7]"), (FAMILIES, "    top_level_sectors: [b1110]\n", ""))
    assert len(imported(folder, "massless")["propagators"]) == 4
    assert len(imported(folder, "triangle")["propagators"]) == 3


def test_untidy_files_give_the_same_topology(job):
    folder = job(
        (KINEMATICS, "[p3, p4]", "[p3, p4, p1]"),
        (KINEMATICS, "kinematics:", "---\nkinematics :\t"),
        (KINEMATICS, "- [[p1, p1], 0]", '- [[p1, p1], 0]\n    -\t[[ p1,p1 ],"0"]'),
        (KINEMATICS, "- [s, 2]", "- [s, 2]\n    - [unused, 0]"),
        (FAMILIES, "[15]", '["b1111"]\n    symbolic_ibp: []'),
    )
    (folder / FAMILIES).write_text((folder / FAMILIES).read_text().replace("  ", "\t"), encoding="utf-16")
    (folder / JOBS).rename(folder / "run.yaml")
    for path in (folder, folder / "config", folder / "run.yaml"):
        assert imported(path, "massless") == imported(ROOT / "topologies/kira", "massless")


def test_names_that_yaml_would_guess_at_are_quoted(job):
    folder = job((KINEMATICS, "[t, 2]", "[no, 2]"), (KINEMATICS, "], t]", "], no]"))
    assert imported(folder, "massless")["kinematics"]["invariants"] == ["s", "no"]


def test_cut_propagators(job):
    folder = job((FAMILIES, "[15]", "[15]\n    cut_propagators: [3, 1]"))
    assert imported(folder, "massless")["cut_propagators"] == [1, 3]


LISTED = "select_mandatory_list:\n          - [integrals]"
ONE = (KINEMATICS, "  scalarproduct_rules", "  symbol_to_replace_by_one: s\n  scalarproduct_rules")


@pytest.mark.parametrize(
    ("edits", "options"),
    [
        ([], "--targets LIST -o massless.m"),
        ([(JOBS, "kira2math", "kira2form")], "--targets LIST -o massless.frm"),
        (
            [(JOBS, LISTED, "select_mandatory_recursively: [{r: 6, s: 3}]")],
            "--rank 3 --dots 5 --index-sum 6 -o massless.m",
        ),
        ([(JOBS, LISTED, "select_mandatory_recursively: [{r: 6, s: 1, d: 0}]")], "--rank 1 -o massless.m"),
        (
            [(JOBS, LISTED, "select_mandatory_recursively: [[massless, 15, 1, 2]]")],
            "--rank 2 --dots 1 -o massless.m",
        ),
        (
            [(JOBS, "run_initiate: true", "preferred_masters: integrals")],
            "--targets LIST --prefer LIST -o massless.m",
        ),
        ([ONE], "--targets LIST --set s=1 -o massless.m"),
        (
            [ONE, (JOBS, "      target:", "      reconstruct_mass: true\n      target:")],
            "--targets LIST -o massless.m",
        ),
    ],
)
def test_the_command_in_the_comment(job, edits, options):
    folder = job(*edits)
    expected = [str(folder / "integrals") if word == "LIST" else word for word in options.split()]
    assert commands(import_kira(folder, "massless")) == [["ibpcut", "reduce", "massless.yaml", *expected]]


def test_a_job_in_the_syntax_of_kira_1(job):
    folder = job()
    (folder / JOBS).write_text(
        "jobs:\n- reduce_sectors:\n    sector_selection: {select_recursively: [[massless, 15]]}\n"
        "    identities: {ibp: [{r: [t, 6], s: [0, 3]}]}\n"
    )
    assert commands(import_kira(folder, "massless"))[0][3:9] == [
        "--rank",
        "3",
        "--dots",
        "5",
        "--index-sum",
        "6",
    ]


def test_the_command_gives_the_textbook_triangle(cli, job, tmp_path, monkeypatch):
    text = cli("import", job(), "--family", "massless").stdout
    (tmp_path / "massless.yaml").write_text(text)
    monkeypatch.chdir(tmp_path)
    table = cli(*commands(text)[0][1:-2]).stdout
    assert "massless[1,1,1,0] -> (-2*(d-3)/(s*(d-4)))*massless[1,0,1,0]" in table.splitlines()


def test_what_is_ignored_is_reported(cli, job):
    folder = job(
        (
            JOBS,
            "run_initiate: true",
            "factor_scan: true\n      numerical_points: p\n      preferred_masters: absent",
        ),
    )
    result = cli("import", folder, "--family", "massless")
    for word in ("factor_scan", "numerical_points", "absent", "does not use: m2"):
        assert word in result.stderr


@pytest.mark.parametrize(
    ("edit", "line", "words"),
    [
        ((FAMILIES, "[15]", "[15]\n    symbolic_ibp: [5]"), 5, "symbolic_ibp names a line"),
        ((FAMILIES, "[15]", "[15]\n    zero_sectors: [50]"), 5, "not a sector"),
        ((JOBS, "run_initiate: true", "set_zero_sectors: [5]"), 10, "set_zero_sectors is not supported"),
        ((FAMILIES, "[15]", "[15]\n    cut_propagator: [1]"), 5, "Did you mean 'cut_propagators'"),
        ((FAMILIES, "[15]", "[16]"), 4, "not a sector"),
        ((FAMILIES, '"k+p4", 0', '"k+p4"'), 9, "must be a pair"),
        ((FAMILIES, "k+p4", "k+p5"), 9, "undeclared name 'p5'"),
        ((FAMILIES, "k+p4", "k-p1"), 9, "linearly dependent"),
        ((FAMILIES, "triangle", "massless"), 10, "two families"),
        ((KINEMATICS, "[p4, p4]", "[p1, p2]"), 14, "contradicts"),
        ((KINEMATICS, "    - [[p4, p4], 0]\n", ""), 10, r"p1\*p3 open"),
    ],
)
def test_mistakes_are_reported_at_kiras_lines(cli, job, edit, line, words):
    folder = job(edit)
    result = cli("import", folder, "--family", "massless", status=2)
    assert result.stdout == ""
    assert re.search(f"{re.escape(str(folder / edit[0]))}:{line}: .*{words}", result.stderr, re.DOTALL)


@pytest.mark.parametrize(
    ("folder", "options", "words"),
    [
        ("topologies/kira", ["--family", "triangel"], "Did you mean 'triangle'"),
        ("topologies", [], "integralfamilies.yaml: no such file"),
    ],
)
def test_the_folder_and_the_family_must_be_clear(cli, folder, options, words):
    result = cli("import", ROOT / folder, *options, status=2)
    assert re.search(words, result.stderr)


def families_in(folder):
    return re.findall(r'(?m)^\s*- name: "?(\w+)', (folder / FAMILIES).read_text())


@needs_real_jobs
def test_every_real_family_imports(cli):
    folders = sorted(path.parent for path in REAL.glob("kira/*/config"))
    assert folders
    for folder in folders:
        for name in families_in(folder):
            text = cli("import", folder, "--family", name).stdout
            assert build_family(topology_from_mapping(yaml.safe_load(text), name)).name == name


@needs_real_jobs
@pytest.mark.parametrize("case", ["tth1l_kira", "pentagon1l_kira", "linear2l_kira", "sidis_cut_kira"])
def test_imports_equal_the_topologies_that_go_with_kiras_tables(case):
    folder = REAL / "tables" / case
    ours = build_family(topology_from_mapping(imported(folder, families_in(folder)[0]), case))
    theirs = build_family(load_topology(folder / "topology.yaml"))
    assert (ours.gram, ours.lines, ours.cut_lines) == (theirs.gram, theirs.lines, theirs.cut_lines)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@needs_real_jobs
@pytest.mark.parametrize(
    ("folder", "family", "kiras_count"),
    [
        ("prop2L", "b1", 2),
        ("prop2L", "b2", 5),
        ("feynhelpers_bilinear", "asyR1prop2Ltopo01310X11111N1", 4),
        ("hqet2L", "III", 20),
        ("general_propagators", "box", None),
        ("sidis_real_cut", "R01", None),
        ("sunrise", "sunrise", None),
        slow("pentabox", "TA", 61),
        slow("topo4", "topo4", None),
        slow("topo5", "topo5", None),
        slow("topo7_extra_relations", "topo7", None),
        slow("magicRelations", "F1", None),
        slow("doublePentagon-2-mass", "doublePentagon", None),
        slow("gravity3L", "GR", None),
    ],
)
def test_masters_of_real_families(cli, folder, family, kiras_count):
    result = cli("masters", "-", stdin=import_kira(REAL / "kira" / folder, family))
    masters = result.stdout.split()
    assert masters and all(master.startswith(f"{family}[") for master in masters)
    assert kiras_count in (None, len(masters))


@needs_real_jobs
@pytest.mark.slow
def test_the_list_of_gravity3l_lacks_only_the_symmetries_of_sectors_with_themselves(cli):
    """Its 142 masters were counted on maximal cuts. A separate Laporta solver also finds these 8 fewer."""
    folder = REAL / "kira" / "gravity3L"

    def counts(text):
        indices = (map(int, found.split(",")) for found in re.findall(r"\[(.*)]", text))
        return Counter(sum(1 << line for line, a in enumerate(each) if a > 0) for each in indices)

    listed, topology = counts((folder / "published_masters").read_text()), import_kira(folder, "GR")
    without = counts(cli("masters", "-", "--no-symmetries", stdin=topology).stdout)
    assert all(without[sector] == count for sector, count in listed.items())
    assert listed.total() - len(cli("masters", "-", stdin=topology).lines) == 8
