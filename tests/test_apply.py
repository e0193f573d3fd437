"""An amplitude becomes one coefficient for each master; SymPy is the judge."""

import gzip
import json
import random
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from sample_tables import BOX, BUBBLE_S, BUBBLE_T, as_sympy, box_table, read_json, rule, saved, value_at

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Ring

d, eps, s, t, Nc = sympy.symbols("d eps s t Nc")
TRIANGLE = -2 * (d - 3) / (s * (d - 4))
PLAIN = "Nc*s*box[1,1,1,0] - box[1,-1,1,0]/2 + (s+t)^2*box[1,1,1,1]"


@pytest.fixture
def table(tmp_path):
    return saved(tmp_path / "box.json", box_table())


def coefficients(result):
    return {tuple(term["master"]): as_sympy(term["coefficient"]) for term in result.json["terms"]}


def assert_equal(found, expected):
    assert found.keys() == expected.keys()
    assert all(sympy.cancel(found[master] - expected[master]) == 0 for master in found)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "(* from Mathematica *)\namp[1] = Nc s box[1, 1, 1,\n  0] "
        "- 1/2 box[1, -1, 1, 0] + \n (s + t)^2 box[1,1,1,1];",
        "* from FORM\nLocal F =\n + box(1,1,1,0)*Nc\n *s "
        "- box(1,-1,1,0)*rat(1,2) + num(s+t)^2*box(1,1,1,1);\n",
        "   F =\n       + box(1,1,1,0) * ( Nc*s ) "
        "- box(1,-\n1,1,0)*den(2) + box(1,1,1,1)*rat((s+t)^3,s + t);",
        "Nc*s*GLI[box,{1,1,1,0}] - GLI[box, {1,-1,1,0}]/2 + (s+t)^2*GLI[box,{1,1,1,1}]",
        "Nc*s*G[7,{1,1,1,0}] - G[7,{1,-1,1,0}]/2 + (s+t)^2*G[7,{1,1,1,1}]",
        "Nc·s·box[1,1,1,0]\u00a0− 0.5 box[1,−1,1,0] + (s+t)²·box[1,1,1,1]  # pasted",
        "s*(Nc*box[1,1,1,0] + (s+2*t)*box[1,1,1,1]) "
        "- (box[1,-1,1,0] - 2*t**2*box[1,1,1,1])*2^-1 + x*box[1,0,0,0]",
        PLAIN.replace(" - ", "\r\n- ").encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        b"# M\xfcller\n" + PLAIN.encode(),
        gzip.compress(PLAIN.encode(), mtime=0),
    ],
    ids=range(12),
)
def test_an_amplitude_reads_the_same_however_it_was_written(cli, table, tmp_path, text):
    (tmp_path / "amplitude").write_bytes(text.encode() if isinstance(text, str) else text)
    result = cli("apply", table, tmp_path / "amplitude", "--format", "json")
    expected = {tuple(BUBBLE_S): Nc * s * TRIANGLE + s / 4, tuple(BOX): (s + t) ** 2}
    assert_equal(coefficients(result), expected)
    assert result.json["variables"] == ["d", "s", "t", "Nc"]
    assert result.stdout == cli("apply", table, "--format", "json", stdin=text).stdout


def test_coefficients_are_simplified_and_in_the_order_of_the_basis(cli, table):
    result = cli("apply", table, stdin="box[1,1,1,1]*(s^2-t^2)/(s-t) + (d-4)*s*box[1,1,1,0]")
    assert result.stdout == "(-2*(d-3))*box[1,0,1,0]\n+ ((s+t))*box[1,1,1,1]\n"
    assert cli("apply", table, stdin=result.stdout).stdout == result.stdout


@pytest.mark.parametrize("text", ["box[1,-1,1,0] + s/2*box[1,0,1,0]", "box[1,0,0,0]", "0"])
def test_what_cancels_is_zero(cli, table, text):
    assert cli("apply", table, stdin=text).stdout == "0\n"


def test_a_master_needs_no_rule(cli, table):
    assert cli("apply", table, stdin="2*box[0,1,0,1]").stdout == "(2)*box[0,1,0,1]\n"


def test_any_identifier_is_just_a_symbol(cli, table):
    result = cli("apply", table, "--format", "json", stdin="(I^2+E+N*gamma+lambda+e1+s_1)*box[1,1,1,1]")
    text = result.json["terms"][0]["coefficient"]
    point = {"I": 3, "E": 50, "N": 7, "gamma": 100, "lambda": 2000, "e1": 10000, "s_1": 300000}
    assert value_at(text, point) == 312759


