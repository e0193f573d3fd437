"""The work directory as a store: what it keeps, what it notices, and what it refuses."""

import errno
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import pytest
from running import pieces

from ibpcut.batch import revision
from ibpcut.batch.workdir import MANIFEST, PATIENCE_VARIABLE, open_workdir
from ibpcut.errors import ComputationError, InputError
from ibpcut.progress import SILENT, Progress

PROBLEM = {"topology": "a", "targets": "b", "cut": "c"}


class Warnings(Progress):
    def __init__(self):
        self.texts = []

    def warning(self, text):
        self.texts.append(text)


@pytest.fixture
def work(tmp_path):
    """A directory with two pieces."""
    with open_workdir(str(tmp_path / "work"), PROBLEM, SILENT) as store:
        store.save("one", b"first")
        store.save("two", b"other")
    return tmp_path / "work"


def reopened(work, problem=PROBLEM):
    """The two pieces, and the warnings."""
    warnings = Warnings()
    with open_workdir(str(work), problem, warnings) as store:
        return store.load("one"), store.load("two"), "\n".join(warnings.texts)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.suffix != ".lock"}


def test_pieces_outlast_the_run(work):
    assert reopened(work) == (b"first", b"other", "")


def test_threads_save_load_and_discard_at_once(tmp_path):
    with open_workdir(str(tmp_path / "new/nested"), PROBLEM, SILENT) as store, ThreadPoolExecutor(8) as pool:

        def use(k):
            store.scratch.save(f"cut-{k}.samples-1", bytes(k))
            store.save(f"result-{k}", bytes([k]) * k)
            store.scratch.discard(f"cut-{k}.samples-")
            return store.scratch.load(f"cut-{k}.samples-1"), store.load(f"result-{k}")

        assert list(pool.map(use, range(20))) == [(None, bytes([k]) * k) for k in range(20)]
        store.remove(store.names())
    assert not pieces(tmp_path / "new/nested")


def test_only_what_replaces_discarded_work_waits_for_the_disk(work):
    with (
        open_workdir(str(work), PROBLEM, SILENT) as store,
        mock.patch("ibpcut.batch.workdir.flush_to_disk") as flush,
    ):
        store.save("a.done", b"")
        store.scratch.discard("a.samples-")
        assert not flush.called
        store.scratch.save("a.samples-1", b"")
        store.scratch.discard("a.samples-")
        assert {call.args[0] for call in flush.mock_calls} == {str(work / name) for name in pieces(work)}


def test_every_changed_byte_and_every_wrong_length_is_noticed(work):
    whole = (work / "one.piece").read_bytes()
    changed = [whole[:k] + bytes([whole[k] ^ 0x40]) + whole[k + 1 :] for k in range(len(whole))]
    for damaged in [*changed, *(whole[:k] for k in range(len(whole))), whole + b"\0", bytes(len(whole))]:
        (work / "one.piece").write_bytes(damaged)
        one, two, warnings = reopened(work)
        assert (one, two) == (None, b"other") and "one.piece is damaged" in warnings


def test_a_piece_under_another_name_or_from_another_problem_is_not_used(work, tmp_path):
    shutil.copy(work / "one.piece", work / "two.piece")
    with open_workdir(str(tmp_path / "else"), PROBLEM | {"cut": "d"}, SILENT) as store:
        store.save("one", b"first")
    shutil.copy(tmp_path / "else/one.piece", work)
    assert reopened(work)[:2] == (None, None)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: None,
        lambda text: b"",
        lambda text: text[:60],
        lambda text: b"\xff" + text,
        lambda text: b"[]",
        lambda text: text.replace(b'"a"', b'"A"'),
    ],
)
def test_a_damaged_manifest_costs_nothing_and_admits_no_other_problem(work, damage):
    damaged = damage((work / MANIFEST).read_bytes())
    (work / MANIFEST).unlink() if damaged is None else (work / MANIFEST).write_bytes(damaged)
    with pytest.raises(InputError, match="another problem"):
        reopened(work, PROBLEM | {"targets": "x"})
    one, two, warnings = reopened(work)
    assert (one, two) == (b"first", b"other") and f"{MANIFEST} is damaged" in warnings
    assert reopened(work)[2] == ""


