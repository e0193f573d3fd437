"""Amplitudes in masters with no table in between. Closed forms, SymPy and the oracle are the judges."""

import gzip
import json
import random
import re
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reductions import symbolic
from running import LoopbackCluster
from sample_tables import value_at
from test_form_and_mathics import FORM, MATHICS, needs_form, needs_mathics

import ibpcut

d, eps, s, t = sympy.symbols("d eps s t")
BUBBLE, BOX = (1, 0, 1, 0), (1, 1, 1, 1)
TRIANGLE = -2 * (d - 3) / (s * (d - 4))


@pytest.fixture
def box(cli, topologies):
    def call(text, *options, **more):
        return cli("amplitude", topologies / "box.yaml", *options, stdin=text, **more)

    return call


@pytest.fixture
def terms(box):
    """{expression: {(factor, master): coefficient}}"""

    def call(text, *options):
        return {
            name: {
                (term["factor"], tuple(term["master"])): sympy.factor(symbolic(term["coefficient"]))
                for term in own
            }
            for name, own in box(text, "--format", "json", *options).json["expressions"].items()
        }

    return call


@pytest.mark.parametrize(
    "product",
    [
        "l.p1",
        "p1.l",
        "SPD[l, p1]",
        "SP[l,p1]",
        "sp(l,p1)",
        "Pair[Momentum[l, D], Momentum[p1, D]]",
        "Pair[Momentum[l + p1, D], -Momentum[p2+p3+p4, D]]",
        "(l+p1).(p1)",
        "(SPD[l+p1] - l.l)/2",
        "l.p1*p1.p2^-1*s/2",
    ],
)
def test_a_scalar_product_is_written_in_the_lines(terms, product):
    """The bubble's loop momentum averages to -(p1+p2)/2."""
    assert terms(f"{product}*box[1,0,1,0]", "--dimension", "D") == {"amplitude": {("1", BUBBLE): -s / 4}}


def test_a_product_of_two_has_the_tensor_of_the_bubble(terms):
    """l^mu l^nu averages to (d P^mu P^nu - s g^munu)/(4(d-1)), with P = p1+p2."""
    found = terms("l.p1*l.p4*box(1,0,1,0)")["amplitude"]["1", BUBBLE]
    assert sympy.cancel(found - (d * (s / 2) * (-s / 2) - s * t / 2) / (4 * (d - 1))) == 0


@pytest.mark.parametrize(
    "factor",
    [
        *(
            "CF*Nc^2",
            "Nc^(-1)",
            "i_*d_(mu,nu)",
            'SMP["g_s"]^2',
            "mu^(2*eps)",
            "(-s)^(-eps)",
            "[s+t]^(-1)",
            "e1.p2",
        ),
        *(
            "Sqrt[2]*Pi^2",
            "2^(1/2)",
            "(Nc^2+1)^(-1)",
            "g_(1,mu)*g_(1,nu)",
            "\\[Mu]^2",
            "SPD[e1,p2]",
            "p1(mu)",
        ),
        "Spinor[Momentum[p1], 0, 1] . (GSD[p2] + m) . Spinor[Momentum[p2], 0, 1]",
    ],
)
def test_a_factor_comes_back_as_it_came(box, terms, factor):
    text = f"s*{factor}*box[1,1,1,0]"
    assert terms(text) == {"amplitude": {(factor, BUBBLE): sympy.factor(s * TRIANGLE)}}
    assert terms(box(text).stdout) == terms(text)


def test_factors_are_collected_and_kinematics_never_hides_in_one(terms):
    text = "(Nc*CF*box[1,1,1,0] + CF*Nc*box[1,0,1,1] + I^2*x*box[1,1,1,1]/x)/((Nc^2-1)*s - t*(1-Nc^2))"
    found = terms(text)["amplitude"]
    assert sorted(found.values(), key=str) == sorted(
        [-1 / (s + t), sympy.factor(2 * TRIANGLE / (s + t))], key=str
    )
    assert {sympy.factor(symbolic(factor) * symbolic("Nc^2-1")) for factor, _ in found} == {
        1,
        symbolic("Nc*CF"),
    }


