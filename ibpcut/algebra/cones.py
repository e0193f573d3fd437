"""The edges of a cone that is given by inequalities, by the double description method.

Start from the whole space, and add one inequality after another. It either turns a line into a ray, or
replaces the rays that violate it by their combinations with neighbours that satisfy it.
"""

from collections.abc import Iterable, Sequence
from math import gcd
from operator import mul

Ray = tuple[int, ...]


def extreme_rays(inequalities: Iterable[Sequence[int]], size: int) -> list[Ray]:
    """Vectors whose sums with positive weights are all w with row . w >= 0 for each row."""
    lines = [tuple(int(i == j) for j in range(size)) for i in range(size)]
    rays: dict[Ray, int] = {}  # with a bit for each inequality so far that it meets with equality
    bit = 1
    for row in inequalities:
        values = {vector: sum(map(mul, row, vector)) for vector in (*lines, *rays)}
        if pivot := next((line for line in lines if values[line]), None):
            lines.remove(pivot)
            value = abs(values[pivot])
            pivot = pivot if values[pivot] > 0 else _negated(pivot)
            lines = [_combined(line, value, pivot, -values[line]) for line in lines]
            rays = {_combined(ray, value, pivot, -values[ray]): tight | bit for ray, tight in rays.items()}
            rays[pivot] = bit - 1
        elif outside := [ray for ray in rays if values[ray] < 0]:
            kept = {ray: tight | bit * (not values[ray]) for ray, tight in rays.items() if values[ray] >= 0}
            for inner in (ray for ray in rays if values[ray] > 0):
                for outer in outside:
                    common = rays[inner] & rays[outer]
                    if sum(tight & common == common for tight in rays.values()) == 2:
                        kept[_combined(inner, -values[outer], outer, values[inner])] = common | bit
            rays = kept
        else:
            continue
        bit <<= 1
    return [*rays, *lines, *map(_negated, lines)]


def _negated(vector: Ray) -> Ray:
    return tuple(-entry for entry in vector)


def _combined(a: Ray, times_a: int, b: Ray, times_b: int) -> Ray:
    entries = [x * times_a + y * times_b for x, y in zip(a, b, strict=True)]
    divisor = gcd(*entries)
    return tuple(entry // divisor for entry in entries)
