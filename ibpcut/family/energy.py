"""The direction of the energy in cut lines, which U + F does not see.

A quadratic cut line is delta(k^2 - m^2) theta(k.T), for any time-like or light-like T that points to the
future. The step function is a linear line k.T with a Feynman parameter of its own. So a symmetry of U + F
keeps every direction if it is still one when these lines are added.

A file gives k only up to its sign, and does not say which way T points. Both follow where the cut lines share
out a fixed momentum P, or a fixed energy P.v: they are then one final state, and T is P, or (P.v) v. Any
other cut line may only be carried into itself, and T is a vector that the symmetry leaves alone.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from random import Random
from typing import NamedTuple

from flint import nmod_mat

from ibpcut.algebra.expression import RationalAlgebra
from ibpcut.algebra.linear import Span
from ibpcut.algebra.primes import random_point, residue_of
from ibpcut.algebra.rational import Rational
from ibpcut.family.family import Family
from ibpcut.family.flows import Flow, Vector, line_flow, magnitude, scalar_product, sign_of
from ibpcut.family.integrals import positions
from ibpcut.family.kinematics import solve_kinematics


class Direction(NamedTuple):
    flow: Flow  # with the sign of the momentum that the others of its group agree with
    future: Vector | None  # T, if it is known
    group: str  # the lines that it may be exchanged with have the same text; empty where T is known


class WorldLines(NamedTuple):
    """The sum of the velocities in the linear cut lines, which is a T if all point the same way in time."""

    total: Vector
    assumed: bool  # whether that rests on the sign of an invariant


def _sum(family: Family, terms: Sequence[tuple[Rational | int, Vector]]) -> Vector:
    return tuple(sum((c * v[e] for c, v in terms), family.ring.zero) for e in range(len(family.externals)))


def _cut_flows(family: Family, linear: bool) -> dict[int, Flow]:
    flows = {line: line_flow(family, line) for line in positions(family.cut_lines)}
    return {line: flow for line, flow in flows.items() if flow and (flow.mass is None) == linear}


def _sums_of_loops(
    family: Family, flows: Mapping[int, Flow], fixed: Mapping[int, Flow]
) -> Iterator[dict[int, Rational]]:
    """The weights of sums that are free of loop momenta, if no two share one of the `flows`."""
    span: Span[int] = Span(RationalAlgebra(family.ring))
    sums = []
    for line, flow in [*fixed.items(), *flows.items()]:
        if (others := span.add(line, dict(enumerate(flow.loop)))) is not None and line in flows:
            sums.append({line: family.ring.one} | {other: -c for other, c in others.items()})
    for weights in sums:
        if not any(weights.keys() & other.keys() & flows.keys() for other in sums if other is not weights):
            yield weights


def _is_spacelike(family: Family, vector: Vector) -> bool:
    """By the file's rules, so that the basis does not change with the values of --set."""
    topology = family.topology
    products = solve_kinematics(topology).external
    ring, places = topology.algebra().scalars.ring, [topology.momenta.index(p) for p in family.externals]
    entries = [(i, c.substitute({}, ring)) for i, c in zip(places, vector, strict=True) if c]
    terms = (a * b * products[min(i, j), max(i, j)] for i, a in entries for j, b in entries)
    return sign_of(sum(terms, ring.zero)) < 0


