"""Reads the keys of a topology file that describe one family. docs/topology.md describes its keys."""

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ibpcut import limits
from ibpcut.algebra.tokens import quote
from ibpcut.family.definition import Formula, Topology, as_formula, momentum_algebra
from ibpcut.family.integrals import Integral, Sector, contains, format_cut, sector_from_lines
from ibpcut.family.momenta import RESERVED_NAMES, Form, MomentumAlgebra
from ibpcut.files.reading import display_name, read_text
from ibpcut.files.yaml_nodes import Node, node_from_value, parse_yaml
from ibpcut.topology import fields
from ibpcut.topology.formulas import read_conservation, read_line, read_rules
from ibpcut.topology.integral_syntax import parse_integral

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
    "partial_fractions",
    "symbolic_powers",
    "zero_sectors",
    "magic_relations",
    "families",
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


class Source(NamedTuple):
    """A topology file before its keys are read."""

    root: Node
    name: str  # in messages
    stem: str = ""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Source":
        """A YAML file, or stdin for "-"."""
        path = os.fspath(path)
        name = display_name(path)
        stem = os.path.splitext(os.path.basename(path).removesuffix(".gz"))[0]
        return cls(parse_yaml(read_text(path, limits.MAX_TOPOLOGY_BYTES), name), name, stem)

    @classmethod
    def of(cls, mapping: Mapping[str, Any], name: str) -> "Source":
        """These keys, such as the copy inside a table."""
        return cls(node_from_value(mapping, name), name)

    def keys(self) -> dict[str, Node]:
        return fields.known_section(self.root, "a topology file", _KEYS, _HINTS)


def load_topology(path: str | os.PathLike[str]) -> Topology:
    """For a file of one family."""
    return topology_of(Source.load(path))


def topology_from_mapping(mapping: Mapping[str, Any], source: str) -> Topology:
    return topology_of(Source.of(mapping, source))


def topology_of(source: Source) -> Topology:
    keys = source.keys()
    require(keys, source.root, "loop_momenta", "propagators")
    name, notes = family_name(keys.get("name"), source.stem)
    return replace(with_lines(read_setting(keys, source), keys, name, {}), notes=notes)


def require(keys: Mapping[str, Node], home: Node, *wanted: str) -> None:
    examples = {"loop_momenta": "[l1, l2]", "propagators": "[l1^2, (l1+p)^2-m2, ...]"}
    for key in wanted:
        if key not in keys or keys[key].is_empty:
            keys.get(key, home).fail(f"{key} is missing or empty\nAdd it, like '{key}: {examples[key]}'.")


def read_setting(keys: Mapping[str, Node], source: Source) -> Topology:
    """The momenta and the kinematics, as a topology without name and lines."""
    absent = Node(source.root.place, "")
    section = keys.get("kinematics", absent)
    kinematics = fields.known_section(section, "kinematics", _KINEMATICS_KEYS, _KINEMATICS_HINTS)
    declared: dict[str, str] = {}
    loops = declare(keys["loop_momenta"], "a loop momentum", limits.MAX_MOMENTA, declared)
    externals = declare(keys.get("external_momenta"), "an external momentum", limits.MAX_MOMENTA, declared)
    invariants = declare(kinematics.get("invariants"), "an invariant", limits.MAX_INVARIANTS, declared)
    algebra = momentum_algebra(loops + externals, invariants)

    legs = _legs(keys.get("legs", absent), externals)
    conservation = read_conservation(keys.get("momentum_conservation", absent), len(loops), algebra)
    if externals and not conservation and legs == len(externals):
        conservation = ((externals[-1], _all_incoming(len(loops), keys["legs"], algebra)),)
    if (size := _products(len(loops), len(externals) - len(conservation))) > limits.MAX_LINES:
        keys["loop_momenta"].fail(
            f"these momenta have {size} scalar products, beyond the limit of {limits.MAX_LINES} lines\n"
            "Remove dependent external momenta with legs or momentum_conservation."
        )
    return Topology(
        name="",
        legs=legs,
        loops=loops,
        externals=externals,
        conservation=conservation,
        invariants=invariants,
        rules=read_rules(kinematics.get("rules", absent), len(loops), algebra),
        propagators=(),
        isps=(),
        top_sectors=(),
        cut_lines=0,
        preferred_masters=(),
        partial_fractions=False,
        source=source.name,
        places={"rules": kinematics.get("rules", section).place},
        power_names=_power_names(keys, source, declared),
    )


