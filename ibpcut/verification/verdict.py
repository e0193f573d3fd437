"""Checks any table against plain IBP identities at a new random point. See docs/verification.md."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from random import Random, SystemRandom

from ibpcut.algebra.expression import ExpressionError, parse_rational
from ibpcut.algebra.primes import random_prime, residue_of
from ibpcut.algebra.rational import Ring
from ibpcut.basis.search import find_basis
from ibpcut.errors import ComputationError, InputError
from ibpcut.family.integrals import (
    Label,
    format_integral,
)
from ibpcut.family.labels import Cut, NamedSum, integrals_in, split
from ibpcut.family.process import Process
from ibpcut.kernel import evaluate
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.dimension import warn_of_poles
from ibpcut.reduction.magic import STEM, with_sectors_above
from ibpcut.tables.table import Rule, Table
from ibpcut.topology.processes import process_from_mapping
from ibpcut.topology.settings import fixed_values
from ibpcut.verification.probe import Probe, Sample

# Rules times masters in memory at once. Each batch solves the identities again, so batches are large.
_BATCH_ENTRIES = 2_000_000
_MOST_NAMED = 5


@dataclass(frozen=True)
class Verdict:
    checked: int
    wrong: tuple[Label, ...]
    dependent: tuple[Label, ...]  # the masters that are zero, not defined, or follow from earlier ones
    summary: str

    @property
    def ok(self) -> bool:
        return not self.wrong and not self.dependent


@dataclass(frozen=True)
class _Claim:
    """A rule with numbers for coefficients; `flaw` is what is wrong with it on the face of it."""

    integral: Label
    coefficients: Mapping[Label, int]
    flaw: str = ""


def verify(
    table: Table, *, sample: int | None = None, threads: int = 1, progress: Progress = SILENT
) -> Verdict:
    """Check all rules, or a random `sample` of them, and that the masters are independent."""
    if sample is not None and sample < 1:
        raise InputError(f"--sample {sample}: that would check no rule\nGive a positive number.")
    # From the operating system, so that no table can have been fitted to the point.
    rng = SystemRandom()
    with progress.task("masters", 0):
        judge = _Judge(table, rng, threads, progress)
    count = min(len(table.rules), sample or len(table.rules))
    claims = map(judge.claim, _chosen(table, count, rng))
    size = max(1, _BATCH_ENTRIES // max(len(table.masters), 10))

    faults: list[tuple[Label, str]] = []
    with progress.task("checking rules", count) as advance:
        for _ in range(0, max(count, 1), size):
            batch = list(islice(claims, size))
            faults += judge.faults(batch)
            advance(len(batch))
    summary = _summary(table, count, faults, judge.dependent, judge.undefined)
    return Verdict(
        count, tuple(integral for integral, _ in faults), judge.dependent + judge.undefined, summary
    )


def _chosen(table: Table, count: int, rng: Random) -> Iterator[Rule]:
    if count == len(table.rules):
        return iter(table.rules)
    places = set(rng.sample(range(len(table.rules)), count))
    return (rule for place, rule in enumerate(table.rules) if place in places)


def _check(process: Process, label: Label, where: str) -> None:
    name, integral = split(label)
    process.families[process.number_of(name, where)].check_integral(integral, where)


class _Judge:
    def __init__(self, table: Table, rng: Random, threads: int, progress: Progress) -> None:
        process = process_from_mapping(table.topology, "the table's topology", table.fixed)
        fixed = fixed_values(table.fixed, ("d", *process.families[0].topology.variables), "the table")
        warn_of_poles(process, progress)
        given = [each for label in (*table.masters, *table.relations) for each in integrals_in(label)]
        labels = chain(given, (rule.integral for rule in table.rules if process.names))
        needed = {process.number_of(split(label)[0], "the table") for label in labels} | {0}
        for master in given:
            _check(process, master, "the table's masters")
        for label in (*table.masters, *table.relations):
            if isinstance(label, NamedSum) and label.terms[0][1].ring != process.ring:
                raise InputError("the table's variables are not those of its topology\nMake the table again.")
        relations = table.relations
        if any(family.topology.magic_relations for family in process.families):
            process = with_sectors_above(process)
            relations = tuple(each for each in relations if not each[0].startswith(STEM))
        if relations or any(family.topology.zero_sectors for family in process.families):
            progress.message("The table's relations and zero sectors are taken on its word.")
        basis = find_basis(
            process,
            needed=needed,
            relations=relations,
            symmetries=table.symmetries,
            shortcuts=False,
            maps=False,
            threads=threads,
        )
        self._process, self._name, self._progress = process, table.family, progress
        self._fault_of, self._listed = basis.families.fault_of, set(table.masters)
        self.undefined = tuple(filter(self._fault_of, table.masters))
        masters = [master for master in table.masters if master not in self.undefined]
        self._visible = set(filter(Cut.from_list(table.cut).holds, masters))
        self._prime = prime = random_prime(rng)
        self._probe = Probe(basis, masters, self._visible, prime, rng, threads)
        self._point = self._probe.point | {name: residue_of(value, prime) for name, value in fixed.items()}
        self._point["eps"] = residue_of(Fraction(4 - self._point["d"], 2), prime)
        self._names, self._values = list(self._point), list(self._point.values())
        self._fixed_d = self._point["d"] if "d" in fixed else None
        self.dependent: tuple[Label, ...] = ()
        progress.detail(f"Checking modulo {prime} at {self._point}.")

    def claim(self, rule: Rule) -> _Claim:
        _check(self._process, rule.integral, "the table's rules")
        for label in rule.integral, *(master for master, _ in rule.terms if master in self.undefined):
            if fault := self._fault_of(label):
                subject = "it" if label == rule.integral else f"its master {self._show(label)}"
                return _Claim(rule.integral, {}, f"{subject} {fault.splitlines()[0]}")
        coefficients: Counter[Label] = Counter()
        for master, text in rule.terms:
            if master not in self._visible:
                why = "lacks a line of the cut" if master in self._listed else "is not among the masters"
                return _Claim(rule.integral, {}, f"it holds {self._show(master)}, which {why}")
            try:
                coefficients[master] += self._evaluate(text)
            except ZeroDivisionError:
                return _Claim(rule.integral, {}, f"the coefficient of {self._show(master)} divides by zero")
            except ExpressionError as error:
                place = f"the rule for {self._show(rule.integral)}, at {self._show(master)}"
                raise InputError(f"{place}: {error}") from None
        return _Claim(rule.integral, coefficients)

    def _evaluate(self, text: str) -> int:
        try:
            return evaluate(text, self._names, self._values, self._prime)
        except ValueError:
            # The full parser knows more spellings, and can say what is wrong with the others.
            return parse_rational(text, Ring(self._names)).modulo(self._point, self._prime)

    def faults(self, claims: Sequence[_Claim]) -> list[tuple[Label, str]]:
        integrals = [claim.integral for claim in claims if not claim.flaw]
        if self._fixed_d is None:
            sample = self._probe.sample(integrals)
            self.dependent = sample.dependent
            failed = self._failing(claims, self._probe.values(sample))
            reasons = [self._diagnosis(claim, sample) for claim in failed[:_MOST_NAMED]]
        else:
            self.dependent = self._probe.sample(()).dependent
            failed, reasons = self._failing_at(claims, self._fixed_d), []
        reasons += [
            claim.flaw or "it does not follow from the identities" for claim in failed[len(reasons) :]
        ]
        return [(claim.integral, reason) for claim, reason in zip(failed, reasons, strict=True)]

    def _failing(self, claims: Sequence[_Claim], values: Mapping[Label, int]) -> list[_Claim]:
        def holds(claim: _Claim) -> bool:
            if claim.flaw or claim.integral not in values or not claim.coefficients.keys() <= values.keys():
                return False
            return (
                sum(c * values[m] for m, c in claim.coefficients.items()) % self._prime
                == values[claim.integral]
            )

        return [claim for claim in claims if not holds(claim)]

    def _failing_at(self, claims: Sequence[_Claim], d: int) -> list[_Claim]:
        """At a special d the identities say less, so there they can confirm a rule but not refute it."""
        with suppress(ComputationError, ZeroDivisionError):
            sample = self._probe.sample([claim.integral for claim in claims if not claim.flaw], d)
            if sample.dependent == self.dependent:
                claims = self._failing(claims, self._probe.values(sample))
        if not claims:
            return []
        self._progress.message(f"Checking {len(claims)} rules as a limit in d, which takes longer.")
        return self._failing(
            claims, self._probe.limits([claim.integral for claim in claims if not claim.flaw], d)
        )

    def _diagnosis(self, claim: _Claim, sample: Sample) -> str:
        if claim.flaw or self.dependent:
            return claim.flaw or "it does not follow from the identities"
        right = sample.coefficients(claim.integral)
        if right is None:
            return "the table's masters cannot express this integral"
        given = {master: claim.coefficients.get(master, 0) % self._prime for master in self._visible}
        first, *more = [master for master in right if given.get(master, right[master]) != right[master]]
        if not given[first]:
            reason = f"the term with {self._show(first)} is missing"
        elif not right[first]:
            reason = f"it should have no term with {self._show(first)}"
        else:
            reason = f"the coefficient of {self._show(first)} is wrong"
        return reason + f", and {len(more)} more of its terms differ{'s' * (len(more) == 1)}" * bool(more)

    def _show(self, integral: Label) -> str:
        return format_integral(self._name, integral)


def _summary(
    table: Table,
    count: int,
    faults: Sequence[tuple[Label, str]],
    dependent: Sequence[Label],
    undefined: Sequence[Label],
) -> str:
    def listed(entries: Sequence[tuple[Label, str]]) -> list[str]:
        lines = [
            f"  {format_integral(table.family, integral)}: {why}" for integral, why in entries[:_MOST_NAMED]
        ]
        return lines + [f"  and {len(entries) - _MOST_NAMED} more"] * (len(entries) > _MOST_NAMED)

    rules = f"{count} rule{'s' * (count != 1)}"
    if count < len(table.rules):
        rules += f" sampled from {len(table.rules)}"
    if table.cut:
        rules += f" on the cut {Cut.from_list(table.cut)}"
    masters = f"{len(table.masters)} master{'s' * (len(table.masters) != 1)}"
    if not faults and not dependent and not undefined:
        return f"ok: {rules} of {table.family} checked and right; {masters}, independent"
    lines = [f"wrong: {len(faults)} of {rules}", *listed(faults)] if faults else []
    if dependent:
        lines.append(f"not independent: {len(dependent)} of {masters}")
        lines += listed([(master, "zero, or a combination of the masters before it") for master in dependent])
    if undefined:
        lines.append(f"not defined: {len(undefined)} of {masters}")
        lines += listed([(master, "it diverges in every dimension") for master in undefined])
    return "\n".join(lines)
