"""FIRE's .tables: rules between numbered integrals, then what each number stands for."""

from collections.abc import Iterator

from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, Label
from ibpcut.family.labels import definitions, split
from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Rule, Table, Term


def fire_table(table: Table, spelling: Spelling) -> Iterator[str]:
    """Several families are numbered in their order."""
    if sums := definitions(table.masters):
        raise InputError(
            f"FIRE's tables cannot hold the master {next(iter(sums))}, which is a sum\nChoose another format."
        )
    problems = {name: table.fire_problem + k for k, name in enumerate(table.families or (None,))}

    def numbered(label: Label) -> tuple[int, Integral]:
        name, indices = split(label)
        return problems[name], indices

    masters = {master: _number(*numbered(master)) for master in table.masters}
    integrals: list[tuple[int, Integral]] = []
    yield "{\n    {"
    for integral, terms in _rules_and_masters(table):
        right = ",".join(
            [f'\n                {{{masters[master]},"{spelling.coefficient(c)}"}}' for master, c in terms]
        )
        yield f"{',' if integrals else ''}\n        {{{_number(*numbered(integral))},"
        yield f"\n            {{{right}\n            }}\n        }}"
        integrals.append(numbered(integral))
    yield "\n    },\n    {"
    for i, (problem, integral) in enumerate(integrals):
        indices = ",".join(map(str, integral))
        yield f"{',' if i else ''}\n        {{{_number(problem, integral)},{{{problem},{{{indices}}}}}}}"
    yield "\n    }\n}\n"


def _rules_and_masters(table: Table) -> Iterator[Rule]:
    """In FIRE's files every master that occurs has a rule for itself, requested or not."""
    masters = set(table.masters)
    used: set[Label] = set()
    listed: set[Label] = set()
    for rule in table.rules:
        used.update(term.master for term in rule.terms)
        if rule.integral in masters:
            listed.add(rule.integral)
        yield rule
    for master in table.masters:
        if master in used and master not in listed:
            yield Rule(master, (Term(master, "1"),))


def _number(problem: int, integral: Integral) -> str:
    """Spelt from the indices, so that tables that are loaded together agree on it."""
    return f"{problem + 1}{''.join([f'{500 + index:03}' for index in integral])}"
