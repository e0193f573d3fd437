"""Real runs that are killed, interrupted or out of disk space, and go on."""

import os
import resource
import signal
import time
from random import Random

import pytest
from running import MANY_PRIMES, SAVING_AT_ONCE, Job, pieces, wait_until

from ibpcut.batch.pieces import read_piece, write_piece


@pytest.fixture(scope="module")
def request_(topologies):
    return ["reduce", topologies / f"{MANY_PRIMES[0]}.yaml", *MANY_PRIMES[1:]]


@pytest.fixture(scope="module")
def table(cli, request_):
    return cli(*request_).stdout


@pytest.fixture
def work(tmp_path):
    return tmp_path / "work"


@pytest.fixture
def start(program, request_, work, tmp_path):
    def call(*options):
        command = [*program, *request_, "--workdir", work, "-o", tmp_path / "table.txt", *options]
        return Job(command, tmp_path / "log", env=SAVING_AT_ONCE)

    return call


def stopped_when(job, condition):
    """Lets the process run in short steps, so that it is still where the condition saw it."""
    while True:
        job.child.send_signal(signal.SIGSTOP)
        if condition():
            return
        assert job.child.poll() is None, f"it ended too early:\n{job.log}"
        job.child.send_signal(signal.SIGCONT)
        time.sleep(0.001)


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(k, marks=pytest.mark.slow) for k in range(3, 20))])
def test_a_run_killed_again_and_again_gives_the_same_table(start, work, table, tmp_path, seed):
    rng, kills = Random(seed), 0
    for number in rng.sample([signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGTERM], 4):
        before, more = pieces(work), rng.randrange(12)
        with start("-j", rng.choice([1, 2])) as job:

            def far_enough(before=before, more=more):
                return job.child.poll() is not None or (work.exists() and len(pieces(work) - before) >= more)

            stopped_when(job, far_enough)
            job.child.send_signal(signal.SIGCONT)
            time.sleep(rng.random() / 500)
            job.child.send_signal(number)
            assert job.child.wait() in (0, -number, 128 + number), job.log
            assert "warning" not in job.log
            kills += job.child.returncode != 0
    assert kills
    with start() as job:
        job.finish()
        assert "warning" not in job.log
    assert (tmp_path / "table.txt").read_text() == table
    assert not pieces(work, "samples") and not [name for name in os.listdir(work) if "unfinished" in name]


def test_a_run_goes_on_inside_a_cut(cli, start, request_, work, table, sampled):
    cli(*request_, "--cut", 1)
    whole = len(sampled)
    with start("--cut", 1) as job:
        stopped_when(job, lambda: len(pieces(work, "samples")) >= 5)
    kept = len(pieces(work, "samples"))
    assert not pieces(work, "coefficients")
    sampled.clear()
    resumed = cli(*request_, "--cut", 1, "--workdir", work)
    assert len(sampled) == whole - kept and "Resuming" in resumed.stderr
    assert resumed.stdout == cli(*request_, "--cut", 1).stdout


def test_a_finished_directory_needs_no_work(cli, request_, work, table, sampled):
    cli(*request_, "--workdir", work)
    files = {name: (work / name).stat().st_mtime_ns for name in pieces(work)}
    sampled.clear()
    assert cli(*request_, "--workdir", work, "-j", 1).stdout == table
    assert not sampled and files == {name: (work / name).stat().st_mtime_ns for name in pieces(work)}


@pytest.mark.parametrize("kind", ["system", "samples", "coefficients", "counts"])
def test_a_damaged_piece_is_computed_again(cli, start, request_, work, table, kind):
    if kind in ("system", "samples"):
        with start() as job:
            stopped_when(job, lambda: len(pieces(work, "samples")) >= 5)
    else:
        cli(*request_, "--workdir", work)
    name = min(pieces(work, kind))
    content = bytearray((work / name).read_bytes())
    content[-3] ^= 1
    (work / name).write_bytes(content)
    resumed = cli(*request_, "--workdir", work, "-q")
    assert resumed.stdout == table and f"{name} is damaged" in resumed.stderr
    assert cli(*request_, "--workdir", work, "-q").stderr == ""


