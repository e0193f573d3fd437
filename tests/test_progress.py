"""A log gets a few plain lines, a terminal gets bars, and the threads fit the job's allowance."""

import os
import pty
import re
import subprocess
import sys
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress

import pytest
from sample_tables import box_table, saved

import ibpcut
from ibpcut.algebra.reconstruction import batches
from ibpcut.algebra.reconstruction.difficulty import cost_of_curves, expected_rounds
from ibpcut.cli import bars
from ibpcut.cli.display import NORMAL, QUIET, Log
from ibpcut.machine import cgroup_quota, usable_cores
from ibpcut.progress import Progress, Steps
from ibpcut.reduction.merge import Part, merge_tables
from ibpcut.reduction.outlook import Meter
from ibpcut.tables.json import lines
from ibpcut.tables.json.reading import read_json_table
from ibpcut.tables.rewriting import rewritten_table
from ibpcut.tables.table import watched


def log_of(seconds, verbosity, capsys):
    now = 0
    with Log(verbosity, clock=lambda: now).task("cut 2,5,7", seconds) as advance:
        for _ in range(seconds):
            now += 1
            advance(1)
    return capsys.readouterr().err.splitlines()


def test_a_short_task_leaves_no_line(capsys):
    assert log_of(9, NORMAL, capsys) == []


def test_a_line_has_the_share_done_and_an_estimate(capsys):
    assert log_of(40, NORMAL, capsys) == [
        "cut 2,5,7: 25% done, about 30 s left",
        "cut 2,5,7: 50% done, about 20 s left",
        "cut 2,5,7: 75% done, about 10 s left",
    ]
    assert log_of(40, QUIET, capsys) == []


def test_unequal_steps_are_counted_and_give_no_estimate(capsys):
    assert log_of(Steps(25), NORMAL, capsys) == [
        "cut 2,5,7: 10 of 25 done, running for 10 s",
        "cut 2,5,7: 20 of 25 done, running for 20 s",
    ]


@pytest.mark.parametrize(("total", "shown"), [(40, "about 30 s left"), (Steps(40), "")])
def test_a_bar_has_the_estimate_of_a_log(total, shown):
    now, own = 0, bars._new_bars()
    own.get_time = lambda: now
    bar = own.add_task("cuts", total=total)
    own.advance(bar, 9)
    now = 10
    own.advance(bar, 1)
    assert str(own.columns[-1].render(own.tasks[0])) == shown


def test_an_hour_leaves_a_screenful(capsys):
    assert 10 < len(log_of(3600, NORMAL, capsys)) < 30


def on_terminal(command):
    ours, theirs = pty.openpty()
    shown = b""
    environment = {"TERM": "xterm"} | {
        k: v for k, v in os.environ.items() if k.startswith(("PATH", "PYTHON"))
    }
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as child:
        os.close(theirs)
        with suppress(OSError):  # how Linux reports that the other end has closed
            while data := os.read(ours, 4096):
                shown += data
        printed = child.stdout.read()
    os.close(ours)
    assert child.returncode == 0, shown
    return printed.decode(), shown.decode()


def test_bars_go_to_the_terminal_and_not_into_the_result(cli, program, tmp_path):
    table = saved(tmp_path / "[bold].json", box_table())
    printed, shown = on_terminal([*program, "convert", table])
    assert printed == cli("convert", table).stdout
    assert "reading" in shown and re.findall(r"\x1b\[\?25([lh])", shown) == ["l", "h"]
    assert on_terminal([*program, "convert", table, "-q"])[1] == ""


