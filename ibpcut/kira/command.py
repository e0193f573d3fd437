"""The `ibpcut reduce` command that does what a Kira job does."""

import os
import shlex
from collections.abc import Sequence

from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.family import Family
from ibpcut.family.integrals import contains, lines_of
from ibpcut.files.reading import read_text
from ibpcut.files.yaml_nodes import Node
from ibpcut.kira.jobs import SUFFIXES, Job, Request, Selection
from ibpcut.limits import MAX_LIST_BYTES
from ibpcut.progress import Progress
from ibpcut.topology import fields
from ibpcut.topology.comments import without_comments
from ibpcut.topology.integral_syntax import occurrences


def command_comment(
    job: Job,
    family: Family,
    stem: str,
    names: Sequence[str],
    folder: str,
    one: str | None,
    progress: Progress,
) -> list[str]:
    """The lines of a comment. `one` is Kira's symbol_to_replace_by_one.

    The topology file is called after `stem`, and has the families `names`.
    """
    request = next(
        (r for r in (job.mandatory, job.exported, job.seeded) if r.selections or r.lists), Request()
    )
    words = ["ibpcut", "reduce", f"{stem}.yaml", *(["--family", family.name] if len(names) > 1 else [])]
    if one in family.invariants and not job.reconstructs_mass:
        options, remarks = (
            ["--set", f"{one}=1"],
            [f"Without --set, which follows Kira, the table keeps {one}."],
        )
    else:
        options, remarks = [], []
    if job.preferred and (path := _usable_list(job.preferred, names, folder, progress, basis=True)):
        options += ["--prefer", path]
    if job.export == "kira2formfill":
        options += ["--format", "fill"]
    table = f"{family.name}{{}}{SUFFIXES[job.export] if job.export else '.json'}"

    commands = []
    paths = list(
        dict.fromkeys(filter(None, (_usable_list(n, [family.name], folder, progress) for n in request.lists)))
    )
    if paths:
        line = shlex.join(
            [*words, "--targets", paths[0] if len(paths) == 1 else "-", *options, "-o", table.format("")]
        )
        commands.append(line if len(paths) == 1 else f"{shlex.join(['cat', *paths])} | {line}")
    if request.selections:
        rank = max(selection.s for selection in request.selections)
        dots = max(selection.dots(family.top_sectors) for selection in request.selections)
        bounds = ["--rank", str(rank), *(["--dots", str(dots)] if dots else [])]
        commands.append(shlex.join([*words, *bounds, *options, "-o", table.format("_all" if paths else "")]))
        remarks += _fewer_sectors(request.selections, family)
    if commands:
        title = f"The job's reduction, with this file saved as {stem}.yaml:"
    else:
        title = f"The job asks for no integral of {family.name}. With this file saved as {stem}.yaml, try:"
        commands.append(shlex.join([*words, "--rank", "1", *options, "-o", table.format("")]))
    return [title, *(f"  {command}" for command in commands), *remarks]


def _fewer_sectors(selections: Sequence[Selection], family: Family) -> list[str]:
    sectors = dict.fromkeys(s for selection in selections for s in selection.sectors or family.top_sectors)
    if all(any(contains(sector, top) for sector in sectors) for top in family.top_sectors):
        return []
    return [
        f"The job needs only top_sectors: {[lines_of(sector) for sector in sectors]}, which is less work."
    ]


def _usable_list(
    node: Node, names: Sequence[str], folder: str, progress: Progress, basis: bool = False
) -> str | None:
    """The path of a list that the job names, unless the command would fail on it."""
    path = os.path.normpath(os.path.join(folder, fields.text_of(node, "a file name")))
    path = os.path.join(os.curdir, path) if path.startswith("-") else path
    if not path.isprintable():
        node.fail(f"the path {quote(path)} has a control character\nRename the file.")
    if not os.path.isfile(path):
        progress.warning(f"{node.place}: the job names {path}, which is not there.")
        return path
    try:
        text = without_comments(read_text(path, MAX_LIST_BYTES), names)
    except InputError as error:
        progress.warning(str(error))
        return path
    if not any(found.family in (*names, None) for found in occurrences(text, names)):
        progress.message(f"{node.place}: ignored {path}: it has no integral of {' or '.join(names)}.")
        return None
    if basis and "*" in text:
        progress.warning(f"{node.place}: ignored {path}: masters cannot be linear combinations of integrals.")
        return None
    return path
