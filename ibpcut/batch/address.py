"""Where the scheduler is."""

import json
import os
from contextlib import suppress
from urllib.parse import urlsplit

from ibpcut.errors import InputError

_PROTOCOLS = ("tcp", "tls", "ws", "wss", "ucx")
_MOST_BYTES = 1 << 24


def scheduler_address(given: str) -> str:
    """From HOST:PORT, PROTOCOL://HOST:PORT, or the file that `dask scheduler --scheduler-file` writes.

    Dask itself would take an empty address as the wish for a cluster of its own.
    """
    text = _from_file(given) if given.endswith(".json") or os.path.isfile(given) else given.strip()
    with suppress(ValueError):
        parts = urlsplit(text if "://" in text else f"tcp://{text}")
        plain = text.isprintable() and not set(text) & set(" @?#") and parts.path in ("", "/")
        if plain and parts.scheme in _PROTOCOLS and parts.hostname and parts.port:
            return f"{parts.scheme}://{parts.netloc}"
    raise InputError(
        f"--scheduler {given!r}: not the address of a Dask scheduler\n"
        "Give what `dask scheduler` prints after 'Scheduler at:', such as tcp://HOST:8786."
    )


def _from_file(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return str(json.loads(file.read(_MOST_BYTES))["address"])
    except OSError as error:
        cause = error.strerror or str(error)
    except (ValueError, KeyError, TypeError, RecursionError):
        cause = "it holds no scheduler's address"
    raise InputError(
        f"--scheduler {path}: {cause}\n"
        "Give the file that `dask scheduler --scheduler-file` has written, or tcp://HOST:PORT."
    )
