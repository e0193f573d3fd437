"""Real processes for the tests of batch jobs: a reduction that can be killed, and Dask on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

PATIENCE = 120
"""Seconds after which a wait counts as a hang."""

SAVING_AT_ONCE = os.environ | {"IBPCUT_CHECKPOINT_SECONDS": "0"}

# Long numbers cost little set-up and many primes, so most of the run is spent inside the cuts, in steps.
MANY_PRIMES = ("box1l", "--rank", 4, "--dots", 1, "--set", f"m2={7**50}/{11**40}")


def wait_until(condition, *running):
    """Fails if one of the processes ends first."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        for job in running:
            assert job.child.poll() is None or condition(), f"it ended too early:\n{job.log}"
        assert time.monotonic() < deadline, "\n".join(["waited in vain", *(job.log for job in running)])
        time.sleep(0.001)


class Job:
    """A process whose stdout and stderr go to one file."""

    def __init__(self, command, log, **options):
        self._log = log
        with open(log, "wb") as file:
            arguments = list(map(str, command))
            self.child = subprocess.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=file, stderr=file, **options
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def wait_for(self, text):
        wait_until(lambda: text in self.log, self)

    def kill(self):
        self.child.kill()
        self.child.wait()

    def finish(self, status=0):
        assert self.child.wait(PATIENCE) == status, self.log
        assert "Traceback" not in self.log and "internal failure" not in self.log, self.log


def pieces(workdir, part=""):
    names = os.listdir(workdir) if workdir.is_dir() else []
    return {name for name in names if name.endswith(".piece") and part in name}


@contextmanager
def reserved_port(listening=False):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if listening:
            held.listen()
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


# What `dask scheduler` and `dask worker` start, with every port on loopback.
_SCHEDULER = """
import asyncio, sys
from distributed import Scheduler

async def serve():
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "scheduler_file": sys.argv[1]}
    async with Scheduler(host="127.0.0.1", port=0, **options) as scheduler:
        await scheduler.finished()

asyncio.run(serve())
"""
_WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    async with Worker(sys.argv[1], host="127.0.0.1", nthreads=1, **options) as worker:
        print("serving as", worker.address, flush=True)
        await worker.finished()

asyncio.run(serve())
"""
WITHOUT_IBPCUT = "import sys; sys.modules['ibpcut'] = None"


class LoopbackCluster:
    """Each process has a folder of its own, and the scheduler has no ibpcut."""

    def __init__(self, folder):
        self._folder, self._jobs = folder, []
        self.file = folder / "scheduler.json"

    def __enter__(self):
        self.scheduler = self._start(WITHOUT_IBPCUT + _SCHEDULER, self.file)
        try:
            wait_until(lambda: self.file.exists() and self.file.read_text().endswith("}"), self.scheduler)
        except BaseException:
            self.__exit__()
            raise
        self.address = json.loads(self.file.read_text())["address"]
        return self

    def __exit__(self, *_):
        for job in self._jobs:
            job.kill()

    def add_workers(self, count=1, prelude=""):
        workers = [self._start(prelude + _WORKER, self.address) for _ in range(count)]
        for worker in workers:
            worker.wait_for("serving as")
        return workers

    def _start(self, code, argument):
        folder = self._folder / f"process-{len(self._jobs)}"
        folder.mkdir()
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
        job = Job([sys.executable, "-c", code, argument], folder / "log", cwd=folder, env=environment)
        self._jobs.append(job)
        return job
