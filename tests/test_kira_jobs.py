"""Kira's jobs, done where they stand."""

import re
import shutil
from fractions import Fraction

import pytest
from running import SAVING_AT_ONCE, Job, pieces, wait_until
from sample_tables import value_at

FAMILIES = """integralfamilies:
  - name: "Box"
    loop_momenta: [l]
    top_level_sectors: [15]
    propagators: [["l", 0], ["l+p1", 0], ["l+p1+p2", 0], ["l-p4", 0]]
"""
KINEMATICS = """kinematics:
  incoming_momenta: [p1, p2, p3, p4]
  momentum_conservation: [p3, -p1-p2-p4]
  kinematic_invariants: [[s, 2], [t, 2], [eps, 0]]
  scalarproduct_rules: [[[p1,p1],0], [[p2,p2],0], [[p4,p4],0],
                        [[p1,p2],s/2], [[p1,p4],t/2], [[p2,p4],-(s+t)/2]]
"""
REDUCE = """jobs:
  - reduce_sectors:
      reduce: [{topologies: [Box], sectors: [15], r: 5, s: 1}]
      select_integrals:
        select_mandatory_list: [[Box, list]]
"""
EXPORT = "  - kira2math:\n      target: [[Box, list]]\n"
TRIANGLE = "-2*(d-3)/(s*(d-4))"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "a job"
    (folder / "config").mkdir(parents=True)
    (folder / "config/integralfamilies.yaml").write_text(FAMILIES)
    (folder / "config/kinematics.yaml").write_text(KINEMATICS)
    (folder / "list").write_text("Box[1, 1, 1, 0]\n\n[1,0,0,0] # zero\n- [Box,1,0,1,0]")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def kira(cli, folder):
    def call(text, *options, status=0, **files):
        for name, content in {"jobs.yaml": text, **files}.items():
            (folder / name).write_text(content)
        return cli("kira", "jobs.yaml", *options, status=status)

    return call


def result(name, family="Box"):
    with open(f"results/{family}/{name}") as file:
        return file.read()


def added(name, text):
    with open(f"config/{name}.yaml", "a") as file:
        file.write(text)


def test_the_files_have_kiras_names_and_layouts(kira):
    kira(REDUCE + "".join(EXPORT.replace("math", kind) for kind in ("math", "form", "formfill", "file")))
    assert result("masters") == result("masters.final") == "Box[1,0,1,0] # 5\n"
    assert (
        result("kira_list.m")
        == f"{{\nBox[1,0,0,0] -> \n + 0\n,\nBox[1,1,1,0] -> \n + Box[1,0,1,0]*({TRIANGLE})\n}}\n"
    )
    statement = "Box(1,1,1,0) = \n + Box(1,0,1,0)*(num(-2*(d-3))*den(s*(d-4)))\n;\n"
    assert f"id {statement}" in result("kira_list.inc") and f"Fill {statement}" in result("kira_list.h")
    assert (
        result("kira_list.kira") == f"Box[1,0,0,0]*(-1)\n\nBox[1,1,1,0]*(-1)\nBox[1,0,1,0]*({TRIANGLE})\n\n"
    )


def test_ranges_mean_what_they_do_in_kira(kira):
    kira(REDUCE + "  - kira2math:\n      target: [{sectors: [b1110], r: 3, s: 0}, [Box, 5, 1, 1]]\n")
    wide, narrow = (
        set(re.findall(r"(?m)^Box\[(.*)\] ->", result(name))) for name in ("kira_Box.m", "kira_5_1_1.m")
    )
    assert {"1,1,1,0", "2,0,1,0", "3,0,0,0"} <= wide and "2,1,1,0" not in wide
    assert {"2,-1,1,0", "2,0,0,0"} <= narrow and "3,0,0,0" not in narrow


def test_a_later_export_uses_the_reduction_and_its_basis(kira, sampled):
    kira(REDUCE + "      preferred_masters: basis\n", basis="Box[2,0,1,0]\n")
    sampled.clear()
    kira("jobs:\n" + EXPORT)
    assert " + Box[2,0,1,0]*(2/(d-4))" in result("kira_list.m") and not sampled
    kira("jobs:\n" + EXPORT, list="Box[1,-1,1,0]")
    assert " + Box[2,0,1,0]*(s^2/(2*(d-3)))" in result("kira_list.m")
    added("kinematics", "  symbol_to_replace_by_one: t\n")
    assert "has changed" in kira("jobs:\n" + EXPORT, status=2).stderr


