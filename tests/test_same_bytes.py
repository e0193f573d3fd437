"""However the work is split, stopped or spread, a request has one table."""

from random import Random

import pytest
from running import SAVING_AT_ONCE, Job, LoopbackCluster, pieces, wait_until

REQUESTS = {
    "dbox": ("--rank", 3),
    "dbox1m": ("--rank", 7, "--top-only"),  # its largest coefficients are found term by term
    "xbox": ("--rank", 2),
    "box1l": ("--rank", 3, "--dots", 1),
    "sunrise_equal": ("--rank", 3, "--dots", 2),
}


@pytest.fixture(scope="module", params=REQUESTS)
def request_(request, topologies):
    return ["reduce", topologies / f"{request.param}.yaml", *REQUESTS[request.param], "--format", "json"]


@pytest.fixture(scope="module")
def table(cli, request_):
    return cli(*request_, "-j", 3).stdout


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    with LoopbackCluster(tmp_path_factory.mktemp("cluster")) as started:
        started.add_workers(2)
        yield started


def test_one_thread(cli, request_, table):
    assert cli(*request_, "-j", 1).stdout == table


def test_merged_cuts_in_any_order(cli, request_, table, tmp_path):
    parts = []
    for cut in cli("cuts", request_[1]).lines:
        parts.append(tmp_path / f"part-{cut}.json")
        cli(*request_, "--cut", cut, "-j", 1, "--workdir", tmp_path / "work" / cut, "-o", parts[-1])
    for order in parts, parts[::-1], Random(1).sample(parts, len(parts)):
        assert cli("merge", *order, "--format", "json").stdout == table


def test_killed_and_resumed(cli, program, request_, table, tmp_path):
    work = tmp_path / "work"
    with Job([*program, *request_, "-j", 1, "--workdir", work], tmp_path / "log", env=SAVING_AT_ONCE) as job:
        wait_until(lambda: pieces(work), job)
    resumed = cli(*request_, "-j", 2, "--workdir", work)
    assert resumed.stdout == table and "Resuming" in resumed.stderr


def test_on_a_cluster(cli, request_, table, cluster):
    assert cli(*request_, "--scheduler", cluster.address).stdout == table
