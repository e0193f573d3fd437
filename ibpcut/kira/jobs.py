"""What a Kira job file asks for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.tokens import quote
from ibpcut.family.integrals import Sector
from ibpcut.files.yaml_nodes import Node
from ibpcut.kira.config import Config, kira_sector, load
from ibpcut.kira.settings import EXPORTS, IN_SELECTION, OBEYED, REDUCTIONS, REFUSED, STEPS, Settings
from ibpcut.progress import Progress
from ibpcut.topology import fields

_EXPORT_KEYS = ("target", "reconstruct_mass", "alt_dir")


class Range(NamedTuple):
    """In these sectors and below, r bounds the sum of the positive indices, s the rank, and d the dots."""

    family: str
    sectors: tuple[Sector, ...]  # none stands for the top-level sectors
    r: int | None
    s: int
    d: int | None
    stem: str  # of the file that an export writes


class Listing(NamedTuple):
    """A file of integrals, which may be of any family. `family` is for lines that name none."""

    family: str
    file: Node

    @property
    def stem(self) -> str:
        return fields.text_of(self.file, "a file name").replace("/", "")


Entry = Range | Listing


@dataclass
class Reduction:
    alt_dir: Node | None = None
    seeds: list[Range] = field(default_factory=list)
    selected: list[Entry] = field(default_factory=list)
    preferred: Node | None = None
    relations: Node | None = None
    ordering: int | None = None
    checks_masters: bool = False
    kept: list[tuple[str, Node]] = field(default_factory=list)  # a family, and a line number of its masters
    points: Node | None = None
    points_per_file: int = 1000
    sets_values: bool = True
    amplitudes: list[Node] = field(default_factory=list)
    weights: bool = True  # whether amplitudes are known by numbers
    systems: list[Node] = field(default_factory=list)
    makes_input: bool = False
    finds_masters: bool = True
    solves: bool = True


@dataclass
class Export:
    kind: str
    targets: list[Entry]
    reconstructs_mass: bool
    alt_dir: Node | None


def read_jobs(path: str, config: Config, strict: bool, progress: Progress) -> list[Reduction | Export]:
    reader = _Reader(config, Settings(strict, progress))
    jobs = [job for entry in fields.items_of(load(path, "jobs"), "jobs") for job in reader.jobs(entry)]
    if reader.settings.ignored:
        progress.message(
            f"{path}: these settings have no effect on the result: {', '.join(reader.settings.ignored)}."
        )
    return jobs


class _Reader:
    def __init__(self, config: Config, settings: Settings) -> None:
        self.config, self.settings = config, settings

    def jobs(self, entry: Node) -> Iterator[Reduction | Export]:
        kinds = (*REDUCTIONS, *EXPORTS)
        pairs = fields.pairs_of(entry, "a job")
        has_job = any(fields.key_of(key) in kinds and not body.is_empty for key, body in pairs)
        strays = [key for key, _ in pairs if fields.key_of(key) not in (*kinds, *REFUSED)] if has_job else []
        if strays:
            self.settings.progress.warning(
                f"{strays[0].place}: these keys stand beside the job, where Kira ignores them, and so does "
                f"ibpcut: {quote(', '.join(map(fields.key_of, strays)), 500)[1:-1]}\n"
                "Indent them if they are meant."
            )
        own = Node(entry.place, pairs=tuple(pair for pair in pairs if pair[0] not in strays))
        for kind, body in self.settings.section(own, "a job", kinds).items():
            if kind in EXPORTS:
                keys = self.settings.section(body, kind, _EXPORT_KEYS)
                mass = self.settings.flag(keys, "reconstruct_mass")
                yield Export(kind, self._entries(keys.get("target")), mass, keys.get("alt_dir"))
            else:
                yield self._reduction(self.settings.section(body, kind, OBEYED))

    def _reduction(self, keys: dict[str, Node]) -> Reduction:
        settings, job = self.settings, Reduction(keys.get("alt_dir"))
        lists = ("select_mandatory_list", "select_mandatory_recursively")
        inner = settings.section(
            keys.get("select_integrals", Node("", "")), "select_integrals", (*lists, *IN_SELECTION)
        )
        job.selected = [entry for key in lists for entry in self._entries(inner.get(key))]
        for entry in [*self._entries(keys.get("reduce")), *self._old_seeds(keys)]:
            if isinstance(entry, Listing):
                entry.file.fail("reduce takes no file\nWrite entries like {sectors: [127], r: 7, s: 2}.")
            job.seeds.append(entry)
        given = [
            own[key]
            for own in (inner, keys)
            for key in IN_SELECTION[:2]
            if key in own and not own[key].is_empty
        ]
        if len({node.text for node in given}) > 1:
            settings.progress.warning(
                f"{given[0].place}: as in Kira, this file of masters counts, and that at {given[1].place} "
                "does not"
            )
        job.preferred = next(iter(given), None)
        job.relations = inner.get("extra_relations", keys.get("extra_relations"))
        job.checks_masters = settings.flag(keys | inner, "check_masters")
        if node := keys.get("integral_ordering"):
            job.ordering = fields.integer_of(node, "integral_ordering")
            if not 1 <= job.ordering <= 8:
                node.fail(f"there is no integral_ordering {job.ordering}\nChoose one from 1 to 8.")
        self._steps(job, keys)
        self._kept(job, keys.get("select_masters_reduction"))
        if node := keys.get("numerical_points"):
            own = (
                settings.section(node, "numerical_points", ("file", "points_per_output_file"))
                if node.pairs
                else {"file": node}
            )
            job.points, job.solves = own.get("file", node), False
            if "points_per_output_file" in own:
                job.points_per_file = max(
                    1, fields.integer_of(own["points_per_output_file"], "points_per_output_file")
                )
        job.sets_values = settings.flag(keys, "symbols_2_nums", job.points is None)
        job.amplitudes, job.weights = (
            _files(keys.get("amplitude_translate")),
            settings.flag(keys, "weight_notation", True),
        )
        if node := keys.get("input_system"):
            job.systems = _files(
                settings.section(node, "input_system", ("files", "size", "config", "otf")).get("files")
                if node.pairs
                else node
            )
        if "generate_input" in keys and keys["generate_input"].text != "false":
            job.makes_input, job.finds_masters, job.solves = True, False, False
        return job

    def _steps(self, job: Reduction, keys: Mapping[str, Node]) -> None:
        """Without any step that is switched on, Kira does all."""
        words = {
            "run_initiate": ("masters", "input"),
            "run_triangular": ("sectorwise",),
            "run_firefly": ("back",),
        }
        on = {
            key
            for key in STEPS
            if key in keys and (keys[key].text in words.get(key, ()) or self.settings.flag(keys, key))
        }
        initiate = keys["run_initiate"].text if "run_initiate" in on else None
        job.makes_input, job.finds_masters = initiate == "input", on != {"run_symmetries"}
        job.solves = initiate not in ("masters", "input") and (
            not on or bool(on & {"run_back_substitution", "run_firefly"})
        )

    def _kept(self, job: Reduction, node: Node | None) -> None:
        for entry in (
            (node,)
            if node and node.text and not node.is_empty
            else fields.items_of(node, "select_masters_reduction")
        ):
            if len(entry.items or ()) != 2:
                self.settings.refuse(
                    entry,
                    "select_masters_reduction with a file is not supported\n"
                    "Give line numbers, like [topo7, [1, 2]].",
                )
                continue
            family, numbers = fields.pair_of(entry, "select_masters_reduction", "[topo7, [1, 2]]")
            job.kept += [
                (name, word)
                for name in self._families([family])
                for word in fields.words_of(numbers, "the masters")
            ]

    def _families(self, nodes: Sequence[Node]) -> Iterator[str]:
        for node in nodes:
            if (name := fields.text_of(node, "a family")) in self.config.families:
                yield name
            elif name == "Tuserweight":
                yield next(iter(self.config.families))
            else:
                self.settings.refuse(
                    node,
                    f"there is no family {quote(name)}\n{suggestion(name, self.config.families)}Check "
                    "integralfamilies.yaml.",
                )

    def _entries(self, node: Node | None) -> list[Entry]:
        """Each is {topologies, sectors, r, s, d}, [family, sector, dots, s], [family, file] or a file."""
        entries: list[Entry] = []
        for entry in fields.items_of(node, "a selection of integrals"):
            if entry.pairs:
                keys = self.settings.section(entry, "a selection", ("topologies", "sectors", "r", "s", "d"))
                named, words = (fields.words_of(keys.get(key), key) for key in ("topologies", "sectors"))
                for name in self._families(named) if named else self.config.families:
                    entries.append(
                        _range(
                            entry, name, [kira_sector(word, self.config.size(name)) for word in words], keys
                        )
                    )
                continue
            *first, last = entry.items or (entry,)
            if len(first) not in (0, 1, 3):
                self.settings.refuse(
                    entry,
                    f"Kira ignores a selection with {len(first) + 1} entries\n"
                    f"Write {{sectors: [127], r: 7, s: 2, d: 0}}.",
                )
                continue
            for name in self._families(first[:1]) if first else [next(iter(self.config.families))]:
                if len(first) < 2:
                    entries.append(Listing(name, last))
                    continue
                dots, rank = (max(0, fields.integer_of(each, "dots and s")) for each in (first[2], last))
                sector = kira_sector(first[1], self.config.size(name))
                entries.append(
                    Range(
                        name,
                        (sector,),
                        sector.bit_count() + dots,
                        rank,
                        dots,
                        f"{first[1].text}_{dots}_{rank}",
                    )
                )
        return entries

    def _old_seeds(self, keys: Mapping[str, Node]) -> Iterator[Range]:
        """Kira 1 keeps the sectors in sector_selection and their bounds in identities."""
        absent = Node("", "")
        chosen = self.settings.section(
            keys.get("sector_selection", absent), "sector_selection", ["select_recursively"]
        )
        bounds = self.settings.section(keys.get("identities", absent), "identities", ["ibp"])
        for pair in fields.items_of(chosen.get("select_recursively"), "select_recursively"):
            family, sector = fields.pair_of(pair, "an entry of select_recursively", "[topo7, 127]")
            for name in self._families([family]):
                for entry in fields.items_of(bounds.get("ibp"), "ibp"):
                    own = self.settings.section(entry, "ibp", ("r", "s", "d"))
                    yield _range(entry, name, [kira_sector(sector, self.config.size(name))], own)


def _files(node: Node | None) -> list[Node]:
    return [] if node is None or node.is_empty else list(node.items or [node])


def _range(entry: Node, family: str, sectors: Sequence[Sector], bounds: Mapping[str, Node]) -> Range:
    if "r" not in bounds or "s" not in bounds:
        entry.fail("a selection of integrals needs r and s\nWrite it like {sectors: [127], r: 7, s: 2}.")
    values: dict[str, int] = {}
    for key in filter(bounds.__contains__, "rsd"):
        # Kira 1 has ranges, [t, 7], and bounds relative to the number of lines, t+1.
        node = (bounds[key].items or (bounds[key],))[-1]
        if key == "r" and (relative := re.fullmatch(r"t(?: ?\+ ?([0-9]{1,3}))?", node.text or "")):
            values["d"] = int(relative[1] or 0)
        else:
            values.setdefault(key, max(0, fields.integer_of(node, key)))
    return Range(family, tuple(sectors), values.get("r"), values["s"], values.get("d"), family)