def test_forms_functions_keep_their_order(box):
    result = box("(T(a)*T(b) - T(b)*T(a) + d_(a,b)*e_(c) - e_(c)*d_(a,b))*box(1,1,1,1)", "--format", "json")
    assert [term["factor"] for term in result.json["expressions"]["amplitude"]] == ["T(a)*T(b)", "T(b)*T(a)"]
    assert "need not commute" in result.stderr


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A = X;\nB = 2*X;", ["A", "B"]),
        ("Local A(mu) = X; Global [a+b] = X;", ["A(mu)", "[a+b]"]),
        ("amp[1] = X\n \namp[2] = X\n", ["amp[1]", "amp[2]"]),
        ("{X, 0, {X}}", ["amplitude[1]", "amplitude[2]", "amplitude[3,1]"]),
        ('all = {X, X};\n{a -> X, "b" -> X}', ["all[1]", "all[2]", "a", "b"]),
        (
            "FORM 4.3 (Nov 11 2022) 64-bits  Run: Thu\n    Local A = x;\n    .end\n\n"
            "Time =       0.00 sec    Generated terms = 1\n"
            "               A         Terms in output =          1\n"
            "                         Bytes used      =         52\n\n"
            "   A =\n      X;\n\n   B = 0;\n\n  0.00 sec out of 0.00 sec\n",
            ["A", "B"],
        ),
    ],
    ids=range(6),
)
def test_names_and_lists_come_back(box, terms, text, names):
    text = text.replace("X", "s*box[1,1,1,1]")
    assert list(terms(text)) == names and terms(box(text).stdout) == terms(text)


@pytest.mark.parametrize(
    "change", [lambda x: x.encode("utf-16"), lambda x: gzip.compress(x.replace("\n", "\r\n").encode())]
)
def test_any_way_of_saving(terms, change):
    text = "   F =\n      + 1234\\\n      5*box(1,1,1,\n      1)*den(s +\n      t);\n"
    assert terms(change(text)) == {"F": {("1", BOX): 12345 / (s + t)}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("s*box[1,1,1,1]\n + t*box[1,1,1,0]*box[1,0,1,0]", ":2:19: two integrals are multiplied"),
        ("box[1,1,1,1] +\n  3*s - box[1,0,1,0]", ":2:3: the term at '3*s"),
        ("box(1,1,1,1)*(s + l(mu))", ":1:19: 'l(mu)' holds the loop momentum"),
        ("Log[SPD[l,p1]]*box[1,1,1,1]", ":1:1: 'Log[SPD[l,p1]]' holds the loop"),
        ("box[1,1,1,1]*l.e1", ":1:14: 'l.e1' holds the loop"),
        ("box[1,1,1,1]*l", ":1:14: the loop momentum l stands alone"),
        ("box[1,1,1,1]*den(l.p1)", "a loop momentum is in a denominator"),
        ("box[1,1,1,1]*SP[l,l]", "in four dimensions"),
        ("box[1,1,1,1] + s*tri[1,1,1]", ":1:18: 'tri' is not the topology's family"),
        ("GLI[tri,{1,1,1}]*box[1,1,1,1]", "'tri' is not"),
        ("F = s*box(1,1,1,1) + t*box(1,0,1,0)", "seems truncated"),
        ("{box[1,1,1,1], s*(box[1,0", "not a formula"),
        ("box[1,1,1,1]*(s +", "found the end"),
        ("(D-4)*box[1,1,1,1]", ":1:2: D would be taken as a symbol"),
        ("mu^(2*ep)*box[1,1,1,1]", "--dimension '4-2*ep'"),
        ('Run["true"]*box[1,1,1,1]', "is a command"),
        ("x^Quit[]*box[1,1,1,1]", "is a command"),
        ("Get[x] = box[1,1,1,1]", "is a command"),
        ("[a;b]*box(1,1,1,1)", "expected a number"),
        ("[`x']*box(1,1,1,1)", ":1:"),
        ("box[1,1,1,1]/(p1.p1)", "division by zero"),
        ("(1+a+b+c+e+f+g+h)^200*box[1,1,1,1]", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_input_is_refused_with_line_and_column(box, text, cause):
    result = box(text, status=2)
    assert cause in result.stderr and re.search(r"<stdin>:\d+:\d+: ", result.stderr) and not result.stdout


WORDS = [
    *"+-*/^()[]{},;=. \n",
    "box[1,1,1,0]",
    "box(1,1,1,1)",
    "l",
    "p1",
    "s",
    "2",
    "0",
    "x",
    "den",
    "SPD",
    "->",
    '"',
    "\\",
]


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(WORDS), max_size=12))
def test_any_text_is_reduced_or_refused(topologies, words):
    from ibpcut.expressions.reading import read_amplitude
    from ibpcut.expressions.vocabulary import Vocabulary
    from ibpcut.progress import SILENT

    process = ibpcut.Process.of(ibpcut.load_topology(topologies / "box.yaml"))
    try:
        amplitude = read_amplitude("".join(words), "x", Vocabulary.of(process), SILENT)
    except ibpcut.InputError as error:
        assert re.match(r"x:\d+:\d+: .*\n.", str(error))
    else:
        assert all(() not in own for parts in amplitude.expressions.values() for own in parts.values())