def test_the_values_of_the_table_hold_in_the_amplitude(cli, tmp_path):
    rules = [rule([1, -1, 1, 0], (BUBBLE_S, "-3/4"))]
    for variables in (["d", "t"], ["t"]):
        fixed = box_table(variables=variables, fixed={"d": "9/2", "s": "3/2"}, rules=rules)
        result = cli("apply", saved(tmp_path / "t.json", fixed), "--eps", stdin="(d+s+4*eps)*t*box[1,-1,1,0]")
        assert result.stdout == "(-15*t/4)*box[1,0,1,0]\n" and "s=3/2" in result.stderr


def test_eps_and_d_are_related_if_the_table_or_the_option_says_so(cli, table, tmp_path):
    cli("convert", table, "--eps", "-o", tmp_path / "eps.json")
    text = "(eps+d)*box[1,1,1,0]"
    expected = {tuple(BUBBLE_S): ((eps + d) * TRIANGLE).subs(d, 4 - 2 * eps)}
    for arguments in ([table, "--eps"], [tmp_path / "eps.json"]):
        assert_equal(coefficients(cli("apply", *arguments, "--format", "json", stdin=text)), expected)
    unrelated = cli("apply", table, "--format", "json", stdin=text)
    assert_equal(coefficients(unrelated), {tuple(BUBBLE_S): (eps + d) * TRIANGLE})
    assert "--eps" in unrelated.stderr


def test_the_result_is_an_expression_for_mathematica_and_form(cli, table):
    text = "I*N*box[1,-1,1,0]"
    result = cli("apply", table, "--format", "mathematica", stdin=text)
    assert result.stdout == "(\n + box[1,0,1,0]*(-s*I*N/2)\n)\n" and "warning" not in result.stderr
    result = cli("apply", table, "--format", "form", stdin="i_*box(1,-1,1,0)")
    assert result.stdout == " + box(1,0,1,0)*(num(-s*i_)*den(2))\n"


def test_a_table_of_one_cut_gets_a_warning(cli, tmp_path):
    part = saved(tmp_path / "part.json", box_table(cut=[1, 3], rules=box_table()["rules"][:4]))
    assert "cut 1,3" in cli("apply", part, "-q", stdin="box[1,1,1,0]").stderr


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "box[1,1,1,0] +\nbox[1,1,1,-7] + box[3,1,1,1]",
            ":2:1: the table has no rule for box[1,1,1,-7], nor for 1",
        ),
        ("box[1,1,1,0] +\ntri[1,1,1]", ":2:1: 'tri' is not the table's family"),
        ("box[1,1,1]", ":1:1: an integral has 3 indices"),
        ("box[1,1,1,n]", "must be integers"),
        ("box[1,1,1,0]\nbox[1,1,1,1]", ":2:1: two integrals are multiplied"),
        ("box[1,1,1,0]^2", "raised to a power"),
        ("1/box[1,1,1,0]", "in a denominator"),
        ("box[1,1,1,0] + s", "has no integral"),
        ("G[1,{1,1,1,0}] + G[2,{1,1,1,0}]", "problem numbers 1 and 2"),
        ("box[1,1,1,0] + Log[s]", "'Log[s]' has no integral"),
        ("box[1,1,1,0] + GLI[tri,{1,1,1}]", "'tri' is not the table's family"),
        ("Log[box[1,1,1,0]]*box[1,1,1,0]", "inside the function Log"),
        ("GLI[box,{1,1,1,n}]*box[1,1,1,0]", "must be integers"),
        ("s*\nSPD[l,p1]*box[1,1,1,0]", ":2:1: 'SPD[l,p1]' holds the loop momentum l"),
        ("l(mu)*box(1,1,1,0)", "holds the loop momentum l"),
        ("Nc(s+t)*box[1,1,1,0] + Nc*box[1,1,1,1]", "'Nc(s+t)' is ambiguous"),
        ("g_(1,mu)*box(1,1,1,0)*g_(1,nu)", "order would be lost"),
        ("rat(1,2,3)*box(1,1,1,0)", "cannot have 3 arguments"),
        ("(2e-1)*box[1,1,1,0] + (1-2e)*box[1,1,1,1]", "'2e-1' is ambiguous"),
        ("(2E+1)*Log[E]*box[1,1,1,0]", "'2E+1' is ambiguous"),
        ("2e2x*box[1,1,1,0] + e2x*box[1,1,1,1]", "because e2x is a name"),
        ("p1.p2*box[1,1,1,0]", "scalar product"),
        ("box[1,1,1,0]/(s-s)", "division by zero"),
        ("\n\n(s+t*box[1,1,1,0]", ":3:17: expected ')'"),
        ("s^100000*box[1,1,1,0]", "limit"),
        ("+".join(f"box[1,1,1,0]/c{i}" for i in range(1001)), "more symbols than the limit"),
        ("a = box[1,1,1,0];\na = box[1,1,1,1];", ":2:5: there are two expressions called a"),
        (" # nothing\n", "empty"),
    ],
    ids=lambda value: value[:25],
)
def test_a_bad_amplitude_is_refused_with_the_place(cli, table, text, cause):
    result = cli("apply", table, stdin=text, status=2)
    assert "<stdin>" in result.stderr and cause in result.stderr and result.stdout == ""


