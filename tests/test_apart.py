"""Coefficients as partial fractions. SymPy and the ordinary table are the judges."""

import json
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reductions import modulo, rules_of, symbolic
from running import LoopbackCluster

import ibpcut
from ibpcut.algebra.reconstruction import batches, splitting
from ibpcut.kernel import Batch, Grid, split_at_poles
from ibpcut.tables.coefficients import canonical, fractions_in
from ibpcut.tables.rewriting import Rewriter

NAMES = ("d", "s", "t", "m")
LETTERS = [
    "d-3",
    "d-4",
    "2*d-7",
    "s",
    "t",
    "m",
    "s+t",
    "s-4*m",
    "t-m",
    "s+t-m",
    "s*t+m^2",
    "s^2+t^2",
    "d*s-4*m",
    "s-1",
]
PRIME = 2**61 - 1


def value(text, variables=NAMES):
    return modulo({name: 10**9 * k + 7**k for k, name in enumerate(variables, 3)}, PRIME)(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/((d-3)*(d-4))", "-1/(d-3)+1/(d-4)"),
        ("1/(s*t*(s+t))", "-1/(t^2*(s+t))+1/(s*t^2)"),
        ("(s^2-t^2)/(s-t)", "(s+t)"),
        ("1/((s^2+1)*(s^2+2))", "1/(s^2+1)-1/(s^2+2)"),
        ("1/((s^3+2)*(s^3+s^2+2))", "(s+1)/(2*(s^3+s^2+2))-s/(2*(s^3+2))"),
        ("0", "0"),
    ],
)
def test_textbook_cases(text, expected):
    assert Rewriter(NAMES, apart=True)(text) == expected
    assert sympy.cancel(symbolic(text) - symbolic(expected)) == 0


@pytest.mark.parametrize(
    ("hard", "together"),
    [
        ("(d*s-m)", False),
        ("(d*s-m)*(d*t-m)", True),
        ("(s*t+m^2)*(s^2+t^2+m^2)", True),
        ("(s^2+t^2)*(s^2-2*t^2)", False),
    ],
)
def test_hard_factors_stay_together_and_the_linear_ones_are_separated_all_the_same(hard, together):
    text = canonical(f"1/({hard}*(d-3)*(d-4)*s*t*m*(s+t)*(s-4*m))", NAMES)
    found, symbols = Rewriter(NAMES, apart=True)(text), sympy.symbols(NAMES)
    assert value(found) == value(text)
    curves = []
    for _, below in fractions_in(found, NAMES):
        letters = [factor for factor, _ in sympy.factor_list(symbolic(below))[1]]
        linear = [letter for letter in letters if sympy.total_degree(letter) == 1]
        assert not linear or sympy.Matrix(linear).jacobian(symbols).rank() == len(linear), below
        curves.append(len(letters) - len(linear))
    assert max(curves) == 1 + together


def test_one_variable_gives_the_terms_of_sympys_apart():
    text = "(d^7+3)/((d-3)^2*(2*d-7)*(d^2+d+1)*d)"
    found = [symbolic(f"({a})/({b})") for a, b in fractions_in(Rewriter(("d",), apart=True)(text), ("d",))]
    wanted = [
        term for term in sympy.Add.make_args(sympy.apart(symbolic(text))) if sympy.denom(term).free_symbols
    ]
    assert all(any(sympy.cancel(term - own) == 0 for own in found) for term in wanted)
    assert len(found) == len(wanted) + 1


products = st.lists(st.sampled_from(LETTERS), min_size=1, max_size=7).map(
    lambda own: "*".join(f"({x})" for x in own)
)
fractions = st.builds(lambda n, a, b: f"({n}+{a})/({b})", st.integers(-9, 9), products, products)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(fractions, fractions)
def test_the_form_has_the_value_and_depends_on_nothing_else(a, b):
    apart, whole = Rewriter(NAMES, apart=True), canonical(f"{a}+{b}", NAMES)
    text = apart(whole)
    assert value(text) == value(whole)
    assert (
        apart(text)
        == text
        == apart(f"{apart(canonical(a, NAMES))}+{apart(canonical(b, NAMES))}".replace("+-", "-"))
    )
    in_eps = Rewriter(NAMES, eps=True)(whole)
    assert Rewriter(NAMES, eps=True, apart=True)(text) == Rewriter(("eps", *NAMES[1:]), apart=True)(in_eps)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(fractions, min_size=1, max_size=3))
