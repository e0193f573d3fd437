"""The Python interface does what the commands do."""

import subprocess
import sys
from fractions import Fraction

import pytest
import sympy
from sample_tables import BUBBLE_S, box_table, rule, saved

import ibpcut

d, s, t = sympy.symbols("d s t")
box = sympy.Function("box")


@pytest.fixture
def family(topologies):
    return ibpcut.load_topology(topologies / "box.yaml")


def test_importing_the_package_loads_nothing_heavy():
    code = "import ibpcut, sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split()
    assert "ibpcut" in loaded and not {"flint", "sympy", "yaml", "click"} & set(loaded)


def test_every_public_name_exists_and_is_documented(repository):
    for name in ibpcut.__all__:
        assert getattr(ibpcut, name) and f"`{name}" in (repository / "docs/api.md").read_text()
    with pytest.raises(AttributeError):
        ibpcut.absent  # noqa: B018


def test_a_table_has_the_bytes_of_the_command_line(family, table_of, tmp_path):
    ibpcut.write_table(ibpcut.reduce(family, rank=2, dots=1, threads=1), tmp_path / "t.json")
    assert (tmp_path / "t.json").read_bytes() == table_of("box", "--rank", 2, "--dots", 1).read_bytes()


def test_the_triangle_with_fixed_invariants_on_a_cut(topologies):
    family = ibpcut.load_topology(topologies / "box.yaml", fixed={"s": Fraction(3, 2)})
    table = ibpcut.reduce(family, [[1, 1, 1, 0], [0, 1, 1, 1]], cut=[1, 3])
    assert family.invariants == ("t",) and table.cut == (1, 3) and len(table.rules) == 2
    assert (
        sympy.cancel(ibpcut.to_sympy(table, (1, 1, 1, 0)) / box(1, 0, 1, 0) + 4 * (d - 3) / (3 * d - 12)) == 0
    )
    assert ibpcut.to_sympy(table, (0, 1, 1, 1)) == 0


def test_a_preferred_triangle_replaces_its_bubble(family):
    assert set(ibpcut.masters(family, prefer=[(1, 1, 1, 0)])) == {(1, 1, 1, 0), (0, 1, 0, 1), (1, 1, 1, 1)}


def test_names_that_sympy_knows_are_plain_symbols(tmp_path):
    rules = [rule([1, 1, 1, 0], (BUBBLE_S, "-(E*N^2-gamma)/(6*(I+3)*(I+4294967296)^2)"))]
    path = saved(tmp_path / "t.json", box_table(variables=["d", "E", "I", "N", "gamma"], rules=rules))
    table = ibpcut.read_table(path)
    e, i, n, gamma = sympy.symbols("E I N gamma")
    expected = (gamma - e * n**2) / (6 * (i + 3) * (i + 2**32) ** 2) * box(1, 0, 1, 0)
    assert sympy.cancel(ibpcut.to_sympy(table, next(iter(table.rules))) - expected) == 0
    with pytest.warns(UserWarning, match="is written as"):
        ibpcut.write_table(table, tmp_path / "t.m", rename={"E": "En"})
    assert "En*xN^2" in (tmp_path / "t.m").read_text()


def test_mistakes_are_input_errors(family, tmp_path):
    table = ibpcut.read_table(saved(tmp_path / "t.json", box_table()))
    for mistake in (
        lambda: ibpcut.load_topology(tmp_path / "absent.yaml"),
        lambda: ibpcut.reduce(family, (1, 1, 1, 0)),
        lambda: ibpcut.reduce(family, [(1, 1, 1, 0.5)]),
        lambda: ibpcut.reduce(family, rank=-1),
        lambda: ibpcut.reduce(family, cut=[9]),
        lambda: ibpcut.masters(family, threads=0),
        lambda: ibpcut.to_sympy(table, (9, 9, 9, 9)),
        lambda: ibpcut.write_table(table, tmp_path / "t", format="latex"),
        lambda: ibpcut.write_table(table, tmp_path / "absent/t.m"),
    ):
        with pytest.raises(ibpcut.InputError):
            mistake()