def test_the_quick_and_the_general_grammar_agree_with_arithmetic(box):
    rng, point = random.Random(4), {"d": Fraction(7, 3), "s": 5, "t": -11, "Nc": 3}

    def formula(depth):
        if not depth:
            return rng.choice(["s", "t", "d", "Nc", "7", "(s+t)", "(d-Nc)", "s^2", "t^-1"])
        a, b = formula(depth - 1), formula(rng.randrange(depth))
        return rng.choice([f"({a} + {b})", f"{a}*{b}", f"{a} /({b})", f"(- {a})^2", f"({a}\n - 1)"])

    for _ in range(40):
        text = formula(4)
        found = box(f"{text}*box[1,1,1,1]", "--format", "json").json["expressions"]["amplitude"]
        total = sum(value_at(f"{term['factor']}*({term['coefficient']})", point) for term in found)
        assert total == value_at(text.replace("\n", ""), point), text


def photon(topologies, tmp_path):
    done = subprocess.run(
        [FORM, topologies / "photon.frm"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    return done.stdout


@needs_form
def test_form_reads_the_photons_self_energy_back(cli, topologies, tmp_path):
    """It is transverse. The input is FORM's whole log."""
    request = ("amplitude", topologies / "photon.yaml", "--dimension", "D")
    cli(*request, "-o", tmp_path / "result.frm", stdin=(log := photon(topologies, tmp_path)))
    (tmp_path / "use.frm").write_text(
        "Symbols D, s, m, e, x, y;\nCFunctions se, num, den;\n#include- result.frm\nArgument num, den;\n"
        "id D = 7;\nid s = 3;\n"
        "id m = 2;\nEndArgument;\nid num(x?)*den(y?) = x/y;\nid se(?a) = 1;\nid e = 1;\nPrint;\n.end\n"
    )
    printed = subprocess.run(
        [FORM, "-q", "use.frm"], cwd=tmp_path, capture_output=True, text=True, check=True
    ).stdout
    found = dict(re.findall(r"(Longitudinal|Metric)=([-\d/]+);", "".join(printed.split())))
    own = cli(*request, "--format", "json", stdin=log).json["expressions"]["Metric"]
    assert found["Longitudinal"] == "0" and len(own) == 5
    assert Fraction(found["Metric"]) == sum(
        value_at(term["coefficient"], {"d": 7, "s": 3, "m": 2}) for term in own
    )


@needs_mathics
def test_mathics_reads_feyncalcs_names_back(box, tmp_path):
    text = 'amp = {I*SMP["e"]^2*(D-4)*GLI[box,{1,1,1,0}]*Pair[Momentum[p1,D],Momentum[p2,D]], 0};'
    box(text, "--dimension", "D", "-o", tmp_path / "result.m")
    code = 'Get["result.m"]; Print[Expand[amp - {-I*SMP["e"]^2*(D-3)*GLI[box,{1,0,1,0}], 0}]]'
    done = subprocess.run(
        [MATHICS, "--quiet", "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=600
    )
    assert "{0, 0}" in done.stdout, done.stdout


@pytest.mark.parametrize("options", [[], ["--apart"], ["--set", "t=3"]])
@pytest.mark.parametrize("last", [-2, 0, 2])
def test_a_series_is_sympys(box, terms, options, last):
    text = "Nc*box[2,1,1,1]/(d*s-4*t) + box[1,1,1,-2]/eps^2 + (1+s)*box[1,1,1,0]/d"
    found = box(text, "--series", last, "--format", "json", *options).json["expressions"]["amplitude"]
    for (factor, master), whole in terms(text, *options)["amplitude"].items():
        own = [term for term in found if (term["factor"], tuple(term["master"])) == (factor, master)]
        series = sum(symbolic(term["coefficient"]) * eps ** term["order"] for term in own)
        rest = sympy.cancel((whole.subs(d, 4 - 2 * eps) - series) / eps ** (last + 1))
        assert sympy.denom(rest).subs(eps, 0) != 0 and all(term["order"] <= last for term in own)


def test_a_series_of_too_many_powers_is_refused(box):
    assert "1024 powers" in box("box[1,0,1,0]/eps^1000/(1-eps)", "--series", 30, status=2).stderr


def test_a_series_is_written_in_the_amplitudes_regulator(box):
    result = box("mu^(2*ep)*box(1,1,1,0)", "--dimension", "4-2*ep", "--series", 0, "--format", "form")
    assert (
        result.stdout
        == " + mu^(2*ep)*(\n + box(1,0,1,0)*ep^(-1)*(num(1)*den(s))\n + box(1,0,1,0)*(num(-2)*den(s))\n )\n"
    )
    assert "expanded only outside" in result.stderr
    assert "--series" in box("box[1,1,1,0]", "--series", 0, "--set", "d=5", status=2).stderr


def test_the_options_of_reduce(cli, box, terms, topologies, tmp_path):
    text = "A = s*box[1,1,1,0] + box[0,1,1,1]*t*x + box[1,1,1,1]; B = 0;"
    assert set(terms(text, "--cut", "2,4")["A"]) == {("x", (0, 1, 0, 1)), ("1", BOX)}
    assert terms(text, "--set", "d=5", "--set", "s=2")["A"]["1", BUBBLE] == -4
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_workers()
        for k, more in enumerate([["--compact", "--apart"], ["--series", 1]]):
            batch = (*more, "--workdir", tmp_path / f"w{k}")
            assert (
                box(text, *batch, "--scheduler", cluster.address).stdout
                == box(text, *batch).stdout
                == box(text, *more).stdout
            )
    assert "another problem" in box(text.replace("s*", "2*s*"), *batch, status=2).stderr


def test_evaluate_python_and_apply_take_amplitudes_too(cli, terms, topologies, table_of, tmp_path):
    (path := tmp_path / "a.m").write_text(text := "A = Nc*l.p1*box[1,0,1,0]; B = 0;")
    for option in [], ["--amplitude"]:
        result = cli(
            "evaluate", topologies / "box.yaml", *option, path, "--points", "-", stdin="d s t\n7/2 2 3"
        )
        assert result.json["expressions"] == {
            "A": [{"factor": "Nc", "master": list(BUBBLE), "value": "-1/2"}],
            "B": [],
        }
    family = ibpcut.load_topology(topologies / "box.yaml")
    assert ibpcut.amplitude(family, text) == {"A": [ibpcut.AmplitudeTerm("Nc", BUBBLE, "-s/4")], "B": []}
    evaluator = ibpcut.evaluator(family, amplitude=text)
    assert evaluator.integrals == (("A", "Nc"),) and evaluator([7, 2, 3])[0, 0] == Fraction(-1, 2)
    assert (
        cli("apply", table_of("box", "--rank", 1), path).stdout
        == cli("amplitude", topologies / "box.yaml", path).stdout
    )


def test_apply_numbers_the_products_of_many_symbols(cli, table_of):
    point = {"d": 7, "s": 3, "t": 5, "Nc": 2} | {f"c{k}": k * k + 1 for k in range(60)}
    weights = [f"c{k}*c{k // 2}*(s+{k})/Nc" for k in range(60)] + ["7"]
    for factor in "1", "c59", "(c3+c4)":
        text = "+".join(f"{factor}*{weight}*box[1,1,1,0]" for weight in weights)
        (term,) = cli("apply", table_of("box", "--rank", 1), "--format", "json", stdin=text).json["terms"]
        assert value_at(term["coefficient"], point) == value_at(
            f"{factor}*({'+'.join(weights)})*(-2*(d-3)/(s*(d-4)))", point
        )


@pytest.mark.slow
def test_photon_photon_scattering_agrees_with_the_oracle(cli, shared, topologies, tmp_path):
    """The oracle checks a table of the plain integrals, and the sums are then done by hand."""
    topology, folder = topologies / "processes/lbl2l.yaml", shared / "amplitudes"
    found = cli("amplitude", topology, folder / "lbl2l.frm.gz", "--dimension", "D", "--format", "json").json[
        "expressions"
    ]
    assert found["Ward"] == [] and len(found["Trace"]) == len(found["Tensor"]) == 103
    point = {"d": Fraction(1009, 101), "s": 17, "t": -5, "m2": 3}
    values = [word for name, value in point.items() for word in ("--set", f"{name}={value}")]
    cli(
        "reduce", topology, "--targets", folder / "lbl2l_integrals.frm.gz", *values, "-o", tmp_path / "t.json"
    )
    subprocess.run(
        [sys.executable, shared / "oracle/oracle", "check", topology, tmp_path / "t.json", "--sample", "300"],
        check=True,
    )
    rules = {
        tuple(rule["integral"]): rule["terms"]
        for rule in json.loads((tmp_path / "t.json").read_text())["rules"]
    }
    text = "".join(gzip.decompress((folder / "lbl2l_integrals.frm.gz").read_bytes()).decode().split())
    numbers = {"D": point["d"], **point, **dict.fromkeys(["i_", "Nc", "Q", "CF"], 1)}
    for name, body in re.findall(r"(Trace|Tensor)=(.*?);", text):
        total = {}
        for family, indices, weight in re.findall(r"(lbl\w*)\((.*?)\)\*\((.*?)\)", body):
            weight = value_at(weight, numbers)
            for term in rules[family, *map(int, indices.split(","))]:
                master = tuple(term["master"])
                total[master] = total.get(master, 0) + weight * Fraction(
                    term["coefficient"].replace("(", "").replace(")", "")
                )
        assert {tuple(term["master"]): value_at(term["coefficient"], point) for term in found[name]} == total