def test_the_form_in_eps_is_that_in_d_term_by_term(terms):
    whole = canonical("+".join(terms), NAMES)
    in_d = Rewriter(NAMES, apart=True)(whole)
    in_eps = Rewriter(NAMES, eps=True, apart=True, split=True)(in_d)
    assert in_eps == Rewriter(NAMES, eps=True, apart=True)(whole)
    assert value(in_eps.replace("eps", "(2-d/2)")) == value(whole)


@pytest.mark.parametrize(
    "text",
    [
        "2^3/(s*t)",
        "(s+t)^2/s",
        "1/s*t",
        "1/s/t",
        "-1/(-s)",
        "(1/s+1/t)*(1/s-1/m)",
        "1/(s^2-t^2)^2",
        "1/(2*(s*(s+t))^2)",
        "s+t-1",
        "1/(1/s+t)",
    ],
)
def test_other_spellings_have_the_same_form(text):
    assert Rewriter(NAMES, apart=True)(text) == Rewriter(NAMES, apart=True)(canonical(text, NAMES))


def test_a_denominator_that_is_zero_is_named():
    with pytest.raises(ibpcut.InputError, match="division by zero"):
        Rewriter(NAMES, apart=True)("1/t+1/(s-s)")


def test_linear_letters_of_a_fraction_are_independent(table_of):
    table = json.loads(table_of("pentagon", "--rank", 2, "--compact", "--apart").read_text())
    symbols, seen = sympy.symbols(table["variables"]), set()
    for terms in rules_of(table).values():
        seen |= {below for text in terms.values() for _, below in fractions_in(text, table["variables"])}
    for below in sorted(seen)[:: 1 + len(seen) // 60]:
        letters = [factor for factor, _ in sympy.factor_list(symbolic(below))[1]]
        if all(sympy.total_degree(letter) == 1 for letter in letters) and letters:
            assert sympy.Matrix(letters).jacobian(symbols).rank() == len(letters), below


@pytest.mark.parametrize("family", ["dbox1m", "sunrise", "box1l", "vacuum3l", "processes/massless1l"])
def test_any_way_to_the_table_gives_the_same_bytes(cli, topologies, table_of, tmp_path, family):
    ordinary, apart = table_of(family, "--rank", 2), table_of(family, "--rank", 2, "--apart")
    assert cli("convert", ordinary, "--apart", "--format", "json").stdout == apart.read_text()
    assert cli("verify", apart).stdout.startswith("ok")
    request = ("reduce", topologies / f"{family}.yaml", "--rank", 2, "--apart", "-j", 1)
    cuts = cli("cuts", request[1]).lines
    parts = [tmp_path / f"{k}.json" for k in range(len(cuts))]
    for cut, part in zip(cuts, parts, strict=True):
        cli(*request, "--cut", cut, "-o", part)
    assert cli("merge", *parts, "--format", "json").stdout == apart.read_text()
    assert cli("convert", apart, "--eps").stdout == cli("convert", ordinary, "--eps", "--apart").stdout


def test_long_sums_share_their_denominators_and_every_reader_takes_them(cli, table_of):
    request = ("xbox2l2m", "--rank", 2, "--top-only", "--compact")
    ordinary, apart = table_of(*request), table_of(*request, "--apart")
    assert apart.stat().st_size < ordinary.stat().st_size / 2 and "))/" in apart.read_text()
    variables = json.loads(apart.read_text())["variables"]
    rules, theirs = (rules_of(json.loads(path.read_text())) for path in (apart, ordinary))
    integral, master = max(
        ((i, m) for i in rules for m in rules[i]), key=lambda key: len(rules[key[0]][key[1]])
    )
    flat = fractions_in(rules[integral][master], variables)
    assert len(flat) > 100
    assert sum(value(f"({a})/({b})", variables) for a, b in flat) % PRIME == value(
        theirs[integral][master], variables
    )
    amplitude = f"Nc*xbox2l2m{list(integral)}"
    assert cli("apply", apart, stdin=amplitude).stdout == cli("apply", ordinary, stdin=amplitude).stdout


def test_form_gets_a_num_and_a_den_for_each_fraction(cli, table_of):
    text = cli("convert", table_of("box", "--rank", 1, "--apart"), "--format", "form").stdout
    triangle = text.split("id box(1,1,1,0) =")[1].split(";")[0].replace("box(1,0,1,0)*", "")
    d, s = sympy.symbols("d s")
    found = symbolic(re.sub(r"\s+", "", triangle).replace("num", "").replace("*den", "/"))
    assert triangle.count("den") == 2 and sympy.cancel(found + 2 * (d - 3) / (s * (d - 4))) == 0


@pytest.mark.parametrize("values", [["d=5"], ["d=101/13"], ["s=2/3"], ["s=2", "t=-5", "d=1/77"]])
def test_fixed_values(cli, table_of, values):
    request = ("dbox", "--rank", 2, *(word for each in values for word in ("--set", each)))
    assert (
        cli("convert", table_of(*request), "--apart", "--format", "json").stdout
        == table_of(*request, "--apart").read_text()
    )


def test_the_two_forms_are_not_mixed(cli, topologies, table_of, tmp_path):
    request = ("reduce", topologies / "box.yaml", "--rank", 1, "--workdir", tmp_path / "work")
    cli(*request)
    assert "--apart" in cli(*request, "--apart", status=2).stderr
    parts = table_of("box", "--cut", "1,3"), table_of("box", "--cut", "2,4", "--apart")
    assert "--apart" in cli("merge", *parts, status=2).stderr


def test_a_cluster_and_a_work_directory_give_the_same_bytes(cli, topologies, table_of, tmp_path):
    request = (
        "reduce",
        topologies / "dbox1m.yaml",
        "--rank",
        2,
        "--apart",
        "--format",
        "json",
        "--workdir",
        tmp_path / "w",
    )
    with LoopbackCluster(tmp_path) as cluster:
        cluster.add_workers()
        first = cli(*request, "--scheduler", cluster.address).stdout
    assert first == cli(*request).stdout == table_of("dbox1m", "--rank", 2, "--apart").read_text()


def test_python_and_diffeq(cli, topologies):
    table = ibpcut.reduce(ibpcut.load_topology(topologies / "box.yaml"), [(1, 1, 1, 0)], apart=True)
    d, s = sympy.symbols("d s")
    assert ibpcut.to_sympy(table, (1, 1, 1, 0)) == (-2 / s - 2 / (s * (d - 4))) * sympy.Function("box")(
        1, 0, 1, 0
    )
    plain, apart = (
        cli("diffeq", topologies / "box.yaml", "--format", "json", *more).json["matrices"]["t"]
        for more in ([], ["--apart"])
    )
    assert plain != apart
    assert [list(map(value, row)) for row in plain] == [list(map(value, row)) for row in apart]


@pytest.mark.slow
def test_dependent_terms_have_the_same_numbers_modulo_any_primes(cli, table_of):
    """The default basis has denominators that mix d with the kinematics, and numbers near a prime's size."""
    ordinary, apart = (table_of("xbox2l2m", "--rank", 2, *more) for more in ([], ["--apart"]))
    assert cli("convert", ordinary, "--apart", "--format", "json").stdout == apart.read_text()


@pytest.mark.parametrize("family", ["box", "dbox1m", "sunrise"])
def test_no_numerator_in_d_is_interpolated_whole(cli, topologies, monkeypatch, family):
    """Not the small ones, nor those whose denominator mixes d with the kinematics."""
    unknowns = []
    monkeypatch.setattr(batches, "Grid", lambda *plan: unknowns.extend(plan[3]) or Grid(*plan))
    cli("reduce", topologies / f"{family}.yaml", "--rank", 2, "--dots", 1, "--top-only", "--apart")
    splits = [split for _, rows, _, split, _ in unknowns if rows > 1]
    assert splits and all(splits)


@pytest.mark.parametrize("family", ["dbox1m", "sunrise", "pentagon"])
def test_sampling_each_pole_in_d_alone_gives_the_same_table(cli, topologies, monkeypatch, family):
    request = ("reduce", topologies / f"{family}.yaml", "--rank", 2, "--dots", 1, "--top-only")
    texts, calls = [], []
    monkeypatch.setattr(splitting, "COST_OF_PART", 0)
    monkeypatch.setattr(splitting, "split_at_poles", lambda *given: calls.append(1) or split_at_poles(*given))
    for gain in 10**9, 0:
        assert not calls
        monkeypatch.setattr(splitting, "LEAST_GAIN", gain)
        texts.append(cli(*request).stdout)
    assert calls and texts[0] == texts[1]


def test_one_coefficient_on_several_threads_has_the_same_bytes(cli, topologies, monkeypatch):
    request = ("reduce", topologies / "dbox1m.yaml", "--rank", 2, "--top-only", "--apart")
    alone, shares, finish = cli(*request, "-j", 1).stdout, [], Batch.finish
    monkeypatch.setattr(batches, "LARGE", 0)
    monkeypatch.setattr(batches, "CHUNK_COEFFICIENTS", 1)
    monkeypatch.setattr(Batch, "finish", lambda *given: shares.append(given[2]) or finish(*given))
    assert cli(*request, "-j", 32).stdout == alone and max(shares) > 1