def _power_names(keys: Mapping[str, Node], source: Source, declared: Mapping[str, str]) -> tuple[str, ...]:
    """Those of all the families."""
    entries = [
        {fields.key_of(key): value for key, value in entry.pairs or ()}
        for entry in fields.items_of(keys.get("families"), "families")
    ]
    names: dict[str, None] = {}
    for section in (source.keys(), *entries):
        for _, node in fields.pairs_of(section.get("symbolic_powers", Node("", "")), "symbolic_powers"):
            if (name := fields.name_of(node, "a symbolic power")) in declared:
                node.fail(
                    f"'{name}' is declared twice: it is already {declared[name]}\n"
                    "Give the power another name."
                )
            names[name] = None
    return tuple(sorted(names, key=lambda name: (len(name), name)))


def _symbolic_powers(node: Node, size: int, cut: Sector) -> tuple[tuple[int, str], ...]:
    powers: dict[int, str] = {}
    for key, value in fields.pairs_of(node, "symbolic_powers"):
        line = fields.integer_of(key, "a line in symbolic_powers") - 1
        if not 0 <= line < size or line in powers:
            fault = " twice" if line in powers else f", but the propagators are the lines 1 to {size}"
            key.fail(
                f"symbolic_powers names line {line + 1}{fault}\n"
                "Write it like {3: nu}. A line with a symbolic power is listed under propagators."
            )
        if cut >> line & 1:
            key.fail(
                f"line {line + 1} is cut, so its power cannot be symbolic\n"
                "Take it out of one of the two keys."
            )
        powers[line] = fields.name_of(value, "a symbolic power")
    return tuple(sorted(powers.items()))


def _products(loops: int, externals: int) -> int:
    return loops * (loops + 1) // 2 + loops * externals


def with_lines(base: Topology, keys: Mapping[str, Node], name: str, known: dict[str, Formula]) -> Topology:
    """A family with these keys; for those that are absent, it has what `base` has, apart from masters.

    `known` has the lines that were read for the same momenta, by their text.
    """
    algebra = base.algebra()

    def line(node: Node, what: str) -> Formula:
        if node.text in known:
            return replace(known[node.text], place=node.place)
        formula = read_line(node, what, len(base.loops), algebra)
        return formula if node.text is None else known.setdefault(node.text, formula)

    def lines(key: str, what: str) -> tuple[Formula, ...]:
        nodes = fields.items_of(keys[key], key)
        if len(nodes) > limits.MAX_LINES:
            keys[key].fail(
                f"too many {key}: {len(nodes)}, beyond the limit of {limits.MAX_LINES} lines\n"
                f"These momenta allow {_products(len(base.loops), len(base.independent_externals))}."
            )
        return tuple(line(node, what) for node in nodes)

    propagators = lines("propagators", "the propagator") if "propagators" in keys else base.propagators
    isps = lines("isps", "the ISP") if "isps" in keys else base.isps
    tops, cut, home = base.top_sectors, base.cut_lines, Node(propagators[0].place)
    if "top_sectors" in keys or not tops:
        tops = _top_sectors(keys.get("top_sectors"), keys.get("propagators", home), len(propagators))
    if "cut_propagators" in keys:
        cut = _sector(keys["cut_propagators"], "cut_propagators", len(propagators))
    _check_cut(keys.get("cut_propagators") or keys.get("top_sectors", home), cut, tops)
    powers, zeros = base.symbolic_powers, base.zero_sectors
    if "symbolic_powers" in keys:
        powers = _symbolic_powers(keys["symbolic_powers"], len(propagators), cut)
    tops = tuple(dict.fromkeys(top | sum(1 << line for line, _ in powers) for top in tops))
    if "zero_sectors" in keys:
        zeros = tuple(_sectors(keys["zero_sectors"], "zero_sectors", len(propagators)))
    masters = {
        indices: place
        for (_, indices), place in preferred_masters(keys.get("preferred_masters"), [name]).items()
    }
    return replace(
        base,
        name=name,
        propagators=propagators,
        isps=isps,
        top_sectors=tops,
        cut_lines=cut,
        preferred_masters=tuple(masters),
        preferred_sums=preferred_sums(keys.get("preferred_masters")),
        symbolic_powers=powers,
        zero_sectors=zeros,
        magic_relations=fields.flag_of(keys.get("magic_relations"), "magic_relations", base.magic_relations),
        partial_fractions=fields.flag_of(
            keys.get("partial_fractions"), "partial_fractions", base.partial_fractions
        ),
        places=dict([("rules", base.places["rules"]), *masters.items()]),
    )


