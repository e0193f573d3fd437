"""Writes a topology's keys as a file that people like to read, and that any YAML reader reads alike."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

_ONE_A_LINE = ("propagators", "isps", "top_sectors", "preferred_masters")


def topology_text(document: Mapping[str, Any], comment: Sequence[str]) -> str:
    return "".join(f"{line}\n" for line in (*(f"# {line}" for line in comment), *_entries(document, "")))


def _entries(mapping: Mapping[str, Any], indent: str) -> Iterator[str]:
    number = 0
    lines = [*mapping["propagators"], *mapping["isps"]] if isinstance(mapping.get("isps"), list) else []
    width = min(40, max(map(len, lines), default=0))
    for key, value in mapping.items():
        label = f"{indent}{_inline(key)}:"
        if value in ([], {}):
            continue
        if isinstance(value, Mapping):
            nested = list(_entries(value, indent + "  "))
            yield from [label, *nested] if nested else []
        elif key == "families" and not indent:
            yield label
            for entry in value:
                first, *rest = _entries(entry, "    ")
                yield from (f"  - {first.lstrip()}", *rest)
        elif key in _ONE_A_LINE and isinstance(value, list):
            yield label
            for item in value:
                if key in ("propagators", "isps"):
                    number += 1
                    yield f"{indent}  - {_inline(item):{width}}  # {number}"
                else:
                    yield f"{indent}  - {_inline(item)}"
        else:
            yield f"{label} {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    text = str(value)
    # The texts hold names, digits and operators only, so quotes matter just for words such as no and null.
    is_word = re.fullmatch(r"[A-Za-z]+", text)
    return f'"{text}"' if is_word and yaml.safe_load(text) != text else text
