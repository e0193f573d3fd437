"""Reduction at one point with plain identities and no cuts: what `verify` compares a table with."""

from collections.abc import Mapping, Sequence

from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral
from ibpcut.identities.probe import Probe
from ibpcut.identities.solution import Problem, solve
from ibpcut.reduction.attempts import until_lucky
from ibpcut.reduction.masters import find_basis
from ibpcut.threads import Threads


def plain_reduction(
    family: Family,
    integrals: Sequence[Integral],
    *,
    symmetries: bool,
    prime: int,
    point: Mapping[str, int],
    threads: int = 1,
) -> list[dict[Integral, int]]:
    """Each integral in the default basis. `point` has d and the family's invariants."""
    basis = find_basis(family, symmetries=symmetries, threads=threads)
    everything, masters = tuple(range(len(basis.irreducible))), tuple(range(len(basis.masters)))
    problem = Problem(basis.sectors, basis.irreducible, everything, basis.relations, basis.masters, masters)
    probe = Probe(basis.generators, basis.sectors, prime, [point[name] % prime for name in family.ring.names])

    def attempt(number: int) -> list[dict[Integral, int]]:
        solution = solve(problem, probe.recorder, probe.identities, integrals, False, prime + number)
        return [
            {basis.masters[k]: c for k, c in probe.numbers(rule).items()} for rule in solution.coefficients
        ]

    return Threads.wait_for(until_lucky, f"reducing {family.name} with plain identities", attempt)
