"""What a folder's reductions have in common, which later jobs go on from: sectors, values and masters."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import Any

from ibpcut.algebra.expression import names_in, suggestion
from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label, Sector, contains, maximal_sectors, sector_of
from ibpcut.family.labels import integrals_in
from ibpcut.family.process import Process
from ibpcut.family.scaling import find_scaling
from ibpcut.family.sectors import Sectors
from ibpcut.family.symmetries import Graphs
from ibpcut.files.yaml_nodes import Node
from ibpcut.kira.config import Config
from ibpcut.limits import MAX_SECTOR_LINES
from ibpcut.topology import fields
from ibpcut.topology.building import build_family
from ibpcut.topology.processes import process_document

VERSION = 1


@dataclass(frozen=True)
class Choices:
    """Reductions belong together only if these agree."""

    config: str  # a digest
    values: dict[str, str]
    preferred: str = ""  # the files' texts
    relations: str = ""
    ordering: int = 1
    compact: bool = False


@dataclass(frozen=True)
class Setup:
    choices: Choices
    sectors: dict[str, list[Sector]] = field(default_factory=dict)  # those asked for, by family
    amplitudes: str = ""  # as a user-defined system
    amplitude_files: dict[str, list[str]] = field(default_factory=dict)  # the amplitudes of each
    masters: list[list[Any]] = field(default_factory=list)  # as last written, without the sums
    kept: list[list[Any]] | None = None  # the masters that select_masters_reduction keeps
    with_mass: bool = True  # whether the symbol to replace by one stays until an export

    def encoded(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)}, indent=1)

    @classmethod
    def decoded(cls, content: Any, source: str) -> "Setup | None":
        if not isinstance(content, dict):
            return None
        try:
            if content.pop("version") > VERSION:
                raise InputError(
                    f"{source}: a newer ibpcut has written this\nUpgrade ibpcut, or use another alt_dir."
                )
            return cls(Choices(**content.pop("choices")), **content)
        except (KeyError, TypeError):
            return None

    def holding(
        self, process: Process, labels: Iterable[Label], more: Mapping[str, Iterable[Sector]] = {}
    ) -> "Setup":
        sectors = {name: list(own) for name, own in self.sectors.items()}
        for name, own in more.items():
            sectors.setdefault(name, []).extend(own)
        places = (process.locate(each) for label in labels for each in integrals_in(label))
        for family, sector in sorted({(family, sector_of(integral)) for family, integral in places}):
            sectors.setdefault(process.families[family].name, []).append(sector)
        return replace(self, sectors={name: sorted(maximal_sectors(own)) for name, own in sectors.items()})


def digest_of(config: Config) -> str:
    def plain(node: Node) -> Any:
        if node.pairs is not None:
            return {key.text: plain(value) for key, value in node.pairs}
        return node.text if node.items is None else list(map(plain, node.items))

    sections = [
        {key: plain(node) for key, node in keys.items()}
        for keys in (config.kinematics, *config.families.values())
    ]
    return hashlib.sha256(json.dumps(sections).encode()).hexdigest()


class Processes:
    """The families with the values of the command line."""

    def __init__(self, config: Config, setup: Setup) -> None:
        choices, one = setup.choices, config.one
        for name in choices.values.keys() - config.invariants.keys() - {"d"}:
            known = ["d", *config.invariants]
            raise InputError(
                f"--set_value: unknown name {name[:100]!r}\n"
                f"{suggestion(name, known)}The names are {', '.join(known)}."
            )
        if one is not None and one not in config.invariants:
            config.kinematics["symbol_to_replace_by_one"].fail(
                f"{one} is no invariant\nAdd it to kinematic_invariants."
            )
        self._extra = set(names_in(" ".join([choices.preferred, choices.relations, setup.amplitudes]))) - {
            "d",
            "eps",
        }
        self._config, self._values = config, dict(choices.values)
        self.mass: str | None = None
        """The symbol to replace by one, if the tables still have it."""
        if one is not None and one not in self._values and one in config.words(config.families):
            if setup.with_mass and not (choices.values and self._extra & choices.values.keys()):
                self._keep_mass(one)
            if self.mass is None:
                self._config, self._values = config, {**choices.values, one: "1"}
        self.opened = self._process({}).opened()
        """In which every line can be a denominator."""

    def _keep_mass(self, one: str) -> None:
        """It costs nothing as long as the families are homogeneous. As in Kira, values are in its units."""
        dimensions = {
            name: fields.integer_of(node, "a mass dimension")
            for name, (_, node) in self._config.invariants.items()
        }
        ratios = {name: Fraction(value) for name, value in self._values.items() if dimensions.get(name)}
        if not dimensions[one] or any(dimensions[name] % dimensions[one] for name in ratios):
            return
        self._config = self._config.with_ratios(
            ratios, {name: dimensions[name] // dimensions[one] for name in ratios}
        )
        self._values = {name: value for name, value in self._values.items() if name not in ratios}
        process = self._process({})
        place = process.invariants.index(one)
        if any(scale.invariants[place] for scale in find_scaling(process.families).scales):
            self.mass = one

    def _process(self, tops: Mapping[str, Collection[Sector]]) -> Process:
        config, families = self._config, []
        used = config.words(config.families) | self._extra
        for name in config.families:
            cut = config.lines(name, "cut_propagators")
            first = config.top_level(name)[0]
            sectors = maximal_sectors(top | cut for top in tops.get(name, ()) if top) or [
                cut or first & -first
            ]
            topology = config.topology(name, sectors, config.families, used, False)
            values = {key: value for key, value in self._values.items() if key in ("d", *topology.variables)}
            families.append(build_family(topology, values))
        if len(families) == 1:
            return Process.of(families[0])
        return Process("job", tuple(families), process_document("job", families))

    def with_sectors(self, asked: Mapping[str, list[Sector]]) -> Process:
        """And with the earlier families' that equal one of them: Kira keeps a master in the first."""
        config = self._config
        tops = dict(asked)
        process, rng = self._process(tops), Random(0)
        if not process.names:
            return process
        prime = random_prime(rng)
        point = dict(zip(process.ring.names, random_point(rng, len(process.ring.names), prime), strict=True))
        forms: set[int] = set()
        for family in reversed(process.families):
            wide = family.with_tops(
                top for top in config.top_level(family.name) if forms and top.bit_count() <= MAX_SECTOR_LINES
            )
            graphs = Graphs(Sectors(wide, point, prime))
            equal = (
                [sector for sector in graphs.sectors.with_scale if graphs.form(sector) in forms]
                if forms
                else []
            )
            if own := asked.get(family.name):
                forms |= {
                    graphs.form(sector)
                    for sector in graphs.sectors.with_scale
                    if any(contains(top | family.symbolic, sector) for top in own)
                }
            tops[family.name] = maximal_sectors([*tops.get(family.name, ()), *reversed(equal)])
        return self._process(tops)
