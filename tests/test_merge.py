"""One job for each cut, then merge: the same table as from one run, or a refusal that says why."""

import json
from itertools import permutations

import pytest
from sample_tables import BOX, BUBBLE_S, BUBBLE_T, box_table, rule, saved


def on_cut(*lines, **changes):
    table = box_table(cut=list(lines))
    for entry in table["rules"]:
        entry["terms"] = [x for x in entry["terms"] if all(x["master"][line - 1] > 0 for line in lines)]
    return table | changes


@pytest.fixture
def merge(cli, tmp_path):
    def call(*tables, status=0):
        paths = [saved(tmp_path / f"part{i}.json", table) for i, table in enumerate(tables, 1)]
        result = cli("merge", *paths, "--format", "json", status=status)
        assert status == 0 or result.stdout == ""
        return result

    return call


def test_the_parts_give_the_whole_in_any_order(cli, merge):
    whole = cli("convert", "-", "--format", "json", stdin=json.dumps(box_table())).stdout
    for parts in permutations([on_cut(1, 3), on_cut(2, 4), on_cut(1, 2, 3, 4)]):
        assert merge(*parts).stdout == whole
    assert merge(on_cut(2, 4), box_table(), on_cut(2, 4)).stdout == whole


def test_a_missing_cut_is_named(merge):
    assert "the cut 2,4 is missing" in merge(on_cut(1, 3), status=2).stderr
    assert "the cuts 1,3 and 2,4 are missing" in merge(on_cut(1, 2, 3, 4), status=2).stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"family": "other"}, "another topology"),
        (
            {"topology": {"name": "box", "loop_momenta": ["k"]}},
            "another topology: they differ in `loop_momenta`",
        ),
        (
            {"masters": [BUBBLE_S, BUBBLE_T, BOX, [2, 1, 1, 1]]},
            "another basis of masters (only one has box[2,",
        ),
        ({"masters": [BUBBLE_T, BUBBLE_S, BOX]}, "another basis of masters (in another order)"),
        ({"symmetries": False}, "--no-symmetries"),
        ({"fixed": {"m": "2"}}, "another request: --set m=2"),
        ({"variables": ["d", "t", "s"]}, "another request"),
        ({"rules": on_cut(2, 4)["rules"][1:]}, "another request: 6 integrals, not 7"),
        (
            {"rules": [*on_cut(2, 4)["rules"][:-1], rule([1, 2, 1, 1])]},
            "another request: it has box[1,2,1,1]",
        ),
        ({"rules": box_table()["rules"]}, "not on the cut 2,4"),
    ],
)
def test_a_foreign_part_is_named(merge, changes, cause):
    message = merge(on_cut(1, 3), on_cut(2, 4, **changes), status=2).stderr
    assert "part2.json" in message and cause in message


@pytest.mark.parametrize("terms", [[(BOX, "(d-5)/s")], []], ids=["wrong", "dropped"])
def test_cuts_that_disagree_on_a_shared_master_fail_the_check(merge, terms):
    changed = on_cut(1, 3)
    changed["rules"][-1] = rule([2, 1, 1, 1], *terms)
    message = merge(changed, on_cut(2, 4), status=1).stderr
    assert all(name in message for name in ("part1.json", "part2.json", "box[1,1,1,1] in box[2,1,1,1]"))


def test_another_spelling_is_no_disagreement(merge):
    respelt = on_cut(2, 4)
    respelt["rules"][-1]["terms"][-1]["coefficient"] = "5/s-d/s"
    assert merge(on_cut(1, 3), respelt).json == box_table()


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("dbox", ["--rank", 2]),
        ("xbox", ["--rank", 2, "--top-only"]),
        ("box1l", ["--rank", 2, "--dots", 1]),
        ("sunrise_equal", ["--rank", 2, "--dots", 1, "--eps"]),
    ],
)
def test_one_job_for_each_cut_gives_the_bytes_of_one_run(
    cli, topologies, table_of, tmp_path, family, options
):
    topology, parts = topologies / f"{family}.yaml", []
    for cut in reversed(cli("cuts", topology).lines):
        parts.append(tmp_path / f"part-{cut}.json.gz")
        cli("reduce", topology, *options, "--cut", cut, "-j1", "-o", parts[-1])
    whole = table_of(family, *options)
    assert cli("merge", *parts, "--format", "json").stdout == whole.read_text()
    assert cli("merge", *parts, "--format", "fire").stdout == cli("convert", whole, "--format", "fire").stdout
