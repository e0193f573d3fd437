"""Topology files as people save and type them, and their mistakes, through the command line."""

import gzip
import json
import re
from pathlib import Path

import pytest

TRIANGLE = """\
name: tri
legs: 4
loop_momenta: [l1]
external_momenta: [p1, p2, p3, p4]
kinematics:
  invariants: [s, t]
  rules:
    p1^2: 0
    p2^2: 0
    p3^2: 0
    p4^2: 0
    p1*p2: s/2
    (p1+p4)^2: t
propagators:
  - l1^2
  - l1^2+2*l1*p1
  - (l1+p1+p2)^2
isps:
  - (l1-p4)^2/2
"""


def edit(*pairs):
    text = TRIANGLE
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.fixture
def table(cli, tmp_path):
    def table(content, name="tri.yaml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        result = cli("reduce", path, "--rank", "1", "--top-only", "--format", "json", "-j", "1")
        return result.stdout

    return table


FORMS = {
    "byte-order mark": TRIANGLE.encode("utf-8-sig"),
    "UTF-16": TRIANGLE.encode("utf-16"),
    "UTF-16 without a mark": TRIANGLE.encode("utf-16-be"),
    "Latin-1 in a comment": f"# Müller's triangle\x85\n{TRIANGLE}".encode("latin-1"),
    "gzip": gzip.compress(TRIANGLE.encode(), mtime=0),
    "CRLF": edit("\n", "\r\n"),
    "tabs after colons": edit(": ", ":\t", "- ", "-\t"),
    "tabs as indentation": edit("  ", "\t"),
    "blank lines": edit("\n", "  \n\n"),
    "document markers": f"---\n{TRIANGLE}---\n",
    "code fence": f"```yaml\n{TRIANGLE}```\n",
    "letter case": edit("isps", "ISPs", "kinematics", "Kinematics", "loop_momenta", "Loop Momenta"),
    "quoted numbers": edit(": 4", ': "4"', ": 0", ": '0'"),
    "curly quotes": edit(": t\n", ": “t”\n"),
    "Unicode minus": edit("l1-p4", "l1 − p4"),
    "no-break spaces": edit(" ", "\xa0", "+", "\u202f+\u2009"),
    "superscripts": edit("^2", "²"),
    "subscripts": edit("p1", "p₁"),
    "middle dots": edit("*", "·"),
    "double stars": edit("^", "**"),
    "scalar products with a dot": edit("l1*p1", "l1.p1", "p1*p2", "p1.p2", "- l1^2\n", "- l1.l1\n"),
    "decimals": edit("s/2", "0.5*s", "(l1-p4)^2/2", ".5*(l1-p4)^2", "p3^2: 0", "p3^2: 0.0"),
    "products without a star": edit("2*l1*p1", "2 l1.p1", "s/2", "1/2 s"),
    "a square multiplied out": edit("(l1-p4)^2/2", "l1^2/2 - p4*l1 + p4^2/2"),
    "names without brackets": edit("[l1]", "l1", "[s, t]", "s, t"),
    "rules as a list": re.sub(r"(?m)^    ", "    - ", TRIANGLE),
    "an alias": edit("p1^2: 0", "p1^2: &zero 0", "p2^2: 0", "p2^2: *zero"),
    "a formula over two lines": edit("l1^2+2", "l1^2\n    +2"),
    "defaults spelled out": TRIANGLE
    + "momentum_conservation: {p4: -p1-p2-p3}\ntop_sectors: [[3, 2, 1]]\ncut_propagators:\n",
    "no name": edit("name: tri\n", ""),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_does_not_change_a_byte_of_the_table(table, form):
    assert table(FORMS[form]) == table(TRIANGLE)


def test_spaces_and_accents_in_the_path(table):
    assert table(TRIANGLE, "mes données/déjà vu.yaml") == table(TRIANGLE)


def test_a_stem_that_is_no_name_is_made_into_one(table):
    assert json.loads(table(edit("name: tri\n", ""), "déjà-vu 2.yaml"))["family"] == "deja_vu_2"


@pytest.mark.parametrize("name", ["no", "on", "y", "null", "True", "S", "N", "E", "I", "gamma", "lambda"])
def test_any_identifier_is_a_name(table, name):
    def renamed(text):
        return re.sub(r"\bs\b", name, text)

    assert table(renamed(TRIANGLE)) == renamed(table(TRIANGLE))
    assert json.loads(table(edit("name: tri", f"name: {name}")))["family"] == name


@pytest.mark.parametrize(
    ("typed", "value"), [("010", "10"), ("0.1", "1/10"), ("1e3", "1000"), ("1.10", "11/10")]
)
def test_numbers_are_read_exactly(table, typed, value):
    assert json.loads(table(edit("s/2", typed)))["topology"]["kinematics"]["rules"]["p1*p2"] == value


def test_completed_isps_are_reported_on_stderr_and_in_the_table(cli):
    result = cli("reduce", "-", "--rank", "1", "--format", "json", stdin=TRIANGLE.partition("isps")[0])
    assert "line 4 is (l1+p3)^2" in result.stderr
    assert json.loads(result.stdout)["topology"]["isps"] == ["(l1+p3)^2"]


def test_preferred_masters_in_a_list_without_quotes(table):
    assert json.loads(table(TRIANGLE + "preferred_masters: [tri[2,0,1,0]]\n"))["masters"] == [[2, 0, 1, 0]]


ALIAS_BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12)
)
SIX_LOOPS = "loop_momenta: [a, b, c, e, f, g]\npropagators: [{}]\n"

