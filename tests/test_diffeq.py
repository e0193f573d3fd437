"""Differential equations of the masters, against integrals that are known in closed form."""

import random
from dataclasses import replace
from itertools import combinations, product
from math import prod

import mpmath
import pytest
import sympy
from reductions import listed, symbolic

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.factored import FractionSum
from ibpcut.algebra.rational import Ring
from ibpcut.diffeq import equations as module
from ibpcut.diffeq.checks import scalings
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.topology.building import build_family
from ibpcut.topology.reading import load_topology

d, s, t, eps = sympy.symbols("d s t eps")
BUBBLE = """
name: bubble
legs: 2
loop_momenta: [l]
external_momenta: [p]
kinematics: {invariants: [s, m, x], rules: {p^2: %s}}
propagators: [%s]
"""


@pytest.fixture
def equations(cli, topologies):
    def of(topology, *options, masters=None):
        path = topologies / f"{topology}.yaml" if isinstance(topology, str) else topology
        options += ("--prefer", "-") if masters else ()
        found = cli("diffeq", path, "--format", "json", *options, stdin=listed(masters or [])).json
        assert masters is None or found["masters"] == masters
        return {
            sympy.Symbol(x): sympy.Matrix([[symbolic(entry) for entry in row] for row in rows])
            for x, rows in found["matrices"].items()
        }

    return of


def assert_solves(matrices, masters, point):
    """`masters` gives their numerical values at a point."""
    with mpmath.workdps(25):
        numbers = {str(x): mpmath.mpf(value.p) / value.q for x, value in point.items()}
        step = mpmath.mpf("1e-8")
        for x, matrix in matrices.items():
            above, below = (
                mpmath.matrix(masters(**numbers | {str(x): numbers[str(x)] + h})) for h in (step, -step)
            )
            slope = mpmath.matrix(matrix.subs(point).evalf(25)) * (above + below) / 2
            assert mpmath.norm((above - below) / (2 * step) - slope) < 1e-10 * mpmath.norm(above), x


def rational_point(**values):
    return {sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()}


def test_the_massless_box_in_feynman_parameters_solves_its_equations(equations):
    def masters(d, s, t):
        h = d / 2

        def bubble(s):
            return mpmath.gamma(2 - h) * mpmath.beta(h - 1, h - 1) * (-s) ** (h - 2)

        def integrand(x):
            # The integral over y of (-s x y - t (1-x)(1-y))^(h-4).
            return ((-s * x) ** (h - 3) - (-t * (1 - x)) ** (h - 3)) / ((h - 3) * (t * (1 - x) - s * x))

        box = mpmath.gamma(4 - h) * mpmath.beta(h - 2, h - 2) * mpmath.quad(integrand, [0, 1])
        return [bubble(t), bubble(s), box]

    matrices = equations("box", masters=[[0, 1, 0, 1], [1, 0, 1, 0], [1, 1, 1, 1]])
    assert list(matrices) == [s, t]
    assert_solves(matrices, masters, rational_point(d="67/10", s="-7/3", t="-9/7"))


def test_the_massless_box_has_its_canonical_form(equations):
    # Dotted bubbles and the box, normalised so that they start as -1/eps, -1/eps and 4/eps.
    matrix = equations(
        "box", "--eps", "--var", "t", "--set", "s=1", masters=[[0, 1, 0, 2], [1, 0, 2, 0], [1, 1, 1, 1]]
    )[t]
    change = sympy.diag(t, 1, eps * t)
    canonical = (change.diff(t) + change * matrix) * change.inv()
    at_zero = sympy.Matrix([[-1, 0, 0], [0, 0, 0], [-2, 0, -1]])
    at_minus_one = sympy.Matrix([[0, 0, 0], [0, 0, 0], [2, 2, 1]])
    assert (canonical - eps * (at_zero / t + at_minus_one / (1 + t))).applyfunc(sympy.cancel).is_zero_matrix


