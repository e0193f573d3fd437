"""Symmetries keep the direction of the energy in cut lines, and the i0 of all others."""

import json

import pytest
from reductions import reduced

# Two world lines and a real graviton of momentum k = l1 + l2 - q. The ISPs 6 and 7 are 2 k.u1 and 2 k.u2
# there.
RADIATION = """
name: rad
loop_momenta: [l1, l2]
external_momenta: [u1, u2, q]
kinematics:
  invariants: [y, Q2]
  rules: {u1^2: 1, u2^2: 1, u1*u2: %s, u1*q: 0, u2*q: 0, q^2: -Q2}
propagators: [2*l1*u1, %s*l2*u2, (l1+l2-q)^2, l1^2, l2^2]
isps: [2*l2*u1, 2*l1*u2, (l1-q)^2, (l2-q)^2]
cut_propagators: [1, 2, 3]
"""
FIRST, SECOND = (1, 1, 1, 2, 2, -1, 0, 0, 0), (1, 1, 1, 2, 2, 0, -1, 0, 0)


def rule_for(cli, tmp_path, text, integral, master, *options):
    (tmp_path / "t.yaml").write_text(text)
    (tmp_path / "prefer").write_text(str(list(master)))
    return reduced(cli, tmp_path / "t.yaml", [integral], "--prefer", tmp_path / "prefer", *options)[integral]


@pytest.mark.parametrize("factor", ["2", "-2"])
@pytest.mark.parametrize(
    ("product", "options", "sign"),
    [("y", [], "1"), ("y", ["--set", "y=2"], "1"), ("-y", [], "-1"), ("y", ["--set", "y=-2"], "-1")],
)
def test_the_energies_of_the_graviton_in_the_two_rest_frames(cli, tmp_path, factor, product, options, sign):
    """Both are positive if both velocities point to the future. A quadrature gives 12.8206 twice."""
    assert rule_for(cli, tmp_path, RADIATION % (product, factor), SECOND, FIRST, *options) == {FIRST: sign}


def test_the_assumption_on_the_velocities_is_said(cli):
    assert "to be positive" in cli("masters", "-", "-q", stdin=RADIATION % ("y", 2)).stderr
    assert not cli("masters", "-", "-q", "--set", "y=2", stdin=RADIATION % ("y", 2)).stderr


def test_velocities_of_unknown_direction_are_not_exchanged(cli, tmp_path):
    assert len(rule_for(cli, tmp_path, RADIATION % ("y-1", -2), SECOND, FIRST)) > 1


def test_verify_rejects_the_rule_that_reverses_the_graviton(cli, tmp_path):
    (tmp_path / "t.yaml").write_text(RADIATION % ("y", -2))
    for sign, status in ("1", 0), ("-1", 1):
        table = {
            "masters": [FIRST],
            "rules": [{"integral": SECOND, "terms": [{"master": FIRST, "coefficient": sign}]}],
        }
        cli("verify", "-", "--topology", tmp_path / "t.yaml", stdin=json.dumps(table), status=status)


MIRROR = "p^2: w, r^2: w, p*q: y, r*q: y, p*r: 0"


def masters_of(cli, loops, externals, rules, lines, cut, *options):
    text = (
        f"name: f\nloop_momenta: [{loops}]\nexternal_momenta: [{externals}]\n"
        f"kinematics: {{invariants: [s, m2, w, y], rules: {{{rules}}}}}\n"
        f"propagators: [{lines}]\ncut_propagators: [{cut}]"
    )
    return cli("masters", "-", *options, stdin=text).lines


@pytest.mark.parametrize(
    ("family", "symmetric"),
    [
        # Emission and absorption: k -> -k exchanges the two massive lines.
        (("k", "p, q", "p^2: s, q^2: s, p*q: -y", "k^2-w, (k+p)^2-m2, (k+q)^2-m2", "1"), False),
        # A space-like momentum is no final state: one line comes in and the other goes out.
        (("k", "q, p, r", "q^2: -s, " + MIRROR, "k^2, (k-q)^2, (k-p)^2-m2, (k-q+r)^2-m2", "1, 2"), False),
        (("k", "q, p, r", "q^2: s, " + MIRROR, "k^2, (k-q)^2, (k-p)^2-m2, (k-q+r)^2-m2", "1, 2"), True),
        # Two soft gluons that share an energy.
        (("k, l", "p, q", "p^2: 1, q^2: 1, p*q: y", "k^2, l^2, 2*(k+l)*p-w, k*q, l*q", "1, 2, 3"), True),
    ],
)
def test_only_a_symmetry_that_keeps_the_energies_saves_masters(cli, family, symmetric):
    with_them, without = masters_of(cli, *family), masters_of(cli, *family, "--no-symmetries")
    assert (len(with_them) < len(without)) == symmetric


def test_a_pair_of_anti_feynman_tadpoles_is_not_a_pair_of_feynman_ones(cli):
    """Both have U + F = x y (1 + m2 x + m2 y), but one has the masses squared m2 and the other -m2."""
    text = """
    loop_momenta: [k, l]
    external_momenta: [p]
    kinematics: {invariants: [m2, s], rules: {p^2: s}}
    propagators: [k^2-m2, l^2-m2, -(k+p)^2-m2, -(l+p)^2-m2]
    top_sectors: [[1, 2], [3, 4]]
    """
    assert len(cli("masters", "-", stdin=text).lines) == 2


@pytest.mark.parametrize("line", ["2*k*v2", "-2*k*v2"])
def test_linear_lines_have_the_same_i0_as_written(cli, line):
    """k -> -k makes 1/(-2 k.v + i0) equal to 1/(2 k.v + i0) under a tadpole, so the two are one master."""
    text = f"""
    loop_momenta: [k]
    external_momenta: [v1, v2]
    kinematics: {{invariants: [m2, y], rules: {{v1^2: 1, v2^2: 1, v1*v2: y}}}}
    propagators: [k^2-m2, 2*k*v1, {line}]
    """
    assert len(cli("masters", "-", stdin=text).lines) == 3
