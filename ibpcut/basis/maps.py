"""The symmetries that are changes of the momenta.

They say what an integral with numerators equals. So they relate irreducible integrals without the dotted
ones, which are dear to reduce, and they spare the solve of all but one of a family's sectors that are alike.
"""

from collections.abc import Sequence
from random import Random
from typing import NamedTuple

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Rational
from ibpcut.basis.members import Candidate
from ibpcut.family.integrals import Integral, Sector
from ibpcut.family.symmetries import LineMap
from ibpcut.identities.coordinates import Coordinates
from ibpcut.identities.point import Point
from ibpcut.identities.problem import Sum
from ibpcut.identities.routing import Routing
from ibpcut.kernel import ONE


def sector_maps(candidate: Candidate, point: Point) -> dict[Sector, LineMap]:
    """For each sector that has one, the shortest map onto an earlier sector that has none."""
    momenta = candidate.generators.routing.at(point.crossed(candidate.crossing))
    maps: dict[Sector, LineMap] = {}
    targets: dict[int, list[Sector]] = {}
    for sector in candidate.graphs.sectors.nonzero:
        alike = targets.setdefault(candidate.forms[sector], [])
        for target in alike:
            choices = candidate.graphs.line_maps(sector, target)
            if (place := momenta.shortest(choices)) is not None:
                maps[sector] = choices[place]
                break
        else:
            alike.append(sector)
    return maps


class Tie(NamedTuple):
    source: int
    target: int  # both are members
    lines: LineMap
    integrals: Sequence[Integral]


def mapped_equalities(
    members: Sequence[Candidate], coordinates: Coordinates, rng: Random, ties: Sequence[Tie]
) -> list[list[Sum]]:
    """For each tie, that its integrals equal their images. There are none without a change of momenta."""
    point, tied = coordinates.record(rng), {number for tie in ties for number in (tie.source, tie.target)}
    momenta = {number: Routing.of(members[number].graphs.family).at(point) for number in sorted(tied)}
    images = [
        momenta[source].images(lines, momenta[target], members[target].graphs.sectors.live, integrals)
        for source, target, lines, integrals in ties
    ]
    ring = members[0].graphs.family.ring
    exact: dict[int, Rational] = {}
    if nodes := [node for own in images for terms in own for _, node in terms if node != ONE]:
        from ibpcut.algebra.reconstruction.direct import reconstruct

        texts = reconstruct(point.recorder, nodes, coordinates.variables, rng.getrandbits(62))
        exact = {node: parse_rational(text, ring) for node, text in texts.items()}
    minus_one = ring.constant(-1)
    return [
        [
            (
                (tie.source, integral, minus_one),
                *((tie.target, each, exact.get(node)) for each, node in terms),
            )
            for integral, terms in zip(tie.integrals, own, strict=False)
        ]
        for tie, own in zip(ties, images, strict=True)
    ]
