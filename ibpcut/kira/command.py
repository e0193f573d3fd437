"""The `ibpcut reduce` commands that do what a Kira job does."""

import os
import shlex
from collections.abc import Iterator, Sequence

from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.family import Family
from ibpcut.files.reading import read_text
from ibpcut.files.yaml_nodes import Node
from ibpcut.kira.config import Config
from ibpcut.kira.exports import FORMATS
from ibpcut.kira.jobs import Entry, Export, Listing, Range, Reduction
from ibpcut.limits import MAX_LIST_BYTES
from ibpcut.progress import Progress
from ibpcut.tables.names import spelling_for
from ibpcut.topology.comments import without_comments
from ibpcut.topology.integral_syntax import occurrences

_ENDINGS = {"mathematica": ".m", "form": ".frm", "fill": ".frm", "kira": ".txt", "json": ".json"}


def command_comment(
    jobs: Sequence[Reduction | Export],
    config: Config,
    family: Family,
    stem: str,
    names: Sequence[str],
    progress: Progress,
) -> list[str]:
    """The lines of a comment. The topology file is called after `stem`, and has the families `names`."""
    reductions = [job for job in jobs if isinstance(job, Reduction)]
    commands = _Commands(config, family, stem, names, progress)
    for key, option in ("preferred", "--prefer"), ("relations", "--relations"):
        node = next(filter(None, (getattr(job, key) for job in reductions)), None)
        if node and (path := commands.usable(node, names, None)):
            commands.basis += [option, path]
    for job in reductions:
        for what, is_there in (
            ("numerical_points", job.points),
            ("select_masters_reduction", job.kept),
            ("amplitudes", job.amplitudes or job.systems),
        ):
            if is_there:
                progress.warning(
                    f"the commands in the comment leave out the job's {what}; `ibpcut kira` does all of it"
                )
    selected = commands.own([entry for job in reductions for entry in job.selected])
    seeds = commands.own([seed for job in reductions for seed in job.seeds])
    exports = [job for job in jobs if isinstance(job, Export)]
    lines: list[str] = []
    for export in [job for job in exports if commands.own(job.targets)] or exports[:1]:
        targets = commands.own(export.targets)
        are_lists = all(isinstance(entry, Listing) for entry in (*selected, *targets))
        lines += commands.lines(
            [*selected, *targets] if are_lists or not selected else selected, seeds, export
        )
    lines = lines or list(commands.lines(selected, seeds, None))
    title = f"The job's reduction, with this file saved as {stem}.yaml:"
    if not (selected or seeds or any(commands.own(job.targets) for job in exports)):
        title = f"The job asks for no integral of {family.name}. With this file saved as {stem}.yaml, try:"
    return [title, *(f"  {line}" for line in lines), *commands.remarks]


class _Commands:
    def __init__(
        self, config: Config, family: Family, stem: str, names: Sequence[str], progress: Progress
    ) -> None:
        self._config, self._family, self._names, self._progress = config, family, names, progress
        self._start = [
            "ibpcut",
            "reduce",
            f"{stem}.yaml",
            *(["--family", family.name] if len(names) > 1 else []),
        ]
        self._outputs: set[str] = set()
        self.basis: list[str] = []
        self.remarks: dict[str, None] = {}

    def own(self, entries: Sequence[Entry]) -> list[Entry]:
        name = self._family.name
        return [
            entry
            for entry in entries
            if (entry.family == name if isinstance(entry, Range) else self._path(entry))
        ]

    def _path(self, entry: Listing) -> str | None:
        return self.usable(entry.file, [self._family.name], entry.family)

    def usable(self, node: Node, names: Sequence[str], default: str | None) -> str | None:
        """The path of a file that the job names, if it has integrals of these families or cannot be read."""
        path = self._config.path(node)
        path = os.path.join(os.curdir, path) if path.startswith("-") or "=" in path else path
        if not path.isprintable():
            node.fail(f"the path {quote(path)} has a control character\nRename the file.")
        if not os.path.isfile(path):
            self._progress.warning(f"{node.place}: the job names {path}, which is not there.")
            return path
        try:
            text = without_comments(read_text(path, MAX_LIST_BYTES), names)
        except InputError as error:
            self._progress.warning(str(error))
            return path
        if any((found.family or default or names[0]) in names for found in occurrences(text, names)):
            return path
        self._progress.message(f"{node.place}: ignored {path}: it has no integral of {' or '.join(names)}.")
        return None

    def lines(self, entries: Sequence[Entry], seeds: Sequence[Entry], export: Export | None) -> Iterator[str]:
        entries, format = entries or seeds, FORMATS[export.kind] if export else "json"
        options = [*self._mass(export), *self.basis, *self._spelling(format)]
        paths = list(
            dict.fromkeys(
                filter(None, (self._path(entry) for entry in entries if isinstance(entry, Listing)))
            )
        )
        ranges = [entry for entry in entries if isinstance(entry, Range)]
        if paths:
            line = shlex.join(
                [
                    *self._start,
                    "--targets",
                    paths[0] if len(paths) == 1 else "-",
                    *options,
                    "-o",
                    self._output("", format),
                ]
            )
            # Unlike cat, awk ends each file's last line.
            yield line if len(paths) == 1 else f"{shlex.join(['awk', '1', *paths])} | {line}"
        if ranges or not paths:
            yield shlex.join(
                [
                    *self._start,
                    *self._bounds(ranges),
                    *options,
                    "-o",
                    self._output("_all" if paths else "", format),
                ]
            )

    def _mass(self, export: Export | None) -> list[str]:
        if (one := self._config.one) not in self._family.invariants or (export and export.reconstructs_mass):
            return []
        self.remarks[f"Without --set, which follows Kira, the table keeps {one}."] = None
        return ["--set", f"{one}=1"]

    def _spelling(self, format: str) -> list[str]:
        """Kira changes no name."""
        family = self._family
        spelling = spelling_for(format, family.name, family.ring.names, families=self._names)
        changed = [*spelling.changed, *(name for name, new in spelling.families.items() if name != new)]
        renames = [word for name in changed if name.isalnum() for word in ("--rename", f"{name}={name}")]
        return [*renames, *(["--format", format] if format in ("fill", "kira") else [])]

    def _bounds(self, ranges: Sequence[Range]) -> list[str]:
        if not ranges:
            return ["--rank", "1"]
        fewest = len(self._family.loops)  # lines of a sector that has a scale
        limits = [
            min(b for b in (each.d, None if each.r is None else each.r - fewest) if b is not None)
            for each in ranges
        ]
        words = [
            "--rank",
            str(max(each.s for each in ranges)),
            *(["--dots", str(max(limits))] if max(limits) > 0 else []),
        ]
        sums = [each.r for each in ranges if each.r is not None]
        most = max(
            sector.bit_count() for each in ranges for sector in each.sectors or self._family.top_sectors
        )
        return words + (
            ["--index-sum", str(max(sums))]
            if len(sums) == len(ranges) and max(sums) < most + max(limits)
            else []
        )

    def _output(self, suffix: str, format: str) -> str:
        names = (
            f"{self._family.name}{suffix}{f'_{k}' * (k > 1)}{_ENDINGS[format]}"
            for k in range(1, len(self._outputs) + 2)
        )
        self._outputs.add(name := next(name for name in names if name not in self._outputs))
        return name