def test_an_export_after_kiras_own_reduction_keeps_its_masters(kira, folder):
    assert "no reduction" in kira("jobs:\n" + EXPORT, status=2).stderr
    (folder / "results/Box").mkdir(parents=True)
    (folder / "results/Box/masters").write_text("Box[1,0,2,0] # 5\n")
    kira("jobs:\n" + EXPORT)
    assert " + Box[1,0,2,0]*(2/(d-4))" in result("kira_list.m")


@pytest.mark.parametrize("first", [REDUCE, REDUCE + EXPORT])
def test_the_mass_is_one_unless_it_is_reconstructed(kira, first):
    added("kinematics", "  symbol_to_replace_by_one: s\n")
    kira(first, list="Box[1,1,1,0]\nBox[0,1,1,1]")
    kira("jobs:\n" + EXPORT)
    assert "*(-2*(d-3)/((d-4)))" in result("kira_list.m") or "*(-2*(d-3)/(d-4))" in result("kira_list.m")
    kira("jobs:\n" + EXPORT + "      reconstruct_mass: true\n")
    assert TRIANGLE in result("kira_list.m")
    kira("jobs:\n" + EXPORT + "      reconstruct_mass: true\n", "--set_value=t=3")
    assert "Box[0,1,0,1]*(-2*(d-3)/(3*s*(d-4)))" in result("kira_list.m")


def test_amflow(kira, folder):
    """It asks for the masters, and then in the same folder for a table in them."""
    head = "jobs:\n - reduce_sectors:\n    reduce:\n     - {topologies: [Box], sectors: [15], r: 4, s: 3}\n"
    head += "    preferred_masters: preferred\n    integral_ordering: 5\n    select_integrals:\n"
    first = "      select_mandatory_recursively: [{topologies: [Box], sectors: [15], r: 4, s: 3, d: 1}]\n"
    first += "    run_initiate: masters\n"
    kira(head + first, "-p4", "-sd=1999/500", preferred="")
    masters = [line.split()[0] for line in result("masters").splitlines()]
    assert sorted(masters) == ["Box[0,1,0,1]", "Box[1,0,1,0]", "Box[1,1,1,1]"]
    (folder / "results/masters_mma").write_text("theirs")
    second = "      select_mandatory_list: [[Box, target]]\n    run_initiate: true\n    run_firefly: true\n"
    kira(
        head + second + " - kira2math:\n    target: [[Box, target]]\n",
        "-p4",
        "-sd=1999/500",
        target="Box[1, 1, 1, 0]\n\n",
    )
    assert result("kira_target.m") == "{\nBox[1,1,1,0] -> \n + Box[1,0,1,0]*(998/s)\n}\n"
    assert (folder / "results/masters_mma").read_text() == "theirs"


def test_feynhelpers_and_alibrary(kira):
    job = REDUCE.replace("[[Box, list]]", '["list"]') + "    run_initiate: true\n" + EXPORT
    assert "beside the job" in kira(job).stderr and TRIANGLE in result("kira_list.m")
    settings = "      truncate_sp: [{topologies: [Box], l: 3}]\n      integral_ordering: 8\n"
    settings += "      run_firefly: true\n"
    assert "truncate_sp" in kira(REDUCE + settings + EXPORT, "--parallel=2", "--bunch_size=8").stderr
    assert kira(REDUCE, "-p", "--silent").stderr == ""


@pytest.mark.parametrize("ordering", [1, 2])
def test_the_ordering_chooses_numerators_or_dots(kira, folder, ordering):
    (folder / "config/integralfamilies.yaml").write_text(
        "integralfamilies:\n  - {name: sun, loop_momenta: [k, l], top_level_sectors: [7],\n"
        "     propagators: [[k, 1], [l, 1], [k+l-p, 1], [k-p, 0], [l-p, 0]]}\n"
    )
    (folder / "config/kinematics.yaml").write_text(
        "kinematics: {incoming_momenta: [p], kinematic_invariants: [[s, 2]], scalarproduct_rules: [[[p, "
        "p], s]]}"
    )
    kira("jobs:\n  - reduce_sectors:\n      reduce: [{r: 5, s: 2}]\n", "-i", ordering)
    last = list(map(int, re.findall(r"-?\d+", result("masters", "sun").splitlines()[-1])[:5]))
    assert (min(last), max(last)) == ((-2, 1) if ordering == 1 else (0, 2))


