"""A reduction table, whatever format it is stored in."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import Any, NamedTuple

from ibpcut.family.integrals import Label
from ibpcut.progress import Progress, Steps

DEFAULT_PROBLEM = 1


class Term(NamedTuple):
    master: Label
    coefficient: str


class Rule(NamedTuple):
    """An integral in terms of masters, in the order of the basis. No terms: it is zero."""

    integral: Label
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Table:
    """`rules` may live on disk and be far larger than memory: iterate over it, as often as needed."""

    family: str
    topology: Mapping[str, Any]
    variables: tuple[str, ...]
    fixed: Mapping[str, str]
    symmetries: bool
    cut: Label | None
    masters: tuple[Label, ...]
    rules: Collection[Rule]
    fire_problem: int = DEFAULT_PROBLEM  # the first family's number, the first argument of FIRE's G
    families: tuple[str, ...] = ()  # if there are several; `family` is then the name of the process
    apart: bool = False  # the coefficients are sums of partial fractions
    relations: tuple[Label, ...] = ()  # the sums that were taken to vanish


@dataclass(frozen=True)
class LazyRules(Collection[Rule]):
    """Rules that are produced anew for each pass, and so never held together."""

    produce: Callable[[], Iterator[Rule]]
    count: int | None  # None if only a pass can tell; that then shows its own progress
    sizes: Sequence[float] = ()  # about the bytes of each, if they are known

    def __iter__(self) -> Iterator[Rule]:
        return self.produce()

    def __len__(self) -> int:
        return sum(1 for _ in self) if self.count is None else self.count

    def __contains__(self, rule: object) -> bool:
        return any(rule == other for other in self)


def count_of(rules: Collection[Rule]) -> int | None:
    return rules.count if isinstance(rules, LazyRules) else len(rules)


def sizes_of(rules: Collection[Rule]) -> Sequence[float]:
    return rules.sizes if isinstance(rules, LazyRules) else ()


@contextmanager
def watched(rules: Collection[Rule], name: str, progress: Progress) -> Iterator[LazyRules]:
    """One pass as a task. The last rules are mostly the longest by far, so only their sizes tell the time."""
    if (count := count_of(rules)) is None:
        yield LazyRules(rules.__iter__, None)
        return
    sizes = sizes_of(rules)
    total = sum(sizes) or Steps(count)

    def counted() -> Iterator[Rule]:
        step, unshown = total / 500, 0.0
        for rule, size in zip(rules, chain(sizes, repeat(1)), strict=False):
            yield rule
            if (unshown := unshown + size) >= step:
                advance(unshown)
                unshown = 0

    with progress.task(name, total) as advance:
        yield LazyRules(counted, count)


def with_fire_problem(table: Table, problem: int | None, format: str) -> Table:
    """The table with the user's own choice of the number. JSON has a number only if a list gave it one."""
    if problem is None or (format != "fire" and table.fire_problem == DEFAULT_PROBLEM):
        return table
    return replace(table, fire_problem=problem)


def is_identity(rule: Rule) -> bool:
    """Whether this is a master's rule for itself."""
    return rule.terms == ((rule.integral, "1"),)
