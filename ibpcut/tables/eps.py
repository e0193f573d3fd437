"""Coefficients in eps, with d = 4 - 2 eps."""

from collections.abc import Iterator
from dataclasses import replace

from ibpcut.algebra.rational import Ring
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import LazyRules, Rule, Table, Term


def table_in_eps(table: Table) -> Table:
    if "d" not in table.variables:
        return table
    in_eps = InEps(table.variables)

    def rules() -> Iterator[Rule]:
        for integral, terms in table.rules:
            yield Rule(integral, tuple(Term(master, in_eps(text)) for master, text in terms))

    return replace(table, variables=in_eps.variables, rules=LazyRules(rules, len(table.rules)))


class InEps:
    """Turns a coefficient's text in d into the canonical text in eps, which takes the place of d."""

    def __init__(self, variables: tuple[str, ...]) -> None:
        self.variables = tuple("eps" if name == "d" else name for name in variables)
        ring = Ring(self.variables)
        gens = zip(variables, ring.context.gens(), strict=True)
        images = [4 - 2 * gen if name == "d" else gen for name, gen in gens]
        self._reader = CoefficientReader(variables, ring, images)

    def __call__(self, text: str) -> str:
        return self._reader.text(*self._reader.read(text))
