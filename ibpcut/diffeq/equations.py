"""The differential equations dM/dx = A_x M of the masters: eq. (1.2) of Larsen and Zhang's proceedings."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice, product
from typing import Any

from ibpcut.algebra.expression import parse_rational, suggestion
from ibpcut.algebra.rational import Rational
from ibpcut.algebra.tokens import quote
from ibpcut.basis.basis import Basis
from ibpcut.diffeq.checks import find_fault
from ibpcut.diffeq.derivatives import differentiate, line_derivatives
from ibpcut.errors import ComputationError, InputError
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process
from ibpcut.progress import SILENT, Progress
from ibpcut.reduction.reduce import reduce


@dataclass(frozen=True)
class DifferentialEquations:
    """d masters[i]/dx is the sum of matrices[x][i][j] * masters[j], with coefficients in `variables`.

    Where masters have square roots, each entry is still to be multiplied by `roots_between` its two.
    """

    masters: tuple[Label, ...]
    variables: tuple[str, ...]
    matrices: dict[str, list[list[str]]]

    def roots_between(self, i: int, j: int) -> tuple[list[Rational], list[Rational]]:
        """The polynomials whose roots are above and below."""
        above, below = (getattr(self.masters[k], "roots", ()) for k in (i, j))
        return [root for root in above if root not in below], [root for root in below if root not in above]


def differential_equations(
    basis: Basis, variables: Sequence[str] | None = None, *, progress: Progress = SILENT, **options: Any
) -> DifferentialEquations:
    """For the invariants named, by default all that are not fixed. The options are those of `reduce`."""
    process, masters = basis.process, basis.masters
    wanted = _chosen_variables(process, variables)
    # The checks need all the matrices, and the derivatives share most of their integrals anyway.
    rows = [
        process.checked(NamedSum.of(f"{x} {i}", derivative), "a derivative of the masters")
        for x in process.kinematic
        for i, derivative in enumerate(_derivatives(process, masters, x))
    ]
    table = reduce(basis, rows, progress=progress, **options).table
    found = (
        [terms.get(master, "0") for master in masters] for terms in (dict(rule.terms) for rule in table.rules)
    )
    matrices = {x: list(islice(found, len(masters))) for x in process.kinematic}
    if fault := find_fault(process, masters, matrices):
        raise ComputationError(
            f"the differential equations of {process.name} failed their check: {fault}\n"
            "The masters may obey a relation that IBP identities and symmetries do not give, as can happen "
            "where the external Gram determinant vanishes. Otherwise this is a bug: please report it."
        )
    for i, master in enumerate(masters):
        for x, root in product(process.kinematic, getattr(master, "roots", ())):
            matrices[x][i][i] = str(
                parse_rational(matrices[x][i][i], process.ring) + root.derivative(x) / root / 2
            )
    return DifferentialEquations(masters, table.variables, {x: matrices[x] for x in wanted})


def _derivatives(
    process: Process, masters: Sequence[Label], variable: str
) -> Iterator[dict[Label, Rational]]:
    lines = cache(lambda family: line_derivatives(process.families[family], variable))
    for master in masters:
        total: dict[Label, Rational] = defaultdict(lambda: process.ring.zero)
        for label, weight in master.terms if isinstance(master, NamedSum) else [(master, process.ring.one)]:
            family, integral = process.locate(label)
            total[label] += weight.derivative(variable)
            for each, c in differentiate(integral, lines(family), process.families[family].powers).items():
                total[process.label(family, each)] += weight * c
        yield {label: c for label, c in total.items() if c}


def _chosen_variables(process: Process, variables: Sequence[str] | None) -> Sequence[str]:
    family = process.families[0]
    free = process.kinematic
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
