"""What a Kira job file asks of one family."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ibpcut.algebra.tokens import quote
from ibpcut.family.integrals import Sector
from ibpcut.files.yaml_nodes import Node
from ibpcut.kira.config import kira_sector
from ibpcut.progress import Progress
from ibpcut.topology import fields

SUFFIXES = {"kira2math": ".m", "kira2form": ".frm", "kira2formfill": ".frm", "kira2file": ".txt"}
_DIFFERENT = {
    "extra_relations": "the table will be right without them, but may have more masters than Kira's",
    "select_masters": "the table will have the terms of all masters; --cut keeps those of one cut",
    "select_masters_reduction": "the table will have the terms of all masters; --cut keeps those of one cut",
    "numerical_points": "the table will be analytic; --set fixes a variable",
}


@dataclass(frozen=True)
class Selection:
    """Kira's r bounds the sum of the positive indices, s the rank, and d, if given, the dots."""

    sectors: tuple[Sector, ...]
    r: int
    s: int
    d: int | None

    def dots(self, tops: Sequence[Sector]) -> int:
        if self.d is not None:
            return self.d
        return max(0, self.r - min(sector.bit_count() for sector in self.sectors or tops))


@dataclass
class Request:
    selections: list[Selection] = field(default_factory=list)
    lists: list[Node] = field(default_factory=list)


@dataclass
class Job:
    """The family's share of a job file."""

    seeded: Request = field(default_factory=Request)
    mandatory: Request = field(default_factory=Request)
    exported: Request = field(default_factory=Request)
    preferred: Node | None = None
    export: str | None = None  # the first kind of export
    reconstructs_mass: bool = False

    @property
    def sectors(self) -> list[Sector]:
        return list(dict.fromkeys(s for selection in self.seeded.selections for s in selection.sectors))


def read_job(jobs: Node, name: str, size: int, progress: Progress) -> Job:
    job = Job()
    ignored: dict[str, None] = {}
    for entry in fields.items_of(jobs, "jobs"):
        for kind, body in _section(entry, "a job").items():
            if kind == "reduce_sectors":
                ignored |= dict.fromkeys(_read_reduction(job, _section(body, kind), name, size, progress))
            elif kind in SUFFIXES:
                options = _section(body, kind)
                job.export = job.export or kind
                _add(job.exported, options.pop("target", None), name, size)
                if mass := options.pop("reconstruct_mass", None):
                    job.reconstructs_mass |= (mass.text or "").lower() == "true"
                ignored |= dict.fromkeys(options)
            else:
                ignored[kind] = None
    if ignored:
        names = quote(", ".join(ignored), 500)[1:-1]
        progress.message(f"{jobs.place.rpartition(':')[0]}: ignored Kira's own settings {names}.")
    return job


def _section(node: Node, what: str) -> dict[str, Node]:
    """Like Kira, this takes the first of a repeated key."""
    section: dict[str, Node] = {}
    for key, value in fields.pairs_of(node, what):
        section.setdefault(fields.key_of(key), value)
    return section


def _read_reduction(
    job: Job, options: dict[str, Node], name: str, size: int, progress: Progress
) -> list[str]:
    """Returns the options that mean nothing here."""
    if (zero := options.pop("set_zero_sectors", None)) and not zero.is_empty:
        zero.fail(
            "set_zero_sectors is not supported, and ignoring it would change the result\n"
            "ibpcut finds the scaleless sectors itself. Remove the key, or use cut_propagators."
        )
    for key, effect in _DIFFERENT.items():
        if node := options.pop(key, None):
            progress.warning(f"{node.place}: ignored {key}: {effect}.")
    _add(job.seeded, options.pop("reduce", None), name, size)
    job.seeded.selections += _old_selections(options, name, size)
    job.preferred = job.preferred or options.pop("preferred_masters", None)
    selected = (
        _section(options.pop("select_integrals"), "select_integrals") if "select_integrals" in options else {}
    )
    for key in ("select_mandatory_list", "select_mandatory_recursively"):
        _add(job.mandatory, selected.pop(key, None), name, size)
    return [*options, *selected]


def _add(request: Request, entries: Node | None, name: str, size: int) -> None:
    """Entries are {topologies, sectors, r, s, d}, [family, sector, r, s], [family, file], [file] or file."""
    for entry in fields.items_of(entries, "a selection of integrals"):
        if entry.pairs:
            keys = _section(entry, "a selection")
            families = [word.text for word in fields.words_of(keys.get("topologies"), "topologies")]
            if name in families or not families:
                sectors = [kira_sector(n, size) for n in fields.words_of(keys.get("sectors"), "sectors")]
                request.selections.append(_selection(entry, sectors, keys))
            continue
        *first, last = entry.items or (entry,)
        if first and first[0].text != name:
            continue
        if len(first) < 2:
            request.lists.append(last)
        else:
            bounds = dict(zip("rsd", [*first[2:], last], strict=False))
            request.selections.append(_selection(entry, [kira_sector(first[1], size)], bounds))


def _selection(entry: Node, sectors: Sequence[Sector], bounds: Mapping[str, Node]) -> Selection:
    if "r" not in bounds or "s" not in bounds:
        entry.fail("a selection of integrals needs r and s\nWrite it like {sectors: [127], r: 7, s: 2}.")
    values: dict[str, int] = {}
    for key in filter(bounds.__contains__, "rsd"):
        # Kira 1 has ranges, [t, 7], and bounds relative to the number of lines, t+1.
        node = (bounds[key].items or (bounds[key],))[-1]
        if key == "r" and (relative := re.fullmatch(r"t(?: ?\+ ?([0-9]{1,3}))?", node.text or "")):
            values |= {"r": 0, "d": int(relative[1] or 0)}
        else:
            values.setdefault(key, max(0, fields.integer_of(node, key)))
    return Selection(tuple(sectors), values["r"], values["s"], values.get("d"))


def _old_selections(options: dict[str, Node], name: str, size: int) -> Iterator[Selection]:
    """Kira 1 keeps the sectors in sector_selection and their bounds in identities."""
    if "sector_selection" not in options or "identities" not in options:
        return
    chosen = _section(options.pop("sector_selection"), "sector_selection").get("select_recursively")
    pairs = [entry.items or () for entry in fields.items_of(chosen, "select_recursively")]
    sectors = [kira_sector(pair[1], size) for pair in pairs if len(pair) == 2 and pair[0].text == name]
    for entry in fields.items_of(_section(options.pop("identities"), "identities").get("ibp"), "ibp"):
        if sectors:
            yield _selection(entry, sectors, _section(entry, "a selection"))
