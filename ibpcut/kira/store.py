"""A folder's basis and tables. What one job has reduced, no later one reduces again."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.basis.selection import rebased
from ibpcut.basis.stored import StoredBasis, stored_text
from ibpcut.basis.wishes import Wishes
from ibpcut.errors import InputError
from ibpcut.expressions.sums import find_sums
from ibpcut.family.integrals import Label, sector_of
from ibpcut.family.labels import NamedSum, definitions
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.identities.problem import Demand
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort
from ibpcut.kira.config import Config
from ibpcut.kira.folder import OWN, Folder
from ibpcut.kira.lists import preferred_in
from ibpcut.kira.ordering import candidates, kira_ordering
from ibpcut.kira.setup import Processes, Setup
from ibpcut.progress import Progress
from ibpcut.reduction.reduce import reduce
from ibpcut.reduction.request import Request, requested_basis
from ibpcut.tables.json.reading import read_json_table
from ibpcut.tables.json.writing import json_table
from ibpcut.tables.table import Rule, Table
from ibpcut.threads import Threads


@dataclass(frozen=True)
class Means:
    threads: int
    scheduler: str | None
    progress: Progress


def given_sums(processes: Processes, setup: Setup, sources: Sequence[str], progress: Progress) -> Wishes:
    """`sources` name the files of the preferred masters and the relations."""
    process, choices = processes.opened, setup.choices
    relations = find_sums(process, choices.relations, sources[1], progress, "r", True) or ()
    return Wishes(
        preferred_in(process, choices.preferred, sources[0], progress), True, choices.compact, relations
    )


class Store:
    def __init__(
        self, config: Config, processes: Processes, setup: Setup, wishes: Wishes, folder: Folder, means: Means
    ) -> None:
        self._folder, self._means = folder, means
        process = processes.with_sectors(setup.sectors)
        self.key = kira_ordering(config, process, setup.choices.ordering)
        self._name = _digest([process.document, process.fixed, repr(setup.choices)])
        needed = [name for name in process.names if name in setup.sectors]
        with suppress(InputError):
            if saved := folder.load(f"basis-{self._name}.json"):
                self.basis = StoredBasis(json.dumps(saved), "").basis(
                    process, wishes, Request(families=needed).needed(process)
                )
                return
        basis = requested_basis(
            process, wishes, Request(families=needed), threads=means.threads, progress=means.progress
        )
        with means.progress.task("Kira's order of the masters", 0):
            earlier = [
                label
                for label in map(tuple, setup.masters)
                if process.owners([label]) <= basis.families.sectors.keys()
            ]
            others = basis.masters if wishes.compact else candidates(basis, self.key, setup.choices.ordering)
            wanted = [*basis.masters[: basis.preferred], *earlier, *others]
            self.basis = Threads.wait_for(rebased, basis, wanted, means.threads)
        folder.save(f"basis-{self._name}.json", [stored_text(self.basis)])

    def in_order(self, masters: set[Label]) -> list[Label]:
        first = self.basis.masters[: self.basis.preferred]
        return [*filter(masters.__contains__, first), *sorted(masters.difference(first), key=self.key)]

    def is_zero(self, label: Label) -> bool:
        """Whether it lies in a sector that vanishes."""
        if isinstance(label, NamedSum):
            return not label.terms
        family, integral = self.basis.process.locate(label)
        sector = sector_of(integral) | self.basis.process.families[family].symbolic
        sectors = self.basis.families.sectors[family]
        return sector not in sectors.live and sector not in sectors.undefined

    def masters_of(self, targets: Sequence[Label]) -> list[Label]:
        """Those that the targets reduce to, from one random sum of them at one point."""
        basis, names = self.basis, self.basis.process.ring.names
        if set(basis.masters) <= set(targets):
            return self.in_order(set(basis.masters))

        def attempt(seed: int) -> set[Label]:
            rng = Random(seed)
            prime, weights = (
                random_prime(rng),
                [basis.process.ring.constant(rng.getrandbits(50)) for _ in range(997)],
            )
            point = Point.numerical(names, prime, random_point(rng, len(names), prime))
            terms = (
                (w, term)
                for label in targets
                for w in [rng.choice(weights)]
                for term in basis.families.rewritten(label)
            )
            total = tuple((k, integral, w if c is None else w * c) for w, (k, integral, c) in terms)
            effort = Effort(True, rng.getrandbits(62), self._means.threads)
            (rule,) = solve(basis.uncut_problem(), point, Demand.of([total]), effort).coefficients
            return {basis.masters[k] for k, _ in rule}

        with self._means.progress.task("the masters that are needed", 0):
            return self.in_order(Threads.wait_for(until_lucky, "the masters that are needed", attempt))

    def _tables(self) -> Iterator[Table]:
        for name in sorted(os.listdir(self._folder.own)):
            if name.startswith(f"table-{self._name}-") and name.endswith(".json"):
                try:
                    table = read_json_table(os.path.join(self._folder.own, name), self._means.progress)
                except InputError as error:
                    self._means.progress.warning(
                        f"{str(error).partition(chr(10))[0]}; its work is done again"
                    )
                    continue
                if table.masters == self.basis.masters:
                    yield table

    def rules(self, targets: Sequence[Label]) -> Iterator[Rule]:
        """In any order. The integrals that no table has yet are reduced, and get one."""
        missing = {label: label for label in targets if not self.is_zero(label)}
        yield from (Rule(label, ()) for label in dict.fromkeys(targets) if label not in missing)
        for table in self._tables() if missing else ():
            yield from (rule for rule in table.rules if missing.pop(rule.integral, None))
        for are_sums in False, True:
            if own := [label for label in missing if isinstance(label, NamedSum) == are_sums]:
                yield from self._reduced(own, are_sums)

    def _reduced(self, targets: list[Label], are_sums: bool) -> Iterator[Rule]:
        """An amplitude has no table, and so keeps its work directory."""
        means, name = (
            self._means,
            f"{self._name}-{_digest([self.basis.masters, sorted(targets), definitions(targets)])}",
        )
        workdir = self._folder.inside(OWN, f"work-{name}")
        table = reduce(
            self.basis,
            targets,
            threads=means.threads,
            workdir=workdir,
            scheduler=means.scheduler,
            progress=means.progress,
            output=self._folder.own,
        ).table
        if not are_sums:
            self._folder.save(f"table-{name}.json", json_table(table))
            shutil.rmtree(workdir, ignore_errors=True)
        yield from table.rules


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]
