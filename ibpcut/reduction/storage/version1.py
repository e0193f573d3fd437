"""Reads the finished coefficients of a version 1 directory where they lie.

That version kept them by cut and batch, and only the order of the work tells which is which. This file
repeats that order, so it must never follow a change of the engine.
"""

import json
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

from ibpcut.batch.workdir import Workdir
from ibpcut.family.integrals import Sector, contains, minimal_sectors, sector_from_lines
from ibpcut.kernel import count_points

_SYSTEM = re.compile(r"cut-([0-9-]+)\.try-[0-9]+\.system")
_BATCH = re.compile(r".*\.batch-([0-9]+)-([0-9]+)\.texts-0")

Terms = list[tuple[int, int, int]]


class SavedCut(NamedTuple):
    system: str
    counts: dict[int, int]  # of the terms with each of its masters
    coefficients: Iterator[tuple[Terms, bytes]]  # (integral, master, line), and a text a line


@dataclass(frozen=True)
class Version1:
    workdir: Workdir
    sectors: Sequence[Sector]  # of the masters
    integrals: int
    cut: Sector | None

    def samples(self) -> list[str]:
        return [name for name in self.workdir.names("cut-") if ".samples-" in name]

    def cuts(self) -> Iterator[SavedCut]:
        for name in self.workdir.names("cut-"):
            if (match := _SYSTEM.fullmatch(name)) and (piece := self.workdir.load(name)):
                start = piece.index(b"\n") + 1
                head = json.loads(piece[:start])
                terms = self._terms(memoryview(piece)[start:], head["terms"], len(head["unknowns"]))
                counts = Counter(master for _, master, _ in terms)
                masters = self._masters_of(sector_from_lines(map(int, match[1].split("-"))))
                coefficients = self._coefficients(name.removesuffix("system"), head, terms)
                yield SavedCut(name, {master: counts[master] for master in masters}, coefficients)

    def _terms(self, data: memoryview, size: int, functions: int) -> Terms:
        """Three arrays in the byte order of the machine that wrote them, which their sizes give away."""
        columns = [array("I", bytes(data[4 * k * size : 4 * (k + 1) * size])) for k in range(3)]
        limits = self.integrals, len(self.sectors), functions
        if any(max(column, default=-1) >= limit for column, limit in zip(columns, limits, strict=True)):
            for column in columns:
                column.byteswap()
        return list(zip(*columns, strict=True))

    def _masters_of(self, cut: Sector) -> Iterator[int]:
        """A master belonged to the first of its cuts that has the most lines."""
        cuts = minimal_sectors(self.sectors) if self.cut is None else [self.cut]
        for master, sector in enumerate(self.sectors):
            if max((each for each in cuts if contains(sector, each)), key=int.bit_count, default=0) == cut:
                yield master

    def _coefficients(self, stem: str, head: dict[str, Any], terms: Terms) -> Iterator[tuple[Terms, bytes]]:
        """The functions went by rising size into batches, and by their degree bounds within a batch."""
        groups, shapes = head["groups"], [tuple(unknown[2]) for unknown in head["unknowns"]]
        points = {
            shape: count_points(max(groups, default=0).bit_length(), groups, shape) for shape in {*shapes}
        }
        sizes = [unknown[1] * points[shape] for unknown, shape in zip(head["unknowns"], shapes, strict=True)]
        order = sorted(range(len(sizes)), key=sizes.__getitem__)
        uses = defaultdict(list)
        for integral, master, function in terms:
            uses[function].append((integral, master))
        for match in filter(None, map(_BATCH.fullmatch, self.workdir.names(stem))):
            batch = order[int(match[1]) :][: int(match[2])]
            batch.sort(key=lambda function: (points[shapes[function]], shapes[function]))
            for k in count():
                if (texts := self.workdir.load(f"{match[0][:-1]}{k}")) is None:
                    break
                lines = texts.count(b"\n") + 1
                yield [(*use, n) for n, function in enumerate(batch[:lines]) for use in uses[function]], texts
                del batch[:lines]
