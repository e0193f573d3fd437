"""Reading a JSON table: one pass that checks everything, then rules on demand."""

import io
import json
import zlib
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.files.json_stream import JsonError, JsonStream
from ibpcut.files.rereading import Cursor, Rereadable
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.coefficients import Screen, canonical
from ibpcut.tables.json.header import REMEDY, as_integral, check_version, size_of, table_from_header, unnamed
from ibpcut.tables.json.lines import OtherLayout, blocks_of, head_of, rules_in, surveyed
from ibpcut.tables.repeats import long_texts
from ibpcut.tables.table import LazyRules, Rule, Table, Term
from ibpcut.threads import Threads

_Item = TypeVar("_Item")


DOUBTS = (OtherLayout, InputError, JsonError, EOFError, zlib.error, OSError)
"""What the quick way can end with. Whatever is wrong with the table, the general way says it."""


def read_json_table(path: str, progress: Progress = SILENT, threads: int = 1) -> Table:
    return checked_table(Rereadable(path), progress, threads)


def checked_table(source: Rereadable, progress: Progress, threads: int) -> Table:
    with suppress(*DOUBTS):
        return _in_own_layout(source, progress, threads)
    survey = _Survey(source.name)
    with progress.task(f"reading {source.name}", source.size) as advance, _opened(source) as (stream, cursor):
        header = _header(
            stream, source.name, lambda: survey.read(stream, _reported(stream.items(), cursor, advance))
        )
    table, label = survey.table(header)
    variables = table.variables if survey.irregular else None
    return _with_rules(table, source, lambda: _rules(source, variables, label), survey.count)


class OwnLayout:
    """One pass over a table as ibpcut writes it. `last` says that no other is expected."""

    def __init__(self, source: Rereadable, last: bool = False) -> None:
        self._size, self._survey = source.size, _Survey(source.name)
        self._stream, self._cursor = source.open_bytes(last)
        head = JsonStream(io.StringIO(head_of(self._stream)))
        self._header = _header(head, source.name, head.value)
        self._table = lru_cache(1)(lambda _: self._survey.table(self._header))

    def surveyed(self, pool: Threads, task: str, progress: Progress) -> Iterator[tuple[memoryview, int]]:
        """Each block, with its number of rules."""
        seen = long_texts()
        with progress.task(task, self._size) as advance:
            blocks = _reported(blocks_of(self._stream), self._cursor, advance)
            for block, (integrals, masters, names) in pool.map(lambda b: (b, surveyed(b, seen)), blocks):
                self._survey.add(integrals, masters, names)
                yield block, len(integrals)

    def table(self) -> tuple[Table, Callable[[Any], Label]]:
        """Checked against the blocks so far."""
        return self._table(
            (len(self._survey.masters), len(self._survey.sizes), len(self._survey.screen.names))
        )


def _in_own_layout(source: Rereadable, progress: Progress, threads: int) -> Table:
    layout, sizes = OwnLayout(source), array("f")
    with Threads(threads) as pool:
        for block, count in layout.surveyed(pool, f"reading {source.name}", progress):
            sizes.extend([len(block) / max(1, count)] * count)
    table, label = layout.table()
    return _with_rules(table, source, lambda: rules_in(source.open_bytes()[0], label), len(sizes), sizes)


def _with_rules(
    table: Table,
    source: Rereadable,
    read: Callable[[], Iterator[Rule]],
    count: int,
    sizes: Sequence[float] = (),
) -> Table:
    """A file that has changed since the first pass explains any error."""

    def rules() -> Iterator[Rule]:
        source.check_unchanged()
        try:
            yield from read()
        except Exception:
            source.check_unchanged()
            raise
        source.check_unchanged()

    return replace(table, rules=LazyRules(rules, count, sizes))


def _header(stream: JsonStream, name: str, read_rules: Callable[[], object]) -> dict[str, Any]:
    header: dict[str, Any] = {}
    _check_start(stream, name)
    for key in stream.keys():  # noqa: SIM118
        if key in header:
            raise InputError(f'{name}:{stream.line}: "{key}" occurs twice\n{REMEDY}')
        if key == "rules" and stream.peek() == "[":
            header[key] = []
            read_rules()
        else:
            header[key] = stream.value()
            check_version(header, name)
    stream.end()
    return header


def _reported(items: Iterable[_Item], cursor: Cursor, advance: Callable[[float], None]) -> Iterator[_Item]:
    reported = 0
    for item in items:
        if cursor.position > reported:
            advance(cursor.position - reported)
            reported = cursor.position
        yield item