# The file, the line of the mistake, and what the message must say.
MISTAKES = {
    "empty file": ("", 1, "the file is empty"),
    "only comments": ("# nothing\n---\n", 1, "the file is empty"),
    "not a mapping": ("tri[1,1,1,0]\n", 1, "'key: value'"),
    "two documents": (f"{TRIANGLE}---\n{TRIANGLE}", 21, "second YAML document"),
    "open bracket": (edit("[s, t]", "[s, t"), 7, "not valid YAML.*opens on line 6"),
    "no space after a dash": (edit("- (l1+p1+p2)", "-(l1+p1+p2)"), 17, "not valid YAML"),
    "an entry indented too far": (edit("  - (l1+p1+p2)", "    - (l1+p1+p2)"), 17, "ambiguous indentation"),
    "a minus that makes a list": (edit("- l1^2\n", "- - l1^2\n"), 15, "no space after a leading minus"),
    "a tag": (edit("name: tri", "name: !!python/name:os.system"), 1, "tags"),
    "misspelt key": (edit("propagators", "propogators"), 14, "unknown key.*Did you mean 'propagators'"),
    "misspelt inner key": (edit("rules", "rule"), 7, "Did you mean 'rules'"),
    "misplaced key": (edit("  rules", "rules"), 7, "under 'kinematics:'"),
    "a Kira file": ("integralfamilies: [a]\n", 1, "ibpcut import"),
    "missing key": (edit("loop_momenta: [l1]\n", ""), 1, "loop_momenta is missing"),
    "repeated key": (TRIANGLE + "ISPs: []\n", 20, "repeated.*:18"),
    "repeated rule": (edit("p2^2", "p1^2"), 9, "repeated.*:8"),
    "undeclared name": (edit("- l1^2\n", "- l1^2-m2\n"), 15, "undeclared name 'm2'"),
    "name declared twice": (edit("[s, t]", "[s, t, p1]"), 6, "'p1' is declared twice"),
    "reserved name": (edit("[s, t]", "[s, t, eps]"), 6, "reserved"),
    "the dimension in a rule": (edit("s/2", "s/d"), 12, "'d' is the dimension"),
    "a name that is code": (edit("name: tri", "name: Run[x];a"), 1, "cannot be the family's name"),
    "a Greek name": (edit("[s, t]", "[s, t, μ]"), 6, "ASCII"),
    "code as a formula": (edit("s/2", "__import__('os').getcwd()"), 12, "unexpected character"),
    "open scalar product": (edit("    p3^2: 0\n    p4^2: 0\n", "    p4^2: 0\n"), 8, r"p2\*p3, p3\^2 open"),
    "no legs and no conservation": (edit("legs: 4\n", ""), 7, "open.*legs: 4"),
    "contradiction": (edit("rules:\n", "rules:\n    (p3+p4)^2: t\n"), 13, r"p1\*p2 = s/2 contradicts.*t/2"),
    "rule without a value": (edit("p2^2: 0", "p2^2:"), 9, "no value"),
    "rule with a loop momentum": (edit("p2^2: 0", "p2*l1: 0"), 9, "loop momentum l1"),
    "rule that is linear": (edit("p2^2: 0", "p2: 0"), 9, "not quadratic"),
    "too many legs": (edit("legs: 4", "legs: 6"), 2, "legs is 6, but there are 4"),
    "too few legs": (edit("legs: 4", "legs: 3"), 2, "legs is 3, but there are 4"),
    "legs in words": (edit("legs: 4", "legs: four"), 2, "whole number"),
    "conservation of a stranger": (TRIANGLE + "momentum_conservation: {p5: p1}\n", 20, "'p5'"),
    "conservation in a circle": (TRIANGLE + "momentum_conservation: {p4: p3, p3: p4}\n", 20, "itself"),
    "conservation with a loop": (TRIANGLE + "momentum_conservation: {p4: l1}\n", 20, "external momenta"),
    "quartic propagator": (edit("- l1^2\n", "- l1^4\n"), 15, "not quadratic or linear"),
    "cancelling quartic": (edit("- l1^2\n", "- (l1.p1)^2/p1^2\n"), 15, "not quadratic or linear"),
    "momentum as propagator": (edit("- l1^2\n", "- l1+p1\n"), 15, "is a momentum"),
    "propagator not inverted": (edit("- l1^2\n", "- 1/l1^2\n"), 15, "inverse propagators"),
    "momentum plus mass": (edit("- l1^2\n", "- (l1-s)^2\n"), 15, "added to a scalar"),
    "constant propagator": (edit("- l1^2\n", "- p1^2-s\n"), 15, "no loop momentum"),
    "ambiguous division": (edit("s/2", "s/2t"), 12, "ambiguous"),
    "decimal comma": (edit("s/2", "0,5*s"), 12, "ambiguous"),
    "division by zero": (edit("s/2", "s/(t-t)"), 12, "division by zero"),
    "dependent propagators": (
        edit("(l1+p1+p2)^2", "(l1-p1)^2-s"),
        17,
        r"propagators are linearly dependent: z3 = 2\*z1-z2-s\n.*partial fractions",
    ),
    "dependent ISP": (edit("(l1-p4)^2/2", "l1*p2"), 19, r"ISP is linearly dependent.*z4 = -z2/2\+z3/2-s/2"),
    "too many ISPs": (TRIANGLE + "  - l1*p3\n", 20, "too many ISPs.*room for 1, not 2"),
    "ISP in a top sector": (TRIANGLE + "top_sectors: [[1, 4]]\n", 20, "names line 4"),
    "flat top sectors": (TRIANGLE + "top_sectors: [7]\n", 20, "list of lines"),
    "cut counted from zero": (TRIANGLE + "cut_propagators: [0, 1]\n", 20, "Count from 1"),
    "cut in no sector": (TRIANGLE + "top_sectors: [[1, 2]]\ncut_propagators: [3]\n", 21, "no top sector"),
    "short preferred master": (TRIANGLE + "preferred_masters:\n- tri[1,0,1]\n", 21, "has 3 indices"),
    "foreign preferred master": (TRIANGLE + "preferred_masters:\n- box[1,0,1,0]\n", 21, "not an integral"),
    "file size": (TRIANGLE + "#" * 1_100_000, None, "limit of 1 MiB"),
    "file size behind gzip": (gzip.compress(b" " * 10**7, mtime=0), None, "limit of 1 MiB"),
    "YAML nesting": ("name: " + "[" * 5000, 1, "limit of 20 levels"),
    "alias bomb": (ALIAS_BOMB, 5, "limit.*aliases expanded"),
    "many aliases": (f"name: &a x\nisps: [{'*a, ' * 1001}]\n", 2, "aliases than the limit"),
    "alias in itself": ("isps: &a [*a]\n", 1, "contains itself"),
    "bracket nesting": (edit("s/2", "(" * 5000 + "s" + ")" * 5000), 12, "limit of 100"),
    "exponent": (edit("s/2", "s^99999999999"), 12, "exponent.*limit"),
    "tower of powers": (edit("s/2", "((9^999)^999)^999"), 12, "limit"),
    "degree": (edit("s/2", "(s+t+1)^900"), 12, "degree beyond the limit"),
    "expansion": (
        edit("[s, t]", "[s, t, u, v, w]", "s/2", "(s+t+u+v+w+1)^90"),
        12,
        "more terms than the limit",
    ),
    "many propagators": (SIX_LOOPS.format("a^2, " * 33), 2, "limit of 32"),
    "many scalar products": (edit("[l1]", "[l1, l2, l3, l4, l5, l6]"), 3, "39 scalar products.*limit of 32"),
    "large top sector": (SIX_LOOPS.format("a^2, " * 21), 2, "limit of 20"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_gets_the_file_the_line_the_cause_and_a_remedy(cli, tmp_path, mistake):
    content, line, words = MISTAKES[mistake]
    path = tmp_path / "wrong.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    result = cli("masters", path, status=2)
    assert result.stdout == ""
    assert (f"{path}:{line}: " if line else f"{path}: ") in result.stderr
    assert re.search(words, result.stderr, re.DOTALL), result.stderr
    assert 2 <= len(result.stderr.splitlines()) <= 4


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (TRIANGLE, "--set S=1", "unknown name 'S'.*Did you mean 's'"),
        (TRIANGLE, "--set eps=1", r"d = 4 - 2\*eps"),
        (TRIANGLE, "--set s", "NAME=VALUE"),
        (TRIANGLE, "--set s=1,t=2", "one --set for each"),
        (TRIANGLE, "--set s=t", "not a rational number"),
        (TRIANGLE, "--set s=1/0", "division by zero"),
        (TRIANGLE, "--set s=1 --set s=2", "both 1 and 2"),
        (edit("s/2", "s^2/(s-t)"), "--set s=1 --set t=1", r":12: --set s=1 --set t=1 is a pole of the rule"),
        (edit("p1*p2: s/2", "t*p1*p2: s"), "--set t=0", ":8: --set t=0 is a pole of the rules"),
        (edit("^2/2", "^2/t"), "--set t=0", ":19: --set t=0 is a pole of the line"),
        (
            edit("+2*l1", "+t*l1"),
            "--set t=0",
            ":16: with --set t=0 the lines are linearly dependent: z2 = z1",
        ),
        (TRIANGLE, "--cut 1,5", "unknown cut: tri has no line 5"),
        (TRIANGLE, "--cut 1,4", "unknown cut: line 4 of tri is an ISP"),
        (TRIANGLE, "--cut 1,1", "twice"),
        (TRIANGLE, "--cut one", "not a list of lines"),
        (TRIANGLE + "top_sectors: [[1, 3], [2, 3]]\n", "--cut 1,2", "no top sector"),
    ],
    ids=lambda value: value if value.startswith("--") else "",
)
def test_options_that_do_not_fit_the_family(cli, text, options, words):
    result = cli("reduce", "-", "--rank", "1", *options.split(), stdin=text, status=2)
    assert result.stdout == ""
    assert re.search(words, result.stderr, re.DOTALL), result.stderr


