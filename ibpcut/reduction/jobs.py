"""One job for each cut: from its identities to the polynomials that are left to interpolate."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

from ibpcut.algebra.reconstruction.polynomials import Polynomials, clear_denominators
from ibpcut.algebra.reconstruction.shapes import FRACTION, Shape
from ibpcut.algebra.reconstruction.variables import Exponents, Factor
from ibpcut.basis.basis import Basis
from ibpcut.errors import InputError
from ibpcut.family.integrals import Label, Sector
from ibpcut.family.labels import Cut
from ibpcut.identities.coordinates import Coordinates
from ibpcut.identities.problem import Demand, Problem, Sum
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort, Solver
from ibpcut.reduction.rules import Layout
from ibpcut.reduction.series import expanded


@dataclass(frozen=True)
class Job:
    cuts: tuple[Cut, ...]  # several if they are crossings of each other
    problem: Problem

    def __str__(self) -> str:
        return " ".join(map(str, self.cuts))


@dataclass(frozen=True)
class Task:
    """What all jobs of a run share."""

    coordinates: Coordinates
    targets: Sequence[Label]
    demand: Demand
    masters: Sequence[Label]
    shape: Shape = FRACTION

    @cached_property
    def dimensions(self) -> list[Exponents | None]:
        """Of the targets, once a job has needed them."""
        return [None] * len(self.targets)

    def hardest(self, basis: Basis) -> Sum:
        """A sum of the last targets, which have the most lines and the highest rank."""
        return tuple(term for label in self.targets[-20:] for term in basis.families.rewritten(label))


@dataclass(frozen=True)
class Prepared:
    layout: Layout
    polynomials: Polynomials
    factors: list[Factor]
    stats: dict[str, Any]


def masters_on(basis: Basis, cut: Cut | None) -> list[int]:
    found = [k for k, master in enumerate(basis.masters) if cut is None or cut.holds(master)]
    if cut is not None and not found:
        raise InputError(
            f"--cut {cut}: unknown cut: no master of {basis.process.name} has all these lines\n"
            "'ibpcut cuts' lists the spanning cuts."
        )
    return found


def jobs_for(basis: Basis, cut: Cut | None) -> list[Job]:
    """A master that lies on several spanning cuts is left to the cheapest: the one with most lines."""
    shares: dict[Cut, list[int]] = {each: [] for each in (basis.cuts if cut is None else (cut,))}
    for k, master in enumerate(basis.masters):
        if candidates := [each for each in shares if each.holds(master)]:
            shares[max(candidates, key=lambda each: each.lines.bit_count())].append(k)
    # Cuts of crossed families that take the same sectors of their roots share the work of solving them.
    groups: dict[tuple[frozenset[tuple[int, Sector]], int], list[Cut]] = {}
    for each in filter(shares.get, shares):
        members = basis.problem(shares[each]).members.values()
        sectors, turn = frozenset((member.root, sector) for member in members for sector in member.live), 0
        while any(other.family == each.family for other in groups.get((sectors, turn), ())):
            turn += 1
        groups.setdefault((sectors, turn), []).append(each)
    return [
        Job(tuple(cuts), basis.problem(sorted(k for each in cuts for k in shares[each])))
        for cuts in groups.values()
    ]


def prepare(
    job: Job,
    task: Task,
    known: Sequence[Factor],
    seed: str,
    bits: int,
    threads: int = 1,
    shared: Mapping[int, Solver] | None = None,
) -> Prepared:
    """The result depends on `known`, the factors that other jobs have met, only in how long it takes."""
    began, rng, coordinates = time.perf_counter(), Random(seed), task.coordinates
    point = coordinates.record(rng)
    effort = Effort(True, rng.getrandbits(64), threads, len(coordinates.variables) > 3)
    solution = solve(job.problem, point, task.demand, effort, shared=shared)
    counts = [each for systems in solution.systems for each in systems.counts()]
    solved = time.perf_counter()

    # Symmetric targets have the same nodes, and are reconstructed once.
    functions: dict[tuple[int, Exponents], int] = {}
    monomials: dict[tuple[Exponents, int], Exponents] = {}
    layout = Layout.empty()
    dimensions = [coordinates.dimension(master) for master in task.masters]
    for k, rule in enumerate(solution.coefficients):
        if not rule:
            continue
        if (own := task.dimensions[k]) is None:
            own = task.dimensions[k] = coordinates.dimension(task.targets[k])
        for master, node in rule:
            if (monomial := monomials.get((own, master))) is None:
                monomial = monomials[own, master] = coordinates.missing_monomial(own, dimensions[master])
            layout.add(k, master, functions.setdefault((node, monomial), len(functions)))
    del solution
    wanted = list(functions)
    if task.shape.last is not None:
        layout, powers = expanded(point.recorder, layout, [node for node, _ in wanted], task.shape.last)
        wanted = [(node, wanted[function][1]) for function, node in powers]
    polynomials, factors = clear_denominators(
        point.recorder, wanted, coordinates.variables, known, rng, bits, task.shape.apart, threads
    )
    stats = {
        "equations": {"syzygy": sum(c.syzygy for c in counts), "plain": sum(c.plain for c in counts)},
        "syzygy_degree": max((c.syzygy_degree for c in counts if c.syzygy), default=None),
        "sectors": len({(m.root, sector) for m in job.problem.members.values() for sector in m.live}),
        "mapped_sectors": sum(c.mapped for c in counts),
        "shared": bool(shared),
        "coefficients": len(wanted),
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
        "shared": False,
        "coefficients": coefficients,
        "operations": dict.fromkeys(("per_prime", "per_kinematic_point", "per_probe", "total"), 0),
        "seconds": dict.fromkeys(("equations", "denominators", "interpolation"), 0.0),
        **dict.fromkeys(
            ("sectors", "mapped_sectors", "probes", "primes", "batches", "unknowns", "largest_ansatz"), 0
        ),
    }
