"""Reductions on real Dask processes on loopback, some of which die."""

import os
import pickle
import subprocess
import sys
import time
from unittest import mock

import pytest
from running import MANY_PRIMES, WITHOUT_IBPCUT, Job, LoopbackCluster, reserved_port, wait_until

from ibpcut.batch.address import scheduler_address
from ibpcut.batch.cluster import connect
from ibpcut.batch.parcels import OtherRevision, Parcel, task
from ibpcut.errors import ComputationError
from ibpcut.kernel import Irreducible, TooLarge, Unlucky, evaluate
from ibpcut.progress import SILENT
from ibpcut.threads import Threads

distributed = pytest.importorskip("distributed")

# A worker that logs its chunks of samples, and hangs in one of them so that a kill comes in mid-run.
SAMPLING = """
import itertools, time
from ibpcut.batch.parcels import RoundParcel

def sample(*arguments, original=RoundParcel.__call__, calls=itertools.count(1)):
    if next(calls) == {}:
        print("in the middle", flush=True)
        time.sleep(1000)
    print("sampled", flush=True)
    return original(*arguments)

RoundParcel.__call__ = sample
"""
# The command, splitting a quick problem's points as it would a long one's.
IN_SMALL_CHUNKS = """
from ibpcut.algebra.reconstruction import batches
from ibpcut.cli.main import main

batches.CHUNK_OPERATIONS = (1, batches.CHUNK_OPERATIONS[1])
main()
"""
ANOTHER_VERSION = "import ibpcut.batch.revision as own; own.source_revision = lambda: 'older'"


@pytest.fixture(scope="module")
def request_(topologies):
    """A single cut: a second worker helps only if the cut is split."""
    return ["reduce", topologies / f"{MANY_PRIMES[0]}.yaml", *MANY_PRIMES[1:], "--cut", 1]


@pytest.fixture
def cluster(tmp_path):
    with LoopbackCluster(tmp_path) as fresh:
        yield fresh


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    with LoopbackCluster(tmp_path_factory.mktemp("cluster")) as shared:
        shared.add_workers(2)
        yield shared


@pytest.fixture
def workers(steady):
    with Threads(1) as threads, connect(steady.address, threads, SILENT) as connected:
        yield connected


@pytest.fixture
def start(program, request_, cluster, tmp_path):
    def call(*options, program=program):
        command = [*program, *request_, "--scheduler", cluster.address, "-o", tmp_path / "table.txt"]
        return Job([*command, *options], tmp_path / "log")

    return call


def test_one_of_two_workers_is_killed_in_mid_run(cli, request_, cluster, start, tmp_path):
    (first,), (second,) = (cluster.add_workers(1, SAMPLING.format(chunk)) for chunk in (3, None))
    with start(program=[sys.executable, "-c", IN_SMALL_CHUNKS]) as job:
        wait_until(lambda: "in the middle" in first.log, job, first)
        first.kill()
        job.finish()
    assert "sampled" in first.log and "sampled" in second.log
    assert (tmp_path / "table.txt").read_text() == cli(*request_).stdout


def test_workers_may_come_late_and_all_be_lost(cli, request_, cluster, start, tmp_path):
    """No copy of the cut's program survives on any worker."""
    with start("-q") as job:
        job.wait_for("no workers")
        (first,) = cluster.add_workers(1, SAMPLING.format(3))
        wait_until(lambda: "in the middle" in first.log, job, first)
        first.kill()
        wait_until(lambda: job.log.count("no workers") == 2, job)
        cluster.add_workers(1)
        job.finish()
    assert (tmp_path / "table.txt").read_text() == cli(*request_).stdout


def test_a_lost_scheduler_ends_the_run_and_the_work_is_kept(
    cli, request_, cluster, start, tmp_path, monkeypatch
):
    (worker,) = cluster.add_workers(1, SAMPLING.format(3))
    monkeypatch.setenv("IBPCUT_CHECKPOINT_SECONDS", "0")
    with start("--workdir", tmp_path / "work") as job:
        wait_until(lambda: "in the middle" in worker.log, job, worker)
        cluster.scheduler.kill()
        job.finish(status=1)
        assert "the connection to the scheduler was lost" in job.log
    resumed = cli(*request_, "--workdir", tmp_path / "work")
    assert "Resuming" in resumed.stderr and resumed.stdout == cli(*request_).stdout


