"""Kira's kinematics.yaml and integralfamilies.yaml, and the families that they define."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.definition import Topology, located, momentum_algebra
from ibpcut.family.integrals import Sector, lines_of, sector_from_lines
from ibpcut.family.momenta import MomentumAlgebra
from ibpcut.files.reading import read_text
from ibpcut.files.yaml_nodes import Node, parse_yaml
from ibpcut.limits import MAX_INVARIANTS, MAX_KIRA_BYTES, MAX_MOMENTA
from ibpcut.progress import Progress
from ibpcut.topology import fields
from ibpcut.topology.formulas import read_form, read_kira_line, read_product
from ibpcut.topology.reading import Source, declare, topology_of

_KINEMATICS_KEYS = (
    "incoming_momenta",
    "outgoing_momenta",
    "momentum_conservation",
    "kinematic_invariants",
    "scalarproduct_rules",
    "symbol_to_replace_by_one",
)
_FAMILY_KEYS = (
    *("name", "loop_momenta", "propagators", "top_level_sectors", "cut_propagators", "zero_sectors"),
    *("symbolic_ibp", "magic_relations", "permutation", "permutation_option"),
)
_POWER = re.compile(r"Power\(([^(),]*),\s*([0-9]+)\)")


def load(path: str, key: str) -> Node:
    root = parse_yaml(read_text(path, MAX_KIRA_BYTES), path)
    section = fields.section_of(root, "a Kira file")
    if key not in section:
        root.fail(f"the key '{key}' is missing\nKira expects this file to begin with '{key}:'.")
    return section[key][1]


@dataclass(frozen=True)
class Config:
    folder: str
    families: Mapping[str, Mapping[str, Node]]
    kinematics: Mapping[str, Node]

    @classmethod
    def read(cls, folder: str) -> "Config":
        listed, families = _file(folder, "integralfamilies"), {}
        for entry in fields.items_of(listed, "integralfamilies"):
            keys = fields.known_section(entry, "a Kira family", _FAMILY_KEYS, {})
            for key in _FAMILY_KEYS[:3]:
                if key not in keys or keys[key].is_empty:
                    entry.fail(f"this family has no {key}\nAdd it, as Kira requires.")
            if (name := fields.name_of(keys["name"], "the family's name")) in families:
                entry.fail(f"there are two families called {name}\nRename or remove one.")
            families[name] = keys
        if not families:
            listed.fail("there is no family\nCheck that it is the right folder.")
        return cls(
            folder,
            families,
            fields.known_section(_file(folder, "kinematics"), "Kira's kinematics", _KINEMATICS_KEYS, {}),
        )

    def chosen(self, wanted: str | None) -> list[str]:
        if wanted is not None and wanted not in self.families:
            names = ", ".join(list(self.families)[:30]) + (", ..." if len(self.families) > 30 else "")
            next(iter(self.families.values()))["name"].fail(
                f"there is no family {quote(wanted)}\n{suggestion(wanted, self.families)}The families are "
                f"{names}."
            )
        return list(self.families) if wanted is None else [wanted]

    def path(self, node: Node) -> str:
        """Of a file that a job names."""
        return os.path.normpath(os.path.join(self.folder, fields.text_of(node, "a file name")))

    def size(self, name: str) -> int:
        return len(fields.items_of(self.families[name]["propagators"], "propagators"))

    def sectors(self, name: str, key: str = "top_level_sectors") -> list[Sector]:
        return [
            kira_sector(node, self.size(name))
            for node in fields.words_of(self.families[name].get(key), key)
            if node.text != "0"
        ]

    def top_level(self, name: str) -> list[Sector]:
        return self.sectors(name) or [(1 << self.size(name)) - 1]

    def lines(self, name: str, key: str) -> Sector:
        lines = [fields.integer_of(node, key) for node in fields.words_of(self.families[name].get(key), key)]
        if not all(1 <= line <= self.size(name) for line in lines):
            self.families[name][key].fail(
                f"{key} names a line that {name} does not have\nCount from 1 to {self.size(name)}."
            )
        return sector_from_lines(lines)

    @property
    def one(self) -> str | None:
        """The symbol to replace by one."""
        node = self.kinematics.get("symbol_to_replace_by_one")
        return None if node is None or node.is_empty else fields.name_of(node, "symbol_to_replace_by_one")

    @property
    def invariants(self) -> dict[str, tuple[Node, Node]]:
        """The nodes of each one's name and mass dimension."""
        entries = fields.items_of(self.kinematics.get("kinematic_invariants"), "kinematic_invariants")
        pairs = [fields.pair_of(entry, "an invariant", "[s, 2]") for entry in entries]
        return {fields.text_of(name, "an invariant"): (name, dimension) for name, dimension in pairs}

    def words(self, names: Collection[str]) -> set[str]:
        """In the kinematics' formulas and these families' lines."""
        nodes = [self.kinematics.get(key) for key in ("scalarproduct_rules", "momentum_conservation")]
        return {
            word
            for node in (*nodes, *(self.families[name]["propagators"] for name in names))
            if node
            for word in _words(node)
        }

    def with_ratios(self, values: Mapping[str, Fraction], powers: Mapping[str, int]) -> "Config":
        """With each of these invariants as its value times a power of the symbol to replace by one."""

        def substituted(node: Node) -> Node:
            if node.text is not None:
                text = re.sub(
                    r"\w+",
                    lambda x: f"({values[x[0]]}*{self.one}^({powers[x[0]]}))" if x[0] in values else x[0],
                    node.text,
                )
                return replace(node, text=text)
            if node.items is not None:
                return replace(node, items=tuple(map(substituted, node.items)))
            return replace(node, pairs=tuple((key, substituted(value)) for key, value in node.pairs or ()))

        def section(keys: Mapping[str, Node]) -> dict[str, Node]:
            formulas = ("propagators", "scalarproduct_rules", "momentum_conservation")
            return {key: substituted(node) if key in formulas else node for key, node in keys.items()}

        return Config(
            self.folder,
            {name: section(keys) for name, keys in self.families.items()},
            section(self.kinematics),
        )

    def topology(
        self, name: str, tops: Sequence[Sector], among: Collection[str], used: Collection[str], isps: bool
    ) -> Topology:
        """The nodes keep their places, so that every later check blames a line of Kira's files.

        It is to share a file with the families `among`, and keeps the invariants that are `used`. With `isps`
        the lines after the last denominator become such.
        """
        family, kinematics = self.families[name], self.kinematics
        home = family["propagators"].place
        rules_place = next(
            (kinematics[k].place for k in ("scalarproduct_rules", *kinematics) if k in kinematics), home
        )
        conservation = kinematics.get("momentum_conservation", Node(home, ""))
        replaced = (
            []
            if conservation.is_empty
            else [fields.pair_of(conservation, "momentum_conservation", "[p3, -p1-p2]")]
        )
        listed = [word for key in _KINEMATICS_KEYS[:2] for word in fields.words_of(kinematics.get(key), key)]
        listed += [momentum for momentum, _ in replaced]
        externals = _list(
            home, list({fields.name_of(w, "the name of a momentum"): w for w in listed}.values())
        )
        symbolic = self.lines(name, "symbolic_ibp")
        powers = [
            f"b{line - 1}"
            for line in sorted(
                {line for each in among for line in lines_of(self.lines(each, "symbolic_ibp"))}
            )
        ]
        invariants = _list(
            home, [node for each, (node, _) in self.invariants.items() if each in used and each not in powers]
        )

        declared: dict[str, str] = {}
        momenta = declare(family["loop_momenta"], "a loop momentum", MAX_MOMENTA, declared)
        momenta += declare(externals, "an external momentum", MAX_MOMENTA, declared)
        algebra = momentum_algebra(momenta, declare(invariants, "an invariant", MAX_INVARIANTS, declared))
        lines = [_line(entry, algebra) for entry in fields.items_of(family["propagators"], "propagators")]
        rules = _rules(kinematics.get("scalarproduct_rules"), algebra)

        # A line in the middle that is no denominator stays in place, outside top_sectors.
        count = max((top | symbolic).bit_length() for top in tops) if isps else len(lines)
        zeros = [part for zero in self.sectors(name, "zero_sectors") if (part := zero & (1 << count) - 1)]
        keys = {
            "name": family["name"],
            # Without Kira's own momentum_conservation, `legs` would impose one.
            "legs": Node(home, str(len(externals.items or ())) if replaced else ""),
            "loop_momenta": family["loop_momenta"],
            "external_momenta": externals,
            "momentum_conservation": Node(conservation.place, pairs=tuple(replaced)),
            "kinematics": _mapping(
                rules_place, {"invariants": invariants, "rules": Node(rules_place, pairs=tuple(rules))}
            ),
            "propagators": _list(home, lines[:count]),
            "isps": _list(home, lines[count:]),
            "top_sectors": _sectors(home, tops),
            "zero_sectors": _sectors(home, zeros),
            "cut_propagators": family.get("cut_propagators", Node(home, "")),
            "magic_relations": family.get("magic_relations", Node(home, "")),
            "symbolic_powers": _mapping(
                home, {str(line): Node(home, f"b{line - 1}") for line in lines_of(symbolic)}
            ),
        }
        topology = topology_of(Source(_mapping(home, keys), home.rpartition(":")[0]))
        return replace(topology, power_names=tuple(powers))

    def warn_of_zero_sectors(self, names: Collection[str], progress: Progress) -> None:
        for name in names:
            zeros = set(self.sectors(name, "zero_sectors"))
            if any(zero & ~(1 << line - 1) not in {0, *zeros} for zero in zeros for line in lines_of(zero)):
                progress.warning(
                    f"{self.families[name]['zero_sectors'].place}: the sectors below zero_sectors are "
                    "taken as zero too"
                )


