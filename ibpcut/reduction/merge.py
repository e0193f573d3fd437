"""One table from the tables of single cuts."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from ibpcut.errors import ComputationError, InputError
from ibpcut.family.integrals import (
    Label,
    format_integral,
)
from ibpcut.family.labels import Cut, definitions, spanning_cuts
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.coefficients import canonical
from ibpcut.tables.table import LazyRules, Rule, Table, Term, count_of, sizes_of, watched

_SAME_COMMAND = "Run every cut with the same topology file and options, apart from --cut, -j and -o."


@dataclass(frozen=True)
class Part:
    name: str
    table: Table

    @property
    def cut(self) -> Cut:
        """A whole table is the part of the empty cut."""
        return Cut.from_list(self.table.cut)


def merge_tables(parts: Sequence[Part], progress: Progress = SILENT, ahead: bool = True) -> Table:
    """Rules are compared as they are read. With `ahead` all are before the table is returned, too.

    Then a refusal never follows half a result.
    """
    parts = sorted(parts, key=lambda part: (part.cut.family or "", part.cut.lines, part.name))
    first = parts[0]
    for part in parts[1:]:
        _check_same_problem(first, part)
    _check_coverage(parts)
    sizes = list(map(sum, zip(*(sizes_of(part.table.rules) for part in parts), strict=False)))
    rules = LazyRules(lambda: _merged_rules(parts), count_of(first.table.rules), sizes)
    if ahead:
        with watched(rules, "comparing the cuts", progress) as compared:
            deque(compared, 0)
    return replace(first.table, cut=None, rules=rules)


def _check_same_problem(first: Part, other: Part) -> None:
    a, b = first.table, other.table
    if a.family != b.family:
        cause = f"another topology: the {'process' if b.families else 'family'} {b.family}, not {a.family}"
    elif a.families != b.families:
        odd_name = min(set(a.families) ^ set(b.families), default=None)
        cause = (
            f"another process: {f'only one has the family {odd_name}' if odd_name else 'the order differs'}"
        )
    elif a.topology != b.topology:
        key = next(key for key in [*a.topology, *b.topology] if a.topology.get(key) != b.topology.get(key))
        cause = f"another topology: they differ in `{key}`"
    elif a.fixed != b.fixed:
        cause = f"another request: {_settings(b)}, not {_settings(a)}"
    elif a.variables != b.variables:
        cause = f"another request: the variables {', '.join(b.variables)}, not {', '.join(a.variables)}"
    elif a.apart != b.apart:
        cause = "another request: only one was made with --apart"
    elif a.symmetries != b.symmetries:
        cause = "another basis: only one was made with --no-symmetries"
    elif a.masters != b.masters:
        odd = min(set(a.masters) ^ set(b.masters), default=None)
        how = "in another order" if odd is None else f"only one has {format_integral(a.family, odd)}"
        cause = f"another basis of masters ({how})"
    elif definitions([*a.masters, *a.relations]) != definitions([*b.masters, *b.relations]):
        cause = "another basis: its sums or relations differ"
    elif count_of(a.rules) != count_of(b.rules):
        cause = f"another request: {len(b.rules)} integrals, not {len(a.rules)}"
    else:
        return
    raise _mismatch(first, other, cause)


def _mismatch(first: Part, other: Part, cause: str) -> InputError:
    return InputError(f"{other.name}: compared with {first.name}, this is from {cause}\n{_SAME_COMMAND}")


def _settings(table: Table) -> str:
    return " ".join(f"--set {name}={value}" for name, value in table.fixed.items()) or "no --set"


def _check_coverage(parts: Sequence[Part]) -> None:
    missing = spanning_cuts(m for m in parts[0].table.masters if not any(part.cut.holds(m) for part in parts))
    if missing:
        names = " and ".join(map(str, missing))
        subject = f"the cut {names} is" if len(missing) == 1 else f"the cuts {names} are"
        raise InputError(
            f"{parts[0].table.family}: {subject} missing from the parts\n"
            f"Run the same `ibpcut reduce` with --cut {missing[0]}"
            f"{'' if len(missing) == 1 else ' and so on'}, and merge again."
        )


def _merged_rules(parts: Sequence[Part]) -> Iterator[Rule]:
    table = parts[0].table
    place = {master: i for i, master in enumerate(table.masters)}
    seen_by = {
        master: [i for i, part in enumerate(parts) if part.cut.holds(master)] for master in table.masters
    }
    for rules in zip_longest(*(part.table.rules for part in parts)):
        if None in rules:
            raise InputError(f"{parts[rules.index(None)].name}: it has too few integrals\n{_SAME_COMMAND}")
        integral = rules[0].integral
        for k, (part, rule) in enumerate(zip(parts, rules, strict=True)):
            if rule.integral != integral:
                theirs, ours = (format_integral(table.family, i) for i in (rule.integral, integral))
                raise _mismatch(parts[0], part, f"another request: it has {theirs} in place of {ours}")
            for master, _ in rule.terms:
                if k not in seen_by[master]:
                    raise _off_the_cut(part, integral, master)
        coefficients = [dict(rule.terms) for rule in rules]
        terms = []
        for master in sorted(set().union(*coefficients), key=place.__getitem__):
            first, *others = seen_by[master]
            text = coefficients[first].get(master, "0")
            for other in others:
                if not _equal(text, coefficients[other].get(master, "0"), table.variables):
                    raise _disagreement(parts[first], parts[other], integral, master)
            if text != "0":
                terms.append(Term(master, text))
        yield Rule(integral, tuple(terms))


def _equal(a: str, b: str, variables: tuple[str, ...]) -> bool:
    return a == b or canonical(a, variables) == canonical(b, variables)


def _off_the_cut(part: Part, integral: Label, master: Label) -> InputError:
    family = part.table.family
    return InputError(
        f"{part.name}: the rule for {format_integral(family, integral)} has the master "
        f"{format_integral(family, master)}, which is not on the cut {part.cut}\n"
        "The file was changed after it was written: reduce this cut again."
    )


def _disagreement(a: Part, b: Part, integral: Label, master: Label) -> ComputationError:
    family = a.table.family
    return ComputationError(
        f"{a.name} and {b.name} disagree on the coefficient of {format_integral(family, master)} "
        f"in {format_integral(family, integral)}\n"
        "One of them is wrong: `ibpcut verify` on each tells which. Reduce that cut again."
    )
