"""Values at numerical points: against another solver, closed forms, and tables evaluated by SymPy."""

import gzip
import json
from fractions import Fraction
from pathlib import Path
from random import Random

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from reductions import residue

import ibpcut
from ibpcut.evaluation import recording
from ibpcut.evaluation.replaying import POLE, Replay
from ibpcut.kernel import Program, Recorder, evaluate

IDENTITIES = sorted((Path(__file__).parent / "data" / "identities").glob("*.json"))
SMALLEST, LARGEST = 2**20 + 7, 2**63 - 25
PRIMES = [SMALLEST, 2**31 - 1, 2**50 - 27, 2**50 + 55, LARGEST]
FAILED = 2**64 - 1


def rules_in(line, read=Fraction):
    return {
        tuple(rule["integral"]): {tuple(term["master"]): read(term["value"]) for term in rule["terms"]}
        for rule in json.loads(line)["rules"]
    }


@pytest.fixture
def bubble(cli, topologies, tmp_path):
    """box[2,0,1,0] = -(d-3)/s * box[1,0,1,0]"""
    (tmp_path / "list").write_text("box[2,0,1,0]")

    def call(points, *options, status=0):
        request = [topologies / "box.yaml", "--targets", tmp_path / "list", "--points", "-"]
        return cli("evaluate", *request, *options, stdin=points, status=status)

    return call


def values_of(result):
    lines = map(json.loads, result.lines)
    return [
        line.get("error") or "".join(term["value"] for term in line["rules"][0]["terms"]) for line in lines
    ]


@pytest.mark.parametrize("file", IDENTITIES, ids=lambda file: file.stem)
def test_the_identities_of_another_solver_hold(cli, topologies, tmp_path, file):
    data = json.loads(file.read_text())
    point, prime, sums = data["point"], data["prime"], data["vanishing_sums"]
    (tmp_path / "list").write_text("\n".join(str(integral) for terms in sums for integral, _ in terms))
    points = f"{' '.join(point)}\n{' '.join(map(str, point.values()))}\n"
    request = [topologies / f"{file.stem}.yaml", "--targets", tmp_path / "list", "--points", "-"]
    rules = rules_in(cli("evaluate", *request, "--prime", prime, stdin=points).stdout, int)
    assert any(rules.values())
    assert [residue(terms, rules, prime) for terms in sums] == [{}] * len(sums)


@pytest.mark.parametrize("prime", PRIMES)
def test_residues_equal_those_of_the_table(topologies, table_of, prime):
    table = ibpcut.read_table(table_of("dbox", "--rank", 2, "--top-only"))
    function = ibpcut.evaluator(
        ibpcut.load_topology(topologies / "dbox.yaml"), rank=2, top_only=True, prime=prime
    )
    assert (function.variables, function.masters) == (table.variables, table.masters)
    assert function.integrals == tuple(rule.integral for rule in table.rules)
    rng = Random(prime)
    points = [[rng.randrange(prime) for _ in range(3)] for _ in range(37)] + [[4, 1, 2], [23, 5, 5]]
    found = function(numpy.array(points, dtype=numpy.uint64))
    assert found.dtype == numpy.uint64 and (found[-2] == FAILED).all()
    for point, matrix in zip([*points[:-2], points[-1]], [*found[:-2], found[-1]], strict=True):
        terms = [dict(rule.terms) for rule in table.rules]
        texts = [[own.get(master, "0") for master in table.masters] for own in terms]
        assert matrix.tolist() == [[evaluate(c, table.variables, point, prime) for c in row] for row in texts]