def _file(folder: str, key: str) -> Node:
    paths = [os.path.join(folder, "config", f"{key}.yaml"), os.path.join(folder, f"{key}.yaml")]
    for path in paths:
        if os.path.isfile(path):
            return load(path, key)
    raise InputError(f"{paths[0]}: no such file\nGive the folder in which Kira is run, the one with config/.")


def _words(node: Node) -> Iterator[str]:
    yield from re.findall(r"[A-Za-z_]\w*", node.text or "")
    for child in node.items or [value for _, value in node.pairs or ()]:
        yield from _words(child)


def kira_sector(node: Node, size: int) -> Sector:
    """7 and b1110 are both the lines 1, 2 and 3: the digits after b are in the order of the lines."""
    text = fields.text_of(node, "a sector")
    sector = 0
    if re.fullmatch(r"b[01]{1,100}", text):
        sector = int(text[:0:-1], 2)
    elif re.fullmatch(r"[0-9]{1,30}", text):
        sector = int(text)
    if not 0 < sector < 1 << size:
        node.fail(
            f"{quote(text)} is not a sector of a family with {size} lines\n"
            f"Write a number from 1 to {(1 << size) - 1}, or b and a digit 0 or 1 for each line."
        )
    return sector


def _sectors(place: str, sectors: Sequence[Sector]) -> Node:
    return _list(
        place, [_list(place, [Node(place, str(line)) for line in lines_of(each)]) for each in sectors]
    )


