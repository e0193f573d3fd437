"""The differential equations dM/dx = A_x M of the masters: eq. (1.2) of Larsen and Zhang's proceedings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ibpcut.algebra.expression import parse_rational, suggestion
from ibpcut.algebra.rational import Rational
from ibpcut.algebra.tokens import quote
from ibpcut.basis.basis import Basis
from ibpcut.diffeq.checks import Matrix, find_fault
from ibpcut.diffeq.derivatives import Combination, differentiate, line_derivatives
from ibpcut.diffeq.sums import Sums
from ibpcut.errors import ComputationError, InputError
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.reduce import reduce
from ibpcut.tables.table import Table


@dataclass(frozen=True)
class DifferentialEquations:
    """d masters[i]/dx is the sum of matrices[x][i][j] * masters[j], with coefficients in `variables`."""

    masters: tuple[Integral, ...]
    variables: tuple[str, ...]
    matrices: dict[str, list[list[str]]]


def differential_equations(
    basis: Basis, variables: Sequence[str] | None = None, *, threads: int = 1, progress: Progress = SILENT
) -> DifferentialEquations:
    """For the invariants named, by default all that are not fixed."""
    family = basis.family
    wanted = _chosen_variables(family, variables)
    # The checks need all the matrices, and the derivatives share most of their integrals anyway.
    derivatives = {}
    for x in family.invariants:
        lines = line_derivatives(family, x)
        derivatives[x] = [differentiate(master, lines) for master in basis.masters]
    targets = sorted({integral for rows in derivatives.values() for row in rows for integral in row})
    for target in targets:
        family.check_integral(target, "a derivative of the masters")

    table = reduce(basis, targets, threads=threads, progress=progress).table
    matrices = _assemble(family, derivatives, table, progress)
    if fault := find_fault(family, table.masters, matrices):
        raise ComputationError(
            f"the differential equations of {family.name} failed their check: {fault}\n"
            "The masters may obey a relation that IBP identities and symmetries do not give, as can happen "
            "where the external Gram determinant vanishes. Otherwise this is a bug: please report it."
        )
    texts = {x: [list(map(str, row)) for row in matrices[x]] for x in wanted}
    return DifferentialEquations(table.masters, table.variables, texts)


def _chosen_variables(family: Family, variables: Sequence[str] | None) -> Sequence[str]:
    free = family.invariants
    for name in variables or ():
        if name in family.fixed and name != "d":
            raise InputError(
                f"--var {name}: {name} is fixed to {family.fixed[name]}, so there is no derivative\n"
                f"Leave out --set {name}, and put the value into the result."
            )
        if name not in free:
            known = f"Its free invariants are {', '.join(free)}." if free else "It has no free invariants."
            raise InputError(
                f"--var {quote(name)}: not an invariant of {family.name}\n{suggestion(name, free)}{known}"
            )
    if not free:
        remedy = "Leave one without --set." if family.topology.invariants else "Declare one in kinematics."
        raise InputError(f"{family.topology.source}: there is no invariant to differentiate by\n{remedy}")
    return variables or free


def _assemble(
    family: Family, derivatives: Mapping[str, Sequence[Combination]], table: Table, progress: Progress
) -> dict[str, Matrix]:
    sums = Sums(family.ring)
    rules = {
        rule.integral: {
            master: sums.factored(parse_rational(text, family.ring)) for master, text in rule.terms
        }
        for rule in table.rules
    }

    def row(derivative: Combination) -> list[Rational]:
        terms = [(sums.factored(factor), rules[integral]) for integral, factor in derivative.items()]
        advance(1)
        return [sums.of_products((c, rule[m]) for c, rule in terms if m in rule) for m in table.masters]

    with progress.task("assembling the matrices", len(derivatives) * len(table.masters)) as advance:
        return {x: list(map(row, rows)) for x, rows in derivatives.items()}
