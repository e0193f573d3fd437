"""One family's identities at one point modulo a prime."""

from collections.abc import Sequence

from ibpcut.family.integrals import Integral, Sector
from ibpcut.identities.fields import Generators
from ibpcut.identities.point import Point
from ibpcut.kernel import ONE, System


class Probe:
    def __init__(self, generators: Generators, point: Point, live: Sequence[Sector], seed: int) -> None:
        self.point, self.seed = point, seed
        self.generators = generators
        self.identities = generators.identities(point, live)

    def reduce(
        self,
        sums: Sequence[Sequence[tuple[Integral, int]]],
        masters: Sequence[Integral],
        threads: int = 1,
    ) -> list[dict[int, int]]:
        """Sums of integrals times residues, in the irreducible integrals of the live sectors."""
        integer = self.point.recorder.integer
        nodes = [[(integral, integer(value)) for integral, value in terms] for terms in sums]
        targets = list({integral: None for terms in sums for integral, _ in terms})
        system = System(self.identities, masters, targets, False, self.seed, threads)
        units = [[(k, ONE)] for k in range(len(masters))]
        return [self.point.numbers(vector) for vector in system.reduce(units, [], nodes, None)]
