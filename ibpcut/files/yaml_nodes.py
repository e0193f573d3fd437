"""YAML as a tree of texts that remember their lines. Nothing is guessed to be a number or a boolean."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import yaml

from ibpcut.errors import InputError
from ibpcut.limits import MAX_YAML_ALIASES, MAX_YAML_DEPTH, MAX_YAML_NODES

_HARMLESS_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "null", "seq", "map")}
_SPACES = re.compile("[\x0b\x0c\x85\xa0\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_QUOTES = str.maketrans("\u201c\u201d\u201e\u2018\u2019", '"""\'\'')
_INTEGRAL_IN_LIST = re.compile(r"(?<=[\[,])(\s*+)([A-Za-z_]\w*+\[[-+\d, ]*+\])")
_SYNTAX_REMEDY = "Check the indentation and the brackets, and put a space after each ':' and each list '-'."


@dataclass(frozen=True)
class Node:
    """Exactly one of `text`, `items` and `pairs` is set."""

    place: str  # "file:line"
    text: str | None = None
    items: tuple["Node", ...] | None = None
    pairs: tuple[tuple["Node", "Node"], ...] | None = None
    size: int = 1  # nodes, with aliases expanded
    height: int = 0

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")

    @property
    def is_empty(self) -> bool:
        """Whether it stands for nothing, where a list or a mapping is expected."""
        return self.text in ("", "~", "null", "Null", "NULL") or self.items == () or self.pairs == ()


def parse_yaml(text: str, source: str) -> Node:
    errors = []
    for reading in _readings(text):
        try:
            return _Composer(reading, source).document()
        except yaml.MarkedYAMLError as error:
            errors.append(error)
    # The reading that got furthest has the mistake that the user must mend.
    furthest = max(errors, key=lambda error: error.problem_mark.line if error.problem_mark else 0)
    raise _syntax_error(furthest, source, text)


def node_from_value(value: Any, source: str, depth: int = 0) -> Node:
    """The tree of what JSON or a Python program gives."""
    if depth > MAX_YAML_DEPTH:
        raise InputError(f"{source}: nested beyond the limit of {MAX_YAML_DEPTH} levels\nRemove the nesting.")
    if isinstance(value, Mapping):
        pairs = [(Node(source, str(key)), node_from_value(v, source, depth + 1)) for key, v in value.items()]
        return _collection(source, [node for pair in pairs for node in pair], mapping=True)
    if isinstance(value, list | tuple):
        return _collection(source, [node_from_value(v, source, depth + 1) for v in value], mapping=False)
    return Node(source, "" if value is None else str(value))


def _readings(text: str) -> Iterator[str]:
    """The text without what editors and word processors do to it, then other ways to mean it; same lines."""
    text = _UNPRINTABLE.sub("\ufffd", _SPACES.sub(" ", _INVISIBLE.sub("", text))).translate(_QUOTES)
    text = re.sub(r"(?m)^```\w* *$", "", text)
    for width in (8, 4, 2) if re.search(r"(?m)^ *\t", text) else (8,):
        reading = text.expandtabs(width)
        yield reading
        # People write [box[1,0], box[0,1]], which YAML wants quoted.
        if (quoted := _INTEGRAL_IN_LIST.sub(r'\1"\2"', reading)) != reading:
            yield quoted


def _syntax_error(error: yaml.MarkedYAMLError, source: str, text: str) -> InputError:
    mark = error.problem_mark
    cause = error.problem or "invalid syntax"
    if "expected ':'" in cause or "end of stream" in cause or "stream end" in cause:
        mark = error.context_mark or mark  # where the unfinished thing began
    line = min(mark.line + 1 if mark else 1, text.rstrip().count("\n") + 1)
    if error.context_mark and error.context_mark.line + 1 != line and "flow" in (error.context or ""):
        cause += f"; the bracket opens on line {error.context_mark.line + 1}"
    return InputError(f"{source}:{line}: not valid YAML: {cause}\n{_SYNTAX_REMEDY}")


