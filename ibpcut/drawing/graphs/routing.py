"""The loop momenta of a sector's lines, as sums of those of a few of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.flows import Flow, line_flow, magnitude
from ibpcut.family.integrals import Sector, positions


class NoGraph(Exception):
    """The message says why the lines are not those of a graph."""


@dataclass(frozen=True)
class Routing:
    """Each line's loop momentum as a sum, with coefficients 0 and ±1, of those of the `basis` lines."""

    basis: tuple[int, ...]
    cycles: Mapping[int, tuple[int, ...]]
    flows: Mapping[int, Flow]


def route(family: Family, sector: Sector) -> Routing:
    flows = {}
    for line in positions(sector):
        if (flow := line_flow(family, line)) is None:
            raise NoGraph(f"line {line + 1} is not the propagator of one momentum")
        flows[line] = flow
    span: Span[int] = Span(RationalAlgebra(family.ring))
    found = {line: span.add(line, dict(enumerate(flow.loop))) for line, flow in flows.items()}
    basis = tuple(line for line, combination in found.items() if combination is None)
    sums = {line: combination or {line: family.ring.one} for line, combination in found.items()}

    # A line written without a factor is the best guess for the scale that the user has in mind.
    roots = sorted(flows, key=lambda line: (flows[line].mass is None, magnitude(flows[line].factor) != 1))
    scales = _scales(sums, roots, family.ring.one)
    cycles = {}
    for line, combination in sums.items():
        cycle = [combination.get(b, family.ring.zero) * scales[line] / scales[b] for b in basis]
        if any(c and magnitude(c) != 1 for c in cycle):
            raise NoGraph("no vertices conserve its loop momenta")
        cycles[line] = tuple(1 if c == 1 else -1 if c else 0 for c in cycle)
    return Routing(basis, cycles, {line: flow.scaled(scales[line]) for line, flow in flows.items()})


def _scales(
    sums: Mapping[int, Mapping[int, Rational]], roots: Sequence[int], one: Rational
) -> dict[int, Rational]:
    """Factors for the lines' momenta that turn the coefficients in `sums` into ±1, if any do."""
    ratios: dict[int, list[tuple[int, Rational]]] = {line: [] for line in sums}
    for line, combination in sums.items():
        for other, coefficient in combination.items():
            ratios[line].append((other, magnitude(coefficient)))
            ratios[other].append((line, 1 / magnitude(coefficient)))
    scales: dict[int, Rational] = {}
    for root in roots:
        waiting = [(root, one)]
        while waiting:
            line, scale = waiting.pop()
            if line not in scales:
                scales[line] = scale
                waiting += [(other, scale * ratio) for other, ratio in ratios[line]]
    return scales
