"""Symmetric integrals have equal coefficients, far apart in a table. Each long one is rewritten once."""

import tempfile
from collections.abc import Callable, Sequence

from ibpcut.algebra.reconstruction.texts import Spool
from ibpcut.kernel import Fingerprints
from ibpcut.machine import free_disk

_SHORTEST, _MOST_TEXTS, _MOST_BYTES = 500, 200_000, 1 << 30


def long_texts() -> Fingerprints:
    return Fingerprints(_SHORTEST, _MOST_TEXTS)


class Repeats:
    """Results wait in a temporary file, as far as there is room. Any thread may call it."""

    def __init__(self, rewrite: Callable[[Sequence[str]], list[str]]) -> None:
        self._rewrite, self._spool, self._seen = rewrite, Spool(), long_texts()
        self._places: dict[int | str, tuple[int, int]] = {}
        self._room: float | None = None

    def __call__(self, texts: Sequence[str]) -> list[str]:
        keys = [text if n is None else n for text, n in zip(texts, self._seen.numbers(texts), strict=True)]
        new = {key: text for key, text in zip(keys, texts, strict=True) if key not in self._places}
        results = dict(zip(new, self._rewrite(list(new.values())), strict=True))
        self._keep({key: text.encode() for key, text in results.items() if isinstance(key, int)})
        old = list({*keys} - results.keys())
        results.update(zip(old, self._spool.texts([self._places[key] for key in old]), strict=True))
        return [results[key] for key in keys]

    def _keep(self, results: dict[int, bytes]) -> None:
        if not results:
            return
        try:
            if self._room is None:
                self._room = min(_MOST_BYTES, free_disk(tempfile.gettempdir()) / 8)
            self._room -= sum(map(len, results.values()))
            if self._room < 0:
                return
            start = self._spool.append(b"".join(results.values()))
        except OSError:
            self._room = 0
            return
        for key, text in results.items():
            self._places[key] = start, len(text)
            start += len(text)
