"""Plane geometry on complex numbers, with the imaginary axis pointing down as on a page."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

Segment = tuple[complex, complex]


def unit(direction: complex) -> complex:
    return direction / abs(direction) if abs(direction) > 1e-9 else 1


def _cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


def crosses(first: Segment, second: Segment) -> bool:
    """Touching at an end does not count."""
    (a, b), (c, d) = first, second
    return (
        _cross(b - a, c - a) * _cross(b - a, d - a) < -1e-9
        and _cross(d - c, a - c) * _cross(d - c, b - c) < -1e-9
    )


def distance(point: complex, segment: Segment) -> float:
    start, end = segment
    along = ((point - start) / (end - start)).real if abs(end - start) > 1e-9 else 0
    return abs(point - start - min(1, max(0, along)) * (end - start))


@dataclass(frozen=True)
class Curve:
    """The arc of a circle, or the straight line, from `start` through `middle` to `end`.

    With equal ends it is a petal with its tip at `middle`, within an angle `opening`; pi makes a circle.
    """

    start: complex
    middle: complex
    end: complex
    opening: float = cmath.pi

    def at(self, t: float) -> complex:
        """The point a fraction t of the way along."""
        chord = self.end - self.start
        if abs(chord) < 1e-9:
            reach = cmath.rect(math.sin(math.pi * t), (t - 0.5) * self.opening)
            return self.start + (self.middle - self.start) * reach
        turn = 2 * cmath.phase((self.end - self.middle) / (self.middle - self.start))
        if abs(turn) < 1e-6:
            return self.start + t * chord
        return self.start + chord * (cmath.exp(1j * turn * t) - 1) / (cmath.exp(1j * turn) - 1)

    def moved(self, scale: float, origin: complex) -> "Curve":
        start, middle, end = (origin + scale * point for point in (self.start, self.middle, self.end))
        return Curve(start, middle, end, self.opening)

    def normal(self, t: float) -> complex:
        return 1j * unit(self.at(t + 1e-3) - self.at(t - 1e-3))

    @property
    def is_straight(self) -> bool:
        return abs(self.middle - (self.start + self.end) / 2) < 1e-6

    def segments(self) -> list[Segment]:
        pieces = 1 if self.is_straight else 12
        return list(pairwise(self.at(i / pieces) for i in range(pieces + 1)))


def bounds(points: Sequence[complex]) -> Segment:
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))