def test_unfit_workers_are_named(cli, request_, cluster):
    for prelude, words in (WITHOUT_IBPCUT, "cannot import ibpcut"), (ANOTHER_VERSION, "another version"):
        (worker,) = cluster.add_workers(1, prelude)
        name = worker.log.partition("serving as ")[2].split()[0]
        refused = cli(*request_, "--scheduler", cluster.address, status=1)
        assert f"worker {name}" in refused.stderr and words in refused.stderr
        worker.kill()


@pytest.mark.slow
def test_a_task_that_kills_every_worker_gets_a_message(cluster):
    cluster.add_workers(5)
    with Threads(1) as threads, connect(cluster.address, threads, SILENT) as workers:
        error = workers.run(os._exit, 1).exception()
    assert isinstance(error, ComputationError) and "out of memory" in str(error)


def test_each_task_checks_the_revision_of_a_worker_that_has_just_joined():
    content, parcel = task(abs, -1), pickle.loads(Parcel.around([1]))
    with mock.patch("ibpcut.batch.parcels.source_revision", lambda: "older"):
        for use in (lambda: pickle.loads(content), parcel.unpacked):
            with pytest.raises(OtherRevision):
                use()


def test_a_parcel_is_unpacked_once_and_travels_packed():
    parcel = pickle.loads(Parcel.around([1, 2]))
    assert parcel.unpacked() is parcel.unpacked()
    parcel.unpacked().append(3)
    assert pickle.loads(pickle.dumps(parcel)).unpacked() == [1, 2]


def test_calls_are_spread_over_the_workers(workers):
    assert workers.count == 2
    places = {future.result() for future in [workers.run(os.getpid) for _ in range(8)]}
    assert len(places) == 2 and os.getpid() not in places


def test_errors_keep_their_meaning(workers):
    with pytest.raises(ZeroDivisionError):
        workers.run(evaluate, "1/x", ["x"], [0], 101).result()
    with pytest.raises(MemoryError):
        workers.run(bytearray, 1 << 60).result()
    for kind in (Unlucky, TooLarge, Irreducible, ComputationError):
        error = workers.run(exec, "raise error", {"error": kind("why")}).exception()
        assert type(error) is kind and str(error) == "why"


def test_a_large_argument_passes_without_a_warning(steady, recwarn):
    with Threads(1) as threads, connect(steady.address, threads, SILENT) as workers:
        assert workers.run(len, bytes(30 << 20)).result() == 30 << 20
    assert not [warning for warning in recwarn if warning.category is UserWarning]


def test_nothing_waits_for_a_cluster_that_has_been_left(steady):
    with Threads(1) as threads, connect(steady.address, threads, SILENT) as workers:
        pending = workers.run(time.sleep, 1)
    wait_until(pending.done)
    with pytest.raises(ComputationError):
        workers.run(int)


def test_a_run_leaves_nothing_on_the_cluster(cli, topologies, steady):
    cli("reduce", topologies / "box.yaml", "--rank", 2, "--scheduler", steady.file)
    with distributed.Client(steady.address, set_as_default=False) as client:
        wait_until(lambda: not any(client.has_what().values()))


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_where_no_scheduler_answers(cli, topologies, listening):
    import dask

    with reserved_port(listening) as address, dask.config.set({"distributed.comm.timeouts.connect": "300ms"}):
        failed = cli("reduce", topologies / "box.yaml", "--scheduler", address, status=1)
    assert f"{address}: no Dask scheduler answers" in failed.stderr


@pytest.mark.parametrize(
    "address",
    ["", "8786", "127.0.0.1", "127.0.0.1:x", "127.0.0.1:99999", "ftp://127.0.0.1:1", "tcp://[", "no.json"],
)
def test_what_is_no_address_is_refused(cli, topologies, address):
    with mock.patch("ibpcut.batch.connection.Client", side_effect=AssertionError):
        assert (
            "--scheduler" in cli("reduce", topologies / "box.yaml", "--scheduler", address, status=2).stderr
        )


