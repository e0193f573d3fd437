"""Lines whose powers have a symbolic part, against Gamma functions and quadrature."""

import mpmath
import pytest
from mpmath import gamma, mpf
from reductions import rules_of, symbolic

BUBBLE = """
name: b
loop_momenta: [l]
external_momenta: [p]
kinematics: {invariants: [Q], rules: {p^2: -Q}}
propagators: [-l^2, -(l+p)^2]
"""
SUNRISE = """
name: v
loop_momenta: [k, l]
kinematics: {invariants: [m2]}
propagators: [m2-k^2, -l^2, -(k+l)^2]
symbolic_powers: {1: x, 3: y}
"""
RAPIDITY = """
name: r
loop_momenta: [k]
external_momenta: [p, n]
kinematics: {invariants: [m2, w], rules: {p^2: 0, n^2: 0, p*n: w}}
propagators: [m2-k^2, -(k+p)^2, -k*n]
"""
POINT = {
    "d": mpf("3.3"),
    "Q": mpf("1.7"),
    "m2": mpf("0.6"),
    "w": mpf("1.3"),
    "x": mpf("0.21"),
    "y": mpf("-0.37"),
}


def bubble(a, b, d=POINT["d"]):
    """G(a, b) of the massless bubble, without its power of Q."""
    return (
        gamma(d / 2 - a)
        * gamma(d / 2 - b)
        * gamma(a + b - d / 2)
        * mpmath.rgamma(a)
        * mpmath.rgamma(b)
        / gamma(d - a - b)
    )


def assert_rules_hold(table, value, least):
    rules = rules_of(
        table, lambda text: mpf(str(symbolic(text).subs({k: str(v) for k, v in POINT.items()}).evalf(25)))
    )
    assert sum(map(bool, rules.values())) >= least
    for integral, terms in rules.items():
        assert mpmath.almosteq(
            sum(c * value(*master) for master, c in terms.items()), value(*integral), 1e-9
        ), integral


@pytest.mark.parametrize("powers", ["{1: x}", "{1: x, 2: y}", "{1: x, 2: x}"])
def test_the_bubble(cli, powers):
    x, y = POINT["x"], {"{1: x}": 0, "{1: x, 2: y}": POINT["y"]}.get(powers, POINT["x"])
    result = cli(
        "reduce",
        "-",
        "--rank",
        2,
        "--dots",
        2,
        "--format",
        "json",
        stdin=f"{BUBBLE}symbolic_powers: {powers}",
    )
    assert len(result.json["masters"]) == 1 and cli("verify", "-", stdin=result.stdout).status == 0
    assert_rules_hold(result.json, lambda a, b: bubble(a + x, b + y) * POINT["Q"] ** -(a + b), 10)


def test_the_two_loop_vacuum_with_one_mass(cli):
    """The massless bubble, and then a tadpole with a power of its momentum."""
    d, m2 = POINT["d"], POINT["m2"]

    def value(a, b, c):
        a, c = a + POINT["x"], c + POINT["y"]
        n = b + c - d / 2
        return bubble(b, c) * gamma(d / 2 - n) * gamma(a + n - d / 2) / gamma(a) * m2 ** (d / 2 - a - n)

    assert_rules_hold(
        cli("reduce", "-", "--rank", 1, "--dots", 2, "--format", "json", stdin=SUNRISE).json, value, 15
    )


def test_a_power_regulates_the_rapidity_divergence(cli):
    """In Feynman's parameter u of the massless line, k.n becomes -u w, and the mass is (1-u) m2."""
    assert "symbolic_powers: {3: nu}" in cli("reduce", "-", "--top-only", stdin=RAPIDITY, status=2).stderr
    d, m2, w = POINT["d"], POINT["m2"], POINT["w"]

    def value(a, b, c):
        c += POINT["x"]
        if min(a, b) <= 0:
            return 0
        return (
            gamma(a + b - d / 2)
            * mpmath.beta(b - c, d / 2 - b)
            / (gamma(a) * gamma(b))
            * m2 ** (d / 2 - a - b)
            * w**-c
        )

    def integrand(u):
        return (u * w) ** (1 - POINT["x"]) * ((1 - u) * m2) ** (d / 2 - 2)

    assert mpmath.almosteq(gamma(2 - d / 2) * mpmath.quad(integrand, [0, 1]), value(1, 1, -1), 1e-8)
    table = cli(
        "reduce",
        "-",
        "--rank",
        2,
        "--dots",
        2,
        "--format",
        "json",
        stdin=RAPIDITY + "symbolic_powers: {3: x}",
    ).json
    assert_rules_hold(table, value, 20)


def test_the_same_power_on_two_lines_keeps_their_symmetry(cli, topologies):
    text = (topologies / "bubble.yaml").read_text()
    same, different = (
        cli("masters", "-", stdin=f"{text}symbolic_powers: {{1: x, 2: {name}}}").lines for name in "xy"
    )
    assert (len(same), len(different)) == (2, 3)


def test_values_derivatives_and_other_options(cli, tmp_path):
    (topology := tmp_path / "b.yaml").write_text(BUBBLE + "symbolic_powers: {1: x}")
    assert cli("diffeq", topology).stdout == "d/dQ b[1,1] = ((d-2*x-4)/(2*Q))*b[1,1]\n"
    table = cli(
        "reduce", topology, "--dots", 2, "--set", "x=21/100", "--compact", "--apart", "--format", "json"
    ).json
    assert_rules_hold(table, lambda a, b: bubble(a + POINT["x"], b) * POINT["Q"] ** -(a + b), 5)
    assert "cannot be an integer" in cli("reduce", topology, "--set", "x=1", status=2).stderr
    assert (
        '"x": "1/3"'
        in cli("evaluate", topology, "--dots", 1, "--points", "-", stdin="d Q x\n7/2 2 1/3").stdout
    )


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("symbolic_powers: {3: x}", "lines 1 to 2"),
        ("symbolic_powers: {1: Q}", "declared twice"),
        ("symbolic_powers: {1: eps}", "reserved"),
        ("symbolic_powers: {1: x}\ncut_propagators: [1]", "is cut"),
    ],
)
def test_mistakes(cli, keys, cause):
    assert cause in cli("masters", "-", stdin=BUBBLE + keys, status=2).stderr
