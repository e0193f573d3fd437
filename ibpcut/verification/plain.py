"""Reduction at one point with plain identities and no cuts: what `verify` compares a table with."""

from collections.abc import Mapping, Sequence

from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Label
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort
from ibpcut.threads import Threads


def plain_reduction(
    basis: Basis, integrals: Sequence[Label], prime: int, point: Mapping[str, int], threads: int = 1
) -> list[dict[Label, int]]:
    """Each integral in terms of the basis. `point` has d and the invariants."""
    process, problem, demand = basis.process, basis.uncut_problem(), basis.families.demand(integrals)
    at = Point.numerical(process.ring.names, prime, [point[name] % prime for name in process.ring.names])

    def attempt(number: int) -> list[dict[Label, int]]:
        rules = solve(problem, at, demand, Effort(False, prime + number, threads)).coefficients
        return [{basis.masters[k]: c for k, c in at.numbers(rule).items()} for rule in rules]

    return Threads.wait_for(until_lucky, f"reducing {process.name} with plain identities", attempt)
