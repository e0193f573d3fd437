"""The momentum and the mass of each line, read off its inverse propagator."""

from dataclasses import dataclass

from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family

Vector = tuple[Rational, ...]


@dataclass(frozen=True)
class Flow:
    """A line is factor * (q^2 - mass), with q = loop . l + external . p.

    A linear line, with mass None, is the limit of (l + v)^2 for large v. It carries v, so that the
    linear lines of one direction join up into a Wilson line. It is 2 |factor| (loop . l) v plus a constant.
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


def scalar_product(family: Family, left: Vector, right: Vector) -> Rational:
    pairs = ((a, b, family.gram[i][j]) for i, a in enumerate(left) for j, b in enumerate(right))
    return sum((a * b * product for a, b, product in pairs if a and b), family.ring.zero)


def line_flow(family: Family, line: int) -> Flow | None:
    """For a line counted from 0, up to the scale of its momentum. None if it has no one momentum."""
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
        return None
    if column >= loops:
        return Flow(loop, tuple(c / magnitude(row[column]) for c in row[loops:]), None, row[column])
    external = tuple(c / row[column] for c in row[loops:])
    mass = scalar_product(family, external, external) - family.lines[line][-1] / row[column]
    return Flow(loop, external, mass, row[column])


def magnitude(value: Rational) -> Rational:
    return -value if value.numerator.leading_coefficient() < 0 else value


def sign_of(value: Rational) -> int:
    """The sign if all invariants are positive, or 0 if that does not settle it."""
    above, below = ({c > 0 for c in part.coeffs()} for part in (value.numerator, value.denominator))
    return 0 if len(above) != 1 or len(below) != 1 else 1 if above == below else -1


def is_linear(family: Family, line: int) -> bool:
    loops = len(family.loops)
    return not any(c for (_, j), c in zip(family.products, family.lines[line], strict=False) if j < loops)


def orientations(family: Family) -> list[int]:
    """For each line z the sign, 1 or -1, with which the denominator is sign * z + i0.

    A quadratic line is Feynman's propagator, as l^2 - m^2 + i0 or as m^2 - l^2 - i0. The other lines have the
    sign of i0 that the first quadratic one has.
    """
    squares = [k for k, (i, j) in enumerate(family.products) if i == j]
    signs = [next((sign_of(line[k]) for k in squares if line[k]), 0) for line in family.lines]
    first = next(filter(None, (signs[line] for line in family.denominators)), 1)
    return [sign or first for sign in signs]