def test_the_forms_of_an_address():
    assert scheduler_address("node7:8786") == scheduler_address("tcp://node7:8786/") == "tcp://node7:8786"
    assert scheduler_address("tls://[::1]:8786") == "tls://[::1]:8786"


def test_dask_is_needed_for_a_scheduler_only(topologies, tmp_path):
    code = "import sys; sys.modules['dask'] = None; import ibpcut.cli.main as m; m.main()"
    command = [sys.executable, "-c", code, "reduce", topologies / "box.yaml", "--workdir", tmp_path]
    assert subprocess.run(command, capture_output=True).returncode == 0
    with reserved_port() as address:
        failed = subprocess.run([*command, "--scheduler", address], capture_output=True, text=True)
    assert failed.returncode == 2 and "extra `cluster`" in failed.stderr


# A worker that pauses, as Dask's memory monitor would make it, on receiving the first task of one kind.
# The file `once` lets only one worker of a cluster do so.
PAUSING = """
import os
from distributed import Worker
from distributed.core import Status

def handle_stimulus(self, *events, original=Worker.handle_stimulus):
    if any(type(e).__name__ == "ComputeTaskEvent" and "-{kind}-" in e.key for e in events):
        try:
            os.mkdir("../once")
            self.status = Status.paused
            print("paused", flush=True)
        except FileExistsError:
            pass
    original(self, *events)

Worker.handle_stimulus = handle_stimulus
"""
ANOTHER_DASK = """
from distributed import versions

def get_package_info(packages, original=versions.get_package_info):
    return original(packages) | {"distributed": "2020.12.0"}

versions.get_package_info = get_package_info
"""


@pytest.mark.parametrize("kind", ["run", "program", "samples"])
def test_the_work_of_a_paused_worker_moves_on(cli, request_, cluster, start, tmp_path, kind):
    workers = cluster.add_workers(2, PAUSING.format(kind=kind))
    with start("-q", program=[sys.executable, "-c", IN_SMALL_CHUNKS]) as job:
        job.finish()
    assert any("paused" in worker.log for worker in workers) and job.log == ""
    assert (tmp_path / "table.txt").read_text() == cli(*request_).stdout


def test_a_warning_names_the_cause_when_all_workers_are_paused(cli, request_, cluster, start, tmp_path):
    cluster.add_workers(1, PAUSING.format(kind="run"))
    with start("-q") as job:
        job.wait_for("--memory-limit")
        cluster.add_workers(1)
        job.finish()
    assert (tmp_path / "table.txt").read_text() == cli(*request_).stdout


def test_a_task_that_has_begun_on_a_paused_worker_is_not_begun_again(cluster, tmp_path):
    cluster.add_workers(2)
    code = f"""
import time, distributed
open({str(tmp_path / "begun")!r}, "a").write("x")
worker = distributed.get_worker()
worker.loop.add_callback(setattr, worker, "status", distributed.Status.paused)
time.sleep(3)
"""
    with Threads(1) as threads, connect(cluster.address, threads, SILENT) as workers:
        workers.run(exec, code, {}).result()
    assert (tmp_path / "begun").read_text() == "x"


def test_another_version_of_dask_is_named(cli, topologies, cluster):
    cluster.add_workers(1, ANOTHER_DASK)
    result = cli("reduce", topologies / "box.yaml", "--scheduler", cluster.address, "-q")
    assert "Dask version mismatch" in result.stderr and "distributed 2020.12.0" in result.stderr
    with Threads(1) as threads, connect(cluster.address, threads, SILENT) as workers:
        error = workers.run(exec, "raise TypeError('a message of another version')").exception()
        assert isinstance(error, ComputationError) and "Dask version mismatch" in str(error)
        assert type(workers.run(exec, "raise error", {"error": Unlucky("why")}).exception()) is Unlucky


@pytest.mark.parametrize("options", [[], ["--prime", 2**31 - 1]])
def test_points_are_evaluated_on_the_workers(cli, topologies, steady, options):
    command = ["evaluate", topologies / "box.yaml", "--rank", 2, "--points", "-", *options]
    points = "d s t\n" + "".join(f"{k}/7 {k + 1} 3\n" for k in range(1, 6))
    assert (
        cli(*command, "--scheduler", steady.address, stdin=points).stdout
        == cli(*command, stdin=points).stdout
    )
