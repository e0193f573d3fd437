"""The equations that a reduction solves, with analytic coefficients."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from ibpcut.algebra.reconstruction.direct import reconstruct
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Label, sector_of
from ibpcut.family.labels import Cut, integrals_in
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.point import Point
from ibpcut.identities.problem import Problem, Sum
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort, Systems
from ibpcut.kernel import ONE
from ibpcut.reduction.dimension import at_fixed_dimension
from ibpcut.threads import Threads

Equation = list[tuple[Label, str]]


def system(
    basis: Basis,
    targets: Sequence[Label],
    *,
    cut: Cut | None = None,
    plain: bool = False,
    threads: int = 1,
) -> Iterable[Equation]:
    """Sums that vanish, each with its highest integral first. The basis must have no shortcuts.

    On a cut they hold where the integrals that lack it, and lack its mirror images, are zero. Without one
    they hold as they stand, and so can be given to another solver.
    """
    process = basis.process
    ordered = sorted(set(targets), key=process.ordering)
    problem = basis.uncut_problem()
    if cut is not None:
        problem = basis.problem(k for k, master in enumerate(basis.masters) if cut.holds(master))
    coordinates, demand = basis.families.coordinates(None, units=False), basis.families.demand(ordered)

    def attempt(seed: int) -> list[Equation]:
        point = coordinates.record(Random(seed))
        (systems,) = solve(problem, point, demand, Effort(not plain, seed, maps=False)).systems
        sums = list(_sums(basis, problem, point, systems, ordered, cut is None))
        nodes = [node for terms in sums for node in terms.values()]
        texts = reconstruct(point.recorder, nodes, coordinates.variables, seed, threads)
        if "d" in process.fixed:
            texts = {node: at_fixed_dimension(process, text, "an identity") for node, text in texts.items()}
        equations = (
            [
                (label, texts[terms[label]])
                for label in sorted(terms, key=process.ordering, reverse=True)
                if texts[terms[label]] != "0"
            ]
            for terms in sums
        )
        return [equation for equation in equations if equation]

    return Threads.wait_for(until_lucky, f"the system of {process.name}", attempt)


def _sums(
    basis: Basis, problem: Problem, point: Point, systems: Systems, targets: Sequence[Label], zeros: bool
) -> Iterator[dict[Label, int]]:
    families, live = basis.families, {k: set(member.live) for k, member in problem.members.items()}

    def labelled(terms: Sum) -> dict[Label, int]:
        total: dict[Label, int] = {}
        for member, integral, c in terms:
            if sector_of(integral) in live.get(member, ()):
                label, node = families.label(member, integral), ONE if c is None else point.nodes([c])[0]
                total[label] = point.recorder.add(total.get(label, 0), node)
        return total

    yield from map(labelled, problem.relations)
    for k, member in problem.members.items():
        for terms in [*systems.hidden[k], *systems.by_root[member.root].system.equations()]:
            yield {families.label(k, integral): node for integral, node in terms}
    for label in dict.fromkeys(
        [*targets, *(each for master in basis.masters for each in integrals_in(master))]
    ):
        if total := labelled(families.rewritten(label)):
            total[label] = point.recorder.add(total.get(label, 0), point.recorder.integer(-1))
            yield total
        elif zeros:
            yield {label: ONE}