def test_stdin_cannot_hold_both(cli, tmp_path):
    assert "stdin" in cli("apply", "-", stdin=json.dumps(box_table()), status=2).stderr
    (tmp_path / "amplitude").write_text("box[1,0,0,0]")
    assert cli("apply", "-", tmp_path / "amplitude", stdin=json.dumps(box_table())).stdout == "0\n"


def test_ten_thousand_terms(cli, table):
    rng = random.Random(1)
    rules = read_json(table.read_text())
    point = {"d": Fraction(37, 9), "s": 11, "t": Fraction(-5, 3), "Nc": 3, "x": Fraction(2, 7)}
    expected = dict.fromkeys(map(tuple, [BUBBLE_S, BUBBLE_T, BOX]), 0)
    terms = []
    for _ in range(10_000):
        integral = rng.choice(list(rules))
        above = rng.choice(["Nc", "x*s", "(d-2)", "t^2"])
        weight = f"{rng.randint(-99, 99)}*{above}/{rng.choice(['7', '(s+t)', '(d-1)', 'Nc^2'])}"
        terms.append(f"{weight}*box{list(integral)}")
        for master, coefficient in rules[integral].items():
            expected[master] += value_at(f"{weight}*({coefficient})", point)
    result = cli("apply", table, "--format", "json", stdin=" +\n".join(terms))
    assert {tuple(x["master"]): value_at(x["coefficient"], point) for x in result.json["terms"]} == expected


def test_an_amplitude_in_the_rules_of_a_double_box(cli, table_of):
    table = table_of("dbox", "--rank", 2)
    rng, rules = random.Random(2), read_json(table.read_text())
    point = {"d": Fraction(37, 9), "s": 11, "t": Fraction(-5, 3), "Nc": 3}
    weights = {
        i: f"(Nc+{rng.randint(1, 9)}*s)/({rng.randint(1, 99)}*(4*d-{rng.randint(1, 16)}))" for i in rules
    }
    expected = Counter()
    for integral, weight in weights.items():
        expected.update({m: value_at(f"{weight}*({c})", point) for m, c in rules[integral].items()})
    text = " + ".join(f"{weight}*dbox{list(integral)}" for integral, weight in weights.items())
    terms = cli("apply", table, "--format", "json", stdin=text).json["terms"]
    assert {tuple(x["master"]): value_at(x["coefficient"], point) for x in terms} == expected
    ring = Ring(("d", "s", "t", "Nc"))
    assert all(x["coefficient"] == str(parse_rational(x["coefficient"], ring)) for x in terms)


@pytest.mark.parametrize("options", [[], ["--eps"]])
def test_a_table_of_numbers_alone(cli, topologies, tmp_path, options):
    values = ["--set", "d=5", "--set", "s=3", "--set", "t=7"]
    table = cli("reduce", topologies / "box.yaml", *values, *options, "--format", "json").stdout
    assert "box[1,1,1,0] -> (-4/3)*box[1,0,1,0]" in cli("convert", "-", *options, stdin=table).lines
    assert "(num(-4)*den(3))" in cli("convert", "-", "--format", "form", stdin=table).stdout
    (tmp_path / "t.json").write_text(table)
    assert (
        cli("apply", tmp_path / "t.json", *options, stdin="d*box[1,1,1,0]").stdout == "(-20/3)*box[1,0,1,0]\n"
    )