def energy_directions(family: Family) -> dict[int, Direction]:
    """For each quadratic cut line whose energy is not forced to be zero."""
    left, linear = _cut_flows(family, linear=False), _cut_flows(family, linear=True)
    found: dict[int, Direction] = {}

    def orient(weights: Mapping[int, Rational], future: Vector | None) -> None:
        flows = {line: left.pop(line).scaled(c) for line, c in weights.items() if line in left}
        group = "" if future else str(sorted(str((flow.loop, flow.external)) for flow in flows.values()))
        found.update({line: Direction(flow, future, group) for line, flow in flows.items()})

    for weights in list(_sums_of_loops(family, left, {})):
        total = _sum(family, [(c, left[line].external) for line, c in weights.items()])
        if any(total) and not _is_spacelike(family, total):
            orient(weights, total)
    for v in dict.fromkeys(_upright(flow.external) for flow in linear.values()):
        along = {line: flow for line, flow in linear.items() if _upright(flow.external) == v}
        for weights in list(_sums_of_loops(family, left, along)) if not _is_spacelike(family, v) else ():
            energy = family.ring.zero
            for line, c in weights.items():
                if flow := along.get(line):
                    twice = 2 * magnitude(flow.factor) * (1 if flow.external == v else -1)
                    energy += c * family.lines[line][-1] / twice
                else:
                    energy += c * scalar_product(family, left[line].external, v)
            if energy:
                orient(weights, _sum(family, [(energy, v)]))
            elif len(alone := weights.keys() & left.keys()) == 1:
                del left[alone.pop()]
    for weights in list(_sums_of_loops(family, left, linear)):
        if len({_upright(linear[line].external) for line in weights if line in linear}) > 1:
            orient(weights, None)
    for line in list(left):
        orient({line: family.ring.one}, None)
    return found


def _upright(vector: Vector) -> Vector:
    first = next(filter(None, vector))
    return vector if magnitude(first) == first else tuple(-c for c in vector)


def world_lines(family: Family) -> WorldLines | None:
    velocities = list(dict.fromkeys(_upright(flow.external) for flow in _cut_flows(family, True).values()))
    squares = {scalar_product(family, v, v).as_fraction() for v in velocities}
    if len(squares) != 1 or (square := squares.pop()) is None or square < 0:
        return None
    products = [scalar_product(family, velocities[0], v) for v in velocities[1:]]
    if not all(signs := [1, *map(sign_of, products)]):
        return None
    total = _sum(family, list(zip(signs, velocities, strict=True)))
    return WorldLines(total, any(product.as_fraction() is None for product in products))


class SteppedPolynomial:
    """U and F of a family with its step functions, at a point modulo a prime."""

    def __init__(
        self, family: Family, directions: Mapping[int, Direction], point: Mapping[str, int], prime: int
    ) -> None:
        self._family, self._directions, self._point, self._prime = family, directions, point, prime
        self._lines = [self._numbers(line) for line in family.lines]
        # Only a symmetry that moves no external momentum leaves this vector alone. It has a direction of its
        # own too, as the last component.
        *self._generic, square = random_point(Random(prime), len(family.externals) + 2, prime)
        rows = [[*self._numbers(row), 0] for row in family.gram] + [[0] * len(family.gram) + [square]]
        self._gram = nmod_mat(rows, prime)

    def _numbers(self, vector: Sequence[Rational]) -> list[int]:
        return [entry.modulo(self._point, self._prime) for entry in vector]

    def at(self, x: Mapping[int, int], steps: Mapping[int, int], future: Vector | None) -> tuple[int, int]:
        """`future` serves the lines that have no T of their own; without it they take a generic one."""
        prime, loops, width = self._prime, len(self._family.loops), self._gram.nrows()
        a, b, c = nmod_mat(loops, loops, prime), nmod_mat(loops, width, prime), 0
        half = residue_of(Fraction(1, 2), prime)
        for line, weight in x.items():
            c += weight * self._lines[line][-1]
            for (i, j), entry in zip(self._family.products, self._lines[line], strict=False):
                if j >= loops:
                    b[i, j - loops] += weight * entry * half
                else:
                    a[i, j] += weight * entry * half
                    a[j, i] += weight * entry * half
        for line, weight in steps.items():
            flow, own, _ = self._directions[line]
            t = nmod_mat([[*self._numbers(vector), 0] if (vector := own or future) else self._generic], prime)
            b += nmod_mat([self._numbers(flow.loop)], prime).transpose() * t * weight
            external = nmod_mat([[*self._numbers(flow.external), 0]], prime)
            c += 2 * weight * int((external * self._gram * t.transpose())[0, 0])
        completed = a.inv() * b * self._gram * b.transpose()
        return int(a.det()), (sum(int(completed[i, i]) for i in range(loops)) - c) % prime