def test_exact_values_equal_those_of_the_table_at_special_points_too(topologies, table_of):
    table = ibpcut.read_table(table_of("box1l", "--rank", 1, "--dots", 1, "--top-only"))
    family = ibpcut.load_topology(topologies / "box1l.yaml")
    function = ibpcut.evaluator(family, rank=1, dots=1, top_only=True)
    ring, *symbols = sympy.field(table.variables, sympy.QQ)
    names = dict(zip(table.variables, symbols, strict=True))
    coefficients = {
        (i, table.masters.index(master)): ring.from_expr(
            ibpcut.to_sympy(table, ibpcut.Rule(rule.integral, ((master, c),))).coeff(
                sympy.Function(table.family)(*master)
            )
        )
        for i, rule in enumerate(table.rules)
        for master, c in rule.terms
    }
    rng, size, outcomes = Random(1), len(names), set()
    points = [[rng.choice([0, 1, 1, -1, 2, 3, 4, 5, 6]) for _ in range(size)] for _ in range(40)]
    points.append([Fraction(rng.getrandbits(90), rng.getrandbits(70)) for _ in range(size)])
    for point, matrix in zip(points, function(points), strict=True):
        at = [sympy.QQ(x.numerator, x.denominator) for x in point]
        regular = all(c.denom(*at) for c in coefficients.values())
        outcomes.add(regular)
        if not regular:
            assert set(matrix.flat) == {None}
            continue
        expected = {place: c.numer(*at) / c.denom(*at) for place, c in coefficients.items()}
        assert {place: str(x) for place, x in numpy.ndenumerate(matrix) if x} == {
            p: str(x) for p, x in expected.items() if x
        }
    assert outcomes == {True, False}


def replay_of(text):
    recorder = Recorder(2**61 - 1, [123456789123456789, 987654321987654321], True)
    return Replay(Program(recorder, recorder.parse([text], ["x", "y"], recorder.variables), False))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(-9, 9), st.integers(1, 9), st.integers(1, 20), st.sampled_from([None, *PRIMES]))
def test_a_division_by_zero_that_cancels_is_no_pole(a, b, power, prime):
    small = f"(x-({a}))^{power}"
    (values,) = replay_of(f"(1/(y-{small})-1/y)/{small}")([[a, b]], prime)
    assert str(values[0]) == str(pow(b, -2, prime) if prime else Fraction(1, b * b))
    assert replay_of(f"(1/(y-{small})-1/y)/{small}/(x-({a}))")([[a, b]], prime) == [POLE]


def test_a_limit_that_depends_on_the_direction_is_a_pole():
    assert replay_of("(x-y)/(x+y)")([[0, 0]], None) == [POLE]


def test_a_prime_that_divides_a_constant_pivot():
    (values,) = replay_of(f"(1/(y-{SMALLEST}*x)-1/y)/{SMALLEST}")([[12, 2]] * 5, SMALLEST)[:1]
    assert list(values) == [3]
    assert replay_of(f"x/{SMALLEST}")([[12, 2]], SMALLEST) == [POLE]


@pytest.mark.parametrize(
    "text",
    [
        "d s t\n5 1/2 3\n",
        "t,d,s\r\n3,5.0,0.5\r\n,,\r\n",
        '\ufeffsep=;\n"d";"s";"t"\n5;0,5;3',
        "# made by a script\n# d s t\n5.000e+00 5.000e-01 3.000e+00\n",
        "eps\ts\tt\r\u22121/2\t0.5d0\t3 # a remark\r",
        ",d,s,t,weight\n0,5,1/2,3,heavy\n",
        gzip.compress("d s t\n5 1 / 2 3\n".encode("utf-16"), mtime=0),
    ],
)
def test_points_as_scripts_and_spreadsheets_write_them(bubble, text):
    assert values_of(bubble(text)) == ["-4"]


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("d s t\n5 1 3\n", ["--prime", 2**31 + 1], "not a prime, since 3 divides"),
        ("d s t\n5 1 3\n", ["--prime", 101], "outside the range"),
        ("d s\n5 1\n", [], "<stdin>:1: the header has no column t"),
        ("5 1 3\n", [], "<stdin>:1: the header has no column d, s, t"),
        ("d eps s t\n", [], "two columns give d"),
        ("d s t\n5 1 3\n\n5 1..2 3\n", [], "<stdin>:4: column s"),
        ("d s t\n5 1/0 3\n", [], "<stdin>:2: column s"),
        ("d,s,t\n5,,3\n", [], "<stdin>:2: column s"),
        ("d,s,t\n#DIV/0!,1,3\n", [], "<stdin>:2: column d"),
        ("d,s,t\n5,(7),3\n", [], "<stdin>:2: column s: '(7)' is ambiguous"),
        ("d\ts\tt\n5\t1,234\t3\n", [], "<stdin>:2: column s: '1,234' is ambiguous"),
        ("d s t\n5 nan 3\n", [], "<stdin>:2: column s"),
        ("d,s,t\n5,0,5,3\n", [], "<stdin>:2: 4 values, but 3 columns"),
        ("d s t\n5 1 3\n", ["--set", "s=1"], "s is both a column and fixed"),
        ("d s t\n5 1 3\n", ["--format", "npy"], "Add --prime"),
        ("", [], "empty"),
    ],
)
def test_bad_input_is_refused_before_any_output(bubble, text, options, message):
    result = bubble(text, *options, status=2)
    assert message in result.stderr and not result.stdout


