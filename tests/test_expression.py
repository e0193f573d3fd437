"""The parser of users' formulas."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from ibpcut.algebra.expression import ExpressionError, parse_rational
from ibpcut.algebra.rational import Ring

RING = Ring(("d", "s", "t"))


def read(text):
    return parse_rational(text, RING)


def extend(formulas):
    """Mostly without brackets, so that precedence decides the value."""
    return st.one_of(
        st.tuples(formulas, st.sampled_from(["+", "-", "*", "/", " - ", "*-"]), formulas).map("".join),
        formulas.map("({})".format),
        formulas.map("-{}".format),
        st.builds("({})^{}".format, formulas, st.sampled_from(["2", "3", "-1", "(-2)"])),
    )


leaves = st.sampled_from(["d", "s", "t", "0", "1", "2", "37", "0.25", "1.5", "s^2", "t^-1", "2^3"])
formulas = st.recursive(leaves, extend, max_leaves=12)
pasted = st.sampled_from([{}, {"^": "**"}, {"-": "−", "*": "·", " ": "\xa0"}, {"^2": "²", "^3": "³"}])


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(formulas, pasted)
def test_values_agree_with_sympy(text, typography):
    typed = text
    for plain, fancy in typography.items():
        typed = typed.replace(plain, fancy)
    point = {"d": sympy.Rational(1009, 7), "s": sympy.Rational(-3001, 11), "t": sympy.Rational(70001, 13)}
    try:
        result = read(typed)
    except ExpressionError as error:
        assert "division by zero" in str(error)
        parts = sympy.preorder_traversal(sympy.parse_expr(text.replace("^", "**"), point, evaluate=False))
        assert any(part.doit() in (sympy.zoo, sympy.nan) or part.doit().is_infinite for part in parts)
        return
    assert sympy.sympify(str(result), point) == sympy.sympify(text, point, rational=True)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2 s t", "2*s*t"),
        ("2s", "2*s"),
        ("s(s+t)^2", "s*(s+t)^2"),
        ("(s+t)(s-t)", "s^2-t^2"),
        ("1/2 s", "s/2"),
        ("0.1", "1/10"),
        (".5+1.", "3/2"),
        ("2.5e-3", "1/400"),
        ("010", "10"),
        ("s⁻¹ × t", "t/s"),
        ("s – t", "s-t"),
        ("-s^2", "-(s^2)"),
        ("s/t/d", "s/(t*d)"),
        ("123\\\n   456*s\n +t", "123456*s+t"),
        ("(2*s*s-s^2+0*t-s^0)", "s^2-1"),
    ],
)
def test_ways_of_typing(typed, meant):
    assert read(typed) == read(meant)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("s+", "found the end"),
        ("(s+t", r"expected '\)'"),
        ("s+t)", r"found '\)'"),
        ("s/2t", "ambiguous"),
        ("1/2s", "ambiguous"),
        ("s/t (d-4)", "ambiguous"),
        ("2^3^2", "ambiguous"),
        ("0,5", "ambiguous"),
        ("1 000", "expected an operator"),
        ("s^(1/2)", "must be an integer"),
        ("s^t", "must be an integer"),
        ("(s^)", "must be an integer"),
        ("Sqrt[s]", "function"),
        ("s.t", "scalar product"),
        ("u", "unknown name 'u'"),
        ("μ", "ASCII"),
        ("1/(s-s)", "division by zero"),
        ("0^0", "no value"),
        ("__import__('os')", "unexpected character"),
        ("s^1001", "limit"),
        ("(s^1001)", "limit"),
        ("1e99999", "limit"),
        ("((9^999)^999)^999", "limit"),
        ("(d+s+t+1)^999", "limit"),
        ("(d^600-1)*(s^600-1)*(t^600-1)/((d-1)*(s-1)*(t-1))", "limit"),
        pytest.param("(" * 101 + "s + 0" + ")" * 101, "limit", id="nesting"),
        pytest.param("9" * 100_001, "limit", id="digits"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        read(text)


def test_an_error_has_its_position():
    with pytest.raises(ExpressionError) as caught:
        read("s² −\n (t + wrong)")
    assert caught.value.position == 11


def test_long_input_needs_no_recursion():
    assert read("+".join(f"{k}*s" for k in range(20_001))) == 200_010_000 * RING.variable("s")
    assert read("-" * 10_001 + "s") == -RING.variable("s")
    assert read("(" * 100 + "s + 0" + ")" * 100) == RING.variable("s")


def test_large_coefficients_read_back():
    d, s, t = map(RING.variable, RING.names)
    large = (d + 2 * s - t + 1) ** 40 / (d - 3) + 10**5000
    assert read(str(large)) == large
