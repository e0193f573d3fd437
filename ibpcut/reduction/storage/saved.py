"""Finished coefficients in a work directory, in a form that owes nothing to cuts, jobs or batches."""

import hashlib
import json
import struct
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.batch.workdir import REJECTED, SCRATCH, Workdir
from ibpcut.progress import Progress
from ibpcut.reduction.results import Results
from ibpcut.reduction.rules import Layout, Part
from ibpcut.reduction.storage.version1 import Version1

COUNTS, COEFFICIENTS = "counts-", "coefficients-"
PIECE_BYTES = 1 << 23
_TERM = struct.Struct("<III")  # integral, master, and the line of the coefficient


class SavedResults(Results):
    def __init__(self, workdir: Workdir, spool: Spool, earlier: Version1, progress: Progress) -> None:
        super().__init__(spool)
        self.scratch, self._workdir, self._progress = workdir.scratch, workdir, progress
        self._counts: dict[int, int] = {}  # of all the terms with a master
        self._places: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)  # [master][integral]
        for name in workdir.names(COUNTS):
            self._counts.update(json.loads(workdir.load(name) or "[]"))
        for name in workdir.names(COEFFICIENTS):
            if piece := workdir.load(name):
                head, _, rest = piece.partition(b"\n")
                end = int(head) * _TERM.size
                self._take(_TERM.iter_unpack(rest[:end]), rest[end:])
        unfinished = []
        for cut in earlier.cuts():
            self._counts.update(cut.counts)
            for terms, texts in cut.coefficients:
                self._take(terms, texts)
            unfinished += [] if self._has_all(cut.counts) else [cut.system]
        self._obsolete = workdir.foreign_scratch() + earlier.samples()
        if count := len(self._obsolete) + len(unfinished):
            progress.warning(
                f"{workdir.path}: another version of ibpcut left unfinished work in {count} "
                f"piece{'s' * (count != 1)} (set-ups and samples), which is done again\n"
                f"Its {sum(map(len, self._places.values()))} finished coefficients are kept."
            )

    def _take(self, terms: Iterable[tuple[int, int, int]], texts: bytes) -> None:
        start, places = self.spool.append(texts), []
        for length in map(len, texts.split(b"\n")):
            places.append((start, length))
            start += length + 1
        for integral, master, line in terms:
            self._places[master][integral] = places[line]

    def _has_all(self, masters: Iterable[int]) -> bool:
        return all(len(self._places.get(master, ())) == self._counts.get(master) for master in masters)

    def complete(self, masters: Sequence[int]) -> Part | None:
        if not self._has_all(masters):
            return None
        layout = Layout.empty()
        functions: dict[tuple[int, int], int] = {}
        terms = (
            (k, master, place) for master in masters for k, place in self._places.get(master, {}).items()
        )
        for integral, master, place in sorted(terms):
            layout.add(integral, master, functions.setdefault(place, len(functions)))
        texts = Texts(self.spool, len(functions))
        for place, function in functions.items():
            texts.place(function, *place)
        return Part(layout, texts)

    def begin(self, masters: Sequence[int], layout: Layout, functions: int) -> Part:
        counts = Counter(layout.masters)
        content = json.dumps([[master, counts[master]] for master in masters]).encode()
        self._workdir.save(COUNTS + _digest(content), content)
        part = super().begin(masters, layout, functions)
        if self._places:
            for integral, master, function in layout.terms():
                if place := self._places.get(master, {}).get(integral):
                    part.texts.place(function, *place)
        # A text may have been saved for only some of the terms that share it here.
        lacking = {
            function
            for integral, master, function in (layout.terms() if self._places else ())
            if part.texts.has(function) and integral not in self._places.get(master, ())
        }
        self.keep(part, sorted(lacking))
        return part

    def keep(self, part: Part, functions: Sequence[int]) -> None:
        portions = list(part.texts.portions(functions, PIECE_BYTES))
        places = {
            function: (k, n) for k, portion in enumerate(portions) for n, function in enumerate(portion)
        }
        records = [bytearray() for _ in portions]
        for integral, master, function in part.layout.terms() if places else ():
            if place := places.get(function):
                records[place[0]] += _TERM.pack(integral, master, place[1])
        for portion, terms in zip(portions, records, strict=True):
            texts = b"\n".join([part.texts[function] for function in portion])
            content = b"%d\n%b%b" % (len(terms) // _TERM.size, bytes(terms), texts)
            self._workdir.save(COEFFICIENTS + _digest(bytes(terms)), content)

    def accept(self) -> None:
        self._workdir.remove([*self._obsolete, *self._workdir.names(SCRATCH)])

    def reject(self) -> bool:
        self._workdir.set_aside()
        had_results = bool(self._places or self._counts)
        self._places.clear()
        self._counts.clear()
        if had_results:
            self._progress.warning(
                f"{self._workdir.path}: the saved coefficients fail the final check, and are computed again\n"
                f"Their files now end in {REJECTED}."
            )
        return had_results


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
