"""The set-up and benchmark scripts, with stand-ins for what would take minutes."""

import os
import shutil
import subprocess
import sys

import pytest


def executable(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def run(*command, **environment):
    options = {"input": "input\n", "capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(list(map(str, command)), env=os.environ | environment, **options)


@pytest.fixture
def clone(repository, tmp_path):
    root = tmp_path.resolve() / "a clone"
    shutil.copytree(repository / "scripts", root / "scripts")
    shutil.copy(repository / "pyproject.toml", root)
    (root / "ibpcut" / "kernel" / "linear").mkdir(parents=True)
    (root / "ibpcut" / "kernel" / "linear" / "solve.cpp").touch()
    return root


@pytest.fixture
def ready(clone):
    """A clone that is set up, whose ibpcut prints its arguments and input, and whose set-up only says so."""
    executable(clone / ".venv" / "bin" / "python", "")
    executable(clone / ".venv" / "bin" / "ibpcut", 'printf "<%s>" "$@"; cat; exit 3')
    (clone / "scripts" / "setup").write_text("import sys; sys.stdin.read(); print('set-up', *sys.argv[1:])")
    (clone / ".venv" / "ready").mkdir()
    (clone / ".venv" / "ready" / "base").write_text(f"{clone}\n")
    return clone


def test_without_a_compiler_the_set_up_says_what_to_install(clone):
    done = run(clone / "scripts" / "ibpcut", "--help", CXX="no-such-compiler", PYTHON=sys.executable)
    assert (done.returncode, done.stdout) == (1, "")
    assert "needs a C++ compiler" in done.stderr and "apt install g++" in done.stderr


def test_a_clone_that_is_ready_runs_at_once_also_through_a_link(ready, tmp_path):
    (tmp_path / "link").symlink_to(ready / "scripts" / "ibpcut")
    done = run(tmp_path / "link", "reduce", "a b")
    assert (done.returncode, done.stdout, done.stderr) == (3, "<reduce><a b>input\n", "")


@pytest.mark.parametrize("source", ["pyproject.toml", "ibpcut/kernel/linear/solve.cpp"])
def test_a_changed_source_starts_the_set_up_which_leaves_stdin_and_stdout_alone(ready, source):
    later = (ready / ".venv" / "ready" / "base").stat().st_mtime + 5
    os.utime(ready / source, (later, later))
    done = run(ready / "scripts" / "ibpcut", "masters", PYTHON=sys.executable)
    assert (done.stdout, done.stderr) == ("<masters>input\n", "set-up\n")


def test_a_moved_clone_is_set_up_again(ready):
    moved = ready.rename(ready.with_name("elsewhere"))
    assert run(moved / "scripts" / "ibpcut", PYTHON=sys.executable).stderr == "set-up\n"


def test_a_scheduler_brings_the_cluster_extra(ready):
    done = run(ready / "scripts" / "ibpcut", "--scheduler=somewhere", PYTHON=sys.executable)
    assert done.stderr == "set-up cluster\n"


@pytest.fixture
def bench(repository):
    def table(*arguments, status=0):
        done = run(sys.executable, repository / "scripts" / "benchmark", *arguments)
        assert done.returncode == status, done.stderr
        lines = [line.strip("|").split("|") for line in done.stdout.splitlines() if line.startswith("|")]
        return [dict(zip(map(str.strip, lines[0]), map(str.strip, row), strict=True)) for row in lines[2:]]

    return table


def test_bench_compares_with_the_yardstick_and_a_peer(bench, tmp_path):
    oracle = tmp_path / "oracle"
    oracle.write_text("import sys; print(1e-6); sys.exit(sys.argv[1] == 'check')")
    (tmp_path / "dbox.config").touch()
    peer = executable(tmp_path / "FIRE", 'test -f "$2.config" && touch "$2.tables"')
    options = ["--oracle", oracle, "--peer", peer, "--fire-inputs", tmp_path, "--keep", tmp_path / "kept"]
    (row,) = bench("dbox", *options, "--check", 5, status=1)
    assert (row["rules"], row["target"], row["oracle"]) == ("3970", "1.05 Y, MISSED", "REJECTS")
    assert "target 10" in row["FIRE / ibpcut"] and int(row["memory"].split()[0]) > 5
    assert (tmp_path / "kept" / "dbox.json").exists()


@pytest.mark.parametrize("body, cell", [("exit 2", "failed with status 2"), ("sleep 100", "stopped at 2 s")])
def test_bench_reports_a_run_that_does_not_finish(bench, tmp_path, body, cell):
    program = executable(tmp_path / "ibpcut", body)
    (row,) = bench("xbox", "--ibpcut", program, "--no-yardstick", "--timeout", 2, status=1)
    assert row["time"] == cell
