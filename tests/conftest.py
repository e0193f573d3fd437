"""Fixtures that run ibpcut as a user does.

`cli("reduce", topologies / "box.yaml", "--rank", 1)` runs in the test's process, `process(...)` in a
real one. Both give a `Result`, and fail the test unless the exit status is `status` (0; None for any).
"""

import io
import json
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

from ibpcut.algebra.reconstruction.resources import Workers
from ibpcut.cli.invocation import Invocation
from ibpcut.cli.main import run

REPOSITORY = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Result:
    status: int
    stdout: str
    stderr: str

    @property
    def lines(self):
        return self.stdout.splitlines()

    @property
    def json(self):
        return json.loads(self.stdout)

    def expecting(self, status):
        assert status is None or self.status == status, f"exit status {self.status}\n{self.stderr}"
        assert "Traceback" not in self.stderr and "internal failure" not in self.stderr, self.stderr
        return self


def as_bytes(text):
    return text.encode() if isinstance(text, str) else text


@pytest.fixture(scope="session")
def cli():
    def call(*arguments, stdin="", status=0):
        streams = {
            name: io.TextIOWrapper(io.BytesIO(as_bytes(content)), encoding="utf-8", write_through=True)
            for name, content in {"stdin": stdin, "stdout": "", "stderr": ""}.items()
        }
        with mock.patch.multiple(sys, **streams):
            found = run([str(argument) for argument in arguments], Invocation())
        stdout, stderr = (streams[name].buffer.getvalue().decode() for name in ("stdout", "stderr"))
        return Result(found, stdout, stderr).expecting(status)

    return call


@pytest.fixture(scope="session")
def program():
    """The start of a command line, for tests that need pipes or signals."""
    return [sys.executable, "-m", "ibpcut"]


@pytest.fixture(scope="session")
def process(program):
    def call(*arguments, stdin="", status=0, timeout=600, **options):
        command = [*program, *map(str, arguments)]
        done = subprocess.run(command, input=as_bytes(stdin), capture_output=True, timeout=timeout, **options)
        return Result(done.returncode, done.stdout.decode(), done.stderr.decode()).expecting(status)

    return call


@pytest.fixture
def sampled(monkeypatch):
    """Gets an entry for each chunk of points that this process computes."""
    chunks, original = [], Workers.sampling

    @contextmanager
    def counting(self, program):
        with original(self, program) as sampling:
            yield lambda *chunk: chunks.append(chunk[2:]) or sampling(*chunk)

    monkeypatch.setattr(Workers, "sampling", counting)
    return chunks


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def topologies():
    return REPOSITORY / "topologies"


@pytest.fixture(scope="session")
def shared():
    """Other people's data and an independent checker, kept beside the repository and not in it."""
    folder = REPOSITORY.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs ../shared")
    return folder


@pytest.fixture(scope="session")
def table_of(cli, topologies, tmp_path_factory):
    """`table_of("box", "--rank", 2)` is the path of that JSON table, computed once. Do not change it."""
    known = {}

    def path(family, *options):
        if (family, options) not in known:
            file = tmp_path_factory.mktemp("table") / f"{Path(family).name}.json"
            cli("reduce", topologies / f"{family}.yaml", *options, "-o", file)
            known[family, options] = file
        return known[family, options]

    return path
