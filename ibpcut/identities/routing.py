"""A family's lines in its momenta, as the kernel needs them to change those."""

from dataclasses import dataclass

from ibpcut.family.baikov import Affine, scalar_products
from ibpcut.family.family import Family
from ibpcut.identities.point import Point
from ibpcut.kernel import Momenta


@dataclass(frozen=True)
class Routing:
    loops: int
    count: int  # of all momenta
    lines: tuple[Affine, ...]  # in the scalar products of all momenta, and 1
    products: tuple[Affine, ...]  # in the lines, and 1

    @classmethod
    def of(cls, family: Family) -> "Routing":
        count = len(family.loops) + len(family.externals)
        places = [*(i * count + j for i, j in family.products), count * count]
        lines = (
            dict(sorted((k, c) for k, c in zip(places, line, strict=True) if c)) for line in family.lines
        )
        products = (affine for _, affine in sorted(scalar_products(family).items()))
        return cls(len(family.loops), count, tuple(lines), tuple(products))

    def at(self, point: Point) -> Momenta:
        lines, products = (
            [list(zip(vector, point.nodes(vector.values()), strict=True)) for vector in vectors]
            for vectors in (self.lines, self.products)
        )
        return Momenta(point.recorder, self.loops, self.count, lines, products)
