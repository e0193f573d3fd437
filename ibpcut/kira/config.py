"""Translates Kira's kinematics.yaml and one entry of its integralfamilies.yaml into a topology."""

import re
from collections.abc import Collection, Mapping, Sequence

from ibpcut.algebra.tokens import quote
from ibpcut.family.definition import Topology, located, momentum_algebra
from ibpcut.family.integrals import Sector, lines_of
from ibpcut.family.momenta import MomentumAlgebra
from ibpcut.files.yaml_nodes import Node
from ibpcut.limits import MAX_INVARIANTS, MAX_MOMENTA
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
_UNSUPPORTED = {
    "symbolic_ibp": "ibpcut has integer indices only. Remove the key if the powers are integers.",
    "zero_sectors": "ibpcut finds the scaleless sectors itself. Remove the key, or use cut_propagators.",
}
_IGNORED = {
    "magic_relations": "relations from higher sectors are always used",
    "permutation": "it only tunes Kira's ordering",
    "permutation_option": "it only tunes Kira's ordering",
}
_FAMILY_KEYS = ("name", "loop_momenta", "propagators", "top_level_sectors", "cut_propagators")


def kinematics_section(node: Node) -> dict[str, Node]:
    return fields.known_section(node, "Kira's kinematics", _KINEMATICS_KEYS, {})


def family_section(node: Node, progress: Progress) -> dict[str, Node]:
    keys = fields.known_section(node, "a Kira family", (*_FAMILY_KEYS, *_UNSUPPORTED, *_IGNORED), {})
    for key, remedy in _UNSUPPORTED.items():
        if key in keys and not keys[key].is_empty:
            keys[key].fail(f"{key} is not supported, and ignoring it would change the result\n{remedy}")
    for key in ("loop_momenta", "propagators"):
        if key not in keys or keys[key].is_empty:
            node.fail(f"this family has no {key}\nAdd them, as Kira requires.")
    for key, reason in _IGNORED.items():
        if key in keys:
            progress.message(f"{keys[key].place}: ignored {key}: {reason}.")
    return keys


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


def kira_topology(
    family: Mapping[str, Node],
    kinematics: Mapping[str, Node],
    tops: Sequence[Sector],
    progress: Progress,
    elsewhere: Collection[str] = (),
) -> Topology:
    """The nodes keep their places, so that every later check blames a line of Kira's files.

    `elsewhere` are the names that the other families of the same file use.
    """
    home = family["propagators"].place
    rules_place = next(
        (kinematics[k].place for k in ("scalarproduct_rules", *kinematics) if k in kinematics), home
    )
    listed = [word for key in _KINEMATICS_KEYS[:2] for word in fields.words_of(kinematics.get(key), key)]
    externals = _list(home, list({fields.name_of(w, "the name of a momentum"): w for w in listed}.values()))
    entries = fields.items_of(kinematics.get("kinematic_invariants"), "kinematic_invariants")
    invariants = [fields.pair_of(entry, "an invariant", "[s, 2]")[0] for entry in entries]

    declared: dict[str, str] = {}
    momenta = declare(family["loop_momenta"], "a loop momentum", MAX_MOMENTA, declared)
    momenta += declare(externals, "an external momentum", MAX_MOMENTA, declared)
    names = declare(_list(home, invariants), "an invariant", MAX_INVARIANTS, declared)
    algebra = momentum_algebra(momenta, names)

    lines = [_line(entry, algebra) for entry in fields.items_of(family["propagators"], "propagators")]
    rules = _rules(kinematics.get("scalarproduct_rules"), algebra)
    conservation = kinematics.get("momentum_conservation", Node(home, ""))
    replaced = (
        []
        if conservation.is_empty
        else [fields.pair_of(conservation, "momentum_conservation", "[p3, -p1-p2]")]
    )

    formulas = " ".join(n.text or "" for n in (*lines, *(n for pair in rules + replaced for n in pair)))
    used = {*re.findall(r"\w+", formulas), *elsewhere}
    if unused := [name for name in names if name not in used]:
        progress.message(
            f"Left out the invariants that {'no family uses' if elsewhere else 'this family does not use'}: "
            f"{', '.join(unused)}."
        )

    # Lines after the last denominator become isps; one in the middle stays in place, outside top_sectors.
    count = max(top.bit_length() for top in tops)
    sectors = [_list(home, [Node(home, str(line)) for line in lines_of(top)]) for top in tops]
    keys = {
        "name": family["name"],
        # Without Kira's own momentum_conservation, `legs` would impose one.
        "legs": Node(home, str(len(externals.items or ())) if replaced else ""),
        "loop_momenta": family["loop_momenta"],
        "external_momenta": externals,
        "momentum_conservation": Node(conservation.place, pairs=tuple(replaced)),
        "kinematics": _mapping(
            rules_place,
            {
                "invariants": _list(
                    home, [n for n, name in zip(invariants, names, strict=True) if name in used]
                ),
                "rules": Node(rules_place, pairs=tuple(rules)),
            },
        ),
        "propagators": _list(home, lines[:count]),
        "isps": _list(home, lines[count:]),
        "top_sectors": _list(home, sectors),
        "cut_propagators": family.get("cut_propagators", Node(home, "")),
    }
    return topology_of(Source(_mapping(home, keys), home.rpartition(":")[0]))


def _list(place: str, items: Sequence[Node]) -> Node:
    return Node(place, items=tuple(items))


def _mapping(place: str, keys: Mapping[str, Node]) -> Node:
    return Node(place, pairs=tuple((Node(place, key), value) for key, value in keys.items()))


def _line(node: Node, algebra: MomentumAlgebra) -> Node:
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
