"""One job for each cut: from its identities to the polynomials that are left to interpolate."""

import time
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from ibpcut.algebra.reconstruction.polynomials import Polynomials, clear_denominators
from ibpcut.algebra.reconstruction.variables import Exponents, Factor
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Integral, Sector, contains, sector_of
from ibpcut.identities.coordinates import Coordinates
from ibpcut.identities.solution import Problem, solve


@dataclass(frozen=True)
class Job:
    cut: Sector
    problem: Problem


@dataclass(frozen=True)
class Layout:
    """For each term, ordered by target: the numbers of its target, its master and its coefficient."""

    targets: "array[int]"
    masters: "array[int]"
    functions: "array[int]"

    def terms(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.targets, self.masters, self.functions, strict=True)


@dataclass(frozen=True)
class Prepared:
    layout: Layout
    polynomials: Polynomials
    factors: list[Factor]
    stats: dict[str, Any]


def jobs_for(basis: Basis, cut: Sector | None) -> list[Job]:
    """A master that lies on several spanning cuts is left to the cheapest: the one with most lines."""
    sectors = [sector_of(master) for master in basis.masters]
    shares: dict[Sector, list[int]] = {}
    cuts = basis.cuts if cut is None else (cut,)
    for k, sector in enumerate(sectors):
        if candidates := [each for each in cuts if contains(sector, each)]:
            shares.setdefault(max(candidates, key=int.bit_count), []).append(k)
    return [Job(each, basis.problem(shares[each])) for each in cuts if each in shares]


def prepare(
    job: Job,
    coordinates: Coordinates,
    targets: Sequence[Integral],
    known: Sequence[Factor],
    seed: str,
    bits: int,
) -> Prepared:
    """The result depends on `known`, the factors that other jobs have met, only in how long it takes."""
    began, rng = time.perf_counter(), Random(seed)
    recorder, identities = coordinates.record(job.problem.live, rng)
    solution = solve(job.problem, recorder, identities, targets, True, rng.getrandbits(64))
    syzygy, plain, degree = solution.system.counts()
    solved = time.perf_counter()

    # Symmetric targets have the same nodes, and are reconstructed once.
    functions: dict[tuple[int, Exponents], int] = {}
    monomials: dict[tuple[Exponents, int], Exponents] = {}
    layout = Layout(array("I"), array("I"), array("I"))
    dimensions = [coordinates.dimension(master) for master in job.problem.masters]
    for k, rule in enumerate(solution.coefficients):
        own = coordinates.dimension(targets[k]) if rule else ()
        for master, node in rule:
            if (monomial := monomials.get((own, master))) is None:
                monomial = monomials[own, master] = coordinates.missing_monomial(own, dimensions[master])
            layout.targets.append(k)
            layout.masters.append(master)
            layout.functions.append(functions.setdefault((node, monomial), len(functions)))
    del solution, identities
    polynomials, factors = clear_denominators(
        recorder, list(functions), coordinates.variables, known, rng, bits
    )
    stats = {
        "equations": {"syzygy": syzygy, "plain": plain},
        "syzygy_degree": degree if syzygy else None,
        "sectors": len(job.problem.live),
        "coefficients": len(functions),
        "operations": dict(
            zip(("per_prime", "per_kinematic_point", "per_probe"), polynomials.operations, strict=True)
        ),
        "seconds": {"equations": solved - began, "denominators": time.perf_counter() - solved},
    }
    return Prepared(layout, polynomials, factors, stats)


def stats_without_work(coefficients: int) -> dict[str, Any]:
    """The same keys as any other job has, for one whose coefficients were all saved."""
    return {
        "equations": {"syzygy": 0, "plain": 0},
        "syzygy_degree": None,
        "coefficients": coefficients,
        "operations": dict.fromkeys(("per_prime", "per_kinematic_point", "per_probe", "total"), 0),
        "seconds": dict.fromkeys(("equations", "denominators", "interpolation"), 0.0),
        **dict.fromkeys(("sectors", "probes", "primes", "batches", "unknowns", "largest_ansatz"), 0),
    }
