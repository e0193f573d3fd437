"""Reading a JSON table: one pass that checks everything, then rules on demand."""

import json
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from ibpcut.errors import InputError
from ibpcut.family.integrals import Label
from ibpcut.files.json_stream import JsonError, JsonStream
from ibpcut.files.rereading import Cursor, Rereadable
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.coefficients import Screen, canonical
from ibpcut.tables.json.header import REMEDY, as_integral, check_version, size_of, table_from_header, unnamed
from ibpcut.tables.table import LazyRules, Rule, Table, Term
from ibpcut.threads import Threads

_LARGE = 1 << 20  # bytes


class _NotPlain(Exception):
    pass


def read_json_table(path: str, progress: Progress = SILENT, threads: int = 1) -> Table:
    source = Rereadable(path)
    if threads > 1 and source.size > _LARGE:
        with suppress(_NotPlain), Threads(threads - 1) as pool:
            return _read(source, _Survey(source.name, pool), progress)
    return _read(source, _Survey(source.name, None), progress)


def _read(source: Rereadable, survey: "_Survey", progress: Progress) -> Table:
    header: dict[str, Any] = {}
    with progress.task(f"reading {source.name}", source.size) as advance, _opened(source) as (stream, cursor):
        _check_start(stream, source.name)
        for key in stream.keys():  # noqa: SIM118
            if key in header:
                raise InputError(f'{source.name}:{stream.line}: "{key}" occurs twice\n{REMEDY}')
            if key == "rules" and stream.peek() == "[":
                header[key] = []
                survey.read(stream, cursor, advance)
            else:
                header[key] = stream.value()
                check_version(header, source.name)
        stream.end()
    # The keys may come in any order, and a newer version explains every other fault.
    if survey.fault is not None:
        raise survey.fault
    table = table_from_header(header, source.name, survey.screen.names, survey.sizes, survey.masters)
    variables = table.variables if survey.irregular else None
    is_named = not table.families and None not in survey.sizes
    label = (lambda value: unnamed(tuple(value))) if is_named else tuple
    rules = LazyRules(lambda: _rules(source, variables, label), survey.count)
    return replace(table, rules=rules)


class _Survey:
    """What the first pass learns of the rules. With threads to screen them, it takes plain ones only."""

    def __init__(self, name: str, pool: Threads | None) -> None:
        self.name, self._pool = name, pool
        self._texts: list[str] = []
        self.screen = Screen()
        self.count = 0
        self.sizes: dict[str | None, int] = {}
        self.masters: set[Label] = set()
        self.irregular = False
        self.fault: InputError | None = None

    def read(self, stream: JsonStream, cursor: Cursor, advance: Callable[[float], None]) -> None:
        portions = self._portions(stream, cursor, advance)
        if self._pool is None:
            deque(portions, 0)
        elif not all(self._pool.map(self.screen.all_plain, portions)) or self.fault:
            raise _NotPlain

    def _portions(
        self, stream: JsonStream, cursor: Cursor, advance: Callable[[float], None]
    ) -> Iterator[list[str]]:
        reported = 0
        for entry in stream.items():
            self.count += 1
            if cursor.position > reported:
                advance(cursor.position - reported)
                reported = cursor.position
                yield self._texts
                self._texts = []
            if self.fault is None:
                try:
                    self._check(entry)
                except ValueError as error:
                    self.fault = InputError(
                        f"{self.name}:{stream.line}: rule {self.count}: {error}\n{REMEDY}"
                    )
        yield self._texts

    def _check(self, entry: Any) -> None:
        if not isinstance(entry, dict) or "integral" not in entry or not isinstance(entry.get("terms"), list):
            raise ValueError('a rule is an object with "integral" and a list of "terms"')
        family, size = size_of(as_integral(entry["integral"]))
        if not size:
            raise ValueError("a rule is for an integral, not for a sum")
        if self.sizes.setdefault(family, size) != size:
            raise ValueError(
                f"the integral {entry['integral']} has another number of indices than those before"
            )
        masters = set()
        for term in entry["terms"]:
            if not isinstance(term, dict) or "master" not in term or "coefficient" not in term:
                raise ValueError('a term is an object with "master" and "coefficient"')
            masters.add(as_integral(term["master"]))
            coefficient = term["coefficient"]
            if type(coefficient) not in (str, int):
                raise ValueError(f"the coefficient {json.dumps(coefficient)[:40]} is not in double quotes")
            if self._pool is not None:
                self._texts.append(str(coefficient))
            elif not self.screen.check(str(coefficient)):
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
    source.check_unchanged()
    with _opened(source) as (stream, _):
        for key in stream.keys():  # noqa: SIM118
            if key != "rules":
                stream.value()
                continue
            for entry in stream.items():
                terms = [Term(label(term["master"]), text_of(term["coefficient"])) for term in entry["terms"]]
                yield Rule(label(entry["integral"]), tuple(terms))
            break
    source.check_unchanged()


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
