"""Help, usage errors, exit codes, and what each command puts on stdout and stderr."""

import errno
import json
import os
import re
import resource
import shlex
import signal
import subprocess
import sys

import click
import pytest
import sympy
from sample_tables import as_sympy, box_table, read_text, saved

from ibpcut.cli.main import ibpcut

TRIANGLE = "box[1,1,1,0] -> (-2*(d-3)/(s*(d-4)))*box[1,0,1,0]"


@pytest.fixture
def box(topologies):
    return topologies / "box.yaml"


@pytest.mark.parametrize("name", ibpcut.commands)
def test_help_has_an_example_that_the_command_accepts(cli, name):
    examples = re.findall(rf"ibpcut {name} ([^|)\n]*)", cli(name, "--help").stdout.partition("Example")[2])
    assert examples
    for example in examples:
        ibpcut.commands[name].make_context(name, shlex.split(example), click.Context(ibpcut))


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        ([], "Commands:"),
        (["solve"], "No such command"),
        (["reduce"], "TOPO"),
        (["reduce", "t.yaml", "--rnak", "2"], "--rank"),
        (["reduce", "t.yaml", "--rank", "-1"], "--rank"),
        (["reduce", "t.yaml", "-j", "0"], "-j"),
        (["reduce", "t.yaml", "--format", "latex"], "mathematica"),
        (["reduce", "t.yaml", "--targets", "list", "--top-only"], "--top-only"),
        (["reduce", "-", "--targets", "-"], "stdin"),
        (["cuts", "t.yaml", "-o", "cuts.frm"], "--format"),
        (["draw", "t.yaml", "-o", "sheet.png"], "SVG"),
    ],
)
def test_bad_usage_exits_with_two(cli, arguments, hint):
    result = cli(*arguments, status=2)
    assert hint in result.stderr and result.stdout == ""


def test_version(process):
    assert process("--version").stdout.startswith("ibpcut ")


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_there_is_a_completion_script(cli, shell):
    assert f"_IBPCUT_COMPLETE={shell}_complete" in cli("completion", shell).stdout


@pytest.mark.parametrize(
    ("words", "offered"),
    [("me", "merge"), ("reduce t.yaml --top", "--top-only"), ("convert t --format ma", "mathematica")],
)
def test_bash_completes_commands_options_and_formats(program, tmp_path, words, offered):
    (tmp_path / "ibpcut").write_text(f'#!/bin/sh\nexec {shlex.join(program)} "$@"\n')
    (tmp_path / "ibpcut").chmod(0o755)
    script = (
        f'eval "$(./ibpcut completion bash)"; COMP_WORDS=(ibpcut {words}); COMP_CWORD={len(words.split())};'
        ' _ibpcut_completion ./ibpcut; echo "${COMPREPLY[@]}"'
    )
    assert subprocess.check_output(["bash", "-c", script], cwd=tmp_path, text=True) == offered + "\n"


@pytest.mark.parametrize(
    ("error", "remedies"),
    [
        (MemoryError(), ["out of memory", "--cut", "--set", "--workdir"]),
        (RuntimeError("can't start new thread"), ["out of memory"]),
        (OSError(errno.ENOSPC, "No space left on device", "scratch"), ["scratch: No space left", "TMPDIR"]),
        (OSError(errno.EIO, "Input/output error"), ["Input/output error"]),
    ],
)
def test_a_failure_of_the_machine_is_a_message(cli, box, monkeypatch, error, remedies):
    def fail(*_):
        raise error

    monkeypatch.setattr("ibpcut.topology.processes.load_process", fail)
    result = cli("reduce", box, status=1)
    assert all(remedy in result.stderr for remedy in remedies) and result.stdout == ""


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
def test_really_running_out_of_memory_is_a_message(process, topologies):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (250 << 20, 250 << 20))

    request = "--rank", 5, "--dots", 4, "-j", 2
    result = process("reduce", topologies / "box2l.yaml", *request, status=1, preexec_fn=limit)
    assert "out of memory" in result.stderr and result.stdout == ""


def test_control_characters_in_a_message_are_shown_and_not_sent(cli):
    message = cli("convert", "\x1b[2Jtable", status=2).stderr
    assert "\x1b" not in message and "\\x1b[2Jtable" in message


def test_results_alone_are_on_stdout(process, box):
    result = process("reduce", "-", "-v", stdin=box.read_text())
    assert TRIANGLE in result.lines and len(read_text(result.stdout)) == len(result.lines)
    assert "3 masters" in result.stderr and "\x1b" not in result.stderr
    quiet = process("-q", "reduce", box)
    assert quiet.stdout == result.stdout and quiet.stderr == ""


def test_a_plain_reduction_loads_no_heavy_library(box):
    command = [sys.executable, "-X", "importtime", "-m", "ibpcut", "reduce", box, "--format", "json"]
    loaded = set(re.findall(r"\| +(\w+)", subprocess.run(command, capture_output=True, text=True).stderr))
    assert "flint" in loaded and not loaded & {"sympy", "numpy", "rich", "dask", "distributed", "networkx"}


