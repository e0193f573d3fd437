"""The compact basis, and what is said before a large reduction."""

import json
import re
import resource
from threading import Event

import pytest
from reductions import rules_of

from ibpcut import machine
from ibpcut.cli.display import Log
from ibpcut.reduction import forecast, outlook, run


def letters(path):
    texts = [text for terms in rules_of(json.loads(path.read_text())).values() for text in terms.values()]
    return {
        factor
        for text in texts
        for factor in re.findall(r"\(([^()]*)\)", text.partition("/")[2])
        if re.search("[a-z]", factor)
    }


def test_the_sunrise_keeps_only_its_thresholds(table_of):
    """With equal masses the Landau singularities are at 0, m^2 and 9 m^2."""
    found = letters(table_of("sunrise_equal", "--rank", 2, "--dots", 1, "--compact"))
    kinematic = {factor for factor in found if re.search("[a-ce-z]", factor) and re.search("[-+]", factor)}
    assert kinematic == {"s-m2", "s-9*m2"}


def test_the_table_is_right_and_smaller(cli, table_of):
    request = ("xbox2l2m", "--rank", 2, "--top-only")
    compact = table_of(*request, "--compact")
    assert cli("verify", compact).stdout.startswith("ok")
    assert compact.stat().st_size < table_of(*request).stat().st_size
    assert not any("d" in factor and re.search("[a-ce-z]", factor) for factor in letters(compact))


@pytest.mark.parametrize(
    "family", ["box", "kite", "vacuum3l", "phase3", "hqet2l", "lightlike", "processes/massless2l"]
)
def test_any_family_has_as_many_masters_on_any_threads(cli, topologies, family):
    request = ("masters", topologies / f"{family}.yaml")
    compact = cli(*request, "--compact", "-j", 1).lines
    assert len(compact) == len(cli(*request).lines) and compact == cli(*request, "--compact", "-j", 3).lines


def test_preferred_masters_stay_and_a_basis_file_keeps_the_choice(cli, topologies, tmp_path):
    request = (topologies / "dbox1m.yaml", "--compact", "--prefer", tmp_path / "list")
    (tmp_path / "list").write_text("[1,1,1,1,1,1,1,-2,0]")
    listed = cli("masters", *request).lines
    assert listed[0].endswith("[1,1,1,1,1,1,1,-2,0]")
    cli("masters", *request, "-o", tmp_path / "basis.json")
    assert cli("masters", request[0], "--basis", tmp_path / "basis.json").lines == listed


def test_a_large_run_hears_what_compact_would_save(cli, topologies, table_of, monkeypatch):
    monkeypatch.setattr(outlook, "LARGE", 0)
    monkeypatch.setattr(outlook, "LONGER", 0)
    monkeypatch.setattr(outlook, "BEYOND", 0)
    request = ("--rank", 2, "--top-only")
    result = cli("reduce", topologies / "xbox2l2m.yaml", *request, "--format", "json")
    promised = int(re.search(r"With --compact the result would be about (\d+) times", result.stderr)[1])
    ratio = len(result.stdout) / table_of("xbox2l2m", *request, "--compact").stat().st_size
    assert ratio / 3 < promised < ratio * 3
    size = float(re.search(r"expected size of the result is about ([\d.]+) MB", result.stderr)[1]) * 1e6
    assert size / 3 < len(result.stdout) < size * 3


def test_a_slow_set_up_hears_it_once_and_before_its_end(cli, topologies, monkeypatch):
    told, prepare, message = Event(), run.prepare, Log.message
    monkeypatch.setattr(outlook, "PATIENCE", 0)
    monkeypatch.setattr(
        Log, "message", lambda log, text: [message(log, text), "--compact" in text and told.set()]
    )
    monkeypatch.setattr(run, "prepare", lambda *given: told.wait(60) and prepare(*given))
    said = cli("reduce", topologies / "xbox2l2m.yaml", "--rank", 2, "--top-only").stderr
    assert said.count("--compact") == said.count("times smaller") == 1


def test_no_room_stops_the_run_before_the_long_part(cli, process, topologies, tmp_path, monkeypatch):
    request = ("reduce", topologies / "xbox2l2m.yaml", "--rank", 2, "--top-only", "-o", tmp_path / "t.json")
    result = process(
        *request, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10**5, 10**5))
    )
    assert "the disk has room for 100 kB" in result.stderr and "--compact" in result.stderr
    monkeypatch.setattr(forecast, "free_memory", lambda: 1000)
    assert "of memory" in cli(*request, status=1).stderr and not list(tmp_path.iterdir())


def test_a_cgroup_limits_the_free_memory(tmp_path):
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/meminfo").write_text("MemAvailable: 8000 kB\nSwapFree: 0 kB\n")
    assert machine.free_memory(str(tmp_path)) == 8000 * 1024
    (tmp_path / "proc/self/cgroup").write_text("0::/job\n")
    (tmp_path / "sys/fs/cgroup/job").mkdir(parents=True)
    (tmp_path / "sys/fs/cgroup/job/memory.max").write_text("5000\n")
    assert machine.free_memory(str(tmp_path)) == 5000
