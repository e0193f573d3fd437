"""The momentum and the mass of each line, read off its inverse propagator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.integrals import Sector, positions

Vector = tuple[Rational, ...]


class NoGraph(Exception):
    """The message says why the lines are not those of a graph."""


@dataclass(frozen=True)
class Flow:
    """A line is factor * (q^2 - mass), with q = loop . l + external . p.

    A linear line, with mass None, is the limit of (l + v)^2 for large v. It carries v, so that the
    linear lines of one direction join up into a Wilson line.
    """

    loop: Vector
    external: Vector
    mass: Rational | None
    factor: Rational

    def scaled(self, scale: Rational) -> "Flow":
        loop = tuple(scale * c for c in self.loop)
        if self.mass is None:
            return Flow(loop, self.external, None, self.factor / scale)
        square = scale * scale
        return Flow(loop, tuple(scale * c for c in self.external), self.mass * square, self.factor / square)


@dataclass(frozen=True)
class Routing:
    """Each line's loop momentum as a sum, with coefficients 0 and ±1, of those of the `basis` lines."""

    basis: tuple[int, ...]
    cycles: Mapping[int, tuple[int, ...]]
    flows: Mapping[int, Flow]


def scalar_product(family: Family, left: Vector, right: Vector) -> Rational:
    pairs = ((a, b, family.gram[i][j]) for i, a in enumerate(left) for j, b in enumerate(right))
    return sum((a * b * product for a, b, product in pairs if a and b), family.ring.zero)


def line_flow(family: Family, line: int) -> Flow:
    """For a line counted from 0, up to the scale of its momentum."""
    loops, size = len(family.loops), len(family.loops) + len(family.externals)
    matrix = [[family.ring.zero] * size for _ in range(loops)]
    for (i, j), coefficient in zip(family.products, family.lines[line], strict=False):
        matrix[i][j] = coefficient if i == j else coefficient / 2
        if j < loops:
            matrix[j][i] = matrix[i][j]
    # Either kind of line has a matrix of rank one: its rows are multiples of one momentum.
    row = next(row for row in matrix if any(row))
    column = next(j for j in range(size) if row[j])
    loop = tuple(other[column] / row[column] for other in matrix)
    if any(other != [c * entry for entry in row] for c, other in zip(loop, matrix, strict=True)):
        raise NoGraph(f"line {line + 1} is not the propagator of one momentum")
    if column >= loops:
        return Flow(loop, tuple(c / _magnitude(row[column]) for c in row[loops:]), None, row[column])
    external = tuple(c / row[column] for c in row[loops:])
    mass = scalar_product(family, external, external) - family.lines[line][-1] / row[column]
    return Flow(loop, external, mass, row[column])


def route(family: Family, sector: Sector) -> Routing:
    flows = {line: line_flow(family, line) for line in positions(sector)}
    span: Span[int] = Span(RationalAlgebra(family.ring))
    found = {line: span.add(line, dict(enumerate(flow.loop))) for line, flow in flows.items()}
    basis = tuple(line for line, combination in found.items() if combination is None)
    sums = {line: combination or {line: family.ring.one} for line, combination in found.items()}

    # A line written without a factor is the best guess for the scale that the user has in mind.
    roots = sorted(flows, key=lambda line: (flows[line].mass is None, _magnitude(flows[line].factor) != 1))
    scales = _scales(sums, roots, family.ring.one)
    cycles = {}
    for line, combination in sums.items():
        cycle = [combination.get(b, family.ring.zero) * scales[line] / scales[b] for b in basis]
        if any(c and _magnitude(c) != 1 for c in cycle):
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
            ratios[line].append((other, _magnitude(coefficient)))
            ratios[other].append((line, 1 / _magnitude(coefficient)))
    scales: dict[int, Rational] = {}
    for root in roots:
        waiting = [(root, one)]
        while waiting:
            line, scale = waiting.pop()
            if line not in scales:
                scales[line] = scale
                waiting += [(other, scale * ratio) for other, ratio in ratios[line]]
    return scales


def _magnitude(value: Rational) -> Rational:
    return -value if value.numerator.leading_coefficient() < 0 else value
