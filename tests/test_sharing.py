"""One solve of each sector for all cuts."""

import json

import pytest

from ibpcut.reduction import run


@pytest.fixture
def reduced(cli, topologies, tmp_path):
    def call(name, *options):
        command = "reduce", topologies / f"{name}.yaml", *options, "--format", "json"
        table = cli(*command, "--stats", tmp_path / "stats.json").stdout
        cuts = json.loads((tmp_path / "stats.json").read_text())["cuts"].values()
        return table, {cut["shared"] for cut in cuts}

    return call


@pytest.mark.parametrize(
    "name, options, shared",
    [
        ("dbox", ["--rank", 2], True),
        ("dbox1m", ["--rank", 2, "--top-only"], False),
        ("dbox1m", ["--rank", 1, "--dots", 1, "--top-only"], True),
        ("dbox", ["--rank", 2, "--cut", "2,5,7"], False),
    ],
)
def test_it_is_shared_for_dots_or_few_variables(reduced, name, options, shared):
    assert reduced(name, *options)[1] == {shared}


@pytest.mark.parametrize("name", ["dbox1m", "box1l", "lightlike", "processes/massless1l", "diamond2l"])
def test_the_table_is_the_same_and_right(cli, reduced, monkeypatch, name):
    tables = []
    for shared in True, False:
        monkeypatch.setattr(run, "is_worth_sharing", lambda _, shared=shared: shared)
        tables.append(reduced(name, "--rank", 2, "--top-only")[0])
    assert tables[0] == tables[1]
    cli("verify", "-", stdin=tables[0])
