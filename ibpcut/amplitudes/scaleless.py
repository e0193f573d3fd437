"""Scalar products cancel lines, and so lead to scaleless integrals, for which a table has no rules."""

from dataclasses import replace
from functools import cache
from random import Random

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.expressions.reading import Amplitude
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.family.integrals import Label, Sector, contains, sector_of
from ibpcut.family.sectors import Sectors


def without_scaleless(amplitude: Amplitude, known: Vocabulary) -> Amplitude:
    """Integrals that the text itself names all stay."""

    @cache
    def with_scale(number: int) -> frozenset[Sector]:
        family, rng = known.process().families[number], Random(0)
        prime = random_prime(rng)
        point = dict(zip(family.ring.names, random_point(rng, len(family.ring.names), prime), strict=True))
        return frozenset(Sectors(family, point, prime).with_scale)

    def vanishes(label: Label) -> bool:
        if label in amplitude.firsts:
            return False
        number, integral = known.process().locate(label)
        family = known.process().families[number]
        sector = sector_of(integral) | family.symbolic
        return sector not in with_scale(number) and any(contains(top, sector) for top in family.top_sectors)

    expressions = {
        name: {
            word: {label: weight for label, weight in weights.items() if not vanishes(label)}
            for word, weights in parts.items()
        }
        for name, parts in amplitude.expressions.items()
    }
    return replace(amplitude, expressions=expressions)