@pytest.mark.parametrize(
    ("groups", "files", "quota"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 1.5),
        ("0::/\n", {"cpu.max": "max 100000\n"}, None),
        ("0::/job/step\n", {"job/cpu.max": "200000 100000", "job/step/cpu.max": "800000 100000"}, 2),
        ("0::/job\n", {"other/cpu.max": "100000 100000"}, None),
        (
            "5:cpuset:/\n4:cpu,cpuacct:/job\n0::/\n",
            {"cpu,cpuacct/job/cpu.cfs_quota_us": "300000\n", "cpu,cpuacct/job/cpu.cfs_period_us": "100000\n"},
            3,
        ),
        ("4:cpu:/docker/abc\n", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ("4:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("", {}, None),
    ],
)
def test_the_tightest_cgroup_quota_limits_the_threads(tmp_path, monkeypatch, groups, files, quota):
    for name, text in {
        "proc/self/cgroup": groups,
        **{f"sys/fs/cgroup/{k}": v for k, v in files.items()},
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert cgroup_quota(str(tmp_path)) == quota
    assert usable_cores(str(tmp_path)) == {None: 64, 0.5: 1, 1.5: 2}.get(quota, quota)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_the_affinity_mask_limits_the_threads():
    def pin():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])

    code = "from ibpcut.machine import usable_cores; print(usable_cores())"
    assert subprocess.check_output([sys.executable, "-c", code], preexec_fn=pin) == b"1\n"


def test_saved_work_does_not_count_as_speed():
    meter, shown = Meter(), []
    meter.expect(100)
    meter.show = shown.append
    for amount, earlier in (60, True), (10, False), (30, False):
        meter.advance(amount, earlier)
    assert shown == [0, 25, 75]


def test_long_numbers_in_a_denominator_foretell_many_primes():
    assert expected_rounds("") == expected_rounds("(d-3)*(s+t)^2") == 1
    assert 15 < expected_rounds(f"(d-3)*({10**30}*s-m2^10)^10") < 30  # 1000 bits
    assert expected_rounds("(d*s-7*t)^40", apart=True) > expected_rounds("(m*s-7*t)^40", apart=True) > 1


def test_non_linear_factors_make_partial_fractions_dear():
    assert cost_of_curves("(d-3)^9*(s12+t)^5*(s12-t)") == 1
    assert (
        1 < cost_of_curves("(s^4-t)") < cost_of_curves("(s^4-t)*(md*s-m)") < cost_of_curves("(s^4-t)*(d*s-m)")
    )


class Recorded(Progress):
    @contextmanager
    def task(self, name, total):
        self.total, self.steps = total, []
        yield self.steps.append


@pytest.mark.parametrize("way", ["reduced", "read", "merged", "in eps"])
def test_a_pass_over_a_table_advances_by_its_bytes(topologies, table_of, monkeypatch, way):
    """Half of the rules are far less than half of the table."""
    monkeypatch.setattr(lines, "_BLOCK", 20_000)
    if way == "reduced":
        table = ibpcut.reduce(ibpcut.load_topology(topologies / "dbox.yaml"), rank=3)
    else:
        table = read_json_table(str(table_of("dbox", "--rank", 3)))
        table = (
            merge_tables([Part("whole", table)])
            if way == "merged"
            else rewritten_table(table, eps=way == "in eps")
        )
    progress, lengths = (
        Recorded(),
        [30 * len(terms) + sum(len(text) for _, text in terms) for _, terms in table.rules],
    )
    with watched(table.rules, "writing", progress) as rules:
        shares = [sum(progress.steps) / progress.total for _ in rules]
    half = len(lengths) // 2
    assert shares[half] == pytest.approx(sum(lengths[:half]) / sum(lengths), abs=0.1) and shares[half] < 0.35


def test_a_long_call_shows_progress_before_it_ends(monkeypatch):
    monkeypatch.setattr(batches, "PAUSE", 0.001)
    call, shown = Future(), []
    call.set_running_or_notify_cancel()

    def advance(amount, _):
        shown.append(amount)
        if len(shown) == 3:
            call.set_result([7])

    estimate = batches._Estimate(advance, 1, 1)
    estimate.begin_round(1e9)
    assert estimate.wait(call, 1e9) == [7]
    assert len(shown) == 4 and min(shown) > 0 and 0.5 < sum(shown) <= 1


def test_waiting_for_a_dropped_call_ends(monkeypatch):
    """A pool that is left after an error cancels its calls, and wakes nobody."""
    monkeypatch.setattr(batches, "PAUSE", 0.001)
    call = Future()
    call.cancel()
    with pytest.raises(CancelledError):
        batches._Estimate(lambda amount, _: pytest.fail("it goes on waiting"), 1, 1).wait(call, 1e9)
