"""One reduction job with the exports that follow it, or exports alone."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from ibpcut.algebra.reconstruction.texts import Spool
from ibpcut.batch.workers import workers_at
from ibpcut.errors import ComputationError, InputError
from ibpcut.evaluation.recording import record
from ibpcut.family.integrals import Label, Sector, rank_of
from ibpcut.family.labels import NamedSum
from ibpcut.kira.amplitudes import write_input
from ibpcut.kira.config import Config
from ibpcut.kira.continuing import SETUP, Options, first_setup, text_of
from ibpcut.kira.exports import KiraSpelling, export_text, masters_text, without_mass
from ibpcut.kira.folder import Folder
from ibpcut.kira.jobs import Entry, Export, Listing, Range, Reduction
from ibpcut.kira.lists import amplitudes_in, in_range, listed, sectors_below
from ibpcut.kira.points import points_files, read_points
from ibpcut.kira.settings import EXPORTS
from ibpcut.kira.setup import Processes, Setup
from ibpcut.kira.store import Means, Store, given_sums
from ibpcut.tables.table import LazyRules, Rule, Table, Term
from ibpcut.topology import fields


class Stage:
    """Making it reads all its files, and refuses bad input."""

    def __init__(
        self,
        config: Config,
        folder: Folder,
        earlier: Setup | None,
        job: Reduction | None,
        exports: Sequence[Export],
        options: Options,
        means: Means,
    ) -> None:
        self.folder, self._config, self._job, self._exports, self._means = folder, config, job, exports, means
        setup = first_setup(config, folder, earlier, job, options)
        needs_mass = any(export.reconstructs_mass for export in exports) and config.one not in (
            None,
            *setup.choices.values,
        )
        has_sums = "*" in setup.choices.preferred + setup.choices.relations + setup.amplitudes
        # A reduction without exports keeps the mass for those to come, unless its sums may take it to be 1.
        keeps_mass = setup.with_mass if job is None else not (exports or has_sums)
        setup = replace(setup, with_mass=needs_mass or keeps_mass)
        self._processes = Processes(config, setup)
        process = self._process = self._processes.opened
        if needs_mass and self._processes.mass is None and config.one in process.fixed:
            raise InputError(
                f"reconstruct_mass: the families are not homogeneous in {config.one}, so its powers are "
                "not known\n"
                "Remove symbol_to_replace_by_one to keep it throughout, or check the mass dimensions."
            )
        files = (job.preferred, job.relations) if job else (None, None)
        sources = [config.path(node) if node else folder.own for node in files]
        self._wishes = given_sums(self._processes, setup, sources, means.progress)
        self._amplitudes = amplitudes_in(process, setup.amplitudes, "the amplitudes")
        self._files, self._asked = setup.amplitude_files, setup.sectors
        entries = [*(job.selected if job else ()), *(entry for export in exports for entry in export.targets)]
        self._lists = {entry: self._read(entry) for entry in entries if isinstance(entry, Listing)}
        self.setup = setup = setup.holding(process, (), self._sectors(job.seeds if job else ()))
        self._asked = setup.sectors
        labels = [*self._wishes.preferred, *self._wishes.relations, *self._amplitudes.values()]
        labels += [label for own in self._lists.values() for label in own]
        self.setup = setup.holding(process, labels, self._sectors(entries))
        self._points = []
        if job and job.points:
            names = [
                name for name in process.ring.names if name not in (*process.fixed, self._processes.mass)
            ]
            known = ["d", *(name for name in config.invariants if name != config.one)]
            self._points = read_points(
                text_of(self._config, job.points), config.path(job.points), names, known
            )
        for export in exports:
            for entry in export.targets:
                folder.inside(*_export_path(export, entry))
        for name in config.families:
            folder.inside("results", name, "masters")

    def _read(self, entry: Listing) -> list[Label]:
        path = self._config.path(entry.file)
        if tags := self._files.get(os.path.relpath(path, self._config.folder)):
            return [self._amplitudes[tag] for tag in tags]
        return listed(
            self._process,
            text_of(self._config, entry.file),
            path,
            entry.family,
            self._amplitudes,
            self._means.progress,
        )

    def _tops(self, entry: Range) -> list[Sector]:
        declared = self._config.sectors(entry.family)
        return list(
            entry.sectors or declared or self._asked.get(entry.family) or self._config.top_level(entry.family)
        )

    def _sectors(self, entries: Sequence[Entry]) -> dict[str, list[Sector]]:
        sectors: dict[str, list[Sector]] = {}
        for entry in entries:
            if isinstance(entry, Range):
                # Sectors with more lines than r allows have no integral in the range.
                below = (
                    sectors_below(self._tops(entry))
                    if entry.r is not None and any(t.bit_count() > entry.r for t in self._tops(entry))
                    else self._tops(entry)
                )
                sectors.setdefault(entry.family, []).extend(
                    s for s in below if entry.r is None or s.bit_count() <= entry.r
                )
        return sectors

    @cached_property
    def _store(self) -> Store:
        return Store(self._config, self._processes, self.setup, self._wishes, self.folder, self._means)

    def _integrals(self, entries: Sequence[Entry], zeros: bool) -> list[Label]:
        labels: list[Label] = []
        for entry in entries:
            if isinstance(entry, Listing):
                labels += self._lists[entry]
                continue
            number = self._process.number_of(entry.family, "")
            if (sectors := self._store.basis.families.sectors.get(number)) is None:
                continue
            symbolic, below = sectors.family.symbolic, sectors_below(self._tops(entry))
            if undefined := [sector | symbolic for sector in below if sector | symbolic in sectors.undefined]:
                self._means.progress.warning(
                    f"{len(undefined)} sectors of {entry.family} are left out, whose integrals are not "
                    "defined: " + sectors.undefined[undefined[0]].explanation(sectors.family)
                )
            wanted = [
                s
                for s in below
                if s | symbolic in sectors.live or (zeros and s | symbolic not in sectors.undefined)
            ]
            labels += in_range(self._process, entry, wanted)
        return list(dict.fromkeys(labels))

    def _selections(self, job: Reduction) -> Iterator[tuple[str, list[Label], bool]]:
        """Each family, its integrals, and whether the job names them. If not, they are its seeds."""
        selected = self._integrals(job.selected, False)
        owners = [max(self._process.owners([label]), default=0) for label in selected]
        for number, name in enumerate(self._config.families):
            own = [label for label, owner in zip(selected, owners, strict=True) if owner == number]
            seeds = [seed for seed in job.seeds if seed.family == name]
            if own or (
                seeds and any(isinstance(entry, Listing) or entry.family == name for entry in job.selected)
            ):
                yield name, own, True
            elif seeds:
                # Higher seeds lead to no other masters, unless the sector's own masters are that high.
                rank = (
                    1 + max(rank_of(self._process.locate(m)[1]) for m in self._plain_masters)
                    if self._plain_masters
                    else 0
                )
                fewer = [
                    seed._replace(s=min(seed.s, rank + 1), d=min(1, 1 if seed.d is None else seed.d))
                    for seed in seeds
                ]
                yield name, self._integrals(fewer, False), False

    @cached_property
    def _plain_masters(self) -> list[Label]:
        return [master for master in self._store.basis.masters if not isinstance(master, NamedSum)]

    def run(self) -> None:
        job, folder, spelling = self._job, self.folder, KiraSpelling(self._process.name)
        selections = list(self._selections(job)) if job and job.finds_masters else []
        masters = {
            name: self._store.masters_of([each for each in own if not self._store.is_zero(each)])
            for name, own, _ in selections
        }
        if job:
            self._check_masters(job, masters)
            self._keep(job, masters)
        files: dict[tuple[str, ...], tuple[Export, list[Entry]]] = {}
        for export in self._exports:
            own: dict[tuple[str, ...], list[Entry]] = {}
            for entry in export.targets:
                own.setdefault(_export_path(export, entry), []).append(entry)
            files |= {path: (export, entries) for path, entries in own.items()}
        targets = {path: self._integrals(entries, True) for path, (_, entries) in files.items()}
        wanted = [label for labels in targets.values() for label in labels]
        if job and job.solves and not files:
            wanted = [label for _, labels, is_named in selections if is_named for label in labels]
        rules = self._spooled(wanted, bool(files)) if wanted else {}
        if job and job.points:
            self._write_points(job, selections)

        # Only now, so that a run that fails leaves the earlier results as they were.
        if selections or files:
            self.setup = replace(self.setup, masters=list(map(list, self._plain_masters)))
        folder.save(SETUP, [self.setup.encoded()])
        if job:
            write_input(self._config, job, folder)
        for name, found in masters.items():
            for file in ("masters", "masters.final")[: 1 + bool(job and job.solves)]:
                folder.write(masters_text(found, spelling), "results", name, file)
            self._means.progress.message(f"{name}: {len(found)} master{'s' * (len(found) != 1)}")
        for path, (export, _) in files.items():
            table = self._table(export, targets[path], rules)
            written = folder.write(export_text(export.kind, table, self._means.progress), *path)
            self._means.progress.message(f"{written}: {len(table.rules)} integrals")

    def _check_masters(self, job: Reduction, masters: dict[str, list[Label]]) -> None:
        for master in (master for own in masters.values() for master in own) if job.checks_masters else ():
            if master not in self._wishes.preferred:
                raise ComputationError(
                    f"check_masters: {self._process.show(master)} is a master, but not a preferred one\n"
                    "Add it to their file."
                )

    def _keep(self, job: Reduction, masters: dict[str, list[Label]]) -> None:
        for name, node in job.kept:
            if (
                not 1
                <= (line := fields.integer_of(node, "select_masters_reduction"))
                <= len(masters.get(name, ()))
            ):
                node.fail(
                    f"select_masters_reduction: {name} has no master {line}\n"
                    "Count the lines of its masters file from 1."
                )
            self.setup = replace(self.setup, kept=[*(self.setup.kept or ()), list(masters[name][line - 1])])

    @cached_property
    def _kept(self) -> list[Label]:
        """The highest first, as in Kira's rules."""
        masters = set(self._store.basis.masters)
        return self._store.in_order(
            masters if self.setup.kept is None else masters & set(map(tuple, self.setup.kept))
        )[::-1]

    def _spooled(self, targets: Sequence[Label], keep: bool) -> dict[Label, tuple[int, int]]:
        """Where each one's coefficients wait for the exports, one a line."""
        places, self._spool = {}, Spool(self.folder.own)
        for integral, terms in self._store.rules(targets):
            texts = dict(terms)
            content = (
                "\n".join([texts.get(master, "") for master in self._kept]).encode()
                if keep and texts
                else b""
            )
            places[integral] = self._spool.append(content), len(content)
        return places

    def _table(self, export: Export, targets: Sequence[Label], places: dict[Label, tuple[int, int]]) -> Table:
        process, mass = self._store.basis.process, None if export.reconstructs_mass else self._processes.mass

        def rules() -> Iterator[Rule]:
            for label in sorted(targets, key=lambda label: not self._store.is_zero(label)):
                pairs = zip(self._kept, self._spool.read(*places[label]).decode().split("\n"), strict=False)
                yield Rule(
                    label,
                    tuple(Term(m, without_mass(text, mass) if mass else text) for m, text in pairs if text),
                )

        variables = tuple(name for name in process.ring.names if name not in process.fixed)
        return Table(process.name, {}, variables, {}, True, None, (), LazyRules(rules, len(targets)))

    def _write_points(self, job: Reduction, selections: Sequence[tuple[str, list[Label], bool]]) -> None:
        means, spelling = self._means, KiraSpelling(self._process.name)
        stem = (job.points and job.points.text or "").replace("/", "")
        with workers_at(means.scheduler, means.threads, means.progress) as workers:
            for name, labels, is_named in selections:
                own = (
                    labels
                    if is_named
                    else self._integrals([seed for seed in job.seeds if seed.family == name], False)
                )
                targets = [label for label in own if not self._store.is_zero(label)]
                recording = record(self._store.basis, targets, None, workers, None, means.progress)
                for end, text in points_files(
                    recording, self._points, job.points_per_file, self._kept, spelling, workers
                ):
                    self.folder.write(text, "results", name, stem + end)


def _export_path(export: Export, entry: Entry) -> tuple[str, ...]:
    return "results", entry.family, f"kira_{entry.stem}{EXPORTS[export.kind]}"
