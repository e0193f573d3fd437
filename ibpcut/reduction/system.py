"""The equations that a reduction solves, with analytic coefficients."""

from collections.abc import Iterable, Sequence
from random import Random

from ibpcut.algebra.reconstruction.direct import reconstruct
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Integral, Sector, contains, ordering, sector_of
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.coordinates import choose_coordinates
from ibpcut.identities.solution import solve
from ibpcut.kernel import ONE
from ibpcut.reduction.dimension import at_fixed_dimension
from ibpcut.threads import Threads

Equation = list[tuple[Integral, str]]


def system(
    basis: Basis,
    targets: Sequence[Integral],
    *,
    cut: Sector | None = None,
    plain: bool = False,
    threads: int = 1,
) -> Iterable[Equation]:
    """Sums that vanish, each with its highest integral first.

    On a cut they hold where the integrals that lack it, and lack its mirror images, are zero. Without one
    they hold as they stand, and so can be given to another solver.
    """
    family, ordered = basis.family, sorted(set(targets), key=ordering)
    problem = basis.uncut_problem()
    if cut is not None:
        problem = basis.problem(
            k for k, master in enumerate(basis.masters) if contains(sector_of(master), cut)
        )
    coordinates, live = choose_coordinates(family, basis.fields, None, units=False), set(problem.live)

    def attempt(seed: int) -> list[Equation]:
        recorder, identities = coordinates.record(problem.live, Random(seed))
        solution = solve(problem, recorder, identities, ordered, not plain, seed)
        sums = [[term for term in terms if sector_of(term[0]) in live] for terms in solution.relations]
        sums += solution.system.equations()
        if cut is None:
            sums += [[(target, ONE)] for target in ordered if sector_of(target) not in live]
        texts = reconstruct(
            recorder, [node for terms in sums for _, node in terms], coordinates.variables, seed, threads
        )
        if "d" in family.fixed:
            texts = {node: at_fixed_dimension(family, text, "an identity") for node, text in texts.items()}
        equations = (
            [
                (integral, texts[node])
                for integral, node in sorted(terms, key=lambda term: ordering(term[0]), reverse=True)
                if texts[node] != "0"
            ]
            for terms in sums
        )
        return [equation for equation in equations if equation]

    return Threads.wait_for(until_lucky, f"the system of {family.name}", attempt)
