"""Every format holds the same rules, under names that its language reads as they are meant."""

import gzip
import json
import re
from fractions import Fraction
from random import Random

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_tables import BOX, BUBBLE_S, READERS, as_sympy, box_table, numbers, read_json, rule, saved

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.kernel import Fingerprints, in_epsilon
from ibpcut.tables import repeats
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.rewriting import Rewriter

VARIABLES = ("d", "s", "s12", "m2")
POINT = dict(zip(VARIABLES, map(Fraction, ["1000003/7", "-10007/13", "100003/17", "65537/19"]), strict=True))
RING = Ring(VARIABLES)

seeded = settings(derandomize=True, deadline=None, max_examples=40, database=None)


def polynomials(largest):
    integers = (st.integers(-9, 9) | st.integers(-largest, largest)).filter(bool)
    terms = st.dictionaries(st.tuples(*[st.integers(0, 2)] * 4), integers, min_size=1, max_size=3)
    return terms.map(RING.context.from_dict)


canonical_texts = st.builds(
    lambda top, first, second, power: str(Rational(RING, top, first * second**power)),
    polynomials(10**40),
    polynomials(1000),
    polynomials(1000),
    st.integers(0, 2),
)
# As other programs and people write them: not in lowest terms, or not a single fraction.
foreign_texts = st.builds(
    str.format,
    st.sampled_from(["({})", "{} + 1/3", "-(({})*(s-1))/(1-s)", "1/d-({})/2", "s*({})/s12/m2", "--({})"]),
    canonical_texts,
)
integrals = st.lists(st.integers(-60, 60), min_size=3, max_size=3)


@st.composite
def tables(draw):
    masters = draw(st.lists(integrals, max_size=3, unique_by=tuple))
    rules = []
    for integral in draw(st.lists(integrals, max_size=4, unique_by=tuple)):
        used = [master for master in masters if draw(st.booleans())]
        if integral not in masters:
            rules.append(rule(integral, *[(m, draw(canonical_texts | foreign_texts)) for m in used]))
    rules += [rule(master, (master, "1")) for master in masters if draw(st.booleans())]
    return json.dumps(box_table(variables=VARIABLES, masters=masters, rules=rules))


@pytest.mark.parametrize("format", READERS)
@seeded
@given(table=tables())
def test_every_format_gives_back_the_rules(cli, format, table):
    written = cli("convert", "-", "--format", format, stdin=table).stdout
    assert numbers(READERS[format](written), POINT) == numbers(read_json(table), POINT)


@seeded
@given(table=tables())
def test_json_keeps_every_key_and_then_every_byte(cli, table):
    once = cli("convert", "-", "--format", "json", stdin=table)
    assert once.json | {"rules": None} == json.loads(table) | {"rules": None}
    assert cli("convert", "-", "--format", "json", stdin=once.stdout).stdout == once.stdout


@seeded
@given(table=tables())
def test_eps_is_four_minus_d_halved(cli, table):
    written = cli("convert", "-", "--format", "json", "--eps", stdin=table)
    assert written.json["variables"] == ["eps", *VARIABLES[1:]]
    point = POINT | {"eps": (4 - POINT["d"]) / 2}
    assert numbers(read_json(written.stdout), point) == numbers(read_json(table), point)
    assert cli("convert", "-", "--format", "json", "--eps", stdin=written.stdout).stdout == written.stdout


@settings(seeded, max_examples=200)
@given(
    text=canonical_texts | st.sampled_from(["(d-4)/(d-4)^2", "(d^2-16)/(3*(d-4))", "4/(d-4)", "0", "-2^2"])
)
def test_coefficients_in_eps_are_canonical(text):
    in_eps = Rewriter(VARIABLES, eps=True)
    assert in_eps(text) == str(parse_rational(text.replace("d", "(4-2*eps)"), Ring(in_eps.variables)))


FACTORS = f"d s m2 -2 6 d-4 d-2 3*d-10 s-4*m2 d*s-4*s12 d^2+1 {3**90}*d^3*s-{2**128}*s12+1 {2**64}".split()


@settings(seeded, max_examples=150)
@given(
    above=st.lists(st.sampled_from(FACTORS), max_size=9), below=st.lists(st.sampled_from(FACTORS), max_size=5)
)
def test_the_kernel_shifts_every_canonical_fraction_and_leaves_what_cancels(above, below):
    raw = "*".join(f"({x})" for x in ["1", *above]) + "".join(f"/({x})" for x in below)
    text, point = str(parse_rational(raw, RING)), [3**30, 5**21, 7**17, 11**14]
    expected = str(parse_rational(raw.replace("d", "(4-2*eps)"), Ring(("eps", *VARIABLES[1:]))))
    cancels = ["(d^2-16)/(d-4)", "(d*s+d*m2+s+m2)/(s+m2)", "(d^2*s+d*m2)/(d*s+m2)", "2*s/(4*m2)", "(3*s+3)/3"]
    assert in_epsilon([text, *cancels], VARIABLES, 2**61 - 1, point)[0] == [expected] + [None] * 5


