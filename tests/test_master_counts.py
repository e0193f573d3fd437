"""The size of each family's basis, as an independent Laporta solver counts it."""

import pytest
from reductions import integrals_in, reduced, rules_of

# With symmetries, and without.
QUICK = {
    "box": (3, 3),
    "box1l": (6, 8),
    "pentagon": (11, 11),
    "kite": (2, 3),
    "hqet2l": (2, 3),
    "lightlike": (1, 1),
    "phase3": (3, 3),
    "sunrise": (7, 7),
    "sunrise_equal": (3, 7),
    "diamond2l": (9, 15),
    "dbox": (8, 12),
    "dbox1m": (18, 19),
    "xbox": (12, 16),
    "vacuum3l": (5, 38),
    "gravity2l": (20, 48),
    "xbox2l2m": (76, 76),
}
SLOW = {
    "box2l": (39, 111),
    "tth2l_b16": (38, 60),
    "tth2l_b25": (168, 211),
    "pentabox": (61, 62),
    "hexabox": (73, 75),
    "doublepentagon": (108, 113),
    "dbox6": (64, 64),
    "diamond3l": (40, 92),
    "tenniscourt": (41, 88),
}
SCALELESS = """
name: none
legs: 2
loop_momenta: [l1, l2]
external_momenta: [p]
kinematics: {invariants: [s], rules: {p^2: s}}
propagators: [l1^2, l2^2, (l1-l2)^2, (l1-p)^2, (l2-p)^2]
top_sectors: [[1, 2, 3], [1, 2, 4]]
"""


@pytest.mark.parametrize("symmetries", [True, False], ids=["symmetries", "no-symmetries"])
@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW)])
def test_the_number_of_masters(cli, topologies, name, symmetries):
    masters = cli("masters", topologies / f"{name}.yaml", *["--no-symmetries"] * (not symmetries)).lines
    assert len(set(masters)) == len(masters) == (QUICK | SLOW)[name][not symmetries]


def test_symmetries_merge_the_mirror_cuts_of_the_double_box(cli, topologies):
    assert len(cli("cuts", topologies / "dbox.yaml").lines) == 4
    assert len(cli("cuts", topologies / "dbox.yaml", "--no-symmetries").lines) == 6


def test_a_preferred_master_that_is_zero_or_dependent_is_skipped_by_name(cli, topologies):
    # A dotted bubble, a scaleless bubble, a triangle that is a multiple of the first, and a dotted box.
    wishes = ["box[2,0,1,0]", "box[1,1,0,0]", "box[1,1,1,0]", "box[2,1,1,1]"]
    result = cli("masters", topologies / "box.yaml", "--prefer", "-", "-q", stdin="\n".join(wishes))
    assert result.lines == [wishes[0], wishes[3], "box[0,1,0,1]"]
    assert [wish in result.stderr for wish in wishes] == [False, True, True, False]


def test_a_preferred_master_equal_to_an_earlier_one_by_symmetry_is_skipped(cli, topologies):
    arguments, wishes = ("masters", topologies / "kite.yaml", "--prefer", "-"), "[1,0,0,1,1]\n[0,1,1,0,1]\n"
    result = cli(*arguments, stdin=wishes)
    assert integrals_in(result.stdout) == [(1, 0, 0, 1, 1), (1, 1, 1, 1, 0)]
    assert "kite[0,1,1,0,1]" in result.stderr
    assert "kite[0,1,1,0,1]" in cli(*arguments, "--no-symmetries", stdin=wishes).lines


def test_a_family_of_scaleless_sectors_reduces_to_zero(cli, tmp_path):
    topology = tmp_path / "none.yaml"
    topology.write_text(SCALELESS)
    assert cli("masters", topology).stdout == cli("cuts", topology).stdout == ""
    targets = [(1, 1, 1, 0, 0), (2, 1, 1, -1, -2), (1, 1, 0, 1, -1), (0, 0, 0, 0, 0)]
    assert reduced(cli, topology, targets) == dict.fromkeys(targets, {})
    assert not any(rules_of(cli("reduce", topology, "--rank", 2, "--format", "json").json).values())
