"""The manual's commands and examples run, and print what it shows."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import click
import pytest

from ibpcut.cli.main import ibpcut

DOCS = Path(__file__).resolve().parent.parent / "docs"
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


@pytest.fixture
def clone(topologies, tmp_path, monkeypatch):
    shutil.copytree(topologies, tmp_path / "topologies")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def shell(program, clone):
    """Runs a command after the earlier ones that set variables, with ibpcut on the path."""
    (clone / "bin").mkdir()
    (clone / "bin/ibpcut").write_text(f'#!/bin/sh\nexec {shlex.join(program)} "$@"\n')
    (clone / "bin/ibpcut").chmod(0o755)
    environment = os.environ | {"PATH": f"{clone / 'bin'}{os.pathsep}{os.environ['PATH']}", "LC_ALL": "C"}
    assignments = []

    def call(command):
        script = "\n".join([*assignments, command])
        if re.match(r"\w+=", command):
            assignments.append(command)
        arguments = ["bash", "-e", "-o", "pipefail", "-c", script]
        done = subprocess.run(arguments, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        return done.stdout

    return call


@pytest.mark.parametrize(
    "page", sorted(page.name for page in DOCS.glob("*.md") if "```console" in page.read_text())
)
def test_the_commands_print_what_the_page_shows(shell, clone, page):
    """A block with a title is a file to save. Output that a page leaves out is not compared."""
    count = 0
    if "$ form " in (DOCS / page).read_text() and not shutil.which("form"):
        pytest.skip("needs FORM")
    for language, title, content in BLOCK.findall((DOCS / page).read_text()):
        if title:
            (clone / title).write_text(content)
        for entry in re.split(r"^\$ ", content, flags=re.MULTILINE)[1:] if language == "console" else []:
            command, _, shown = entry.replace("\\\n", "").partition("\n")
            printed = re.sub(r" +\n", "\n", shell(command))
            assert not shown or doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), (
                printed
            )
            count += 1
    assert count


def test_the_python_examples(clone):
    result = doctest.testfile(str(DOCS / "api.md"), module_relative=False, optionflags=doctest.ELLIPSIS)
    assert result.attempted > 5 and not result.failed


@pytest.mark.skipif(not shutil.which("form"), reason="needs FORM")
def test_the_form_program_reduces_the_triangle(shell, clone):
    (program,) = [text for _, title, text in BLOCK.findall((DOCS / "tables.md").read_text()) if title]
    (clone / "example.frm").write_text(program)
    shell("ibpcut reduce topologies/box.yaml -o box.frm")
    assert "F=box(1,0,1,0)*rat(-2*d+6,d-4);" in "".join(shell("form -q example.frm").split())


def test_every_command_and_option_is_in_the_manual():
    manual = "".join(page.read_text() for page in DOCS.glob("*.md"))
    for name, command in ibpcut.commands.items():
        assert f"[`{name} " in (DOCS / "commands.md").read_text()
        for option in command.params:
            if isinstance(option, click.Option):
                assert any(re.search(rf"(?<![\w-]){flag}\b", manual) for flag in option.opts), option.opts