def _collection(place: str, children: list[Node], mapping: bool) -> Node:
    size = 1 + sum(child.size for child in children)
    height = 1 + max((child.height for child in children), default=0)
    _check_count(place, size)
    if height > MAX_YAML_DEPTH:
        raise InputError(f"{place}: nested beyond the limit of {MAX_YAML_DEPTH} levels\nRemove the nesting.")
    if mapping:
        pairs = tuple(zip(children[::2], children[1::2], strict=True))
        return Node(place, pairs=pairs, size=size, height=height)
    return Node(place, items=tuple(children), size=size, height=height)


def _check_count(place: str, count: int) -> None:
    if count > MAX_YAML_NODES:
        raise InputError(
            f"{place}: more entries than the limit of {MAX_YAML_NODES}, with aliases expanded\n"
            "Remove the aliases, or keep long lists of integrals in a file of their own."
        )


class _Composer:
    """Builds the tree from the parser's events, so that no constructor runs and limits apply early."""

    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.BaseLoader)
        self.anchors: dict[str, Node] = {}
        self.aliases = self.count = 0

    def document(self) -> Node:
        documents = []
        while (event := self.next_event()) is not None:
            if isinstance(event, yaml.NodeEvent) and not (node := self.node(event, 0)).is_empty:
                documents.append(node)
        if not documents:
            raise InputError(
                f"{self.source}:1: the file is empty\nCheck that it is the right file, and saved."
            )
        if len(documents) > 1:
            documents[1].fail("a second YAML document begins here\nRemove the '---', or split the file.")
        return documents[0]

    def next_event(self) -> Any:
        try:
            return next(self.events, None)
        except (ValueError, OverflowError):  # PyYAML passes an escape such as "\UFFFFFFFF" to chr()
            raise InputError(f"{self.source}: not valid YAML: a bad escape\nRemove the backslash.") from None

    def node(self, event: Any, depth: int) -> Node:
        here = Node(f"{self.source}:{event.start_mark.line + 1}")
        self.count += 1
        _check_count(here.place, self.count)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event.anchor, here)
        if event.tag is not None and event.tag not in _HARMLESS_TAGS:
            here.fail("YAML tags are not supported\nRemove the word that starts with '!'.")
        if isinstance(event, yaml.ScalarEvent):
            self.refuse_swallowed_entry(event)
            node = Node(here.place, text=event.value.strip())
        else:
            if depth >= MAX_YAML_DEPTH:
                here.fail(f"nested beyond the limit of {MAX_YAML_DEPTH} levels\nRemove the nesting.")
            children = []
            while not isinstance(child := self.next_event(), yaml.CollectionEndEvent):
                children.append(self.node(child, depth + 1))
            node = _collection(here.place, children, isinstance(event, yaml.MappingStartEvent))
        if event.anchor is not None:
            self.anchors[event.anchor] = node
        return node

    def alias(self, anchor: str | None, here: Node) -> Node:
        self.aliases += 1
        if self.aliases > MAX_YAML_ALIASES:
            here.fail(f"more YAML aliases than the limit of {MAX_YAML_ALIASES}\nWrite the values out.")
        if anchor not in self.anchors:
            here.fail("an alias that is undefined or contains itself\nA value cannot start with '*'.")
        return self.anchors[anchor]

    def refuse_swallowed_entry(self, event: Any) -> None:
        """YAML reads "- a" followed by a deeper "- b" as the one entry "a - b": a valid, wrong formula."""
        if event.style is not None or event.start_mark.line == event.end_mark.line:
            return
        lines = self.text[event.start_mark.index : event.end_mark.index].split("\n")
        for offset, line in enumerate(lines[1:], 2):
            if line.lstrip().startswith("- "):
                raise InputError(
                    f"{self.source}:{event.start_mark.line + offset}: ambiguous indentation: "
                    "this '-' could start an entry or continue the line above\n"
                    "Align it with the other entries, or put a formula of several lines in quotes."
                )
