"""What holds for any reduction: the ordering, the final check, threads, units and fixed dimensions."""

import json
from fractions import Fraction
from random import Random

import pytest
from reductions import integrals_in, reduced, rules_of

from ibpcut import kernel
from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Ring, factorise
from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.family.integrals import ordering
from ibpcut.family.scaling import find_scaling
from ibpcut.reduction import run
from ibpcut.reduction.storage.prepared import unpack
from ibpcut.topology.building import build_family
from ibpcut.topology.reading import load_topology


@pytest.mark.parametrize("name", ["xbox", "sunrise", "box1l", "vacuum3l"])
def test_an_integral_reduces_to_simpler_ones_only(table_of, name):
    rules = rules_of(json.loads(table_of(name, "--rank", 2, "--dots", 1).read_text()))
    assert list(rules) == sorted(rules, key=ordering)
    assert all(ordering(master) <= ordering(integral) for integral, rule in rules.items() for master in rule)


@pytest.mark.parametrize("instructions", kernel.instruction_sets())
def test_threads_and_instruction_sets_give_the_same_bytes(
    cli, topologies, table_of, monkeypatch, instructions
):
    expected = table_of("dbox1m", "--rank", 2).read_text()
    monkeypatch.setenv("IBPCUT_INSTRUCTIONS", instructions)
    assert (
        cli("reduce", topologies / "dbox1m.yaml", "--rank", 2, "-j", 3, "--format", "json").stdout == expected
    )


def test_a_coefficient_spoilt_on_its_way_is_caught_and_nothing_is_written(
    cli, topologies, tmp_path, monkeypatch
):
    add = Texts.add
    monkeypatch.setattr(
        Texts, "add", lambda self, texts: add(self, [*texts[:-1], (texts[-1][0], b"2*" + texts[-1][1])])
    )
    result = cli("reduce", topologies / "box.yaml", "--rank", 2, "-o", tmp_path / "table.json", status=1)
    assert "final check failed" in result.stderr
    assert not result.stdout and not list(tmp_path.iterdir())


def test_seeds_that_do_not_suffice_never_leave_a_false_master(cli, topologies, monkeypatch):
    found = kernel.Identities.survey
    monkeypatch.setattr(kernel.Identities, "survey", lambda *arguments: (found(*arguments)[0][:1], None))
    result = cli("reduce", topologies / "sunrise.yaml", "--rank", 1, "--no-symmetries", status=1)
    assert "cannot be widened enough" in result.stderr and not result.stdout


def test_the_stats_tell_which_identities_each_cut_used(cli, topologies, tmp_path):
    kinds = {}
    for option in "--rank", "--dots":
        cli("reduce", topologies / "dbox.yaml", option, 2, "--stats", tmp_path / "stats.json")
        cuts = json.loads((tmp_path / "stats.json").read_text())["cuts"]
        assert list(cuts) == cli("cuts", topologies / "dbox.yaml").lines
        assert all(cut["probes"] and cut["primes"] for cut in cuts.values())
        kinds[option] = {kind for cut in cuts.values() for kind, count in cut["equations"].items() if count}
    assert kinds["--rank"] == {"syzygy"} and "plain" in kinds["--dots"]


def test_sparse_coefficients_take_fewer_probes_than_they_have_monomials(cli, topologies, tmp_path):
    family, table, stats = topologies / "dbox1m.yaml", tmp_path / "table.json", tmp_path / "stats.json"
    cli("reduce", family, "--rank", 7, "--top-only", "-o", table, "--stats", stats)
    largest = max(json.loads(stats.read_text())["cuts"].values(), key=lambda cut: cut["largest_ansatz"])
    assert largest["probes"] < 0.75 * largest["primes"] * largest["largest_ansatz"]
    cli("verify", table)


