"""Tables that are read only once, and checked a block ahead of their use.

That serves a result which appears whole or not at all. At the first doubt the work starts again, from tables
that are checked to their end, and it is those that name a fault.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from ibpcut.errors import InputError
from ibpcut.files.rereading import Rereadable
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.json.lines import OtherLayout, rules_of
from ibpcut.tables.json.reading import DOUBTS, OwnLayout, checked_table
from ibpcut.tables.table import LazyRules, Rule, Table
from ibpcut.threads import Threads


def use_tables(
    paths: Sequence[str],
    use: Callable[[list[Table]], None],
    may_repeat: bool,
    progress: Progress,
    threads: int,
) -> None:
    """With `may_repeat`, `use` must leave nothing behind if it fails. It takes the rules once."""
    sources = list(map(Rereadable, paths))
    if may_repeat:
        largest = max(sources, key=lambda source: source.size)
        try:
            with suppress(OtherLayout, InputError), Threads(threads) as pool:
                return use([_streamed(s, pool, progress if s is largest else SILENT) for s in sources])
        except Exception:
            # A repeated coefficient may be in use while another thread is still finding its fault.
            for source in sources:
                checked_table(source, progress, threads)
            raise
    use([checked_table(source, progress, threads) for source in sources])


def _streamed(source: Rereadable, pool: Threads, progress: Progress) -> Table:
    try:
        layout = OwnLayout(source, last=True)
        table, _ = layout.table()
    except DOUBTS:
        raise OtherLayout from None

    def rules() -> Iterator[Rule]:
        try:
            for block, _ in layout.surveyed(pool, "writing", progress):
                so_far, label = layout.table()
                if so_far != table:
                    raise OtherLayout
                yield from rules_of(block, label)
        except DOUBTS:
            raise OtherLayout from None
        source.check_unchanged()

    return replace(table, rules=LazyRules(rules, None))