def test_sums_relations_and_kept_masters(kira):
    kira(REDUCE + "      preferred_masters: basis\n" + EXPORT, basis="Box[1,0,1,0]*(d-3)\n\nBox[1,1,1,1]\n")
    assert result("masters") == "BASISLC[1] # 1\n" and " + BASISLC[1]*(-2/(s*(d-4)))" in result("kira_list.m")
    kira(
        REDUCE + "      extra_relations: more\n" + EXPORT,
        more="Box[1,0,1,0]*(-1)\nBox[0,1,0,1]*(t)\n",
        list="Box[1,0,1,0]",
    )
    assert " + Box[0,1,0,1]*(t)" in result("kira_list.m")
    kira(
        REDUCE + "      select_masters_reduction: [[Box, [3]]]\n" + EXPORT, list="Box[2,1,1,1]\nBox[1,2,1,1]"
    )
    assert set(re.findall(r" \+ (Box.*?\])", result("kira_list.m"))) == {"Box[1,1,1,1]"}
    assert "check_masters" in kira(REDUCE + "      check_masters: true\n", status=1).stderr


def test_zero_sectors_and_symbolic_powers(kira):
    added("integralfamilies", "    zero_sectors: [5]\n")
    kira(REDUCE + EXPORT)
    assert result("masters") == "" and result("kira_list.m").count(" + 0") == 3
    added("integralfamilies", "    symbolic_ibp: [4]\n")
    kira(REDUCE + EXPORT, list="Box[0,1,0,2]")
    (coefficient,) = re.findall(r"Box\[0,1,0,1\]\*\((.*)\)\n", result("kira_list.m"))
    d, b, t = 7, Fraction(1, 3), 5  # G(1, 2+b)/G(1, 1+b) over t
    wanted = (2 + b - Fraction(d, 2)) * (d - 3 - b) / ((Fraction(d, 2) - 2 - b) * (1 + b) * t)
    assert value_at(coefficient, {"d": d, "b3": b, "t": t}) == wanted


def test_numerical_points(kira):
    prime = 9223372036854771977
    kira(
        REDUCE + "      numerical_points: {file: points, points_per_output_file: 2}\n",
        points=f"prime {prime}\ns t d\n2 3 5\n-1 1/2 6\n1 1 5\n",
    )
    rule = "{Box[1,1,1,0] ->\n + Box[1,0,1,0]*%d\n}}"
    assert result(f"points_{prime}_0.m") == (
        f"{{{prime},\n{{{{2, 3, 5}},\n{rule % (prime - 2)},\n"
        f"{{{{{prime - 1}, {(prime + 1) // 2}, 6}},\n{rule % 3}}}\n"
    )
    assert str(prime - 4) in result(f"points_{prime}_1.m")


@pytest.mark.parametrize(
    ("notation", "tag", "head"),
    [("true", "18446744073709551614", "Tuserweight"), ("false", "FORMFACTOR[1]", "FORMFACTOR")],
)
def test_an_amplitude_with_coefficients(kira, notation, tag, head):
    seeds = "jobs:\n  - reduce_sectors:\n      reduce: [{sectors: [15], r: 5, s: 1}]\n"
    kira(seeds + "      generate_input: {level: 0}\n")
    kira(
        seeds + f"      amplitude_translate: [amp]\n      weight_notation: {notation}\n",
        amp="Box[1,1,1,0]*(s*(d-4))\nBox[1,0,1,0]*(2*d)\n",
    )
    system = "jobs:\n  - reduce_user_defined_system:\n"
    system += "      input_system: {files: [input_kira/Box, input_kira/amplitude_18446744073709551614]}\n"
    kira(system + "      select_integrals:\n        select_mandatory_list: [[list]]\n" + EXPORT, list=tag)
    assert re.fullmatch(rf"\{{\n{head}\[\d+\] -> \n \+ Box\[1,0,1,0\]\*\(6\)\n\}}\n", result("kira_list.m"))


