"""Real FORM and Mathics3 read the tables, and get the numbers that they should."""

import json
import os
import random
import re
import shutil
import subprocess
import sysconfig
from collections import Counter
from fractions import Fraction
from math import prod

import pytest
from flint import fmpz
from sample_tables import BUBBLE_S, box_table, read_json, rule, saved, value_at

import ibpcut

FORM = shutil.which("form")
MATHICS = os.environ.get("IBPCUT_MATHICS") or shutil.which(
    "mathics", path=os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
)
needs_form = pytest.mark.skipif(not FORM, reason="needs FORM")
needs_mathics = pytest.mark.skipif(not MATHICS, reason="needs Mathics3, on the path or in IBPCUT_MATHICS")

POINT = {"d": 17, "s": 5, "t": -3, "m2": 11}
TWO_BUBBLES = (1, 0, 1, 1, 0, 1, 0, 0, 0)


def bubble_moments():
    """On the left bubble, (l1-p1)^2 = -s x, where x = (1 + cos)/2 has a beta distribution."""
    a = Fraction(POINT["d"] - 2, 2)
    return {
        (1, -n, *TWO_BUBBLES[2:]): {TWO_BUBBLES: prod(-POINT["s"] * (a + k) / (2 * a + k) for k in range(n))}
        for n in range(1, 5)
    }


def weighted_sum(rules, weights):
    total = Counter()
    for integral, weight in weights.items():
        for master, coefficient in rules[integral].items():
            total[master] += weight * value_at(coefficient, POINT)
    return {master: value for master, value in total.items() if value}


def run_form(folder, declarations, expressions, statements):
    """Each expression as numbers times integrals, from FORM with its default settings."""
    lines = ["Off statistics;", "Symbols x, y;", "CFunctions num, den;", declarations]
    lines += [f"Local E{i} =\n{text}\n;" for i, text in enumerate(expressions)]
    lines += [*statements, "id num(x?)*den(y?) = x/y;", "Print +s;", ".end", ""]
    (folder / "check.frm").write_text("\n".join(lines))
    done = subprocess.run([FORM, "-q", "check.frm"], cwd=folder, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-2000:]
    results = re.findall(r"E\d+=(.*?);", re.sub(r"[\s\\]", "", done.stdout))
    term = re.compile(r"([-+])(?:([\d/]+)\*)?\w+\(([-\d,]+)\)")
    assert len(results) == len(expressions) and not any(term.sub("", text) for text in results)
    return [
        {
            tuple(map(int, at.split(","))): Fraction(sign + (size or "1"))
            for sign, size, at in term.findall(text)
        }
        for text in results
    ]


def in_arguments(point):
    return ["Argument num, den;", *(f"id {name} = {value};" for name, value in point.items()), "EndArgument;"]


def run_mathics(folder, point, reductions):
    """`reductions` are expressions in which every integral has become m[{indices}]."""
    values = ", ".join(f"{name} -> {value}" for name, value in point.items())
    script = [
        # What FIRE's own loader does: number the integrals, and read the strings as expressions.
        "fire[file_] := Module[{data = Get[file], names}, names = (#[[1]] -> G @@ #[[2]]) & /@ data[[2]];",
        "  ((#[[1]] /. names) -> Total[((#[[1]] /. names) ToExpression[#[[2]]]) & /@ #[[2]]]) &",
        "    /@ data[[1]]];",
        f"show[sum_] := Print[ToString[Expand[sum /. {{{values}}}], InputForm]];",
        *(f"show[{text}];" for text in reductions),
    ]
    (folder / "check.m").write_text("\n".join(script) + "\n")
    command = [MATHICS, "--quiet", "--no-readline", "--file", "check.m"]
    done = subprocess.run(command, cwd=folder, input="", capture_output=True, text=True, timeout=1200)
    lines = [line for line in done.stdout.splitlines() if line.strip()]
    assert done.returncode == 0 and len(lines) == len(reductions), done.stdout[-2000:] + done.stderr[-2000:]
    return [linear_coefficients(line) for line in lines]


def linear_coefficients(text):
    masters = {m: f"m{i}" for i, m in enumerate(set(re.findall(r"m\[\{(.*?)\}\]", text)))}
    text = re.sub(r"m\[\{(.*?)\}\]", lambda match: masters[match[1]], text)
    return {
        tuple(map(int, master.split(","))): value_at(
            text, {other: other == name for other in masters.values()}
        )
        for master, name in masters.items()
    }


def written(weights, pattern):
    return "\n".join(f" + {weight}*{pattern % ','.join(map(str, i))}" for i, weight in weights.items())


@pytest.fixture(scope="module")
def dbox1m(table_of):
    return table_of("dbox1m", "--rank", 4)


