"""Reads a topology file with any number of families. docs/processes.md describes `families`."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.crossings import Images, check_crossing, crossed, crossed_invariants
from ibpcut.family.definition import Formula, Topology, located
from ibpcut.family.family import Family
from ibpcut.family.kinematics import Kinematics, solve_kinematics
from ibpcut.family.momenta import Form
from ibpcut.family.process import Crossing, Process
from ibpcut.files.yaml_nodes import Node
from ibpcut.limits import MAX_FAMILIES
from ibpcut.progress import SILENT, Progress
from ibpcut.topology import fields
from ibpcut.topology.building import build_family
from ibpcut.topology.formulas import read_form
from ibpcut.topology.reading import (
    Source,
    family_name,
    preferred_masters,
    preferred_sums,
    read_setting,
    require,
    topology_of,
    with_lines,
)

_LINES = ("loop_momenta", "propagators", "isps")
_DEFAULTS = (
    "loop_momenta",
    "isps",
    "top_sectors",
    "cut_propagators",
    "partial_fractions",
    "symbolic_powers",
    "zero_sectors",
    "magic_relations",
)
_KEYS = ("name", "from", "crossing", "propagators", *_DEFAULTS, "preferred_masters")
_SHARED = ("legs", "loop_momenta", "external_momenta", "momentum_conservation", "kinematics")
_HINTS = dict.fromkeys(_SHARED, "It holds for all families, and belongs at the top level.")


def load_process(
    path: str | os.PathLike[str], fixed: Mapping[str, str] | None = None, progress: Progress = SILENT
) -> Process:
    """A YAML file, or stdin for "-"."""
    return read_process(Source.load(path), fixed, progress)


def process_from_mapping(
    mapping: Mapping[str, Any], source: str, fixed: Mapping[str, str] | None = None
) -> Process:
    """The process with these keys, such as the copy inside a table. `source` names it in messages."""
    return read_process(Source.of(mapping, source), fixed)


def read_process(source: Source, fixed: Mapping[str, str] | None, progress: Progress = SILENT) -> Process:
    keys = source.keys()
    if "families" not in keys:
        return Process.of(build_family(topology_of(source), fixed, progress))
    if "propagators" in keys:
        keys["propagators"].fail(
            "propagators stand beside families\nMake them an entry of families, with a name."
        )
    nodes = fields.items_of(keys["families"], "families")
    if not nodes:
        keys["families"].fail("families is empty\nAdd entries, like '- {name: box, propagators: [...]}'.")
    if len(nodes) > MAX_FAMILIES:
        keys["families"].fail(f"more families than the limit of {MAX_FAMILIES}\nSplit the process.")
    reader = _Reader(source, keys, fixed, progress)
    with progress.task("reading the families", len(nodes)) as advance:
        for node in nodes:
            reader.add(node)
            advance(1)
    return reader.process()


def process_document(
    name: str, families: Sequence[Family], entries: Sequence[Mapping[str, Any]] = ()
) -> dict[str, Any]:
    """The file's keys. `entries` replace the keys of the families for which they are not empty."""
    shared = {key: value for key, value in families[0].document.items() if key in _SHARED}
    own = [
        {key: value for key, value in family.document.items() if key not in shared or shared[key] != value}
        for family in families
    ]
    return {"name": name, **shared, "families": [b or a for a, b in zip(own, entries or own, strict=True)]}


@dataclass(frozen=True)
class _Entry:
    family: Family
    place: str
    root: int  # the family with propagators of its own that it comes from
    images: Images  # all the crossings on the way from there, in one
    keys: Mapping[str, Any]  # of a derived family, for tables


