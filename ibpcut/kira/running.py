"""Does a Kira job where it stands."""

import os
from collections.abc import Callable, Iterator, Sequence

from ibpcut.batch.locking import LOCK, locked
from ibpcut.errors import InputError
from ibpcut.files.writing import Output
from ibpcut.kira.config import Config
from ibpcut.kira.continuing import Options
from ibpcut.kira.folder import OWN, Folder
from ibpcut.kira.jobs import Export, Reduction, read_jobs
from ibpcut.kira.stages import Stage
from ibpcut.kira.store import Means
from ibpcut.topology import fields


def run_jobs(path: str, options: Options, means: Means, output: Callable[[str], Output] = Output) -> None:
    """As for Kira, the job's folder is the working directory, unless only the job file's has config/."""
    beside = os.path.dirname(path) or os.curdir
    root = beside if not os.path.isdir("config") else os.curdir
    config, progress = Config.read(root), means.progress
    jobs = read_jobs(path, config, True, progress)
    config.warn_of_zero_sectors(config.families, progress)
    if config.one in options.values:
        progress.warning(f"--set_value: {config.one} gets its value, although Kira would replace it by one")
    by_folder: dict[str, tuple[Folder, list[Reduction | Export]]] = {}
    for job in jobs:
        alt_dir, place = (
            (fields.text_of(job.alt_dir, "alt_dir"), job.alt_dir.place) if job.alt_dir else ("", path)
        )
        folder = Folder(root, alt_dir, place, output, progress)
        by_folder.setdefault(os.path.realpath(folder.base), (folder, []))[1].append(job)
    if not jobs:
        raise InputError(f"{path}: there is no job\nAdd one, such as reduce_sectors.")
    stages = [(folder, list(_stages(own))) for folder, own in by_folder.values()]
    # Every file is read, and every fault found, before any work is done.
    planned = []
    for folder, own in stages:
        setup = None
        for reduction, exports in own:
            planned.append(stage := Stage(config, folder, setup, reduction, exports, options, means))
            setup = stage.setup
    for stage in planned:
        os.makedirs(stage.folder.own, exist_ok=True)
        stage.folder.inside(OWN, LOCK)
        with locked(stage.folder.own, progress):
            stage.run()


def _stages(jobs: Sequence[Reduction | Export]) -> Iterator[tuple[Reduction | None, list[Export]]]:
    """Each reduction with the exports after it. Those before the first wait for it, as in Kira."""
    reduction, exports = None, []
    for job in jobs:
        if isinstance(job, Export):
            exports.append(job)
            continue
        if reduction is not None:
            yield reduction, exports
            exports = []
        reduction = job
    yield reduction, exports