@needs_form
@pytest.mark.parametrize("count", [400, pytest.param(4502, marks=pytest.mark.slow)])
def test_form_applies_the_one_mass_double_box_at_rank_four(cli, dbox1m, tmp_path, count):
    cli("convert", dbox1m, "-o", tmp_path / "table.frm")
    rules, rng, moments = read_json(dbox1m.read_text()), random.Random(1), bubble_moments()
    weights = {integral: rng.randint(1, 10**6) for integral in rng.sample(list(rules), count)}
    sums = [written(terms, "dbox1m(%s)") for terms in [weights, *({integral: 1} for integral in moments)]]
    statements = ["#include- table.frm", *in_arguments(POINT)]
    found = run_form(tmp_path, "Symbols d, s, t, m2;\nCFunction dbox1m;", sums, statements)
    assert found == [weighted_sum(rules, weights), *moments.values()]


@needs_mathics
@pytest.mark.parametrize("count", [2, pytest.param(30, marks=pytest.mark.slow)])
def test_mathics_gets_the_same_numbers_from_the_rules_and_from_the_fire_table(cli, dbox1m, tmp_path, count):
    """From a sample of the table, since Mathics3 would take hours over all of it."""
    table, rng, moments = json.loads(dbox1m.read_text()), random.Random(1), bubble_moments()
    chosen = [*moments, *(tuple(entry["integral"]) for entry in rng.sample(table["rules"], count))]
    chosen.append((1, 1, 1, 1, 1, 1, 1, 0, -2))
    table["rules"] = [entry for entry in table["rules"] if tuple(entry["integral"]) in chosen]
    for name in ("table.m", "table.tables"):
        cli("convert", saved(tmp_path / "sample.json", table), "-o", tmp_path / name)
    weights = {integral: rng.randint(1, 10**6) for integral in chosen}
    sums = [weights, *({integral: 1} for integral in moments)]
    loading = ['rules = Get["table.m"]; ', *[""] * 4, 'rules = fire["table.tables"]; ', *[""] * 4]
    reductions = [f"({written(x, 'dbox1m[%s]')}) /. rules /. dbox1m[a__] :> m[{{a}}]" for x in sums]
    reductions += [f"({written(x, 'G[1,{%s}]')}) /. rules /. G[1, a_] :> m[a]" for x in sums]
    found = run_mathics(
        tmp_path, POINT, [load + text for load, text in zip(loading, reductions, strict=True)]
    )
    assert found == 2 * [weighted_sum(read_json(json.dumps(table)), weights), *moments.values()]


@pytest.fixture
def awkward_names(tmp_path):
    rules = [rule([1, 1, 1, 0], (BUBBLE_S, "(I^2+N*s_12)/(den*(d-4))"))]
    table = box_table(family="my_box", variables=["d", "I", "N", "s_12", "den"], rules=rules)
    return saved(tmp_path / "awkward.json", table)


@needs_form
def test_form_reads_changed_names_and_the_result_of_apply(cli, awkward_names, tmp_path):
    cli("convert", awkward_names, "--eps", "-o", tmp_path / "table.h")
    cli("apply", awkward_names, "--eps", "-o", tmp_path / "result.h", stdin="my_box(1,1,1,0)")
    point = {"eps": 1, "I": 2, "N": 3, "s12": 5, "xden": 7}
    declarations = f"Symbols {', '.join(point)};\nCFunction mybox;"
    statements = ["#include- table.h", *in_arguments(point)]
    found = run_form(tmp_path, declarations, ["mybox(1,1,1,0)", "#include- result.h"], statements)
    assert found == 2 * [{(1, 0, 1, 0): Fraction(-19, 14)}]


@needs_mathics
def test_mathics_reads_changed_names_and_the_result_of_apply(cli, awkward_names, tmp_path):
    for name in ("table.m", "table.tables"):
        cli("convert", awkward_names, "-o", tmp_path / name)
    cli("apply", awkward_names, "-o", tmp_path / "result.m", stdin="my_box[1,1,1,0] + my_box[1,1,1,1]")
    reductions = [
        'mybox[1,1,1,0] /. Get["table.m"] /. mybox[a__] :> m[{a}]',
        'G[1,{1,1,1,0}] /. fire["table.tables"] /. G[1, a_] :> m[a]',
        'Get["result.m"] - mybox[1,1,1,1] /. mybox[a__] :> m[{a}]',
    ]
    found = run_mathics(tmp_path, {"d": 2, "xI": 2, "xN": 3, "s12": 5, "den": 7}, reductions)
    assert found == 3 * [{(1, 0, 1, 0): Fraction(-19, 14)}]