class _Reader:
    def __init__(
        self, source: Source, keys: Mapping[str, Node], fixed: Mapping[str, str] | None, progress: Progress
    ) -> None:
        self._source, self._keys, self._fixed, self._progress = source, keys, fixed, progress
        self._entries: list[_Entry] = []
        self._numbers: dict[str, int] = {}
        self._crossings: dict[int, Crossing] = {}
        self._settings: dict[tuple[str | None, ...], tuple[Topology, Kinematics]] = {}
        self._lines: dict[tuple[str, ...], dict[str, Formula]] = {}
        self._built: dict[object, tuple[Family, Crossing | None]] = {}

    def add(self, node: Node) -> None:
        keys = fields.known_section(node, "an entry of families", _KEYS, _HINTS)
        if "name" not in keys:
            node.fail(f"entry {len(self._entries) + 1} of families has no name\nAdd one, like 'name: box'.")
        name = fields.name_of(keys["name"], "the family's name")
        if name in self._numbers:
            first = self._entries[self._numbers[name]].place
            keys["name"].fail(
                f"the family name {name} is repeated; it is also at {first}\nUse each name once."
            )
        try:
            entry = self._derived(node, keys, name) if "from" in keys else self._own(node, keys, name)
        except InputError as error:
            cause, _, remedy = str(error).partition("\n")
            named = re.search(rf"\b{name}\b", cause.partition(": ")[2])
            raise InputError(f"{cause}{'' if named else f' (in the family {name})'}\n{remedy}") from None
        self._numbers[name] = len(self._entries)
        self._entries.append(entry)

    def _setting(self, keys: Mapping[str, Node]) -> tuple[Topology, Kinematics]:
        loops = tuple(word.text for word in fields.words_of(keys["loop_momenta"], "loop_momenta"))
        if loops not in self._settings:
            setting = read_setting({**self._keys, **keys}, self._source)
            self._settings[loops] = setting, solve_kinematics(setting)
        return self._settings[loops][0], self._kinematics(self._settings[loops][0])

    def _kinematics(self, topology: Topology) -> Kinematics:
        """With an algebra of its own, since the limit on the work of reading holds for each family."""
        return replace(self._settings[topology.loops][1], algebra=topology.algebra())

    def _own(self, node: Node, keys: Mapping[str, Node], name: str) -> _Entry:
        if "crossing" in keys:
            keys["crossing"].fail("a crossing needs 'from'\nName the earlier family that it crosses.")
        keys = {key: self._keys[key] for key in _DEFAULTS if key in self._keys} | dict(keys)
        require(keys, node, "loop_momenta", "propagators")
        setting, kinematics = self._setting(keys)
        family = build_family(
            with_lines(setting, keys, name, self._lines.setdefault(setting.loops, {})),
            self._fixed,
            self._progress,
            kinematics,
        )
        return _Entry(family, node.place, len(self._entries), {}, {})

    def _derived(self, node: Node, keys: Mapping[str, Node], name: str) -> _Entry:
        wanted = fields.text_of(keys["from"], "from")
        if wanted not in self._numbers:
            keys["from"].fail(
                f"{name} is from {quote(wanted)}, which is no earlier family\n"
                f"{suggestion(wanted, self._numbers)}A family must come after the one that it is from."
            )
        for key in filter(keys.__contains__, _LINES):
            keys[key].fail(f"{name} has both 'from' and its own {key}\nKeep one of them.")
        parent = self._entries[self._numbers[wanted]]
        root, topology = self._entries[parent.root].family, with_lines(parent.family.topology, keys, name, {})
        kinematics = self._kinematics(topology)
        algebra, place = kinematics.algebra, keys.get("crossing", node).place
        step = _read_crossing(keys.get("crossing", Node(place, "")), topology, kinematics)
        with located(place):
            images = step | {i: algebra.substitute(form, step) for i, form in parent.images.items()}
            texts = {topology.momenta[i]: algebra.format(form) for i, form in sorted(step.items())}
        same = (
            wanted,
            tuple(texts.items()),
            topology.top_sectors,
            topology.cut_lines,
            topology.partial_fractions,
            topology.symbolic_powers,
            topology.zero_sectors,
            topology.magic_relations,
        )
        if same not in self._built or topology.preferred_masters or topology.preferred_sums:
            with located(place):
                check_crossing(topology, kinematics, step, place)
            family = build_family(crossed(topology, step, place), self._fixed, SILENT, kinematics)
            values = (
                crossed_invariants(root, kinematics, images)
                if (topology.cut_lines, family.powers) == (root.cut_lines, root.powers)
                else None
            )
            self._built[same] = family, None if values is None else Crossing(parent.root, values)
        family, crossing = self._built[same]
        if family.name != name:
            renamed = replace(family.topology, name=name, preferred_masters=(), preferred_sums=())
            document = {key: value for key, value in family.document.items() if key != "preferred_masters"}
            family = replace(family, name=name, topology=renamed, document=document, preferred_masters=())
        if crossing:
            self._crossings[len(self._entries)] = crossing
        own = {key: family.document.get(key) for key in _KEYS[6:] if key in keys}
        return _Entry(
            family, node.place, parent.root, images, {"name": name, "from": wanted, "crossing": texts, **own}
        )

    def process(self) -> Process:
        families = tuple(entry.family for entry in self._entries)
        masters = preferred_masters(self._keys.get("preferred_masters"), list(self._numbers))
        sums = preferred_sums(self._keys.get("preferred_masters"))
        if len(families) == 1:
            topology = families[0].topology
            places = {indices: place for (_, indices), place in masters.items()}
            preferred = tuple(dict.fromkeys([*places, *topology.preferred_masters]))
            topology = replace(
                topology,
                preferred_masters=preferred,
                preferred_sums=sums + topology.preferred_sums,
                places=dict([*topology.places.items(), *places.items()]),
            )
            return Process.of(build_family(topology, self._fixed))
        name, _ = family_name(self._keys.get("name"), self._source.stem)
        document = process_document(name, families, [entry.keys for entry in self._entries])
        roots = {k: entry.root for k, entry in enumerate(self._entries) if entry.root != k}
        process = Process(name, families, document, self._crossings, roots)
        labels = [
            process.opened().checked((family, *indices), place)
            for (family, indices), place in masters.items()
        ]
        if labels or sums:
            document["preferred_masters"] = [*map(process.show, labels), *sums]
        return replace(process, preferred=tuple(labels), preferred_sums=sums)


def _read_crossing(node: Node, topology: Topology, kinematics: Kinematics) -> dict[int, Form]:
    images: dict[int, Form] = {}
    keys: dict[int, Node] = {}
    for key, value in fields.pairs_of(node, "a crossing"):
        name = fields.text_of(key, "a momentum")
        if name not in topology.externals:
            key.fail(
                f"the crossing of {topology.name} replaces {quote(name)}, which is no external momentum\n"
                f"{suggestion(name, topology.externals)}Write it like {{p1: p2, p2: p1}}."
            )
        if (i := topology.momenta.index(name)) in keys:
            fields.refuse_repeat(key, keys[i])
        keys[i], images[i] = key, read_form(value, f"the image of {name}", kinematics.algebra)
        if any(len(term) != 1 or term[0] < len(topology.loops) for term in images[i]):
            value.fail(
                f"the crossing of {topology.name} replaces {name} by what is no sum of external momenta\n"
                "Write it like {p1: p2, p2: p1}."
            )
    return images