def _list(place: str, items: Sequence[Node]) -> Node:
    return Node(place, items=tuple(items))


def _mapping(place: str, keys: Mapping[str, Node]) -> Node:
    return Node(place, pairs=tuple((Node(place, key), value) for key, value in keys.items()))


def _line(node: Node, algebra: MomentumAlgebra) -> Node:
    if node.items:  # as Mathematica's CForm writes a power
        node = replace(
            node,
            items=tuple(
                replace(each, text=each.text and _POWER.sub(r"(\1)^\2", each.text)) for each in node.items
            ),
        )
    form = read_kira_line(node, algebra)
    with located(node.place):
        return Node(node.place, algebra.format(form))


def _rules(node: Node | None, algebra: MomentumAlgebra) -> list[tuple[Node, Node]]:
    rules: dict[tuple[str, str], tuple[Node, Node]] = {}
    for entry in fields.items_of(node, "scalarproduct_rules"):
        first, second = fields.pair_of(entry, "a rule", "[[p1, p2], s/2]")
        product, value = read_product(first, algebra), read_form(second, "the rule's value", algebra)
        with located(entry.place):
            left, right = algebra.format(product), algebra.format(value)
        rules.setdefault((left, right), (Node(entry.place, left), Node(entry.place, right)))
    return list(rules.values())
