"""Reads a topology file. docs/topology.md describes its keys."""

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from ibpcut import limits
from ibpcut.algebra.tokens import quote
from ibpcut.family.definition import Formula, Topology, as_formula, momentum_algebra
from ibpcut.family.integrals import Integral, Sector, contains, format_cut, sector_from_lines
from ibpcut.family.momenta import RESERVED_NAMES, Form, MomentumAlgebra
from ibpcut.files.reading import display_name, read_text
from ibpcut.files.yaml_nodes import Node, node_from_value, parse_yaml
from ibpcut.topology import fields
from ibpcut.topology.formulas import read_conservation, read_lines, read_rules
from ibpcut.topology.integral_syntax import parse_integral

__all__ = ["Topology", "declare", "load_topology", "topology_from_mapping", "topology_from_node"]

_KEYS = (
    "name",
    "legs",
    "loop_momenta",
    "external_momenta",
    "momentum_conservation",
    "kinematics",
    "propagators",
    "isps",
    "top_sectors",
    "cut_propagators",
    "preferred_masters",
)
_KINEMATICS_KEYS = ("invariants", "rules")
_FROM_KIRA = "This looks like a Kira file: convert its job folder with 'ibpcut import'."
_HINTS = {
    **dict.fromkeys(_KINEMATICS_KEYS, "It belongs under 'kinematics:', indented."),
    **dict.fromkeys(("integralfamilies", "jobs"), _FROM_KIRA),
    "format": "If this is a table, give the topology file instead.",
    "numerators": "Did you mean 'isps'?",
    "denominators": "Did you mean 'propagators'?",
}
_KINEMATICS_HINTS = {
    **dict.fromkeys(_KEYS, "It belongs at the top level, not indented."),
    **dict.fromkeys(("incoming_momenta", "outgoing_momenta"), _FROM_KIRA),
    **dict.fromkeys(("scalarproduct_rules", "replacements"), "Did you mean 'rules'?"),
}


def load_topology(path: str | os.PathLike[str]) -> Topology:
    """The topology in a YAML file, or on stdin for "-"."""
    path = os.fspath(path)
    source = display_name(path)
    root = parse_yaml(read_text(path, limits.MAX_TOPOLOGY_BYTES), source)
    stem = os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0]
    return topology_from_node(root, source, stem)


def topology_from_mapping(mapping: Mapping[str, Any], source: str) -> Topology:
    """The topology with these keys, such as the copy inside a table. `source` names it in messages."""
    return topology_from_node(node_from_value(mapping, source), source)


def topology_from_node(root: Node, source: str, stem: str = "") -> Topology:
    keys = fields.known_section(root, "a topology file", _KEYS, _HINTS)
    absent = Node(root.place, "")
    section = keys.get("kinematics", absent)
    kinematics = fields.known_section(section, "kinematics", _KINEMATICS_KEYS, _KINEMATICS_HINTS)
    for key, example in (("loop_momenta", "[l1, l2]"), ("propagators", "[l1^2, (l1+p)^2-m2, ...]")):
        if keys.get(key, absent).is_empty:
            keys.get(key, root).fail(f"{key} is missing or empty\nAdd it, like '{key}: {example}'.")
    name, notes = _family_name(keys.get("name", absent), stem)

    declared: dict[str, str] = {}
    loops = declare(keys["loop_momenta"], "a loop momentum", limits.MAX_MOMENTA, declared)
    externals = declare(keys.get("external_momenta"), "an external momentum", limits.MAX_MOMENTA, declared)
    invariants = declare(kinematics.get("invariants"), "an invariant", limits.MAX_INVARIANTS, declared)
    algebra = momentum_algebra(loops + externals, invariants)

    legs = _legs(keys.get("legs", absent), externals)
    conservation = read_conservation(keys.get("momentum_conservation", absent), len(loops), algebra)
    if externals and not conservation and legs == len(externals):
        conservation = ((externals[-1], _all_incoming(len(loops), keys["legs"], algebra)),)
    size = len(loops) * (len(loops) + 1) // 2 + len(loops) * (len(externals) - len(conservation))
    if size > limits.MAX_LINES:
        keys["loop_momenta"].fail(
            f"these momenta have {size} scalar products, beyond the limit of {limits.MAX_LINES} lines\n"
            "Remove dependent external momenta with legs or momentum_conservation."
        )

    def lines(key: str, what: str) -> tuple[Formula, ...]:
        nodes = fields.items_of(keys.get(key), key)
        if len(nodes) > limits.MAX_LINES:
            keys[key].fail(
                f"too many {key}: {len(nodes)}, beyond the limit of {limits.MAX_LINES} lines\n"
                f"These momenta allow {size}."
            )
        return read_lines(nodes, what, len(loops), algebra)

    rules = read_rules(kinematics.get("rules", absent), len(loops), algebra)
    propagators, isps = lines("propagators", "the propagator"), lines("isps", "the ISP")
    tops = _top_sectors(keys.get("top_sectors"), keys["propagators"], len(propagators))
    masters = _preferred_masters(keys.get("preferred_masters"), name)
    places: dict[str | Integral, str] = {"rules": kinematics.get("rules", section).place}
    places.update(masters.items())
    return Topology(
        name=name,
        legs=legs,
        loops=loops,
        externals=externals,
        conservation=conservation,
        invariants=invariants,
        rules=rules,
        propagators=propagators,
        isps=isps,
        top_sectors=tops,
        cut_lines=_cut_lines(keys.get("cut_propagators", absent), tops, len(propagators)),
        preferred_masters=tuple(masters),
        source=source,
        places=places,
        notes=notes,
    )