def test_a_long_coefficient_is_read_in_pieces():
    d, s, s12, m2 = RING.context.gens()
    value = Rational(RING, -7 * s * (3 * d - 2 * s + s12 - 5 * m2 - 1) ** 14, (d - 4) * m2)
    assert len(str(value)) > 50_000
    reader = CoefficientReader(VARIABLES)
    assert reader.text(*reader.read(str(value))) == str(value)


@pytest.mark.parametrize("room", [0, 50_000, 10**12])
def test_a_long_coefficient_is_rewritten_once_if_there_is_room(monkeypatch, room):
    monkeypatch.setattr(repeats, "free_disk", lambda _: room)
    monkeypatch.setattr("ibpcut.algebra.reconstruction.texts.IN_MEMORY", 3000)
    rng, asked = Random(room), []
    texts = [f"{'s*' * rng.choice([1, 300, 900])}t^{k}" for k in range(30)]
    rewrite = repeats.Repeats(lambda some: [asked.append(text) or text.upper() for text in some])
    for _ in range(40):
        some = rng.choices(texts, k=rng.randint(0, 8))
        assert rewrite(some) == [text.upper() for text in some]
    long = [text for text in asked if len(text) > 500]
    assert (len(long) == len(set(long))) == (room == 10**12)


@pytest.mark.parametrize("length", [1, 7, 8, 15, 16, 17, 31, 4095, 4096, 4097, 4112, 8200])
def test_texts_that_differ_in_any_one_place_have_different_numbers(length):
    text = "".join(Random(length).choices("0123456789", k=length))
    texts = [text, text + "\0", *(f"{text[:k]}x{text[k + 1 :]}" for k in range(length))]
    texts += [text[16:] + text[:16], text[4096:] + text[:4096]]
    expected = {each: k for k, each in enumerate(dict.fromkeys(texts))}
    assert Fingerprints(1, len(texts)).numbers(texts * 2) == [expected[each] for each in texts * 2]


def test_short_texts_and_those_beyond_the_limit_have_no_number():
    assert Fingerprints(2, 2).numbers(["ab", "c", "de", "fg", "de", "fg"]) == [0, None, 1, None, 1, None]


def test_the_triangle_in_eps(cli):
    lines = cli("convert", "-", "--eps", stdin=json.dumps(box_table())).lines
    assert "box[1,1,1,0] -> (-(2*eps-1)/(eps*s))*box[1,0,1,0]" in lines


def test_text_is_one_rule_a_line_with_masters_and_zeros(cli):
    lines = cli("convert", "-", stdin=json.dumps(box_table())).lines
    assert len(lines) == 7
    assert lines[:2] == ["box[1,0,0,0] -> 0", "box[1,0,1,0] -> (1)*box[1,0,1,0]"]
    assert lines[-1].endswith(")*box[0,1,0,1] + (-(d-5)/s)*box[1,1,1,1]")


def test_json_is_one_rule_a_line(cli):
    lines = cli("convert", "-", "--format", "json", stdin=json.dumps(box_table())).lines
    assert [json.loads(x.rstrip(",")) for x in lines if '"integral"' in x] == box_table()["rules"]


@pytest.mark.parametrize("format", ["mathematica", "form"])
def test_a_master_has_no_rule_for_itself(cli, format):
    rules = READERS[format](cli("convert", "-", "--format", format, stdin=json.dumps(box_table())).stdout)
    assert len(rules) == 5 and tuple(BOX) not in rules and rules[1, 0, 0, 0] == {}


def test_fire_tables_list_each_master_that_occurs(cli):
    written = cli("convert", "-", "--format", "fire", "--fire-problem", 77, stdin=json.dumps(box_table()))
    assert READERS["fire"](written.stdout)[0, 1, 0, 1] == {(0, 1, 0, 1): "1"}
    assert "{77,{1,-1,1,0}}" in written.stdout


@pytest.mark.parametrize(
    ("name", "format"),
    [("t.txt", "text"), ("t", "text"), ("t.json", "json"), ("T.JSON", "json"), ("t.tables", "fire")]
    + [("t.m", "mathematica"), ("t.wl", "mathematica"), ("t.frm", "form"), ("t.h", "form")],
)
def test_the_ending_sets_the_format_and_gz_may_follow(cli, tmp_path, name, format):
    table = saved(tmp_path / "in.json", box_table())
    expected = cli("convert", table, "--format", format).stdout
    for path in (name, f"{name}.gz", f"again-{name}.gz"):
        assert cli("convert", table, "-o", tmp_path / path).stdout == ""
    assert (tmp_path / name).read_text() == expected
    packed = (tmp_path / f"{name}.gz").read_bytes()
    assert gzip.decompress(packed).decode() == expected
    assert packed == (tmp_path / f"again-{name}.gz").read_bytes() and packed[4:8] == bytes(4)