def test_ctrl_c_stops_a_long_reduction(program, topologies, tmp_path):
    command = [*program, "reduce", topologies / "pentabox.yaml", "--rank", "5", "-o", tmp_path / "t.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        try:
            assert any("masters" in line for line in child.stderr)
            child.send_signal(signal.SIGINT)
            assert child.wait(60) == 130
            assert child.stderr.read().splitlines()[-1] == "ibpcut: interrupted"
        finally:
            child.kill()
    assert os.listdir(tmp_path) == []


def test_targets_add_to_a_range_only_if_one_is_given(cli, box):
    def integrals(*options):
        return set(read_text(cli("reduce", box, *options, stdin="box[2,1,1,1]").stdout))

    assert integrals("--targets", "-") == {(2, 1, 1, 1)}
    assert integrals("--targets", "-", "--rank", 1) == integrals("--rank", 1) | {(2, 1, 1, 1)}
    assert integrals("--top-only") == {(1, 1, 1, 1)}


def test_reduce_and_convert_write_the_same_eps(cli, box, table_of):
    table = table_of("box", "--rank", 2, "--dots", 1)
    direct = cli("reduce", box, "--rank", 2, "--dots", 1, "--eps", "--format", "json").stdout
    assert direct == cli("convert", table, "--eps", "--format", "json").stdout
    assert cli("verify", "-", "--format", "json", stdin=direct).json["ok"] is True


def test_statistics_have_the_stages_and_the_memory(cli, box, tmp_path):
    cli("reduce", box, "--rank", 1, "--stats", tmp_path / "stats.json")
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert {"reading", "masters", "writing"} < stats["stages"].keys()
    assert all(seconds >= 0 for seconds in stats["stages"].values()) and stats["peak_memory_bytes"] > 10**7


def test_a_value_that_changes_the_masters_gets_a_warning(cli, topologies):
    special = cli("masters", topologies / "dbox1m.yaml", "--set", "m2=0", "-q")
    assert len(special.lines) == 8 and "m2=0 changes the number of masters from 18 to 8" in special.stderr
    assert cli("masters", topologies / "dbox1m.yaml", "--set", "m2=7", "-q").stderr == ""


def test_masters_and_cuts_in_each_format(cli, box):
    assert cli("masters", box, "--format", "json").json["masters"] == box_table()["masters"]
    listed = cli("masters", box, "--format", "mathematica").stdout
    assert "".join(listed.split()) == "{box[1,0,1,0],box[0,1,0,1],box[1,1,1,1]}"
    assert cli("cuts", box).lines == ["1,3", "2,4"]
    assert cli("cuts", box, "--format", "json").json["cuts"] == [[1, 3], [2, 4]]


def test_the_system_is_the_same_as_text_and_as_json(cli, box):
    blocks = cli("system", box, "--rank", 1).stdout.split("\n\n")
    equations = cli("system", box, "--rank", 1, "--format", "json").json["equations"]
    assert equations and [block.splitlines() for block in blocks] == [
        [f"box{x['integral']}*({x['coefficient']})".replace(", ", ",") for x in row] for row in equations
    ]


def test_the_syzygies_in_the_text_solve_their_equation(cli, box):
    head, *blocks = cli("syzygies", box, "--cut", "1,3").stdout.split("\n\n")
    baikov = as_sympy(head.partition("\nF = ")[2])
    assert len(blocks) == len(cli("syzygies", box, "--cut", "1,3", "--format", "json").json["syzygies"]) > 0
    for block in blocks:
        found = {name: as_sympy(text) for name, text in re.findall(r"(\w+) = (.*)", block)}
        derivatives = sum(found[f"a{i}"] * baikov.diff(sympy.Symbol(f"z{i}")) for i in (2, 4))
        assert sympy.cancel(found["b"] * baikov + derivatives) == 0


def test_the_bubble_scales_in_each_format_of_diffeq(cli, box):
    def written(format):
        return cli("diffeq", box, "--var", "s", "--eps", "--format", format)

    assert written("text").lines[:2] == ["d/ds box[1,0,1,0] = (-eps/s)*box[1,0,1,0]", "d/ds box[0,1,0,1] = 0"]
    assert written("json").json["matrices"]["s"][0] == ["-eps/s", "0", "0"]
    assert '"matrices"->{s->{{-eps/s,0,0},{0,0,0},{' in "".join(written("mathematica").stdout.split())


def test_verify_needs_a_topology(cli, box, tmp_path):
    bare = saved(tmp_path / "bare.json", {key: box_table()[key] for key in ("masters", "rules")})
    assert "--topology" in cli("verify", bare, status=2).stderr
    assert cli("verify", bare, "--topology", box, "--format", "json").json["checked"] == 7