def _family_name(node: Node, stem: str) -> tuple[str, tuple[str, ...]]:
    if node.text != "":
        return fields.name_of(node, "the family's name"), ()
    letters = unicodedata.normalize("NFKD", stem).encode("ascii", "ignore").decode()
    name = stem if fields.is_name(stem) else re.sub(r"\W+", "_", letters).strip("_")
    if not fields.is_name(name) or name in RESERVED_NAMES:
        name = f"family{name}"[: limits.MAX_NAME_LENGTH]
    if name == stem:
        return name, ()
    return name, (f"The topology has no 'name', so its integrals are called {name}[...].",)


def declare(node: Node | None, what: str, limit: int, declared: dict[str, str]) -> tuple[str, ...]:
    """The names in a list, which are entered in `declared` as being `what`."""
    names: list[str] = []
    for word in fields.words_of(node, f"the declaration of {what}"):
        name = fields.name_of(word, f"the name of {what}")
        if name in declared:
            word.fail(f"'{name}' is declared twice: it is already {declared[name]}\nUse each name once.")
        if len(names) == limit:
            word.fail(f"more names than the limit of {limit} for {what}\nRemove those that are not needed.")
        declared[name] = what
        names.append(name)
    if node is not None and not names and not node.is_empty:
        node.fail(f"the declaration of {what} holds no name\nWrite a list of names, like [a, b].")
    return tuple(names)


def _legs(node: Node, externals: Sequence[str]) -> int | None:
    if node.is_empty:
        return None
    legs, count = fields.integer_of(node, "legs"), len(externals)
    if legs not in (count, count + 1):
        node.fail(
            f"legs is {legs}, but there are {count} external_momenta\n"
            f"List the momentum of every leg, or of all but one; these allow {count} or {count + 1} legs."
        )
    return legs


def _all_incoming(loops: int, legs: Node, algebra: MomentumAlgebra) -> Formula:
    form: Form = {(i,): -algebra.scalars.ring.one for i in range(loops, len(algebra.momenta) - 1)}
    return as_formula(form, legs.place, algebra)


def _sector(node: Node, key: str, count: int) -> Sector:
    lines: list[int] = []
    for word in fields.words_of(node, key):
        line = fields.integer_of(word, f"a line in {key}")
        if not 1 <= line <= count:
            word.fail(
                f"{key} names line {line}, but the propagators are the lines 1 to {count}\n"
                "Count from 1. An ISP can be a denominator only if it is listed under propagators."
            )
        if line in lines:
            word.fail(f"{key} names line {line} twice\nList the numbers of the lines, such as [1, 2, 4].")
        lines.append(line)
    return sector_from_lines(lines)


def _top_sectors(node: Node | None, propagators: Node, count: int) -> tuple[Sector, ...]:
    tops: dict[Sector, Node] = {}
    for entry in fields.items_of(node, "top_sectors"):
        if not entry.items:
            entry.fail(
                "each of the top_sectors must be a list of lines\n"
                "Write [[1, 2, 4]] for one sector, and [[1, 2, 4], [2, 3, 4]] for two."
            )
        tops.setdefault(_sector(entry, "top_sectors", count), entry)
        if len(tops) > limits.MAX_TOP_SECTORS:
            entry.fail(f"more top_sectors than the limit of {limits.MAX_TOP_SECTORS}\nSplit the family.")
    tops = tops or {(1 << count) - 1: propagators}
    for top, entry in tops.items():
        if top.bit_count() > limits.MAX_SECTOR_LINES:
            entry.fail(
                f"a top sector of {top.bit_count()} propagators is beyond the limit of "
                f"{limits.MAX_SECTOR_LINES}\nName the lines that can be denominators in top_sectors."
            )
    return tuple(tops)


def _cut_lines(node: Node, tops: Sequence[Sector], count: int) -> Sector:
    cut = _sector(node, "cut_propagators", count)
    if not any(contains(top, cut) for top in tops):
        node.fail(
            f"no top sector holds all the cut_propagators {format_cut(cut)}, so all integrals are zero\n"
            "Check cut_propagators and top_sectors."
        )
    return cut


def _preferred_masters(node: Node | None, name: str) -> dict[Integral, str]:
    masters: dict[Integral, str] = {}
    for entry in fields.items_of(node, "preferred_masters"):
        words = [fields.text_of(part, "a preferred master") for part in entry.items or (entry,)]
        text = words[0] if entry.items is None else f"[{','.join(words)}]"
        integral = parse_integral(text, name)
        if integral is None:
            entry.fail(
                f"the preferred master {quote(text)} is not an integral of this family\n"
                f"Write one a line, like '- {name}[1,1,0]'."
            )
        masters.setdefault(integral, entry.place)
    return masters
