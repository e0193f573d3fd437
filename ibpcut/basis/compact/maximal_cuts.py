"""Integrals on their maximal cuts, in the masters, as rational functions along one line."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from ibpcut.algebra.reconstruction.lines import Line
from ibpcut.algebra.univariate import Row, combination
from ibpcut.basis.basis import Basis
from ibpcut.family.integrals import Sector, sector_of
from ibpcut.identities.coordinates import Coordinates
from ibpcut.identities.problem import Demand, Sum
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort, Systems, unit_values


class MaximalCuts:
    def __init__(self, basis: Basis, coordinates: Coordinates, line: Line, rng: Random, threads: int) -> None:
        self.members, self._coordinates, self._line = basis.members, coordinates, line
        problem, point = basis.uncut_problem(), coordinates.record(rng)
        unknowns = Demand.of(((*unknown, None),) for unknown in problem.unknowns)
        rules = solve(problem, point, unknowns, Effort(False, rng.getrandbits(64), threads)).coefficients
        lines = [max(sector_of(each).bit_count() for _, each, _ in terms) for terms in problem.masters]
        rules = [
            [(k, node) for k, node in rule if lines[k] >= sector_of(integral).bit_count()]
            for (_, integral), rule in zip(problem.unknowns, rules, strict=True)
        ]
        self._rules = dict(zip(problem.unknowns, line.rows(point.recorder, rules), strict=True))

    def rows(self, member: int, sector: Sector, sums: Sequence[Sum], rng: Random) -> list[Row]:
        """Any thread may call this."""
        own = tuple(each for each in self.members[member].irreducible if sector_of(each) == sector)
        alone = replace(self.members[member], live=(sector,), irreducible=own, identities=())
        point, demand = self._coordinates.record(rng), Demand.of(sums)
        systems = Systems({member: alone}, point, [demand], Effort(False, rng.getrandbits(64)))
        unknowns = [(member, each) for each in own]
        rules = [self._rules[unknown] for unknown in unknowns]
        vectors = systems.reduce(unit_values(unknowns), demand)
        return [combination(row, rules) for row in self._line.rows(point.recorder, vectors)]