def test_set_ups_may_wait_on_the_disk(cli, topologies, monkeypatch):
    request = "reduce", topologies / "dbox1m.yaml", "--rank", 7, "--top-only"
    table, unpacked = cli(*request).stdout, []
    monkeypatch.setattr(run, "MOST_OPERATIONS_HELD", 0)
    monkeypatch.setattr(run, "unpack", lambda *given: unpacked.append(given) or unpack(*given))
    assert cli(*request).stdout == table and unpacked


def test_a_cut_that_no_master_lies_on_is_refused(cli, topologies):
    result = cli("reduce", topologies / "kite.yaml", "--rank", 1, "--cut", "1,2,3,4,5", status=2)
    assert "unknown cut" in result.stderr


TADPOLE = "loop_momenta: [l]\nkinematics: {invariants: [m, n]}\npropagators: ['l^2-%s']\n"


@pytest.mark.parametrize(
    "mass", ["m^2", "m^2+n^2", "m^2-n^2", "m^2+n", "m*n", "m+1", "m^3/n", "4294967311*m+n"]
)
def test_the_tadpole_whatever_its_mass_looks_like(cli, tmp_path, mass):
    (tmp_path / "t.yaml").write_text(TADPOLE % f"({mass})")
    expected = parse_rational(f"(d-2)*(d-4)/(8*({mass})^2)", Ring(("d", "m", "n")))
    assert reduced(cli, tmp_path / "t.yaml", [(3,)]) == {(3,): {(1,): str(expected)}}


@pytest.mark.parametrize("d", ["3", "4", "7/2", "101/37"])
@pytest.mark.parametrize("others", [(), ("--set", "m=2", "--set", "n=5")])
def test_the_tadpole_at_a_fixed_dimension(cli, tmp_path, d, others):
    (tmp_path / "t.yaml").write_text(TADPOLE % "m")
    value = (Fraction(d) - 2) * (Fraction(d) - 4) / 8
    expected = parse_rational(f"{value}/{2 if others else 'm'}^2", Ring(("m", "n")))
    found = reduced(cli, tmp_path / "t.yaml", [(3,)], "--set", f"d={d}", *others)
    assert found == {(3,): {(1,): str(expected)} if value else {}}


@pytest.mark.parametrize("name", ["dbox1m", "gravity2l", "hqet2l", "tth2l_b25"])
def test_a_scale_is_set_to_one(topologies, name):
    family = build_family(load_topology(str(topologies / f"{name}.yaml")))
    (scale,) = find_scaling([family]).scales
    assert family.invariants[scale.unit] not in ("y", "lam")
    assert scale.invariants == tuple(int(x not in ("y", "lam")) for x in family.invariants)


def test_the_spool_gives_back_what_went_in(monkeypatch):
    monkeypatch.setattr("ibpcut.algebra.reconstruction.texts.IN_MEMORY", 500)
    rng, spool = Random(0), Spool()
    pieces = [rng.randbytes(rng.randint(1, 100)) for _ in range(50)]
    starts = [spool.append(piece) for piece in pieces]
    assert [spool.read(start, len(piece)) for start, piece in zip(starts, pieces, strict=True)] == pieces


def mixed_factors(table):
    ring = Ring(table["variables"])
    texts = {text.partition("/")[2] for rule in rules_of(table).values() for text in rule.values()} - {""}
    factors = (factor for text in texts for factor, _ in factorise(parse_rational(text, ring).numerator)[1])
    return {str(factor) for factor in factors if factor.degrees()[0] and any(factor.degrees()[1:])}


@pytest.mark.parametrize("name", ["box2l"])
def test_a_factorizing_basis_has_no_denominator_that_mixes_d_with_the_kinematics(cli, topologies, name):
    topology, request = (
        topologies / f"{name}.yaml",
        ("--rank", 1, "--dots", 1, "--top-only", "--format", "json"),
    )
    default, better = cli("reduce", topology, *request).json, cli("masters", topology, "--factorizing").stdout
    assert mixed_factors(default)
    table = cli("reduce", topology, *request, "--prefer", "-", stdin=better).json
    assert list(map(tuple, table["masters"])) == integrals_in(better)
    assert not mixed_factors(table)
