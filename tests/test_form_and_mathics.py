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
from sample_tables import BUBBLE_S, box_table, read_json, rule, saved, value_at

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
    """Each expression as numbers times integrals."""
    lines = ["#: MaxTermSize 1M", "Off statistics;", declarations, "Symbols x, y;", "CFunctions num, den;"]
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
