"""Scripts written for the first release keep working, and what it stored keeps opening."""

import inspect
import json
import shutil
from array import array
from pathlib import Path

import pytest
from running import pieces

import ibpcut
from ibpcut.algebra.reconstruction.texts import Texts
from ibpcut.batch.pieces import read_piece, write_piece

DATA = Path(__file__).parent / "data" / "released"
COMMANDS = dict(line.split(": ") for line in (DATA / "commands.txt").read_text().splitlines())
DIRECTORIES = {"finished": "box.json", "one-cut": "box-1,3.json", "unfinished": "box1l.txt"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "released"))
    return tmp_path / "released"


@pytest.fixture
def computed(monkeypatch):
    """The coefficients that this process reconstructs."""
    texts, add = [], Texts.add
    monkeypatch.setattr(Texts, "add", lambda self, new: texts.extend(t for _, t in new) or add(self, new))
    return texts


def resumed(cli, directory):
    result = cli(*COMMANDS[DIRECTORIES[directory]].split(), "--workdir", directory, "-q")
    assert result.stdout == Path(DIRECTORIES[directory]).read_text()
    return result.stderr


def contents(directory):
    return {name: (directory / name).read_bytes() for name in pieces(directory)}


@pytest.mark.parametrize("output", COMMANDS)
def test_a_command_prints_the_same_bytes(cli, folder, output):
    assert cli(*COMMANDS[output].split()).stdout == (folder / output).read_text()


@pytest.mark.parametrize("name", ["box", "box-1,3", "box1l-fixed", "sunrise_equal", "phase3"])
def test_a_table_opens_whole(cli, folder, name):
    assert cli("convert", f"{name}.json", "--format", "json").stdout == Path(f"{name}.json").read_text()
    assert cli("verify", f"{name}.json").stdout.startswith("ok")


@pytest.mark.parametrize("directory", ["finished", "one-cut"])
def test_a_finished_directory_needs_no_work(cli, folder, computed, directory):
    before = contents(folder / directory)
    for _ in range(2):
        assert resumed(cli, directory) == ""
    after = contents(folder / directory)
    assert not computed and after.pop("basis.piece") and after == before


def test_an_unfinished_directory_keeps_its_coefficients_and_reports_its_samples(cli, folder, computed):
    work = folder / "unfinished"
    saved = {
        text
        for name in pieces(work, "texts")
        for text in read_piece(work, name.removesuffix(".piece")).content.split(b"\n")
    }
    kept = {name: content for name, content in contents(work).items() if "samples" not in name}
    assert "left unfinished work in 2 pieces" in resumed(cli, "unfinished")
    assert saved and computed and not saved & set(computed)
    assert kept.items() <= contents(work).items() and not pieces(work, "samples")
    computed.clear()
    assert resumed(cli, "unfinished") == "" and not computed


def test_a_run_that_fails_removes_nothing(cli, folder, monkeypatch):
    def fail(*_):
        raise MemoryError

    before = contents(folder / "unfinished")
    monkeypatch.setattr(Texts, "add", fail)
    cli(*COMMANDS["box1l.txt"].split(), "--workdir", "unfinished", status=1)
    assert before.items() <= contents(folder / "unfinished").items()


def test_a_directory_from_a_machine_of_the_other_byte_order(cli, folder, computed):
    for name in (name.removesuffix(".piece") for name in pieces(folder / "finished", "system")):
        piece = read_piece("finished", name)
        head, _, rest = piece.content.partition(b"\n")
        words = array("I", rest)
        words.byteswap()
        write_piece("finished", name, piece._replace(content=head + b"\n" + words.tobytes()))
    assert resumed(cli, "finished") == "" and not computed


def test_a_damaged_piece_of_the_first_release_costs_only_itself(cli, folder, computed):
    name = min(pieces(folder / "finished", "texts"))
    lost = read_piece("finished", name.removesuffix(".piece")).content.split(b"\n")
    (folder / "finished" / name).write_bytes(b"")
    assert f"{name} is damaged" in resumed(cli, "finished")
    assert set(computed) == set(lost)


SIGNATURES = {
    "load_topology": "path * fixed",
    "masters": "family * prefer symmetries threads",
    "reduce": "family integrals * rank dots top_only cut prefer symmetries threads workdir scheduler",
    "read_table": "path",
    "write_table": "table path * format eps rename fire_problem",
    "to_sympy": "table rule",
}


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_takes_its_arguments(name):
    positional, _, keywords = (part.split() for part in SIGNATURES[name].partition("*"))
    signature = inspect.signature(getattr(ibpcut, name))
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **dict.fromkeys(keywords))


def test_the_classes_keep_their_attributes(folder):
    family = ibpcut.load_topology("box.yaml")
    assert isinstance(family, ibpcut.Family)
    assert (family.name, family.size, family.invariants) == ("box", 4, ("s", "t"))
    table, stored = ibpcut.reduce(family, rank=2, dots=1), json.loads(Path("box.json").read_text())
    keys = ("family", "topology", "variables", "fixed", "symmetries", "cut", "masters")
    assert json.loads(json.dumps([getattr(table, key) for key in keys])) == [stored[key] for key in keys]
    rules = [
        ibpcut.Rule(
            tuple(rule["integral"]),
            tuple(ibpcut.Term(tuple(term["master"]), term["coefficient"]) for term in rule["terms"]),
        )
        for rule in stored["rules"]
    ]
    assert list(table.rules) == list(ibpcut.read_table("box.json").rules) == rules
    ibpcut.write_table(ibpcut.Table(*(getattr(table, key) for key in keys), rules), "again.json")
    assert Path("again.json").read_text() == Path("box.json").read_text()