class _Survey:
    """What the first pass learns of the rules."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.screen = Screen()
        self.count = 0
        self.sizes: dict[str | None, int] = {}
        self.masters: set[Label] = set()
        self.irregular = False
        self.fault: InputError | None = None

    def table(self, header: dict[str, Any]) -> tuple[Table, Callable[[Any], Label]]:
        """Without its rules, and what makes a label of their indices."""
        # The keys may come in any order, and a newer version explains every other fault.
        if self.fault is not None:
            raise self.fault
        table = table_from_header(header, self.name, self.screen.names, self.sizes, self.masters)
        is_named = not table.families and None not in self.sizes
        return table, (lambda value: unnamed(tuple(value))) if is_named else tuple

    def add(self, integrals: Sequence[Label], masters: set[Label], names: Iterable[str]) -> None:
        """Rules that the kernel has screened."""
        self.masters |= masters
        try:
            for text in names:
                self.screen.check(text)
            for integral in integrals:
                self._check_size(integral)
        except ValueError:
            raise OtherLayout from None

    def read(self, stream: JsonStream, entries: Iterable[Any]) -> None:
        for entry in entries:
            self.count += 1
            if self.fault is None:
                try:
                    self._check(entry)
                except ValueError as error:
                    self.fault = InputError(
                        f"{self.name}:{stream.line}: rule {self.count}: {error}\n{REMEDY}"
                    )

    def _check_size(self, integral: Label) -> None:
        family, size = size_of(integral)
        if not size:
            raise ValueError("a rule is for an integral, not for a sum")
        if self.sizes.setdefault(family, size) != size:
            raise ValueError(f"the integral {list(integral)} has another number of indices than those before")

    def _check(self, entry: Any) -> None:
        if not isinstance(entry, dict) or "integral" not in entry or not isinstance(entry.get("terms"), list):
            raise ValueError('a rule is an object with "integral" and a list of "terms"')
        self._check_size(as_integral(entry["integral"]))
        masters = set()
        for term in entry["terms"]:
            if not isinstance(term, dict) or "master" not in term or "coefficient" not in term:
                raise ValueError('a term is an object with "master" and "coefficient"')
            masters.add(as_integral(term["master"]))
            coefficient = term["coefficient"]
            if type(coefficient) not in (str, int):
                raise ValueError(f"the coefficient {json.dumps(coefficient)[:40]} is not in double quotes")
            if not self.screen.check(str(coefficient)):
                self.irregular = True
        if len(masters) < len(entry["terms"]):
            raise ValueError("a master occurs in two terms")
        self.masters |= masters


def _rules(
    source: Rereadable, variables: tuple[str, ...] | None, label: Callable[[Any], Label]
) -> Iterator[Rule]:
    """With `variables`, coefficients that other programs or people spelt their own way are rewritten."""
    screen = Screen()

    def rewritten(value: object) -> str:
        text = str(value)
        return text if screen.is_plain(text) else canonical(text, variables or ())

    text_of: Callable[[object], str] = str if variables is None else rewritten
    with _opened(source) as (stream, _):
        for key in stream.keys():  # noqa: SIM118
            if key != "rules":
                stream.value()
                continue
            for entry in stream.items():
                terms = [Term(label(term["master"]), text_of(term["coefficient"])) for term in entry["terms"]]
                yield Rule(label(entry["integral"]), tuple(terms))
            break


def _check_start(stream: JsonStream, name: str) -> None:
    if not stream.peek():
        raise InputError(f"{name}: the file is empty\nWrite a table with `ibpcut reduce TOPO -o FILE.json`.")
    if stream.peek() != "{":
        raise _not_json(name)


def _not_json(name: str) -> InputError:
    return InputError(
        f"{name}:1: this is not a JSON table\n"
        "Only JSON tables can be read back: write one with `--format json` or `-o FILE.json`."
    )


@contextmanager
def _opened(source: Rereadable) -> Iterator[tuple[JsonStream, Cursor]]:
    truncated = "the table is truncated\nThe job that wrote it, or a copy, stopped early: make it again."
    try:
        text, cursor = source.open()
        with text:
            yield JsonStream(text), cursor
    except JsonError as error:
        if error.truncated:
            raise InputError(f"{source.name}:{error.line}: {truncated}") from None
        if error.line <= 2 and "double quotes" in str(error):  # Mathematica's and FIRE's lists
            raise _not_json(source.name) from None
        raise InputError(f"{source.name}:{error.line}: this is not valid JSON: {error}\n{REMEDY}") from None
    except EOFError:
        raise InputError(f"{source.name}: {truncated}") from None
    except (zlib.error, OSError) as error:
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise InputError(f"{source.name}: the compressed data is damaged ({error})\n{REMEDY}") from None