def product_of(factors):
    return "*".join(f"({factor})" for factor in factors)


LARGE = {
    "a long numerator": "-7*s^2*(d+s+t+m2+1)^15/(d-4)",
    "many factors": f"s/({product_of(f'd-{2 * k}' for k in range(20, 80))})",
    "high powers": "(d+1)/(3*t^2*(d-4)^300*(d+s+t)^41)",
    "long factors": "(s-t)/(((d+s+t+m2)^9+1)^2*((d-s+t+m2+2)^7+s))",
    "huge integers": f"{7**900}^20*{11**900}^20*(d+s+1)^3/(d-4)",
    "both long": f"(d+s+t+m2+1)^14/({product_of(f'd*s-{k}*t' for k in range(1, 30))})",
}


def table_with(path, coefficient):
    rules = [rule([1, 1, 1, 0], (BUBBLE_S, coefficient)), rule([1, 0, 0, 0]), rule(BUBBLE_S, (BUBBLE_S, "1"))]
    return saved(path, box_table(variables=list(POINT), rules=rules))


def form_agrees(folder, name, format, point, integrals, expected):
    """FORM subtracts the expected numbers itself, since they can be too long for Python to read."""
    statements = in_arguments(point)
    declarations = f"Symbols {', '.join(point)};\n"
    if format == "fill":
        declarations += f"Table, sparse {name}({len(next(iter(expected)))});\n#include- table.frm"
    else:
        declarations, statements = f"{declarations}CFunction {name};", ["#include- table.frm", *statements]
    known = {m: f"({fmpz(x.numerator)})/{fmpz(x.denominator)}" for m, x in expected.items()}
    difference = f"{written(dict.fromkeys(integrals, 1), name + '(%s)')} - ({written(known, name + '(%s)')})"
    master = next(iter(expected))
    found = run_form(folder, declarations, [difference + written({master: 1}, name + "(%s)")], statements)
    return found == [{master: 1}]


@needs_form
@pytest.mark.parametrize("case", LARGE)
@pytest.mark.parametrize(("format", "eps"), [("form", False), ("fill", False), ("form", True)])
def test_form_takes_in_large_coefficients_with_its_default_settings(cli, tmp_path, case, format, eps):
    table = table_with(tmp_path / "t.json", LARGE[case])
    cli("convert", table, "--format", format, *["--eps"] * eps, "-o", tmp_path / "table.frm")
    point = POINT | {"d": 18, "eps": -7}
    expected = {tuple(BUBBLE_S): value_at(LARGE[case], point)}
    assert form_agrees(tmp_path, "box", format, point, [(1, 1, 1, 0), (1, 0, 0, 0)], expected)


