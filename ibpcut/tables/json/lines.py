"""The rules of a table that is laid out as ibpcut writes it, read by the kernel in blocks of lines."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Any, BinaryIO

from ibpcut.family.integrals import Label
from ibpcut.kernel import Fingerprints, read_rules, survey_rules
from ibpcut.limits import MAX_INVARIANTS
from ibpcut.tables.json.header import as_integral
from ibpcut.tables.json.writing import json_indices
from ibpcut.tables.table import Rule, Term

_BLOCK, _LONGEST_LINE, _MOST_HEAD_LINES = 1 << 21, 1 << 28, 8
_START, _END = b' "rules": [\n', b"\n ]}\n"


class OtherLayout(Exception):
    """It may still be a good table."""


def head_of(stream: BinaryIO) -> str:
    """The table's JSON without its rules, at which the stream is left."""
    lines: list[bytes] = []
    while len(lines) < _MOST_HEAD_LINES and (line := stream.readline(_LONGEST_LINE)).endswith(b"\n"):
        lines.append(line)
        if line == _START:
            return b"".join([*lines, _END]).decode(errors="replace")
    raise OtherLayout


def blocks_of(stream: BinaryIO) -> Iterator[memoryview]:
    """Whole lines, of which only those that straddle two reads are copied. The last rule is given a comma."""
    begun: list[memoryview] = []
    while more := stream.read(_BLOCK):
        view, start, end = memoryview(more), more.find(b"\n") + 1, more.rfind(b"\n") + 1
        while end and not more.endswith(b",\n", 0, end):
            end = more.rfind(b"\n", 0, end - 1) + 1
        if end:
            yield memoryview(b"".join([*begun, view[:start]]))
            yield view[start:end]
            begun = []
        begun.append(view[end:])
        if len(begun) > _LONGEST_LINE // _BLOCK:
            raise OtherLayout
    if not (block := b"".join(begun)).endswith(_END):
        raise OtherLayout
    yield memoryview(block.removesuffix(_END) + b",\n")


@lru_cache(10_000)
def _master(text: str) -> Label:
    """The kernel has compared the masters of a rule as texts, so each must have our spelling."""
    if json_indices(master := as_integral(json.loads(text))) != text:
        raise OtherLayout
    return master


def _parsed(lists: Iterable[str]) -> list[Any]:
    """Each text ends at its first closing bracket, so if the results are flat lists, each is one text's."""
    return list(json.loads(f"[{','.join(lists)}]"))


def surveyed(block: memoryview, seen: Fingerprints) -> tuple[list[Label], set[Label], list[str]]:
    """Its integrals, masters and names. It is good only if all blocks with this `seen` are."""
    try:
        if (found := survey_rules(block, MAX_INVARIANTS + 1, seen)) is not None:
            integrals, masters, names = found
            return list(map(as_integral, _parsed(integrals))), set(map(_master, masters)), names
    except (ValueError, RecursionError):
        pass
    raise OtherLayout


def rules_of(block: memoryview, label: Callable[[Any], Label]) -> Iterator[Rule]:
    """Of a block that has been surveyed."""
    rules, master = read_rules(block), cache(lambda text: label(_master(text)))
    for integral, (_, masters, coefficients) in zip(_parsed(rule[0] for rule in rules), rules, strict=True):
        yield Rule(label(integral), tuple(map(Term, map(master, masters), coefficients)))


def rules_in(stream: BinaryIO, label: Callable[[Any], Label]) -> Iterator[Rule]:
    head_of(stream)
    for block in blocks_of(stream):
        yield from rules_of(block, label)