def test_the_example_in_the_manual_is_the_double_box():
    root = Path(__file__).parents[1]
    example = (root / "docs/topology.md").read_text(encoding="utf-8").split("```yaml\n")[1].split("```")[0]
    assert (root / "topologies/dbox.yaml").read_text().endswith(example)


def triangle_with(lines):
    rules = "{p1^2: 0, p2^2: 0, p1*p2: s/2}"
    return (
        f"name: tri\nloop_momenta: [k1]\nexternal_momenta: [p1, p2]\n"
        f"kinematics: {{invariants: [s, m2], rules: {rules}}}\npropagators: {lines}\n"
    )


def test_a_pair_is_a_propagator_as_kira_reads_it(cli):
    lines = '[[k1+p1, m2], ["-k1^2", -m2], {bilinear: [[k1, p2], s]}]'
    table = cli("reduce", "-", "--format", "json", stdin=triangle_with(lines)).json
    assert table["topology"]["propagators"] == ["(k1+p1)^2-m2", "-k1^2+m2", "k1*p2-s"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("[[k1^2, (k1+p1)^2]]", "holds a loop momentum"),
        ("[k1+p1, m2]", "[l+p, m2]"),
        ("[[p1, m2]]", "no loop"),
    ],
)
def test_what_only_looks_like_a_pair_is_refused(cli, lines, words):
    assert words in cli("masters", "-", stdin=triangle_with(lines), status=2).stderr
