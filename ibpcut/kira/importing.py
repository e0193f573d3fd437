"""Turns a Kira job folder into the text of a topology file with the same indices and signs."""

import os
import re
from collections.abc import Iterator
from functools import cache

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.integrals import Sector, contains, format_cut
from ibpcut.files.reading import read_text
from ibpcut.files.yaml_nodes import Node, parse_yaml
from ibpcut.kira.command import command_comment
from ibpcut.kira.config import family_section, kinematics_section, kira_sector, kira_topology
from ibpcut.kira.jobs import Job, read_job
from ibpcut.limits import MAX_KIRA_BYTES
from ibpcut.progress import SILENT, Progress
from ibpcut.topology import fields
from ibpcut.topology.building import build_family
from ibpcut.topology.processes import process_document
from ibpcut.topology.reading import family_name
from ibpcut.topology.writing import topology_text


def import_kira(
    directory: str | os.PathLike[str], family: str | None = None, progress: Progress = SILENT
) -> str:
    """`directory` is the job folder, or one of its job files if it has several."""
    folder, job_file = _locate(os.fspath(directory))
    entries = _choose(_config(folder, "integralfamilies"), family)
    sections = {name: family_section(entry, progress) for name, entry in entries.items()}
    kinematics = kinematics_section(_config(folder, "kinematics"))
    job_file = job_file or _find_job_file(folder, progress)
    jobs = _load(job_file, "jobs") if job_file else None
    used = {word for keys in sections.values() for word in _words(keys["propagators"])}
    one, several = kinematics.get("symbol_to_replace_by_one"), len(sections) > 1
    stem = (
        family_name(None, os.path.basename(os.path.abspath(folder)))[0] if several else next(iter(sections))
    )
    families, comment, once = [], [], _Once(progress)
    for name, keys in sections.items():
        size = len(fields.items_of(keys["propagators"], "propagators"))
        job = read_job(jobs, name, size, once) if jobs else Job()
        tops = _top_sectors(keys.get("top_level_sectors"), job, size, once)
        topology = kira_topology(keys, kinematics, tops, once, used if several else ())
        families.append(build_family(topology, progress=once))
        comment += command_comment(
            job, families[-1], stem, list(sections), folder, one.text if one else None, once
        )
    if not several:
        return topology_text(
            families[0].document, [f"The Kira family {stem}, with its index order and signs.", *comment]
        )
    title = f"The {len(families)} families of a Kira job, with their index orders and signs."
    return topology_text(process_document(stem, families), [title, *dict.fromkeys(comment)])


class _Once(Progress):
    """Says only once what each family would repeat."""

    def __init__(self, progress: Progress) -> None:
        self._warning, self._message = cache(progress.warning), cache(progress.message)

    def warning(self, text: str) -> None:
        self._warning(text)

    def message(self, text: str) -> None:
        self._message(text)


def _words(node: Node) -> Iterator[str]:
    yield from re.findall(r"\w+", node.text or "")
    for child in node.items or [value for _, value in node.pairs or ()]:
        yield from _words(child)


def _locate(path: str) -> tuple[str, str | None]:
    if os.path.isfile(path):
        return os.path.dirname(path) or os.curdir, path
    if not os.path.isdir(path):
        raise InputError(
            f"{path}: no such folder\nGive the folder in which Kira is run, the one with config/."
        )
    if os.path.basename(os.path.abspath(path)) == "config" and not os.path.isdir(
        os.path.join(path, "config")
    ):
        return os.path.normpath(os.path.join(path, os.pardir)), None
    return path, None


def _config(folder: str, key: str) -> Node:
    paths = [os.path.join(folder, "config", f"{key}.yaml"), os.path.join(folder, f"{key}.yaml")]
    for path in paths:
        if os.path.isfile(path):
            return _load(path, key)
    raise InputError(f"{paths[0]}: no such file\nGive the folder in which Kira is run, the one with config/.")


def _load(path: str, key: str) -> Node:
    root = parse_yaml(read_text(path, MAX_KIRA_BYTES), path)
    section = fields.section_of(root, "a Kira file")
    if key not in section:
        root.fail(f"the key '{key}' is missing\nKira expects this file to begin with '{key}:'.")
    return section[key][1]


def _choose(families: Node, wanted: str | None) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    for entry in fields.items_of(families, "integralfamilies"):
        keys = fields.section_of(entry, "a Kira family")
        if "name" not in keys:
            entry.fail("this family has no name\nAdd one, as Kira requires.")
        name = fields.name_of(keys["name"][1], "the family's name")
        if name in entries:
            entry.fail(f"there are two families called {name}\nRename or remove one.")
        entries[name] = entry
    if not entries:
        families.fail("there is no family\nCheck that it is the right folder.")
    names = ", ".join(list(entries)[:30]) + (", ..." if len(entries) > 30 else "")
    if wanted is not None and wanted not in entries:
        families.fail(
            f"there is no family {quote(wanted)}\n{suggestion(wanted, entries)}The families are {names}."
        )
    return entries if wanted is None else {wanted: entries[wanted]}


def _find_job_file(folder: str, progress: Progress) -> str | None:
    """Job files have any name; jobs.yaml is the custom."""
    try:
        names = [name for name in os.listdir(folder) if name.endswith((".yaml", ".yml"))]
    except OSError:
        names = []
    names.sort(key=lambda name: (name != "jobs.yaml", not name.startswith("job"), name))
    paths = [path for name in names if _reduces(path := os.path.join(folder, name))]
    if not paths:
        progress.message(f"{folder}: found no job file with reduce_sectors.")
    elif len(paths) > 1:
        progress.message(f"Read the job file {paths[0]}. For another, give its path in place of the folder.")
    return paths[0] if paths else None


def _reduces(path: str) -> bool:
    try:
        text = read_text(path, MAX_KIRA_BYTES) if os.path.isfile(path) else ""
    except InputError:
        return False
    return re.search(r"(?im)^[^#\n]*reduce_sectors", text) is not None


def _top_sectors(declared: Node | None, job: Job, size: int, progress: Progress) -> list[Sector]:
    tops = [kira_sector(node, size) for node in fields.words_of(declared, "top_level_sectors")]
    if not tops and not all(selection.sectors for selection in job.seeded.selections):
        return [(1 << size) - 1]
    for sector in job.sectors:
        if not any(contains(top, sector) for top in tops):
            progress.message(f"Took the top sector {format_cut(sector)} from the job.")
            tops = [top for top in tops if not contains(sector, top)] + [sector]
    return tops or [(1 << size) - 1]
