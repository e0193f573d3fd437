"""Rational functions and their canonical text, judged by Python's fractions and by SymPy."""

import pickle
from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ibpcut.algebra.expression import RationalAlgebra, parse_rational
from ibpcut.algebra.linear import Span
from ibpcut.algebra.rational import Rational, Ring, format_polynomial

RING = Ring(("d", "s", "t"))
SYMBOLS = sympy.symbols("d s t")
PRIME = 2**61 - 1
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=40)

powers = st.tuples(*[st.integers(0, 2)] * 3)
polynomials = st.dictionaries(powers, st.integers(-6, 6), max_size=3).map(RING.context.from_dict)
nonzero = polynomials.filter(lambda p: not p.is_zero())
rationals = st.builds(lambda a, b, c, e: Rational(RING, a * c, b * c * e), polynomials, *[nonzero] * 3)
POINT = {"d": Fraction(1009, 7), "s": Fraction(-3001, 11), "t": Fraction(70001, 13)}


def value(r):
    def at_point(polynomial):
        d, s, t = POINT.values()
        return sum(int(c) * d ** int(i) * s ** int(j) * t ** int(k) for (i, j, k), c in polynomial.terms())

    return Fraction(at_point(r.numerator)) / at_point(r.denominator)


@pytest.mark.parametrize(
    ("given_text", "canonical"),
    [
        ("s-s", "0"),
        ("-2/2", "-1"),
        ("6/4", "3/2"),
        ("t-s", "-(s-t)"),
        ("1/(3-d)", "-1/(d-3)"),
        ("1/(d^2-6*d+9)", "1/(d-3)^2"),
        ("(2*d*s^2-8*s^2)/t", "2*s^2*(d-4)/t"),
        ("1/(s*t)", "1/(s*t)"),
        ("1/((3*d-10)*(s+t)*(d-3)*4)", "1/(4*(d-3)*(s+t)*(3*d-10))"),
        ("(12*s*t-3*s^2-3*d*s*t)/((8*d-24)*(s*t+t^2)^2)", "-3*s*(d*t+s-4*t)/(8*t^2*(d-3)*(s+t)^2)"),
    ],
)
def test_canonical_text(given_text, canonical):
    assert str(parse_rational(given_text, RING)) == canonical


def test_polynomials_are_written_in_descending_lexicographic_order():
    assert format_polynomial(parse_rational("4-t^2*d+3*s*d^2", RING).numerator) == "3*d^2*s-d*t^2+4"


@seeded
@given(rationals, rationals)
def test_arithmetic_agrees_with_fractions_and_stays_in_lowest_terms(a, b):
    assume(b)
    x, y = value(a), value(b)
    results = {a + b: x + y, a - b: x - y, a * b: x * y, a / b: x / y, b**-2: y**-2}
    results |= {3 - a: 3 - x, Fraction(2, 3) / b: Fraction(2, 3) / y, a - a: 0, -a: -x}
    for result, expected in results.items():
        assert value(result) == expected
        assert result.numerator.gcd(result.denominator).is_one()
        assert result.denominator.leading_coefficient() > 0


@seeded
@given(rationals)
def test_text_and_pickle_read_back(a):
    assert parse_rational(str(a), RING) == a
    assert pickle.loads(pickle.dumps(a)) == a


@seeded
@given(rationals)
def test_derivative_agrees_with_sympy(a):
    derivative = sympy.sympify(str(a)).diff(SYMBOLS[1])
    assert derivative.subs(POINT) == value(a.derivative("s"))


@seeded
@given(rationals)
def test_substitution_in_steps_and_modulo_a_prime(a):
    smaller = Ring(("eps", "t"))
    eps = (4 - POINT["d"]) / 2
    first = a.substitute({"d": 4 - 2 * smaller.variable("eps"), "s": POINT["s"]}, ring=smaller)
    assert first.substitute({"eps": eps, "t": POINT["t"]}, ring=Ring(())) == value(a)

    def residue(x):
        return x.numerator * pow(x.denominator, -1, PRIME) % PRIME

    assert a.modulo({name: residue(x) for name, x in POINT.items()}, PRIME) == residue(value(a))


def test_substitution_is_simultaneous():
    s, t = RING.variable("s"), RING.variable("t")
    assert (s / t**2).substitute({"s": 1 / t, "t": s}) == 1 / (t * s**2)


def test_poles_are_reported():
    pole = parse_rational("s/(d-4)", RING)
    with pytest.raises(ZeroDivisionError):
        pole.substitute({"d": Fraction(4)})
    with pytest.raises(ZeroDivisionError):
        pole.modulo({"d": 11, "s": 1}, 7)


def test_constants_equal_and_hash_like_numbers():
    assert {RING.constant(Fraction(6, 4)), Fraction(3, 2), RING.one, 1} == {Fraction(3, 2), 1}


def test_a_span_gives_the_inverse_and_the_dependence():
    s, t, one = RING.variable("s"), RING.variable("t"), RING.one
    span = Span(RationalAlgebra(RING))
    assert span.add(0, {"x": s, "y": one}) is None
    assert span.solve_for("x") is None
    assert span.add(1, {"x": one, "y": t}) is None
    assert span.solve_for("x") == {0: t / (s * t - 1), 1: -1 / (s * t - 1)}
    assert span.add(2, {"x": 2 * s - t, "y": 2 - t**2}) == {0: 2, 1: -t}