def family_name(node: Node | None, stem: str) -> tuple[str, tuple[str, ...]]:
    if node is not None and node.text != "":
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


def _sectors(node: Node | None, key: str, count: int) -> dict[Sector, Node]:
    sectors: dict[Sector, Node] = {}
    for entry in fields.items_of(node, key):
        if not entry.items:
            entry.fail(
                f"each of the {key} must be a list of lines\n"
                "Write [[1, 2, 4]] for one sector, and [[1, 2, 4], [2, 3, 4]] for two."
            )
        sectors.setdefault(_sector(entry, key, count), entry)
        if len(sectors) > limits.MAX_TOP_SECTORS:
            entry.fail(f"more {key} than the limit of {limits.MAX_TOP_SECTORS}\nSplit the family.")
    return sectors


def _top_sectors(node: Node | None, propagators: Node, count: int) -> tuple[Sector, ...]:
    tops = _sectors(node, "top_sectors", count)
    tops = tops or {(1 << count) - 1: propagators}
    for top, entry in tops.items():
        if top.bit_count() > limits.MAX_SECTOR_LINES:
            entry.fail(
                f"a top sector of {top.bit_count()} propagators is beyond the limit of "
                f"{limits.MAX_SECTOR_LINES}\nName the lines that can be denominators in top_sectors."
            )
    return tuple(tops)


def _check_cut(node: Node, cut: Sector, tops: Sequence[Sector]) -> None:
    if not any(contains(top, cut) for top in tops):
        node.fail(
            f"no top sector holds all the cut_propagators {format_cut(cut)}, so all integrals are zero\n"
            "Check cut_propagators and top_sectors."
        )


def preferred_sums(node: Node | None) -> tuple[str, ...]:
    """The whole list as text if an entry is a statement like f3 = ..., and else nothing."""
    entries = fields.items_of(node, "preferred_masters")
    if not any("=" in (entry.text or "") for entry in entries):
        return ()
    return tuple(
        " ".join(fields.text_of(entry, "a preferred master").split()).removesuffix(";") for entry in entries
    )


def preferred_masters(node: Node | None, names: Sequence[str]) -> dict[tuple[str, Integral], str]:
    """The place of each, by its family and its indices."""
    masters: dict[tuple[str, Integral], str] = {}
    for entry in () if preferred_sums(node) else fields.items_of(node, "preferred_masters"):
        words = [fields.text_of(part, "a preferred master") for part in entry.items or (entry,)]
        text = words[0] if entry.items is None else f"[{','.join(words)}]"
        if (master := parse_integral(text, names)) is None:
            entry.fail(
                f"the preferred master {quote(text)} is not an integral of "
                f"{'this family' if len(names) == 1 else 'one of the families'}\n"
                f"Write one a line, like '- {names[0]}[1,1,0]'."
            )
        masters.setdefault(master, entry.place)
    return masters
