"""-o writes a file whole or not at all, and treats devices, pipes and links as a shell would."""

import json
import os
import resource
import signal
import stat
import subprocess
import threading
import time

import pytest
from sample_tables import BOX, box_table, rule, saved

from ibpcut.errors import ComputationError
from ibpcut.files.writing import Output

FIRST_RULE = "box[1,0,0,0] -> 0\n"


@pytest.fixture
def table(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("input") / "box.json", box_table())


@pytest.fixture(scope="module")
def large_table(tmp_path_factory):
    """Much more than a pipe holds, and slow to write with --eps."""
    coefficient = "+".join(f"{k}*d^{k}" for k in range(1, 200))
    rules = [rule([1, a, 1, -b], (BOX, coefficient)) for a in range(50) for b in range(50)]
    return saved(tmp_path_factory.mktemp("input") / "large.json", box_table(rules=rules))


def test_a_failure_in_mid_write_keeps_the_earlier_file(tmp_path):
    def chunks():
        yield "x" * 1_000_000
        raise ComputationError("failed")

    (tmp_path / "out").write_text("earlier")
    with pytest.raises(ComputationError):
        Output(str(tmp_path / "out")).write(chunks())
    assert os.listdir(tmp_path) == ["out"] and (tmp_path / "out").read_text() == "earlier"


def test_a_full_disk_keeps_the_earlier_file(process, large_table, tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    (tmp_path / "out.m").write_text("earlier")
    result = process("convert", large_table, "-o", tmp_path / "out.m", preexec_fn=limit_file_size, status=1)
    assert "out.m: writing failed" in result.stderr and "Free some space" in result.stderr
    assert os.listdir(tmp_path) == ["out.m"] and (tmp_path / "out.m").read_text() == "earlier"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_stdout_is_an_error(program, table):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*program, "convert", table], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "No space left" in done.stderr and len(done.stderr.splitlines()) == 2


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_in_mid_write_leaves_only_the_earlier_file(program, large_table, tmp_path, number, status):
    (tmp_path / "out.m").write_text("earlier")
    command = [*program, "convert", large_table, "--eps", "-o", tmp_path / "out.m"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as child:
        while child.poll() is None and not being_written(tmp_path):
            time.sleep(0.005)
        child.send_signal(number)
        assert len(child.communicate(timeout=60)[1].splitlines()) == 1
    assert child.returncode == status
    assert os.listdir(tmp_path) == ["out.m"] and (tmp_path / "out.m").read_text() == "earlier"


def being_written(folder):
    try:
        return any(path.stat().st_size > 1000 for path in folder.iterdir())
    except FileNotFoundError:
        return False


@pytest.mark.parametrize("option", ["-o", "--stats"])
@pytest.mark.parametrize(
    ("path", "cause"), [("absent/out", "folder does not exist"), (".", "it is a folder"), ("new/", "folder")]
)
def test_an_unwritable_path_fails_before_the_input_is_even_read(cli, tmp_path, option, path, cause):
    result = cli("reduce", tmp_path / "absent.yaml", option, f"{tmp_path}/{path}", status=2)
    assert cause in result.stderr and "absent.yaml" not in result.stderr and os.listdir(tmp_path) == []


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_read_only_file_is_not_replaced(cli, table, tmp_path):
    (tmp_path / "out").touch(0o444)
    assert "Permission denied" in cli("convert", table, "-o", tmp_path / "out", status=2).stderr


@pytest.mark.parametrize("options", [["-o", "out.json", "--stats", "./out.json"], ["--stats", "-"]])
def test_the_table_and_the_statistics_cannot_share_a_file(cli, topologies, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    assert "two results" in cli("reduce", topologies / "box.yaml", *options, status=2).stderr


def test_bad_input_creates_no_file(cli, tmp_path):
    cli("convert", "-", "-o", tmp_path / "out.m", stdin=json.dumps(box_table())[:-5], status=2)
    assert os.listdir(tmp_path) == []


def test_permissions_are_those_of_the_earlier_file_or_of_the_umask(process, table, tmp_path):
    (tmp_path / "old").touch(0o600)
    for name, mode in (("old", 0o600), ("new", 0o640)):
        process("convert", table, "-o", tmp_path / name, umask=0o027)
        assert stat.S_IMODE((tmp_path / name).stat().st_mode) == mode


def test_a_link_stays_a_link(cli, table, tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "link").symlink_to("store/real")
    for _ in range(2):
        cli("convert", table, "-o", tmp_path / "link")
        assert (tmp_path / "link").is_symlink()
        assert (tmp_path / "store/real").read_text().startswith(FIRST_RULE)


def test_a_named_pipe_stays_a_pipe(cli, table, tmp_path):
    pipe, received = tmp_path / "pipe", []
    os.mkfifo(pipe)
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    cli("convert", table, "-o", pipe)
    reader.join(60)
    assert received[0].startswith(FIRST_RULE) and pipe.is_fifo()


def test_the_null_device_is_written_to_and_never_replaced():
    output = Output(os.devnull)
    assert output.file is None
    output.write(["text"])


def test_dev_stdout_appends_where_the_shell_appends(program, table, tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with open(tmp_path / "log", "a") as log:
        subprocess.run([*program, "convert", table, "-o", "/dev/stdout"], stdout=log, check=True)
    assert (tmp_path / "log").read_text().startswith("earlier\n" + FIRST_RULE)


@pytest.mark.parametrize("options", [[], ["-o", "/dev/stdout"], ["-o", "-"]])
def test_a_closed_pipe_ends_the_program_quietly(program, large_table, options):
    command = [*program, "convert", large_table, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline().startswith(b"box[")
        child.stdout.close()
        assert child.stderr.read() == b""
    assert child.returncode == 0


def test_a_non_blocking_pipe_gets_everything(cli, program, large_table):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with subprocess.Popen([*program, "convert", large_table], stdout=writing), open(reading) as pipe:
        os.close(writing)
        assert pipe.read() == cli("convert", large_table).stdout


def test_a_closed_stderr_does_not_cost_the_result(program, table, tmp_path):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*program, "convert", table, "-v", "-o", tmp_path / "out"], stderr=writing)
    os.close(writing)
    assert done.returncode == 0 and (tmp_path / "out").read_text().startswith(FIRST_RULE)