def test_another_problem_is_refused_by_what_differs(work):
    before = contents(work)
    with pytest.raises(InputError, match="differs in: topology, targets\n"):
        reopened(work, PROBLEM | {"topology": "x", "targets": "y"})
    assert contents(work) == before


def test_a_newer_format_is_refused(work):
    (work / MANIFEST).write_text(json.dumps({"format": "ibpcut-workdir", "version": 3}))
    before = contents(work)
    with pytest.raises(InputError, match="format version 3"):
        reopened(work)
    assert contents(work) == before


def test_another_engine_reads_the_results_but_not_the_scratch_and_removes_nothing(work):
    with open_workdir(str(work), PROBLEM, SILENT) as store:
        store.scratch.save("samples", b"numbers")
    before = contents(work)
    with mock.patch("ibpcut.batch.workdir.engine_revision", lambda: "later"):
        assert reopened(work) == (b"first", b"other", "")
        with open_workdir(str(work), PROBLEM, SILENT) as store:
            assert store.scratch.load("samples") is None and len(store.foreign_scratch()) == 1
    assert contents(work) == before


def test_the_revision_follows_the_byte_order():
    with mock.patch.object(sys, "byteorder", "big" if sys.byteorder == "little" else "little"):
        other = revision.engine_revision.__wrapped__()
    assert other != revision.engine_revision()


def test_the_revision_follows_the_engines_code_and_not_its_place(tmp_path):
    package = shutil.copytree(Path(revision.__file__).parent.parent, tmp_path / "ibpcut")
    with mock.patch.object(revision, "__file__", str(package / "batch/revision.py")):
        copied = revision.source_revision.__wrapped__()
        with open(package / "algebra/reconstruction/batches.py", "a") as file:
            file.write("CHUNK_SAMPLES = 1\n")
        assert revision.source_revision.__wrapped__() != copied
    assert revision.source_revision.__wrapped__() == copied


def test_what_a_kill_left_is_removed(work):
    before = contents(work)
    (work / "three.piece.0a1b2c3d.unfinished-piece").write_bytes(b"half")
    assert reopened(work) == (b"first", b"other", "") and contents(work) == before


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "chess.piece").write_text("mine")
    with pytest.raises(InputError, match="not a work directory.*chess.piece"):
        reopened(tmp_path)
    assert os.listdir(tmp_path) == ["chess.piece"]


@pytest.mark.parametrize("path", ["file", "file/below"])
def test_a_file_is_no_directory(tmp_path, path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="cannot be used as a work directory"):
        reopened(tmp_path / path)


def test_a_file_system_without_locks_gets_a_warning(work):
    with mock.patch("fcntl.flock", side_effect=OSError(errno.ENOSYS, "no")):
        one, _, warnings = reopened(work)
    assert one == b"first" and "no locks" in warnings


def test_a_thread_that_outlives_the_run_changes_nothing(work):
    with open_workdir(str(work), PROBLEM, SILENT) as store:
        pass
    for late in (lambda: store.save("one", b"late"), lambda: store.remove(["one"])):
        with pytest.raises(ComputationError):
            late()
    assert reopened(work) == (b"first", b"other", "")


def test_the_environment_sets_the_patience(work, monkeypatch):
    monkeypatch.setenv(PATIENCE_VARIABLE, "2.5")
    with open_workdir(str(work), PROBLEM, SILENT) as store:
        assert store.scratch.keeps and store.scratch.patience == 2.5
    for text in ("soon", "-1", "nan"):
        monkeypatch.setenv(PATIENCE_VARIABLE, text)
        with pytest.raises(InputError, match=PATIENCE_VARIABLE):
            reopened(work)
