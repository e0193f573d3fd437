"""Turns a Kira job folder into the text of a topology file with the same indices and signs."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from ibpcut.errors import InputError
from ibpcut.family.integrals import Sector, contains, format_cut, sector_of
from ibpcut.files.reading import read_text
from ibpcut.kira.command import command_comment
from ibpcut.kira.config import Config
from ibpcut.kira.jobs import Reduction, read_jobs
from ibpcut.kira.settings import EXPORTS
from ibpcut.limits import MAX_KIRA_BYTES, MAX_LIST_BYTES
from ibpcut.progress import SILENT, Progress
from ibpcut.topology.building import build_family
from ibpcut.topology.comments import without_comments
from ibpcut.topology.integral_syntax import indices_of, occurrences
from ibpcut.topology.processes import process_document
from ibpcut.topology.reading import family_name
from ibpcut.topology.writing import topology_text


def import_kira(
    directory: str | os.PathLike[str], family: str | None = None, progress: Progress = SILENT
) -> str:
    """`directory` is the job folder, or one of its job files if it has several."""
    folder, job_file = _locate(os.fspath(directory))
    config, once = Config.read(folder), _Once(progress)
    names = config.chosen(family)
    jobs = [
        job for path in _job_files(folder, job_file, progress) for job in read_jobs(path, config, False, once)
    ]
    reductions = [job for job in jobs if isinstance(job, Reduction)]
    several, used = len(names) > 1, config.words(names)
    for node in (node for job in reductions for node in (job.preferred, job.relations) if node):
        with suppress(InputError):
            used |= set(re.findall(r"\w+", read_text(config.path(node), MAX_LIST_BYTES))) - {"d", "eps"}
    stem = family_name(None, os.path.basename(os.path.abspath(folder)))[0] if several else names[0]
    config.warn_of_zero_sectors(names, progress)
    families, comment = [], []
    for name in names:
        topology = config.topology(name, _top_sectors(config, name, reductions, once), names, used, True)
        families.append(build_family(topology, progress=once))
        comment += command_comment(jobs, config, families[-1], stem, names, once)
    if unused := [name for name in config.invariants if name not in families[0].topology.variables]:
        progress.message(
            f"Left out the invariants that {'no family uses' if several else 'this family does not use'}: "
            f"{', '.join(unused)}."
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


def _job_files(folder: str, given: str | None, progress: Progress) -> list[str]:
    """One with a reduction, and those with exports only. They have any name; jobs.yaml is the custom."""
    try:
        names = [name for name in os.listdir(folder) if name.endswith((".yaml", ".yml"))]
    except OSError:
        names = []
    names.sort(key=lambda name: (name != "jobs.yaml", not name.startswith("job"), name))
    paths = [os.path.join(folder, name) for name in names]
    reducing = [path for path in paths if _has(path, "reduce_sectors")]
    if given and _has(given, "reduce_sectors"):
        return [given]
    if not reducing:
        progress.message(f"{folder}: found no job file with reduce_sectors.")
    elif len(reducing) > 1:
        progress.message(
            f"Read the job file {reducing[0]}, and not {', '.join(reducing[1:])}. For another, give its "
            "path in place of the folder."
        )
    exporting = [path for path in paths if path not in reducing and _has(path, "|".join(EXPORTS))]
    return [*reducing[:1], *([given] if given else exporting)]


def _has(path: str, pattern: str) -> bool:
    try:
        text = read_text(path, MAX_KIRA_BYTES) if os.path.isfile(path) else ""
    except InputError:
        return False
    return re.search(rf"(?im)^[^#\n]*(?:{pattern})", text) is not None


def _top_sectors(config: Config, name: str, jobs: Sequence[Reduction], progress: Progress) -> list[Sector]:
    tops, seeds = config.sectors(name), [seed for job in jobs for seed in job.seeds if seed.family == name]
    if not tops and not (seeds and all(seed.sectors for seed in seeds)):
        return config.top_level(name)
    needed = [sector for seed in seeds for sector in seed.sectors]
    for node in (node for job in jobs for node in (job.preferred, job.relations) if node):
        with suppress(InputError):
            found = occurrences(
                without_comments(read_text(config.path(node), MAX_LIST_BYTES), [name]), [name]
            )
            integrals = (indices_of(each.indices) for each in found if each.family == name)
            needed += [sector_of(each) for each in integrals if each and len(each) == config.size(name)]
    for sector in needed:
        if not any(contains(top, sector) for top in tops):
            progress.message(f"Took the top sector {format_cut(sector)} from the job.")
            tops = [top for top in tops if not contains(sector, top)] + [sector]
    return tops
