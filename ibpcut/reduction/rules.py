"""The jobs' results, merged into the rules of a table as they are read."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ibpcut.algebra.reconstruction.texts import Texts
from ibpcut.family.integrals import Label
from ibpcut.tables.table import LazyRules, Rule, Term

_AT_ONCE = 256  # rules whose terms are sorted together
_MEASURED = 2000  # so many terms of a part stand for the sizes of all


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


def merged_rules(targets: Sequence[Label], masters: Sequence[Label], parts: Sequence[Part]) -> LazyRules:
    """The terms of each part must be ordered by target and master."""
    sizes = array("f", [1]) * len(targets)
    for part in parts:
        step = len(part.layout.targets) // _MEASURED + 1
        for target, function in zip(part.layout.targets[::step], part.layout.functions[::step], strict=True):
            sizes[target] += step * part.texts.length(function)
    return LazyRules(lambda: _merged(targets, masters, parts), len(targets), sizes)


def _merged(targets: Sequence[Label], masters: Sequence[Label], parts: Sequence[Part]) -> Iterator[Rule]:
    for first in range(0, len(targets), _AT_ONCE):
        last = min(len(targets), first + _AT_ONCE)
        entries: list[list[tuple[int, int, Texts]]] = [[] for _ in range(first, last)]
        for part in parts:
            layout, texts = part.layout, part.texts
            own = slice(bisect_left(layout.targets, first), bisect_left(layout.targets, last))
            for k, master, function in zip(
                layout.targets[own], layout.masters[own], layout.functions[own], strict=True
            ):
                entries[k - first].append((master, function, texts))
        for k, places in enumerate(entries, first):
            terms = [
                Term(masters[master], text.decode())
                for master, function, texts in sorted(places)
                if (text := texts[function]) != b"0"
            ]
            yield Rule(targets[k], tuple(terms))
