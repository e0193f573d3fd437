"""Symmetric integrals have equal coefficients, far apart in a table. Each long one is rewritten once."""

import tempfile
from collections.abc import Callable, Sequence
from hashlib import sha256

from ibpcut.algebra.reconstruction.texts import Spool
from ibpcut.machine import free_disk

_SHORTEST, _MOST_TEXTS, _MOST_BYTES = 500, 200_000, 1 << 30


class Repeats:
    """Results wait in a temporary file, as far as there is room. Any thread may call it."""

    def __init__(self, rewrite: Callable[[Sequence[str]], list[str]]) -> None:
        self._rewrite, self._spool = rewrite, Spool()
        self._places: dict[bytes | str, tuple[int, int]] = {}
        self._room: float | None = None

    def __call__(self, texts: Sequence[str]) -> list[str]:
        keys = [text if len(text) < _SHORTEST else sha256(text.encode()).digest() for text in texts]
        new = {key: text for key, text in zip(keys, texts, strict=True) if key not in self._places}
        results = dict(zip(new, self._rewrite(list(new.values())), strict=True))
        self._keep({key: text.encode() for key, text in results.items() if isinstance(key, bytes)})
        return [results.get(key) or self._spool.read(*self._places[key]).decode() for key in keys]

    def _keep(self, results: dict[bytes, bytes]) -> None:
        if not results or len(self._places) > _MOST_TEXTS:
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
