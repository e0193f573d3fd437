"""With a file as their result, `merge` and `convert` read once, and end as they would on stdout."""

import json
from random import Random
from unittest.mock import patch

import pytest
from sample_tables import BOX, box_table, rule

from ibpcut.tables.json import lines, reading, streaming

PIECES = [*'{}[]",: \n-01.\\^(dxé', "", "", "1,0,1,0", "/0", "/(s-s)", "]},\n", " ]}\n"]


@pytest.fixture
def own(cli):
    return lambda table: cli("convert", "-", "--format", "json", stdin=json.dumps(table)).stdout


@pytest.fixture
def both_ways(cli, tmp_path):
    """Gives the exit status, and whether one pass was enough."""

    def compare(*arguments, stdin=""):
        (folder := tmp_path / "results").mkdir(exist_ok=True)
        (file := folder / "result").write_text("earlier")
        printed = cli(*arguments, "-q", stdin=stdin, status=None)
        with patch.object(streaming, "checked_table", wraps=streaming.checked_table) as again:
            written = cli(*arguments, "-q", "-o", file, stdin=stdin, status=printed.status)
        assert written.stderr == printed.stderr
        assert file.read_text() == ("earlier" if printed.status else printed.stdout)
        assert list(folder.iterdir()) == [file]
        return printed.status, not again.called

    return compare


@pytest.mark.parametrize("form", [[], ["--eps"], ["--apart"]])
@pytest.mark.parametrize("block", [200, 1 << 20])
def test_a_changed_table_ends_the_same_in_a_file(both_ways, own, tmp_path, monkeypatch, form, block):
    good, path, rng = own(box_table()), tmp_path / "t.json", Random(f"{form}{block}")
    monkeypatch.setattr(lines, "_BLOCK", block)
    ends = []
    for k in range(80):
        place = rng.randrange(0 if k % 10 == 1 else good.index('"integral"') - 9, len(good) + 1)
        path.write_text(good[:place] + rng.choice(PIECES) + good[place + rng.choice([0, 1]) :] if k else good)
        ends.append(both_ways("convert", path, "--format", "json", "-j", 2, *form))
    assert ends[0] == (0, True)
    assert {(0, False), (2, False)} <= set(ends)


@pytest.mark.parametrize(("last", "status"), [("s ** 2", 0), ("s*u", 2), ("s;t", 2), ("1/0", 2)])
def test_a_doubt_late_in_a_piped_table_starts_the_work_again(both_ways, own, monkeypatch, last, status):
    rules = [rule([k, 1, 1, 1], (BOX, f"{k}*s")) for k in range(2, 40)]
    text = own(box_table(rules=rules)).replace('"39*s"', f'"{last}"')
    monkeypatch.setattr(lines, "_BLOCK", 200)
    assert both_ways("convert", "-", "--format", "form", stdin=text) == (status, False)


@pytest.mark.parametrize("form", ["--eps", "--apart"])
def test_a_fault_is_named_though_it_was_used_before_it_was_found(cli, own, tmp_path, form):
    long = "+".join(["2*d*s"] * 100 + ["s*t"] + ["3*d*t"] * 100)
    text = own(box_table(rules=[rule([2, 1, 1, 1], (BOX, long))])).replace("+s*t+", "+s;t+")
    # As if another thread had just begun on a block with the same coefficient.
    seen = reading.long_texts()
    with pytest.raises(lines.OtherLayout):
        lines.surveyed(memoryview(f"{text.splitlines()[-2]},\n".encode()), seen)
    with patch.object(reading, "long_texts", side_effect=[seen, reading.long_texts()]):
        result = cli("convert", "-", form, "-o", tmp_path / "t.m", stdin=text, status=2)
    assert "rule 1: in a coefficient" in result.stderr and not list(tmp_path.iterdir())


def test_parts_are_merged_in_one_pass_unless_one_is_short(both_ways, table_of, tmp_path):
    parts = [table_of("box", "--rank", 2, "--cut", cut) for cut in ("1,3", "2,4")]
    assert both_ways("merge", *parts, "--format", "json") == (0, True)
    for k, part in enumerate(parts):
        *kept, _, end = part.read_text().splitlines(keepends=True)
        (short := tmp_path / "short.json").write_text("".join(kept).removesuffix(",\n") + "\n" + end)
        assert both_ways("merge", short, parts[1 - k], "--format", "json") == (2, False)


def test_the_rules_written_are_counted(cli, own, tmp_path):
    result = cli("convert", "-", "-o", tmp_path / "t.m", stdin=own(box_table()))
    assert "7 rules written" in result.stderr
