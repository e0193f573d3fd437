"""Any valid JSON table is read, and a damaged one is refused before anything is printed."""

import gzip
import io
import json
import tracemalloc
from dataclasses import replace
from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_tables import BOX, BUBBLE_S, box_table, rule, saved

from ibpcut.errors import ComputationError, InputError
from ibpcut.files.json_stream import JsonError, JsonStream
from ibpcut.tables.json import lines, reading
from ibpcut.tables.json.reading import read_json_table

TEXT = json.dumps(box_table(), indent=1)
SAVED_AS = {
    "one line": json.dumps(box_table(), separators=(",", ":")).encode(),
    "sorted keys": json.dumps(box_table(), sort_keys=True, indent="\t").encode(),
    "rules first": json.dumps(dict(reversed(box_table().items()))).encode(),
    "other keys": json.dumps(box_table(comment={"rules": ["é"]})).encode(),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "BOM": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 without BOM": TEXT.encode("utf-16-be"),
    "gzip": gzip.compress(TEXT.encode("utf-8-sig"), mtime=0),
    "escapes": TEXT.replace("/", "\\/").encode(),
    "spaces and Python's powers": TEXT.replace("^", " ** ").replace("d-", "d - ").encode(),
    "a number as coefficient": TEXT.replace('"1"', "1").encode(),
}
seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)


@pytest.mark.parametrize("layout", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(cli, tmp_path, layout):
    path = tmp_path / "tablé 1"
    path.write_bytes(SAVED_AS[layout])
    assert cli("convert", path, "--format", "json").json == box_table()
    assert cli("convert", "-", "--format", "json", stdin=SAVED_AS[layout]).json == box_table()


def test_a_table_comes_through_a_pipe_by_name(process):
    assert process("convert", "/dev/stdin", "--format", "json", stdin=TEXT).json == box_table()


def test_a_table_from_another_program_needs_only_masters_and_rules(cli, topologies):
    bare = json.dumps({key: box_table()[key] for key in ("masters", "rules")})
    table = cli("convert", "-", "--format", "json", stdin=bare).json
    assert table == box_table(family="F", topology={})
    table = cli("convert", "-", "--format", "json", "--topology", topologies / "box.yaml", stdin=bare).json
    assert table["family"] == "box" and len(table["topology"]["propagators"]) == 4
    refusal = cli("convert", "-", "--topology", topologies / "dbox.yaml", stdin=bare, status=2)
    assert "not a table of" in refusal.stderr


def test_every_truncation_is_called_that(tmp_path):
    text = json.dumps(box_table())
    for data in (text.encode(), gzip.compress(text.encode())):
        for length in range(2, len(data)):
            (tmp_path / "t.json").write_bytes(data[:length])
            with pytest.raises(InputError, match=r"t\.json(:1)?: the table is truncated"):
                read_json_table(str(tmp_path / "t.json"))


def with_coefficient(coefficient):
    return box_table(rules=[rule([1, 0, 0, 0]), rule([1, 1, 1, 0], (BUBBLE_S, coefficient))])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("box[1,0,0,0] -> 0\n", "not a JSON table"),
        ("{\nbox[1,0,0,0] -> \n + 0\n}\n", "not a JSON table"),
        (TEXT.replace('"terms": []', '"terms": [,]'), "t.json:47: this is not valid JSON"),
        (TEXT + TEXT, "expected the end"),
        (TEXT.replace('"cut"', '"fixed"'), '"fixed" occurs twice'),
        ('{"topology": ' + "[" * 100_000, "nested too deeply"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-8] + bytes(8), "damaged"),
        (box_table(version=3), "newer"),
        ({"rules": [["another", "layout"]], "version": 3}, "newer"),
        (box_table(version="1"), '"version"'),
        (box_table(format="other"), "not a table"),
        ({"masters": [], "matrices": {}}, 'no "rules"'),
        (box_table(rules={}), '"rules" is not a list'),
        (box_table(rules=[{"integral": BOX}]), "rule 1: a rule is"),
        (box_table(rules=[rule([1, 1.0, 1, 1])]), "integer indices"),
        (box_table(rules=[rule([1, 1000, 1, 1])]), "limit"),
        (box_table(rules=[rule(BOX), rule([1, 1, 1])]), "rule 2: the integral [1, 1, 1] has another number"),
        (box_table(rules=[rule([1, 1, 1])]), "3 indices"),
        (box_table(rules=[rule(BOX, ([1, 1, 0, 0], "1"))]), "not among"),
        (box_table(rules=[rule(BOX, (BOX, "1"), (BOX, "1"))]), "two terms"),
        (box_table(family="f[x]"), '"family"'),
        (box_table(variables=["d", "s", "t", "s"]), '"variables"'),
        (box_table(fixed={"m": "1/0"}), '"fixed"'),
        (box_table(fixed={"s": "1"}), '"fixed"'),
        (box_table(symmetries="yes"), '"symmetries"'),
        (box_table(cut=[0]), '"cut"'),
        (with_coefficient("s*u"), "the name u"),
        (with_coefficient("s + u - u"), "the name u"),
        (with_coefficient(0.5), "double quotes"),
        *[
            (with_coefficient(text), "rule 2: in a coefficient")
            for text in [
                "",
                "s+",
                "(s",
                "s)*(t",
                "s^t",
                "s^2^3",
                "1/0",
                'Print["x"]',
                "s;\n#message x",
                "s[t]",
            ]
        ],
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_damaged_table_is_refused_with_the_cause(cli, tmp_path, content, cause):
    content = json.dumps(content) if isinstance(content, dict) else content
    (tmp_path / "t.json").write_bytes(content.encode() if isinstance(content, str) else content)
    result = cli("convert", tmp_path / "t.json", "--format", "mathematica", status=2)
    assert "t.json" in result.stderr and cause in result.stderr and result.stdout == ""
    assert len(result.stderr.splitlines()) == 2


