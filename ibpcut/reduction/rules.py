"""The jobs' results, merged into the rules of a table as they are read."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from heapq import merge
from itertools import repeat

from ibpcut.algebra.reconstruction.texts import Texts
from ibpcut.family.integrals import Label
from ibpcut.tables.table import Rule, Term


@dataclass(frozen=True)
class Layout:
    """For each term, the numbers of its target, its master and its coefficient."""

    targets: "array[int]"
    masters: "array[int]"
    functions: "array[int]"

    @classmethod
    def empty(cls) -> "Layout":
        return cls(array("I"), array("I"), array("I"))

    def add(self, target: int, master: int, function: int) -> None:
        self.targets.append(target)
        self.masters.append(master)
        self.functions.append(function)

    def terms(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.targets, self.masters, self.functions, strict=True)


@dataclass(frozen=True)
class Part:
    layout: Layout
    texts: Texts


class MergedRules(Collection[Rule]):
    """The terms of each part must be ordered by target and master."""

    def __init__(self, targets: Sequence[Label], masters: Sequence[Label], parts: Sequence[Part]) -> None:
        self._targets, self._masters, self._parts = targets, masters, parts

    def __len__(self) -> int:
        return len(self._targets)

    def __contains__(self, rule: object) -> bool:
        return any(rule == own for own in self)

    def __iter__(self) -> Iterator[Rule]:
        streams = [
            zip(part.layout.targets, part.layout.masters, part.layout.functions, repeat(part.texts))
            for part in self._parts
        ]
        entries = merge(*streams)
        entry = next(entries, None)
        for k, integral in enumerate(self._targets):
            terms = []
            while entry and entry[0] == k:
                _, master, function, texts = entry
                if (text := texts[function]) != b"0":
                    terms.append(Term(self._masters[master], text.decode()))
                entry = next(entries, None)
            yield Rule(integral, tuple(terms))
