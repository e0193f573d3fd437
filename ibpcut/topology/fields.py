"""Reads names, lists and keyed sections out of YAML nodes, with a message for each way to get them wrong."""

import re
from collections.abc import Collection, Mapping, Sequence

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.tokens import plain_characters, quote
from ibpcut.family.momenta import RESERVED_NAMES
from ibpcut.files.yaml_nodes import Node
from ibpcut.limits import MAX_NAME_LENGTH


def key_of(node: Node) -> str:
    """Keys are the same in any letter case, and with spaces or hyphens for underscores."""
    return re.sub(r"[-\s]+", "_", text_of(node, "a key").lower())


def pairs_of(node: Node, what: str) -> list[tuple[Node, Node]]:
    """The entries of a mapping, which may also be written as a list of "- key: value"."""
    if node.is_empty:
        return []
    pairs: list[tuple[Node, Node]] = []
    for part in node.items or (node,):
        if part.pairs is None:
            found = "a list" if part.text is None else quote(part.text)
            part.fail(
                f"{what} must consist of 'key: value' entries, but here is {found}\n"
                "Write one entry a line, with a colon and a space before the value."
            )
        pairs += part.pairs
    return pairs


def section_of(node: Node, what: str) -> dict[str, tuple[Node, Node]]:
    """The key's and the value's node under each key."""
    section: dict[str, tuple[Node, Node]] = {}
    for key, value in pairs_of(node, what):
        name = key_of(key)
        if name in section:
            refuse_repeat(key, section[name][0])
        section[name] = key, value
    return section


def refuse_repeat(key: Node, first: Node) -> None:
    key.fail(f"the key {quote(key.text or '')} is repeated; it is also at {first.place}\nKeep only one.")


def known_section(node: Node, what: str, keys: Collection[str], hints: Mapping[str, str]) -> dict[str, Node]:
    """The values of a section with these keys only. `hints` has the remedies for likely strangers."""
    section = section_of(node, what)
    for name, (key, _) in section.items():
        if name not in keys:
            remedy = hints.get(name) or f"{suggestion(name, keys)}The keys are {', '.join(keys)}."
            key.fail(f"unknown key {quote(key.text or '')} in {what}\n{remedy}")
    return {name: value for name, (_, value) in section.items()}


def text_of(node: Node, what: str) -> str:
    if node.items is not None:
        node.fail(
            f"{what} must be a single value, but this is a list\n"
            "Use round brackets in formulas, and no space after a leading minus sign."
        )
    if node.text is None:
        node.fail(f"{what} must be a single value, but this is 'key: value'\nCheck colons and indentation.")
    return node.text


def items_of(node: Node | None, what: str) -> Sequence[Node]:
    if node is None or node.is_empty:
        return ()
    if node.items is None:
        node.fail(f"{what} must be a list\nWrite [a, b], or one entry a line after '- '.")
    return node.items


def pair_of(node: Node, what: str, example: str) -> tuple[Node, Node]:
    if node.items is None or len(node.items) != 2:
        node.fail(f"{what} must be a pair\nWrite it like {example}.")
    return node.items[0], node.items[1]


def words_of(node: Node | None, what: str) -> Sequence[Node]:
    """A list of names or numbers, whose brackets may be left out."""
    if node is not None and node.text is not None and not node.is_empty:
        return [Node(node.place, word) for word in node.text.replace(",", " ").split()]
    return items_of(node, what)


def integer_of(node: Node, what: str) -> int:
    text = plain_characters(text_of(node, what))
    if not re.fullmatch(r"[-+]?[0-9]{1,12}(\.0*)?", text):
        node.fail(f"{what} must be a whole number, not {quote(text)}\nWrite it in at most 12 digits.")
    return int(text.partition(".")[0])


def is_name(text: str) -> bool:
    return text.isascii() and text.isidentifier() and len(text) <= MAX_NAME_LENGTH


def name_of(node: Node, what: str) -> str:
    """Names end up in Mathematica, FORM and SVG files, so they are identifiers and nothing else."""
    name = plain_characters(text_of(node, what))
    if not is_name(name):
        node.fail(
            f"{quote(name)} cannot be {what}\nA name has at most {MAX_NAME_LENGTH} ASCII letters, "
            "digits and underscores, and does not start with a digit: m2, mu, s_12."
        )
    if name in RESERVED_NAMES:
        node.fail(f"'{name}' cannot be {what}: it is reserved for {RESERVED_NAMES[name]}\nUse another name.")
    return name


def flag_of(node: Node | None, what: str, default: bool) -> bool:
    if node is None or node.is_empty:
        return default
    text = text_of(node, what).lower()
    if text not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        node.fail(f"{what} must be true or false, not {quote(text)}\nWrite '{what}: true'.")
    return text in ("true", "yes", "on", "1")