def test_another_engine_keeps_the_coefficients_and_reports_the_scratch(
    cli, start, request_, work, table, sampled, monkeypatch
):
    cli(*request_)
    whole = len(sampled)
    with start("-j", 1) as job:
        stopped_when(job, lambda: pieces(work, "coefficients") and pieces(work, "samples"))
    results = pieces(work, "coefficients")
    monkeypatch.setattr("ibpcut.batch.workdir.engine_revision", lambda: "later")
    sampled.clear()
    resumed = cli(*request_, "--workdir", work, "-q")
    assert resumed.stdout == table and len(sampled) < whole
    assert "another version of ibpcut left unfinished work" in resumed.stderr
    assert results <= pieces(work) and not pieces(work, "scratch")


def test_saved_coefficients_that_fail_the_check_are_set_aside(cli, topologies, work):
    request = ["reduce", topologies / "box.yaml", "--rank", 1, "--workdir", work]
    table = cli(*request).stdout
    name = min(pieces(work, "coefficients")).removesuffix(".piece")
    piece = read_piece(work, name)
    write_piece(work, name, piece._replace(content=piece.content + b"*2"))
    resumed = cli(*request)
    assert resumed.stdout == table and "fail the final check" in resumed.stderr
    assert (work / f"{name}.piece.rejected").exists()


def test_a_full_disk_ends_the_run_and_the_same_command_goes_on(process, request_, work, table):
    def limit(size):
        return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    # Not even the manifest fits; the manifest alone does; all but the finished coefficients do.
    for size in (0, 1000, len(table) // 8):
        failed = process(*request_, "--workdir", work, env=SAVING_AT_ONCE, preexec_fn=limit(size), status=1)
        assert "cannot save progress" in failed.stderr and "Free some space" in failed.stderr
        assert not failed.stdout
    assert pieces(work)
    resumed = process(*request_, "--workdir", work)
    assert resumed.stdout == table and "warning" not in resumed.stderr
    assert not [name for name in os.listdir(work) if "unfinished" in name]


def test_a_directory_is_refused_while_its_run_lives(cli, start, request_, work, table):
    with start() as job:
        stopped_when(job, lambda: pieces(work))
        refused = cli(*request_, "--workdir", work, status=2)
        assert "in use" in refused.stderr and f"process {job.child.pid} " in refused.stderr
    assert cli(*request_, "--workdir", work).stdout == table


@pytest.mark.parametrize(
    ("family", "options", "words"),
    [
        ("box", ["--rank", 2], "differs in: targets\n"),
        ("box", ["--rank", 1, "--set", "t=3"], "differs in: --set values"),
        ("box", ["--rank", 1, "--no-symmetries"], "differs in: basis"),
        ("box", ["--rank", 1, "--cut", "1,3"], "each job its own directory"),
        ("box1l", ["--rank", 1], "differs in: topology"),
    ],
)
def test_another_request_is_refused(cli, topologies, work, family, options, words):
    cli("reduce", topologies / "box.yaml", "--rank", 1, "--workdir", work)
    assert words in cli("reduce", topologies / f"{family}.yaml", *options, "--workdir", work, status=2).stderr


def test_ctrl_c_does_not_wait_for_native_code(program, topologies, work, tmp_path):
    """The request would take hours. Its first calls to the kernel solve whole systems."""
    command = [*program, "reduce", topologies / "pentabox.yaml", "--rank", 7, "--dots", 1, "--top-only"]
    with Job([*command, "-j", 2, "--workdir", work, "-o", tmp_path / "table.txt"], tmp_path / "log") as job:
        wait_until(work.exists, job)
        time.sleep(1)
        job.child.send_signal(signal.SIGINT)
        assert job.child.wait(timeout=10) == 130
        assert "interrupted" in job.log and "Traceback" not in job.log
    assert not (tmp_path / "table.txt").exists()