@pytest.mark.parametrize(
    ("dimension", "text", "expected"),
    [
        ("D", "(D-4)*GLI[box,{1,1,1,0}]", "-2*(D-3)/s"),
        ("4-2*ep", "ep*box(1,1,1,0)", "(1-2*ep)/s"),
        ("4 - 2 Epsilon", "(d-4)*box[1,1,1,0]", "-2*(1-2*Epsilon)/s"),
        ("4+e", "box[1,1,1,0]", "-2*(1+e)/(s*e)"),
        ("2*n", "n*box[1,1,1,0]", "-n*(2*n-3)/(s*(n-2))"),
        ("4-2*eps", "eps*box[1,1,1,0]", "(1-2*eps)/s"),
    ],
)
@pytest.mark.parametrize("stored", [[], ["--eps"]])
def test_the_dimension_is_spelt_as_the_amplitude_does(
    cli, table, tmp_path, stored, dimension, text, expected
):
    """The triangle is -2(d-3)/(s(d-4)) bubbles."""
    cli("convert", table, *stored, "-o", tmp_path / "stored.json")
    result = cli(
        "apply", tmp_path / "stored.json", "--dimension", dimension, "--format", "mathematica", stdin=text
    )
    found = result.stdout.removeprefix("(\n + box[1,0,1,0]*").removesuffix("\n)\n")
    assert sympy.cancel(as_sympy(found) - as_sympy(expected)) == 0 and result.stderr == ""


def test_json_keeps_the_tables_own_dimension(cli, table):
    result = cli("apply", table, "--dimension", "4-2*ep", "--format", "json", stdin="ep*box(1,1,1,0)")
    assert result.json["variables"] == ["d", "s", "t"]
    assert_equal(coefficients(result), {tuple(BUBBLE_S): (d - 3) / s})
    result = cli("apply", table, "--dimension", "D", "--eps", stdin="(D-4)*box[1,1,1,0]")
    assert result.stdout == "(2*(2*eps-1)/s)*box[1,0,1,0]\n"


def test_a_fixed_dimension_holds_for_its_other_spellings(cli, tmp_path):
    rules = [rule([1, -1, 1, 0], (BUBBLE_S, "-s/2"))]
    fixed = saved(tmp_path / "t.json", box_table(variables=["s", "t"], fixed={"d": "10"}, rules=rules))
    assert (
        cli("apply", fixed, "--dimension", "4-2*ep", stdin="ep*box[1,-1,1,0]").stdout
        == "(3*s/2)*box[1,0,1,0]\n"
    )


@pytest.mark.parametrize("dimension", ["4", "", "a+b", "D^2", "1/D", "D-D", "4-2*s", "2*d", "4-", "f[D]"])
def test_what_is_no_dimension_is_refused(cli, table, dimension):
    assert "--dimension" in cli("apply", table, "--dimension", dimension, stdin="0", status=2).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *((f"{name}*box[1,1,1,0]", f"{name} is taken as a symbol") for name in ("D", "ep", "Eps", "Epsilon")),
        ("Gamma[ep]*box[1,1,1,0]", "--dimension '4-2*ep'"),
        ("(2e-1)*box[1,1,1,0]", "'2e-1' is taken as a number"),
        ("Nc(s+t)*box[1,1,1,0]", "taken as a function"),
        ("l^2*box[1,1,1,0]", "name of a loop momentum"),
        ("box[1,1,1,0]\n*s", ":2: lines that begin with * like this one are taken as products"),
        ("box(1,1,1,0)\n*s", ":2: lines that begin with * like this one are taken as comments"),
    ],
)
def test_what_could_be_meant_otherwise_gets_a_warning(cli, table, text, words):
    assert words in cli("apply", table, "-q", stdin=text).stderr


def test_the_epsilon_tensor_is_no_regulator(cli, table):
    assert cli("apply", table, "-q", stdin="Eps[p1,p2,p3,mu]*box[1,1,1,0]").stderr == ""


@pytest.mark.parametrize(
    "factor",
    [
        'SMP["g_s"]',
        "GaugeXi[g]",
        "PolyLog[2, -s/t]",
        "HPL[{1, 0}, x]",
        "Binomial[4,2]",
        "Derivative[1][f][2 x]",
        "Pair[LorentzIndex[\\[Mu]], Momentum[Polarization[p1, I, Transversality -> True]]]",
        "d_(mu,nu)",
        "d(a,b,c)",
        "T(1,2,3,4)",
        "ln(p1.p2)",
        "s[1]",
    ],
)
def test_a_function_is_a_factor_that_comes_back_as_it_came(cli, table, factor):
    result = cli("apply", table, stdin=f"{factor}^2*box[1,-1,1,0]")
    assert result.stdout == f"(-s*{factor}^2/2)*box[1,0,1,0]\n"
    assert cli("apply", table, stdin=result.stdout).stdout == result.stdout
    found = cli("apply", table, "--format", "json", stdin=f"box[1,1,1,1]/{factor}").json
    assert found["factors"] == [factor] and found["terms"][0]["coefficient"] == f"1/{factor}"