def test_format_overrides_the_ending(cli, tmp_path):
    cli("convert", "-", "--format", "text", "-o", tmp_path / "t.m", stdin=json.dumps(box_table()))
    assert (tmp_path / "t.m").read_text().startswith("box[1,0,0,0] -> 0\n")


def named(*names, family="box"):
    coefficient = "+".join(f"{i}*{name}" for i, name in enumerate(names, 2))
    rules = [rule([1, 1, 1, 0], (BUBBLE_S, coefficient))]
    return json.dumps(box_table(family=family, variables=["d", *names], rules=rules))


@pytest.mark.parametrize(
    ("format", "names", "expected"),
    [
        ("mathematica", ["s_12", "N", "I", "Gamma", "E"], ["s12", "xN", "xI", "xGamma", "xE"]),
        ("mathematica", ["S", "MH", "Q2", "Mt", "gamma", "G"], ["S", "MH", "Q2", "Mt", "gamma", "G"]),
        ("mathematica", ["s_12", "s12", "s1_2", "_1"], ["xs12", "s12", "xxs12", "x1"]),
        ("mathematica", ["N", "Nc", "xN"], ["xxN", "Nc", "xN"]),
        ("fire", ["G", "m_t", "D"], ["xG", "mt", "xD"]),
        ("form", ["s_12", "N", "I", "num", "den", "i_"], ["s12", "N", "I", "xnum", "xden", "i"]),
        ("text", ["s_12", "N", "num"], ["s_12", "N", "num"]),
    ],
)
def test_names_that_would_be_misread_are_changed_and_reported(cli, format, names, expected):
    result = cli("convert", "-", "--format", format, "-q", stdin=named(*names))
    written = as_sympy(READERS[format](result.stdout)[1, 1, 1, 0][1, 0, 1, 0])
    assert written == sum(i * sympy.Symbol(name) for i, name in enumerate(expected, 2))
    changes = [(old, new) for old, new in zip(names, expected, strict=True) if old != new]
    assert re.findall(r"(\w+) is written as (\w+)", result.stderr) == changes


@pytest.mark.parametrize(
    ("format", "family", "start"),
    [("mathematica", "my_box", "{\nmybox["), ("mathematica", "Run", "{\nxRun["), ("form", "s", "id xs(")],
)
def test_the_family_is_renamed_too(cli, format, family, start):
    result = cli("convert", "-", "--format", format, stdin=named("s", family=family))
    assert result.stdout.startswith(start) and f"{family} is written as" in result.stderr


def test_users_choose_their_own_names(cli):
    renames = ["--rename", "d=D", "--rename", "s=t", "--rename", "t=s", "--rename", "box=Topo"]
    result = cli("convert", "-", "--format", "mathematica", *renames, stdin=json.dumps(box_table()))
    assert "Topo[1,1,1,0] -> \n + Topo[1,0,1,0]*(-2*(D-3)/(t*(D-4)))\n" in result.stdout
    assert result.stderr == ""


@pytest.mark.parametrize(
    ("format", "rename", "cause"),
    [
        ("form", "u=x", "no name 'u'"),
        ("form", "s=t", "already in use"),
        ("form", "s", "OLD=NEW"),
        ("mathematica", "s=f[x]", "not a name"),
        ("json", "s=x", "does not apply"),
    ],
)
def test_a_bad_rename_is_refused(cli, format, rename, cause):
    result = cli("convert", "-", "--format", format, "--rename", rename, stdin=named("s", "t"), status=2)
    assert cause in result.stderr and result.stdout == ""


@pytest.mark.parametrize(
    ("folder", "original", "format"),
    [
        ("pentagon1l_kira", "kira_myintegrals.inc", "form"),
        ("tth1l_kira", "kira_myintegrals.m", "mathematica"),
        ("kite2l_fire", "topology2.tables", "fire"),
    ],
)
def test_what_reads_the_files_of_kira_and_fire_reads_ours(cli, shared, folder, original, format):
    folder = shared / "real/tables" / folder
    converted = cli(
        "convert", folder / "table.json", "--topology", folder / "topology.yaml", "--format", format
    )
    names = ["d", "pp", "s12", "s23", "s34", "s45", "s51", "mt", "mh"]
    point = {name: Fraction(101 + 17 * i * i, 7 + i) for i, name in enumerate(names)}
    ours = numbers(READERS[format](converted.stdout), point)
    theirs = numbers(READERS[format]((folder / original).read_text()), point)
    assert len(ours) > 40 and ours.items() <= theirs.items()