@pytest.mark.parametrize(
    ("job", "options", "cause"),
    [
        (REDUCE + "      set_zero_sectors: {files: [list]}\n", [], "jobs.yaml:6: set_zero_sectors"),
        (REDUCE + "      run_triangle: true\n", [], "unknown key 'run_triangle'"),
        (REDUCE + "        select_masters_reduction: [[Box, [1]]]\n", [], "select_masters_reduction"),
        (REDUCE + "  - merge: {files2merge: [a.db]}\n", [], "merge is not supported"),
        (REDUCE + "  - kira2maths: {target: [[list]]}\n", [], "Did you mean 'kira2math'"),
        (REDUCE + EXPORT.replace("list", "absent"), [], "absent"),
        (REDUCE + EXPORT.replace("Box", "box"), [], "no family 'box'"),
        (REDUCE + "      alt_dir: ../elsewhere\n", [], "outside the job's folder"),
        ("jobs:\n  - reduce_user_defined_system: {input_system: list}\n", [], "reduce_user_defined_system"),
        (REDUCE, ["--trim=Box:5"], "--trim"),
        (REDUCE, ["-s", "u=1"], "unknown name 'u'"),
    ],
    ids=range(11),
)
def test_what_cannot_be_done_is_refused_before_anything_is_written(kira, folder, job, options, cause):
    assert cause in kira(job, *options, status=2).stderr
    assert not (folder / "results").exists() and list(folder.parent.iterdir()) == [folder]


def test_nothing_is_written_outside_or_replaced_without_a_copy(kira, folder, tmp_path):
    (tmp_path / "list").write_text("Box[1,1,1,0]")
    (folder / "results/Box").mkdir(parents=True)
    (folder / "results/Box/masters").write_text("Kira's")
    for _ in range(2):
        kira(REDUCE + EXPORT.replace("list", "../list"))
    assert sorted(path.name for path in (folder / "results/Box").iterdir()) == [
        "kira_..list.m",
        "masters",
        "masters.before-ibpcut",
        "masters.final",
    ]
    assert result("masters.before-ibpcut") == "Kira's"
    (folder / "results/Box/kira_list.m").symlink_to(tmp_path / "list")
    assert (
        "outside" in kira(REDUCE + EXPORT, status=2).stderr
        and (tmp_path / "list").read_text() == "Box[1,1,1,0]"
    )


def test_a_killed_job_leaves_the_earlier_results_and_resumes(kira, program, folder, tmp_path):
    kira(REDUCE + EXPORT)
    earlier, value = result("kira_list.m"), f"--set_value=t={7**90}/{11**60}"
    (folder / "list").write_text("".join(f"Box[{a},{b},3,2]\n" for a in range(1, 8) for b in range(1, 8)))
    with Job([*program, "kira", "jobs.yaml", value], tmp_path / "log", cwd=folder, env=SAVING_AT_ONCE) as job:
        wait_until(
            lambda: any(pieces(path, "samples") for path in folder.glob("results/ibpcut.db/work-*")), job
        )
    assert result("kira_list.m") == earlier
    assert "Resuming" in kira(REDUCE + EXPORT, value).stderr and result("kira_list.m").count("->") == 49


def real(name, *values):
    return pytest.param(name, values, marks=[pytest.mark.slow] * bool(values), id=name)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        *map(
            real,
            ["feynhelpers_bilinear", "general_propagators", "hqet2L", "prop2L", "sidis_real_cut", "sunrise"],
        ),
        *map(real, ["symbolic_IBP", "topo7_extra_relations"]),
        real("magicRelations", "d=101/13"),
        real("topo4", "s=7", "t=-3"),
        real("topo5", "s=7", "t=-3"),
        real("pentabox", "s23=7", "s34=13", "s45=19", "s51=47"),
    ],
)
def test_real_jobs_get_kiras_masters(cli, shared, tmp_path, name, values):
    folder = shutil.copytree(shared / "real/kira" / name, tmp_path / name, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    cli("kira", folder / "jobs.yaml", *(f"--set_value={value}" for value in values))
    assert list(folder.glob("results/*/masters"))
    for path in folder.glob("expected/*/masters*"):
        if path.name != "masters_nosym":
            ours = folder / "results" / path.relative_to(folder / "expected")
            assert sorted(ours.read_text().splitlines()) == sorted(path.read_text().splitlines())
    for table in folder.glob("results/ibpcut.db/table-*.json"):
        assert cli("verify", table, "--sample", 50).stdout.startswith("ok")
