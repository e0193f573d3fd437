"""Reduction at one point with plain identities and no cuts: what `verify` compares a table with."""

from collections.abc import Mapping, Sequence

from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Integral
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.probe import Probe
from ibpcut.identities.solution import solve
from ibpcut.threads import Threads


def plain_reduction(
    basis: Basis, integrals: Sequence[Integral], prime: int, point: Mapping[str, int], threads: int = 1
) -> list[dict[Integral, int]]:
    """Each integral in terms of the basis. `point` has d and the family's invariants."""
    family = basis.family
    problem = basis.uncut_problem()
    probe = Probe(basis.generators, basis.sectors, prime, [point[name] % prime for name in family.ring.names])

    def attempt(number: int) -> list[dict[Integral, int]]:
        solution = solve(
            problem, probe.recorder, probe.identities, integrals, False, prime + number, threads=threads
        )
        return [
            {basis.masters[k]: c for k, c in probe.numbers(rule).items()} for rule in solution.coefficients
        ]

    return Threads.wait_for(until_lucky, f"reducing {family.name} with plain identities", attempt)