def test_factors_behave_as_symbols_do(cli, table):
    rng, functions = random.Random(3), {"A": "Log[s]", "B": "Log[ t]", "C": 'SMP["e"]'}
    for _ in range(20):
        weights = [
            f"({rng.choice('ABCs')}+{rng.randint(1, 5)}*{rng.choice('ABCd')})/({rng.choice('ABCt')}-1)"
            for _ in range(2)
        ]
        text = f"{weights[0]}*box[1,1,1,0] + {weights[1]}*box[1,-1,1,0]".translate(str.maketrans(functions))
        (term,) = cli("apply", table, "--format", "json", stdin=text).json["terms"]
        found = term["coefficient"]
        for name, function in functions.items():
            found = found.replace(function, name)
        assert (
            sympy.cancel(as_sympy(found) - as_sympy(weights[0]) * TRIANGLE + as_sympy(weights[1]) * s / 2)
            == 0
        )
    assert cli("apply", table, stdin="(f[a, 2 b] - f[a,\n2*b])*box[1,1,1,1]").stdout == "0\n"


def test_a_function_gets_the_brackets_of_the_language(cli, table):
    result = cli("apply", table, "--format", "mathematica", stdin="f(g(x),(a+b)**2)*box(1,1,1,1)")
    assert "box[1,1,1,1]*(f[g[x],(a+b)^2])" in result.stdout
    result = cli("apply", table, "--format", "form", stdin="(s+f[2 a(b+c)])*box[1,1,1,1]")
    assert result.stdout == " + box(1,1,1,1)*(num(s)*den(1))\n + box(1,1,1,1)*f(2*a*(b+c))*(num(1)*den(1))\n"
    refused = cli("apply", table, "--format", "form", stdin='SMP["e"]*box[1,1,1,1]', status=2)
    assert "FORM has no way to write" in refused.stderr and refused.stdout == ""


@pytest.mark.parametrize(
    "factor",
    [
        *(
            "f[a;b]",
            "f[a=1]",
            "f[a:=1]",
            "f[a++]",
            "f[g@x]",
            "f[a//g]",
            "f[<<x]",
            "f[a>>b]",
            "f[a/.b]",
            "f[!a]",
        ),
        *("f(`x')", "f($x)", "f(a1,...,a4)", "f(a\n.sort;)", 'f["a b"]', 'f["a\\"]', "f[a", "f[a)", "f[,]"),
        *(
            'Run["true"]',
            "f[Get[x]]",
            "Map[g, {x}]",
            'ToExpression["x"]',
            "Set[d,4]",
            "Quit[]",
            "replace_(s,t)",
        ),
    ],
)
def test_a_factor_must_be_a_formula(cli, table, factor):
    result = cli("apply", table, stdin=f"{factor}*box[1,1,1,1]", status=2)
    assert "is not a formula" in result.stderr and result.stdout == ""


def test_an_amplitudes_own_names_come_back_unless_they_would_be_misread(cli, tmp_path):
    rules = [rule([1, 1, 1, 0], (BUBBLE_S, "Mtop*Mass*I"))]
    table = saved(
        tmp_path / "t.json", box_table(family="Topo", variables=["d", "Mtop", "Mass", "I"], rules=rules)
    )
    text = 'Alfa*Glaisher*Mtop*I*Quit*g_s*SMP["g_s"]*Log[g_s]*Topo[1,1,1,0]'
    result = cli("apply", table, "--format", "mathematica", stdin=text)
    assert 'Topo[1,0,1,0]*(Mtop^2*xMass*xI^2*Alfa*Glaisher*xQuit*gs*SMP["g_s"]*Log[gs])' in result.stdout


def test_a_name_that_is_replaced_outside_a_function_only_gets_a_warning(cli, table):
    result = cli("apply", table, "--eps", "-q", stdin="Gamma[d/2]*d*box[1,1,1,1]")
    assert result.stdout == "(-2*Gamma[d/2]*(eps-2))*box[1,1,1,1]\n" and "d is replaced only" in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "* one\nL F =\n* two (* \n + s*box(1,1,1,1)\n* Nc\n"
        "* + box(1,1,1,0)\n*--#] fold:\n + t*box(1,1,1,1); * end\n* x",
        "s*box[1,1,1,1]\n* the second diagram\n + t*box[1,1,1,1]\n* + box[1,1,1,0]\n***\n",
        "(* a\n* b\n*) box[1,1,1,1]\n*(s+t)",
    ],
    ids=range(3),
)
def test_comments_of_form_are_comments(cli, table, text):
    assert cli("apply", table, stdin=text).stdout == "((s+t))*box[1,1,1,1]\n"
