"""The example of Larsen and Zhang's proceedings (section 4), and the equations behind it."""

import pytest
import sympy
from reductions import integrals_in, reduced, symbolic

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Ring

D, s, t = sympy.symbols("d s t")
chi = t / s
TENSOR = (1, 1, 1, 1, 1, 1, 1, 0, -2)
# The paper's c_1 to c_8.
COEFFICIENTS = [
    (D - 4) * s**2 * chi / (8 * (D - 3)),
    -(3 * D - 2 * chi - 12) * s / (4 * (D - 3)),
    (4 - D) * (9 * chi + 7) / (4 * (D - 3)),
    (10 - 3 * D) * (2 * chi - 13) / (8 * (D - 4) * s),
    (2 * D * (chi + 1) - 8 * chi - 7) / (2 * (D - 4) * s),
    9 * (3 * D - 10) * (3 * D - 8) / (4 * (D - 4) ** 2 * s**2 * chi),
    (3 * D - 10) * (3 * D - 8) * (2 * chi + 1) / (2 * (D - 4) ** 2 * (D - 3) * s**2),
    sympy.Integer(2),
]
MASTERS_ON_CUT = {"2,5,7": [1, 2, 3, 6, 8], "1,4,7": [1, 2, 7], "2,4,6,7": [1, 2, 4], "1,3,4,6": [1, 2, 5]}


@pytest.fixture
def dbox(topologies):
    return topologies / "dbox.yaml"


@pytest.fixture
def basis(topologies):
    return topologies / "bases" / "dbox.txt"


def test_the_papers_masters_are_a_basis(cli, dbox, basis):
    assert integrals_in(cli("masters", dbox, "--prefer", basis).stdout) == integrals_in(basis.read_text())


def test_four_cuts_span_the_double_box(cli, dbox, basis):
    assert sorted(cli("cuts", dbox, "--prefer", basis).lines) == sorted(MASTERS_ON_CUT)


@pytest.mark.parametrize("cut", [None, *MASTERS_ON_CUT])
def test_the_tensor_integral_has_the_papers_coefficients(cli, dbox, basis, cut):
    options = ["--prefer", basis, *(["--cut", cut] if cut else [])]
    found = reduced(cli, dbox, [TENSOR], *options, read=symbolic)[TENSOR]
    masters = integrals_in(basis.read_text())
    expected = {masters[j - 1]: COEFFICIENTS[j - 1] for j in MASTERS_ON_CUT.get(cut, range(1, 9))}
    assert found.keys() == expected.keys()
    assert [sympy.cancel(found[master] - expected[master]) for master in expected] == [0] * len(expected)


@pytest.mark.parametrize("name", ["dbox", "dbox1m"])
def test_no_equation_on_a_cut_doubles_a_propagator(cli, topologies, name):
    topology = topologies / f"{name}.yaml"
    cuts = cli("cuts", topology).lines
    assert len(cuts) >= 4
    for cut in cuts:
        integrals = set(integrals_in(cli("system", topology, "--rank", 4, "--cut", cut).stdout))
        assert {TENSOR, (1, 1, 1, 1, 1, 1, 1, -2, -2)} <= integrals
        assert max(map(max, integrals)) == 1, cut


def test_plain_identities_do_double_propagators(cli, dbox):
    integrals = integrals_in(cli("system", dbox, "--rank", 2, "--plain").stdout)
    assert max(map(max, integrals)) > 1


def baikov_on_cut(cut, mass):
    """The Gram determinant of l1, l2, p1, p2, p4 in the z_i, from the paper's propagators."""
    z = [0 if i in cut else sympy.Symbol(f"z{i}") for i in range(1, 10)]
    gram = sympy.Matrix(5, 5, lambda i, j: sympy.Symbol(f"g{min(i, j)}{max(i, j)}"))
    l1, l2, p1, p2, p4 = (sympy.eye(5).col(i) for i in range(5))
    p3 = -p1 - p2 - p4
    squares = [
        (p1, 0), (p2, 0), (p3, 0), (p4, mass), (p1 + p2, s), (p1 + p4, t),
        (l1, z[0]), (l1 - p1, z[1]), (l1 - p1 - p2, z[2]), (l2 - p3 - p4, z[3]), (l2 - p4, z[4]),
        (l2, z[5]), (l1 + l2, z[6]), (l1 + p4, 2 * z[7]), (l2 + p1, 2 * z[8]),
    ]  # fmt: skip
    solution = sympy.solve([(q.T * gram * q)[0] - value for q, value in squares], list(gram.free_symbols))
    return gram.subs(solution).to_DM().det().as_expr()


@pytest.mark.parametrize(
    "name, cut", [*(("dbox", cut) for cut in MASTERS_ON_CUT), ("dbox1m", "2,5,7"), ("dbox1m", "1,3,4,6")]
)
def test_the_syzygies_solve_the_syzygy_equations(cli, topologies, name, cut):
    found = cli("syzygies", topologies / f"{name}.yaml", "--cut", cut, "--format", "json").json
    lines = list(map(int, cut.split(",")))
    assert found["lines"] == [i for i in range(1, 10) if i not in lines]
    z, ring = found["variables"], Ring([*found["variables"], "s", "t", "m2"])
    baikov = parse_rational(str(baikov_on_cut(lines, sympy.Symbol("m2") if name == "dbox1m" else 0)), ring)
    ratio = parse_rational(found["baikov"], ring) / baikov
    assert ratio and not set(ratio.variables()) & set(z)

    gradient = [baikov.derivative(z_i) for z_i in z]
    assert found["syzygies"]
    for syzygy in found["syzygies"]:
        a, b = [parse_rational(text, ring) for text in syzygy["a"]], parse_rational(syzygy["b"], ring)
        assert any(a) and all(part.denominator.is_constant() for part in (*a, b))
        assert b * baikov + sum(a_i * slope for a_i, slope in zip(a, gradient, strict=True)) == 0
        # a_i + b_i z_i = 0 for the propagators that are not cut.
        assert not any(
            a_i.substitute({z_i: 0}) for a_i, z_i, i in zip(a, z, found["lines"], strict=True) if i <= 7
        )