@pytest.mark.parametrize(
    "square, lines, kinematics",
    [
        ("s", "l^2-m^2, (l+p)^2-x", lambda s, m, x: (s, m**2, x, 1)),
        ("-m^2*(1-x)^2/x", "l^2-m^2, (l+p)^2+s", lambda s, m, x: (-(m**2) * (1 - x) ** 2 / x, m**2, -s, 1)),
        ("s", "l^2-m, ((l+x*p)^2-2*m)/x", lambda s, m, x: (x**2 * s, m, 2 * m, x)),
        ("s-1", "l^2-m-1, l^2+2*l*p+s-x-1", lambda s, m, x: (s - 1, m + 1, x, 1)),
    ],
    ids=["masses", "dimensionless invariant", "invariant in a momentum and a factor", "not homogeneous"],
)
def test_massive_bubbles_solve_their_equations(equations, tmp_path, square, lines, kinematics):
    def masters(d, **invariants):
        square, first, second, factor = kinematics(**invariants)
        h = d / 2
        feynman = mpmath.quad(
            lambda y: (y * first + (1 - y) * second - y * (1 - y) * square) ** (h - 2), [0, 1]
        )
        tadpole = -mpmath.gamma(1 - h)
        return [
            tadpole * first ** (h - 1),
            factor * tadpole * second ** (h - 1),
            factor * mpmath.gamma(2 - h) * feynman,
        ]

    topology = tmp_path / "bubble.yaml"
    topology.write_text(BUBBLE % (square, lines))
    matrices = equations(topology, masters=[[1, 0], [0, 1], [1, 1]])
    assert len(matrices) == 3
    assert_solves(matrices, masters, rational_point(d="33/10", s="-7/3", m="6/5", x="2/7"))


def test_the_period_of_the_sunrise_curve_solves_the_equations_on_the_maximal_cut(equations):
    def masters(d, s, m2):
        # In two dimensions: the sum over n of m2^n / s^(n+1) times the constant term of
        # ((1+x+y)(1+1/x+1/y))^n. A dot is a third of the derivative by the mass.
        counts = [
            sum(mpmath.binomial(n, k) ** 2 * mpmath.binomial(2 * k, k) for k in range(n + 1))
            for n in range(40)
        ]
        terms = [count * m2**n / s ** (n + 1) for n, count in enumerate(counts)]
        return [sum(terms), sum(n * term for n, term in enumerate(terms)) / (3 * m2)]

    matrices = equations("sunrise_equal", masters=[[1, 1, 1, 0, 0], [2, 1, 1, 0, 0], [1, 1, 0, 0, 0]])
    on_the_cut = {x: matrix[:2, :2] for x, matrix in matrices.items()}
    assert_solves(on_the_cut, masters, rational_point(d=2, s=5, m2="1/13"))


def test_a_vanishing_gram_determinant_is_no_obstacle(equations, tmp_path):
    # A lightlike n orthogonal to p leaves a massless bubble of (p+n)^2 = s.
    topology = tmp_path / "flat.yaml"
    topology.write_text(
        "name: flat\nloop_momenta: [l]\nexternal_momenta: [p, n]\n"
        "kinematics: {invariants: [s], rules: {p^2: s, (p+n)^2: s, n^2: 0}}\n"
        "propagators: [l^2, (l+p+n)^2]\nisps: [(l+p)^2]\n"
    )
    assert sympy.cancel(equations(topology, masters=[[1, 1, 0]])[s][0] - (d - 4) / (2 * s)) == 0
    # The lightlike self-energy's master is a product of two tadpoles of mass ma2.
    ma2, mb2 = sympy.symbols("ma2 mb2")
    matrices = equations("lightlike", masters=[[1, 1, 0, 0, 0]])
    assert (sympy.cancel(matrices[ma2][0] - (d - 2) / ma2), matrices[mb2][0]) == (0, 0)


def test_the_null_vector_of_the_gram_matrix_may_move(equations, tmp_path):
    # k - x p is orthogonal to everything, and the master is a massless bubble of k^2 = x^2 s.
    topology = tmp_path / "collinear.yaml"
    topology.write_text(
        "name: collinear\nloop_momenta: [l]\nexternal_momenta: [p, k]\n"
        "kinematics: {invariants: [s, x], rules: {p^2: s, p*k: x*s, k^2: x^2*s}}\n"
        "propagators: [l^2, (l+k)^2]\nisps: [(l+p)^2]\n"
    )
    matrices = equations(topology, masters=[[1, 1, 0]])
    assert [sympy.cancel(y * matrix[0]) for y, matrix in matrices.items()] == [d / 2 - 2, d - 4]


def test_heavy_quark_integrals_scale_with_their_residual_energy(equations):
    # Each loop brings w^d, a quadratic line w^-2, and a linear one w^-1.
    w = sympy.Symbol("w")
    matrix = equations("hqet2l", masters=[[1, 1, 1, 1, 0], [1, 0, 0, 1, 1]])[w]
    assert (w * matrix).applyfunc(sympy.cancel) == sympy.diag(2 * d - 6, 2 * d - 5)