def test_a_pole_loses_no_other_point(bubble, tmp_path):
    points = "d s t\n5 2 3\n5 0 3\n3 2 3\n7 1 0\n"
    assert values_of(bubble(points, status=1)) == ["-1", POLE, "", "-4"]
    bubble(points, "--prime", LARGEST, "-o", tmp_path / "values.npy", status=1)
    expected = [[[LARGEST - 1, 0, 0]], [[FAILED] * 3], [[0, 0, 0]], [[LARGEST - 4, 0, 0]]]
    assert numpy.load(tmp_path / "values.npy").tolist() == expected


def test_no_points_and_no_terms(cli, bubble, topologies, tmp_path):
    assert not bubble("d s t\n").stdout
    (tmp_path / "list").write_text("box[1,0,0,0]")
    assert values_of(bubble("d s t\n5 2 3\n")) == [""]
    zero = ibpcut.evaluator(ibpcut.load_topology(topologies / "box.yaml"), [(1, 0, 0, 0)], prime=SMALLEST)
    assert zero([5, 2, 3]).tolist() == [[0, 0, 0]]


def test_fixed_values_and_a_cut(bubble):
    assert values_of(bubble("t\n3\n", "--set", "d=5", "--set", "s=1/2")) == ["-4"]
    assert [values_of(bubble("d s t\n5 2 3\n", "--cut", cut)) for cut in ("1,3", "2,4")] == [["-1"], [""]]


def test_a_work_directory_keeps_the_solve(bubble, tmp_path, monkeypatch):
    bubble("d s t\n5 2 3\n", "--workdir", tmp_path / "work")
    monkeypatch.delattr(recording, "_solved")
    assert values_of(bubble("d s t\n7 1 3\n", "--workdir", tmp_path / "work")) == ["-4"]


def test_a_wrong_record_fails_the_check(bubble, monkeypatch):
    monkeypatch.setattr(
        recording, "Program", lambda recorder, nodes, inner, **_: Program(recorder, [1] * len(nodes), inner)
    )
    result = bubble("d s t\n5 2 3\n", status=1)
    assert "the final check failed" in result.stderr and not result.stdout


@pytest.mark.slow
def test_rank_20_has_the_published_values(cli, shared):
    folder = shared / "frontier" / "doublepentagon_r20"
    answer = (folder / "answer.json").read_text()
    point, prime = json.loads(answer)["point"], json.loads(answer)["prime"]
    options = ["--targets", folder / "targets.txt", "--prefer", folder / "basis.txt", "--no-symmetries"]
    options += ["--cut", "1,3,6,8", "--prime", prime, "--points", "-"]
    points = f"{' '.join(point)}\n{' '.join(map(str, point.values()))}\n"
    found = cli("evaluate", folder / "topology.yaml", *options, stdin=points).stdout
    assert rules_in(found) == rules_in(answer)
