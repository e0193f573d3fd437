"""The program of the functions times their denominators. Its last outputs are the variables and factors."""

from collections.abc import Sequence
from functools import reduce

from flint import fmpz

from ibpcut.algebra.reconstruction.denominators import Denominators
from ibpcut.algebra.reconstruction.variables import Factor, Variables
from ibpcut.kernel import Program, Recorder, times_products


def _recorded(
    recorder: Recorder, variables: Variables, factors: dict[int, Factor]
) -> dict[int, tuple[int, int]]:
    """The node of each variable and factor, and whether it has outer variables, the inner one, or both."""
    found = {v: (node, int(variables.inner and v == 0)) for v, node in enumerate(recorder.variables)}
    for number, factor in factors.items():
        constants = recorder.parse([str(fmpz(coefficient)) for _, coefficient in factor], [], [])
        monomials = [[(v, e) for v, e in enumerate(exponents) if e] for exponents, _ in factor]
        with_inner = variables.inner and any(exponents[0] for exponents, _ in factor)
        found[number] = (
            reduce(recorder.add, times_products(recorder, constants, monomials, found)),
            with_inner + variables.mixes(factor),
        )
    return found


class Numerators:
    def __init__(
        self, recorder: Recorder, variables: Variables, nodes: Sequence[int], denominators: Denominators
    ) -> None:
        self._recorder, self._variables, self.factors = recorder, variables, dict(denominators.factors)
        recorded = _recorded(recorder, variables, self.factors)
        self._nodes = times_products(recorder, nodes, denominators.powers, recorded)
        self._compile()

    def _compile(self) -> None:
        recorded = _recorded(self._recorder, self._variables, self.factors)
        nodes = [*self._nodes, *(node for node, _ in recorded.values())]
        self.program = Program(self._recorder, nodes, self._variables.inner)
        # The output that is each variable and factor.
        self.places = {number: output for output, number in enumerate(recorded, len(self._nodes))}

    def add_factors(self, factors: Sequence[Factor]) -> None:
        """All outputs keep their places."""
        if factors:
            self.factors.update(enumerate(factors, max(self.places) + 1))
            del self.program
            self._compile()

    def all_factors(self) -> list[Factor]:
        """In the order of their outputs, and so with the variables first."""
        count = len(self._variables)
        return [self.factors.get(n) or ((tuple(int(v == n) for v in range(count)), 1),) for n in self.places]