@pytest.mark.parametrize("name", ["dbox1m", "sunrise_equal", "phase3", "gravity2l"])
def test_the_equations_are_integrable(cli, topologies, name):
    found = cli("diffeq", topologies / f"{name}.yaml", "--format", "json").json
    ring, size = Ring(found["variables"]), len(found["masters"])
    matrices = {
        x: [[parse_rational(c, ring) for c in row] for row in rows] for x, rows in found["matrices"].items()
    }

    def mixed_derivative(x, y, i, j):
        """The coefficient of master j in d/dy d/dx of master i."""
        return matrices[x][i][j].derivative(y) + sum(
            matrices[x][i][k] * matrices[y][k][j] for k in range(size)
        )

    assert len(matrices) > 1 and all(any(map(any, matrix)) for matrix in matrices.values())
    for (x, y), i, j in product(combinations(matrices, 2), range(size), range(size)):
        assert mixed_derivative(x, y, i, j) == mixed_derivative(y, x, i, j)


def test_fixing_values_agrees_with_substituting_them(equations):
    m2 = sympy.Symbol("m2")
    whole = equations("sunrise_equal")[s].subs({m2: sympy.Rational(3, 2), d: sympy.Rational(13, 5)})
    fixed = equations("sunrise_equal", "--set", "m2=3/2", "--set", "d=13/5")
    assert list(fixed) == [s] and (fixed[s] - whole).applyfunc(sympy.cancel).is_zero_matrix


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--var", "ss"], "Did you mean 's'"),
        (["--var", "d"], "not an invariant"),
        (["--var", "s", "--set", "s=1"], "Leave out --set s"),
        (["--set", "s=1", "--set", "t=2"], "no invariant to differentiate by"),
    ],
)
def test_a_variable_without_a_derivative_is_refused(cli, topologies, options, cause):
    assert cause in cli("diffeq", topologies / "box.yaml", *options, status=2).stderr


@pytest.mark.parametrize("seed", range(5))
def test_sums_over_factored_denominators_agree_with_plain_arithmetic(seed):
    rng, ring = random.Random(seed), Ring(("d", "s", "t"))
    factors = [
        parse_rational(text, ring)
        for text in ("-2", "3", "s", "4-d", "s+t", "2*s-t", "2*s-9876543210987*t", "d*s^2+t^2")
    ]

    def value():
        return prod(factor ** rng.randint(-2, 1) for factor in factors)

    pairs = [(value(), value()) for _ in range(6)]
    # All but the last two cancel, and with them most of the common denominator.
    pairs += [(-b, a) for a, b in pairs[:-2]]
    reader = CoefficientReader(ring.names)
    for some in pairs, pairs[:4] + pairs[6:]:
        total = FractionSum(reader.factors)
        for a, b in some:
            total.add(
                a.numerator * b.numerator, reader.factored(a.denominator) * reader.factored(b.denominator)
            )
        assert reader.text(*total.total()) == str(sum(a * b for a, b in some))


@pytest.mark.parametrize("name, fault", [("box", "not integrable"), ("kite", "mass dimensions")])
def test_equations_from_a_wrong_reduction_are_not_printed(cli, topologies, monkeypatch, name, fault):
    honest = module.reduce

    def spoilt(*arguments, **options):
        reduction = honest(*arguments, **options)
        rules = list(reduction.table.rules)
        i = max(i for i, rule in enumerate(rules) if rule.terms)
        first, *rest = rules[i].terms
        rules[i] = rules[i]._replace(terms=(first._replace(coefficient=f"s*({first.coefficient})"), *rest))
        return replace(reduction, table=replace(reduction.table, rules=rules))

    monkeypatch.setattr(module, "reduce", spoilt)
    result = cli("diffeq", topologies / f"{name}.yaml", status=1)
    assert fault in result.stderr and result.stdout == ""


@pytest.mark.parametrize(
    "name, fixed, dimensions",
    [
        ("dbox1m", {}, [[2, 2, 2]]),
        ("gravity2l", {}, [[0, 2]]),
        ("hqet2l", {}, [[1]]),
        ("dbox", {"s": "1"}, []),
    ],
)
def test_the_mass_dimensions_of_the_invariants_are_inferred(topologies, name, fixed, dimensions):
    found = scalings(build_family(load_topology(topologies / f"{name}.yaml"), fixed))
    assert [[w / scaling.loops[0] for w in scaling.invariants] for scaling in found] == dimensions
