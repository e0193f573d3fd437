"""A basis that is found once: in a file of `masters`, and in a work directory."""

import json

import pytest

import ibpcut
from ibpcut.basis import special
from ibpcut.reduction import request


@pytest.fixture
def no_search(monkeypatch):
    return lambda: monkeypatch.delattr(request, "find_basis")


@pytest.fixture
def file(tmp_path):
    return tmp_path / "basis.json"


@pytest.mark.parametrize(
    "name, options, command",
    [
        ("dbox", [], ["reduce", "--rank", 1]),
        ("dbox", [], ["reduce", "--rank", 1, "--cut", "2,5,7"]),
        ("box1l", ["--no-symmetries", "--set", "s12=3"], ["diffeq"]),
        ("phase3", [], ["cuts"]),
        ("lightlike", [], ["system", "--dots", 1]),
        ("processes/massless1l", [], ["reduce", "--rank", 1]),
    ],
)
def test_a_command_gives_the_same_bytes_without_a_search(
    cli, topologies, file, no_search, name, options, command
):
    problem = [topologies / f"{name}.yaml", *options]
    expected = cli(*command, *problem).stdout
    cli("masters", *problem, "-o", file)
    no_search()
    assert cli(*command, *problem, "--basis", file).stdout == expected


def test_the_file_keeps_a_chosen_basis_and_still_serves_as_a_list(cli, topologies, file):
    topology, chosen = topologies / "dbox.yaml", topologies / "bases" / "dbox.txt"
    expected = cli("masters", topology, "--prefer", chosen).stdout
    cli("masters", topology, "--prefer", chosen, "-o", file)
    for options in ["--basis", file], ["--prefer", file], ["--basis", file, "--prefer", chosen]:
        assert cli("masters", topology, *options).stdout == expected
    cli("masters", topologies / "sunrise.yaml", "--factorizing", "-o", file)
    kept = cli("masters", topologies / "sunrise.yaml", "--basis", file).stdout
    assert kept == cli("masters", topologies / "sunrise.yaml", "--factorizing").stdout


@pytest.mark.parametrize(
    "name, options, change, message",
    [
        ("dbox", [], str, "another topology"),
        ("box1l", ["--no-symmetries"], str, "other options: --no-symmetries"),
        ("box1l", ["--set", "s12=1"], str, "other options: --set"),
        ("box1l", ["--prefer", "-"], str, "other options: --prefer"),
        ("box1l", [], lambda text: text[: len(text) // 2], "damaged"),
        ("box1l", [], lambda text: text.replace("[1,", "[2,", 1), "checksum"),
        ("box1l", [], lambda text: text.replace('"-1"', '"-2"', 1), "checksum"),
        ("box1l", [], lambda text: text.replace('"version": 1', '"version": 2'), "too new"),
        ("box1l", [], lambda text: '{"masters": [[1,0,0,0]]}', "goes to --prefer"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(cli, topologies, file, name, options, change, message):
    cli("masters", topologies / "box1l.yaml", "-o", file)
    file.write_text(change(file.read_text()))
    result = cli("cuts", topologies / f"{name}.yaml", "--basis", file, *options, stdin="[2,1,1,1]", status=2)
    assert f"{file}: " in result.stderr and message in result.stderr


def test_a_file_without_changes_of_momenta_serves(cli, repository, topologies, no_search):
    command = ["reduce", topologies / "sunrise_equal.yaml", "--rank", 2]
    expected, old = cli(*command).stdout, repository / "tests" / "data" / "sunrise_equal-basis.json"
    no_search()
    assert cli(*command, "--basis", old).stdout == expected


def test_python_writes_and_reads_it(topologies, file, no_search):
    family = ibpcut.load_topology(topologies / "box1l.yaml")
    expected = list(ibpcut.reduce(family, rank=1).rules)
    ibpcut.masters(family, save=file)
    file.write_text(json.dumps(json.loads(file.read_text()), indent=3, sort_keys=True))
    no_search()
    assert list(ibpcut.reduce(family, rank=1, basis=file).rules) == expected


def test_a_work_directory_keeps_it(cli, topologies, tmp_path, no_search):
    command = ["reduce", topologies / "box1l.yaml", "--rank", 1, "--workdir", tmp_path / "work"]
    expected = cli(*command).stdout
    no_search()
    assert cli(*command).stdout == expected


def test_ordinary_values_need_no_second_search(cli, topologies, monkeypatch):
    monkeypatch.delattr(special, "find_basis")
    assert "warning" not in cli("masters", topologies / "dbox.yaml", "--set", "s=3", "--set", "t=7").stderr