@needs_form
@pytest.mark.parametrize(
    "statements", ["id num(x?) = rat(x,1);\nid den(x?) = rat(1,x);", "id num(x?)*den(y?) = rat(x,y);"]
)
@pytest.mark.parametrize("case", ["a long numerator", "many factors"])
def test_polyratfun_joins_the_parts_with_the_term_size_that_is_named(cli, tmp_path, case, statements):
    result = cli("convert", table_with(tmp_path / "t.json", LARGE[case]), "-q", "-o", tmp_path / "table.frm")
    setting = re.findall(r"`(#: MaxTermSize \w+)`", result.stderr)
    assert len(setting) == (case == "a long numerator")
    values = "".join(f"id {name} = {value};" for name, value in POINT.items())
    lines = [
        *setting,
        "Symbols d, s, t, m2, x, y;",
        "CFunctions box, num, den, rat;",
        "Local F = box(1,1,1,0);",
    ]
    lines += ["#include- table.frm", statements, ".sort", "PolyRatFun rat;", ".sort", "PolyRatFun;"]
    lines += [f"Argument rat;{values}EndArgument;", "id rat(x?,y?) = x/y;", "Print;", ".end", ""]
    (tmp_path / "check.frm").write_text("\n".join(lines))
    done = subprocess.run(
        [FORM, "-q", "check.frm"], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert f"F={value_at(LARGE[case], POINT)}*box(1,0,1,0);" in re.sub(r"[\s\\]", "", done.stdout)


def test_a_denominator_that_no_default_term_can_hold_gets_a_warning(cli, tmp_path):
    table = table_with(tmp_path / "t.json", "1/((d+s+t+m2+1)^16+s)")
    assert (
        "Begin the FORM program with `#: MaxTermSize"
        in cli("convert", table, "--format", "form", "-q").stderr
    )


def test_the_parts_of_a_coefficient_have_its_value_and_apply_reads_them(cli, tmp_path):
    rng = random.Random(4)
    for _ in range(10):
        factors = [
            f"(d-{k}*{rng.choice(['s', 't', '2'])}+1)^{rng.randint(1, 3)}"
            for k in range(20, 20 + rng.randint(9, 13))
        ]
        coefficient = (
            f"{rng.choice(['1', '-1', '-3*s', 't^2'])}*(d+s+m2)^{rng.randint(0, 3)}/(2*s*{'*'.join(factors)})"
        )
        table = table_with(tmp_path / "t.json", coefficient)
        text = cli("apply", table, "--format", "form", stdin="box(1,1,1,0)").stdout
        assert text.count("num(") == text.count("den(")
        (term,) = cli("apply", table, "--format", "json", stdin=text).json["terms"]
        point = POINT | {"d": 1001}
        assert value_at(term["coefficient"], point) == value_at(coefficient, point)


def test_fill_has_the_same_rules_as_id(cli, tmp_path):
    table = saved(tmp_path / "t.json", box_table())
    ibpcut.write_table(ibpcut.read_table(table), tmp_path / "t.h", format="fill")
    assert (
        "Fill box(1,1,1,0) = \n + box(1,0,1,0)*(num(-2*(d-3))*den(s*(d-4)))\n;"
        in (tmp_path / "t.h").read_text()
    )
    assert (tmp_path / "t.h").read_text().replace("Fill", "id") == cli(
        "convert", table, "--format", "form"
    ).stdout


NON_PLANAR = """
name: fam
loop_momenta: [k, l]
external_momenta: [a, b, c]
kinematics:
  invariants: [t, u, M, W]
  rules: {a^2: 0, b^2: 0, c^2: W, a*b: (M+W-t-u)/2, a*c: (W-t)/2, b*c: (W-u)/2}
propagators: [k^2-M, l^2-M, (k+l)^2, (k+a)^2-M, (k+l+a+b-c)^2-M, (l+b-c)^2, (l-c)^2]
isps: [(k-a+c)^2, (l-a-b+c)^2]
"""


@needs_form
@pytest.mark.slow
def test_form_takes_in_a_two_loop_rule_of_a_megabyte(cli, tmp_path):
    """FORM gets the value that exact arithmetic in Python gets from the JSON table."""
    integral, table = (1, 1, 1, 1, 1, 1, 1, -2, -2), tmp_path / "t.json"
    (tmp_path / "list").write_text(str(list(integral)))
    values = ["--set", "M=1", "--set", "W=7/31", "--set", "u=-17/5"]
    cli("reduce", "-", "--targets", tmp_path / "list", *values, "-o", table, stdin=NON_PLANAR)
    point = {"d": 101, "t": 37}
    expected = {master: value_at(c, point) for master, c in read_json(table.read_text())[integral].items()}
    for format in ("form", "fill"):
        cli("convert", table, "--format", format, "-o", tmp_path / "table.frm")
        assert (tmp_path / "table.frm").stat().st_size > 10**6
        assert form_agrees(tmp_path, "fam", format, point, [integral], expected)


@needs_form
def test_form_reads_the_factors_of_an_amplitude(cli, tmp_path):
    text = "(1-xi(g))*d_(mu,nu)*ep*box(1,1,1,0)/(1+xi(g))"
    table = saved(tmp_path / "t.json", box_table())
    cli("apply", table, "--dimension", "4-2*ep", "-o", tmp_path / "result.h", stdin=text)
    declarations = "Symbols ep, s, g;\nCFunctions box, xi;\nIndices mu, nu;"
    statements = ["id xi(g) = 3;", *in_arguments({"ep": 2, "s": 5, "xi(g)": 3})]
    found = run_form(tmp_path, declarations, ["d_(mu,nu)*(\n#include- result.h\n)"], statements)
    assert found == [{(1, 0, 1, 0): Fraction(-2, 4) * 4 * Fraction(1 - 2 * 2, 5)}]


@needs_mathics
def test_mathics_reads_the_factors_of_an_amplitude(cli, tmp_path):
    text = 'Alfa*(D-4)*SMP["g_s"]^2*Binomial[4, 2]*f(s,1)*GLI[box,{1,1,1,0}]'
    cli(
        "apply",
        saved(tmp_path / "t.json", box_table()),
        "--dimension",
        "D",
        "-o",
        tmp_path / "r.m",
        stdin=text,
    )
    reduction = 'Get["r.m"] /. {SMP["g_s"] -> 3, f[s, 1] -> 7} /. box[a__] :> m[{a}]'
    found = run_mathics(tmp_path, {"D": 10, "s": 5, "Alfa": 2}, [reduction])
    assert found == [{(1, 0, 1, 0): 2 * 9 * 6 * 7 * Fraction(-2 * 7, 5)}]
