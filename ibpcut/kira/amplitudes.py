"""Kira's way to reduce amplitudes: amplitude_translate, generate_input, and a user-defined system of both.

ibpcut needs no equations, so generate_input leaves a note in their place, and only the amplitudes are read
back.
"""

import os
from collections.abc import Iterator
from dataclasses import replace

from ibpcut.errors import InputError
from ibpcut.files.reading import read_text
from ibpcut.kira.config import Config
from ibpcut.kira.folder import Folder
from ibpcut.kira.jobs import Reduction
from ibpcut.kira.setup import Setup
from ibpcut.limits import MAX_LIST_BYTES
from ibpcut.topology.comments import without_comments

NOTE = "ibpcut.txt"
_LAST_WEIGHT = 2**64 - 1


def _translated(config: Config, job: Reduction) -> Iterator[tuple[int, str, int, list[str]]]:
    """Each amplitude's number, its file, its place there, and its lines."""
    number = 0
    for node in job.amplitudes:
        text = without_comments(read_text(config.path(node), MAX_LIST_BYTES), config.families)
        blocks = "\n".join(map(str.strip, text.splitlines())).split("\n\n")
        for place, block in enumerate(filter(str.strip, blocks)):
            number += 1
            yield number, config.path(node), place, block.strip().splitlines()


def _tags(number: int) -> list[str]:
    return [f"FORMFACTOR[{number}]", str(_LAST_WEIGHT - number)]


def _equation(tag: str, lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in (f"{tag}*(-1)", *lines, ""))


def with_amplitudes(setup: Setup, config: Config, job: Reduction, written: set[str]) -> Setup:
    """`written` are the files and folders that earlier jobs of this run are going to make."""
    equations, files = [], dict(setup.amplitude_files)
    for number, path, place, lines in _translated(config, job):
        equations += [_equation(tag, lines) for tag in _tags(number)]
        name = os.path.relpath(path, config.folder)
        files[name] = [*files.get(name, [])[:place], _tags(number)[0]]
    for path in map(config.path, job.systems):
        if any(os.path.abspath(path).startswith(each) for each in written) or os.path.isfile(
            os.path.join(path, NOTE)
        ):
            continue
        if os.path.isdir(path):
            raise InputError(
                f"{path}: reduce_user_defined_system is supported only for amplitudes, and for systems that "
                "ibpcut has generated\n"
                "Run the job with generate_input again, or use reduce_sectors."
            )
        equations.append(read_text(path, MAX_LIST_BYTES) + "\n\n")
    new = "".join(equations)
    return replace(
        setup, amplitudes=setup.amplitudes + new * (new not in setup.amplitudes), amplitude_files=files
    )


def write_input(config: Config, job: Reduction, folder: Folder) -> None:
    index = []
    for number, path, place, lines in _translated(config, job):
        tags = _tags(number)
        folder.write([_equation(tags[job.weights], lines)], "input_kira", f"amplitude_{tags[1]}")
        index.append(f"{tags[1]} {path} {place}\n")
    if index:
        folder.write(index, "input_kira", "amplitude")
    for name in dict.fromkeys(seed.family for seed in job.seeds) if job.makes_input else ():
        note = "This folder stands for the identities of the family, which `ibpcut system` can print.\n"
        folder.write([note], "input_kira", name, NOTE)