@pytest.mark.parametrize("command", ["convert", "merge", "verify", "apply"])
def test_a_missing_table_is_named(cli, tmp_path, command):
    assert "absent.json" in cli(command, tmp_path / "absent.json", status=2).stderr


@seeded
@given(
    place=st.integers(0, len(TEXT)),
    dropped=st.integers(0, 3),
    added=st.text('{}[]",:-01.e\\^(d ', max_size=2),
)
def test_a_changed_table_is_read_or_refused_but_never_crashes(cli, place, dropped, added):
    text = TEXT[:place] + added + TEXT[place + dropped :]
    result = cli("convert", "-", "--format", "form", "--eps", stdin=text, status=None)
    assert result.status in (0, 2)
    assert result.status == 2 or json.loads(text)


def outcome(path):
    try:
        table = read_json_table(str(path), threads=2)
        return replace(table, rules=list(table.rules)), len(table.rules)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("block", [7, 200, 1 << 20])
def test_our_own_layout_is_read_as_any_other_would_be(cli, tmp_path, monkeypatch, block):
    own = cli("convert", "-", "--format", "json", stdin=TEXT).stdout
    path, rng, quick = tmp_path / "t.json", Random(block), 0
    pieces = [*'{}[]",: \n-01.\\^(dxé', "", "", "true", "1,0,1,0", '"box",', "]},\n", " ]}\n"]
    monkeypatch.setattr(lines, "_BLOCK", block)
    for k in range(700):
        place = rng.randrange(0 if k % 10 == 1 else own.index('"integral"') - 9, len(own) + 1)
        text = own[:place] + rng.choice(pieces) + own[place + rng.choice([0, 1, 1, 7]) :] if k else own
        path.write_bytes(text.encode() if k % 5 else gzip.compress(text.encode()))
        with patch.object(reading, "_opened", wraps=reading._opened) as general:
            found = outcome(path)
        with patch.object(reading, "head_of", side_effect=lines.OtherLayout):
            assert found == outcome(path), text
        assert k or not general.called
        quick += not general.called
    assert 10 < quick < 300


def test_a_repeated_master_is_refused_in_our_own_layout(cli):
    own = cli("convert", "-", "--format", "json", stdin=TEXT).stdout
    for again in "[1,0,1,0]", "[1,0,1, 0]":
        term = '{"master": [1,0,1,0], '
        text = own.replace(term, f'{{"master": {again}, "coefficient": "1"}}, {term}', 1)
        assert "a master occurs in two terms" in cli("convert", "-", stdin=text, status=2).stderr


@pytest.mark.parametrize(("middle", "status"), [("s*t", 0), ("s;t", 2), ("s*u", 2)])
def test_a_long_coefficient_is_trusted_only_if_all_of_it_was_seen_before(cli, middle, status):
    long = "+".join(["2*d*s"] * 100 + ["s*t"] + ["3*d*t"] * 100)
    rules = [rule([k, 1, 1, 1], (BOX, long)) for k in range(2, 6)]
    own = cli("convert", "-", "--format", "json", stdin=json.dumps(box_table(rules=rules))).stdout
    before, _, after = own.rpartition("+s*t+")
    assert cli("convert", "-", stdin=f"{before}+{middle}+{after}", status=None).status == status


words = st.text('a"\\\n]é𝜖')
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
)


@seeded
@given(items=st.lists(values, max_size=4), indent=st.sampled_from([None, 1]), block=st.integers(1, 5))
def test_values_may_straddle_the_blocks(items, indent, block):
    text = json.dumps(items, indent=indent)
    assert list(JsonStream(io.StringIO(text), block).items()) == items
    with pytest.raises(JsonError):
        list(JsonStream(io.StringIO(text[:-1]), block).items())


def test_memory_follows_a_rule_and_not_the_table(cli, tmp_path):
    coefficient = "+".join(f"{10**60 + k}*s^{k}" for k in range(1, 500))
    rules = [rule([1, a, 1, -b], (BOX, coefficient)) for a in range(30) for b in range(50)]
    table = tmp_path / "large.json"
    table.write_text(json.dumps(box_table(rules=rules), indent=0))
    tracemalloc.start()
    try:
        cli("merge", table, "-o", tmp_path / "large.m")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < (tmp_path / "large.m").stat().st_size / 4


def test_a_table_may_be_converted_onto_itself(cli, tmp_path):
    path = saved(tmp_path / "t.json", box_table())
    cli("convert", path, "--eps", "-o", path)
    assert len(json.loads(path.read_text())["rules"]) == 7 and "eps" in path.read_text()


@pytest.mark.parametrize("own_layout", [False, True])
def test_a_file_that_changes_between_passes_is_noticed(cli, tmp_path, own_layout):
    path = saved(tmp_path / "t.json", box_table())
    if own_layout:
        cli("convert", path, "-o", path)
    table = read_json_table(str(path))
    assert len(list(table.rules)) == len(table.rules) == 7
    saved(path, with_coefficient("1"))
    with pytest.raises(ComputationError, match="changed"):
        list(table.rules)
