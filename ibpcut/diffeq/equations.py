"""The differential equations dM/dx = A_x M of the masters: eq. (1.2) of Larsen and Zhang's proceedings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.factored import FractionSum
from ibpcut.algebra.rational import Rational
from ibpcut.algebra.tokens import quote
from ibpcut.basis.basis import Basis
from ibpcut.diffeq.checks import find_fault
from ibpcut.diffeq.derivatives import differentiate, line_derivatives
from ibpcut.errors import ComputationError, InputError
from ibpcut.family.integrals import Label
from ibpcut.family.process import Process
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.reduce import reduce
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import Table


@dataclass(frozen=True)
class DifferentialEquations:
    """d masters[i]/dx is the sum of matrices[x][i][j] * masters[j], with coefficients in `variables`."""

    masters: tuple[Label, ...]
    variables: tuple[str, ...]
    matrices: dict[str, list[list[str]]]


def differential_equations(
    basis: Basis, variables: Sequence[str] | None = None, *, threads: int = 1, progress: Progress = SILENT
) -> DifferentialEquations:
    """For the invariants named, by default all that are not fixed."""
    process = basis.process
    wanted = _chosen_variables(process, variables)
    # The checks need all the matrices, and the derivatives share most of their integrals anyway.
    derivatives = {x: _derivatives(process, basis.masters, x) for x in process.invariants}
    targets = sorted({label for rows in derivatives.values() for row in rows for label in row})
    for target in targets:
        process.checked(target, "a derivative of the masters")
    table = reduce(basis, targets, threads=threads, progress=progress).table
    matrices = _assemble(process, derivatives, table, progress)
    if fault := find_fault(process, table.masters, matrices):
        raise ComputationError(
            f"the differential equations of {process.name} failed their check: {fault}\n"
            "The masters may obey a relation that IBP identities and symmetries do not give, as can happen "
            "where the external Gram determinant vanishes. Otherwise this is a bug: please report it."
        )
    return DifferentialEquations(table.masters, table.variables, {x: matrices[x] for x in wanted})


def _derivatives(process: Process, masters: Sequence[Label], variable: str) -> list[dict[Label, Rational]]:
    lines = cache(lambda family: line_derivatives(process.families[family], variable))
    return [
        {process.label(family, each): c for each, c in differentiate(master, lines(family)).items()}
        for family, master in map(process.locate, masters)
    ]


def _chosen_variables(process: Process, variables: Sequence[str] | None) -> Sequence[str]:
    family = process.families[0]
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
                f"--var {quote(name)}: not an invariant of {process.name}\n{suggestion(name, free)}{known}"
            )
    if not free:
        remedy = "Leave one without --set." if family.topology.invariants else "Declare one in kinematics."
        raise InputError(f"{family.topology.source}: there is no invariant to differentiate by\n{remedy}")
    return variables or free


def _assemble(
    process: Process,
    derivatives: Mapping[str, Sequence[Mapping[Label, Rational]]],
    table: Table,
    progress: Progress,
) -> dict[str, list[list[str]]]:
    reader = CoefficientReader(process.ring.names)
    rules = {
        rule.integral: [(master, *reader.read(text)) for master, text in rule.terms] for rule in table.rules
    }

    def row(derivative: Mapping[Label, Rational]) -> list[str]:
        sums: dict[Label, FractionSum] = defaultdict(lambda: FractionSum(reader.factors))
        for integral, factor in derivative.items():
            below = reader.factored(factor.denominator)
            for master, numerator, denominator in rules[integral]:
                sums[master].add(factor.numerator * numerator, below * denominator)
        advance(1)
        return [reader.text(*sums[master].total()) if master in sums else "0" for master in table.masters]

    with progress.task("assembling the matrices", len(derivatives) * len(table.masters)) as advance:
        return {x: list(map(row, rows)) for x, rows in derivatives.items()}
