"""What a job takes over from the earlier ones in its folder, be they ours or Kira's."""

import os
from dataclasses import dataclass, field, replace

from ibpcut.errors import InputError
from ibpcut.files.reading import read_text
from ibpcut.files.yaml_nodes import Node
from ibpcut.kira.amplitudes import with_amplitudes
from ibpcut.kira.config import Config
from ibpcut.kira.folder import Folder
from ibpcut.kira.jobs import Reduction
from ibpcut.kira.setup import Choices, Setup, digest_of
from ibpcut.limits import MAX_LIST_BYTES

SETUP = "setup.json"


@dataclass(frozen=True)
class Options:
    """Of the command line."""

    values: dict[str, str] = field(default_factory=dict)
    ordering: int | None = None
    compact: bool = False


def text_of(config: Config, node: Node | None) -> str:
    if node is not None and not os.path.isfile(config.path(node)):
        node.fail(
            f"the job names {config.path(node)!r}, which is not there\nPaths start from the job's folder."
        )
    return "" if node is None else read_text(config.path(node), MAX_LIST_BYTES)


def first_setup(
    config: Config, folder: Folder, earlier: Setup | None, job: Reduction | None, options: Options
) -> Setup:
    digest = digest_of(config)
    before = earlier or Setup.decoded(folder.load(SETUP), folder.own)
    if job is None:
        if before is None:
            return Setup(
                Choices(
                    digest, options.values, _kiras_masters(config, folder), ordering=options.ordering or 1
                )
            )
        if before.choices.config != digest:
            raise InputError(
                f"{folder.own}: config/ has changed since this reduction\nRun the reduction job again."
            )
        return replace(
            before, choices=replace(before.choices, values=options.values or before.choices.values)
        )
    if job.ordering and options.ordering and job.ordering != options.ordering:
        raise InputError("--integral_ordering differs from the job's\nKeep one of them.")
    ordering = job.ordering or options.ordering or (before.choices.ordering if before else 1)
    values = options.values if job.sets_values else {}
    choices = Choices(
        digest,
        values,
        text_of(config, job.preferred),
        text_of(config, job.relations),
        ordering,
        options.compact,
    )
    setup = Setup(choices)
    if before and before.choices.config == digest and (job.systems or before.choices == choices):
        setup = replace(before, choices=choices, masters=[], kept=before.kept if job.kept else None)
    written = {os.path.abspath(os.path.join(folder.base, "input_kira"))} if earlier else set()
    return with_amplitudes(setup, config, job, written)


def _kiras_masters(config: Config, folder: Folder) -> str:
    """An export after a reduction that Kira has made keeps Kira's masters."""
    paths = [os.path.join(folder.base, "results", name, "masters") for name in config.families]
    if not any(map(os.path.isfile, paths)):
        raise InputError(
            f"{folder.base}: there is no reduction to export\nRun the job with reduce_sectors first."
        )
    if "BASISLC" in (text := "\n".join(read_text(path) for path in paths if os.path.isfile(path))):
        raise InputError(
            f"{folder.base}: Kira's masters include sums\nRun the job with reduce_sectors first."
        )
    return text
