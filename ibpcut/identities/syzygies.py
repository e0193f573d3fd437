"""Solutions of Larsen and Zhang's syzygy equations on a cut, analytic in the invariants.

b F + sum a_i dF/dz_i = 0 with the cut lines set to zero, and a_i divisible by z_i for each propagator.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import count
from math import prod
from random import Random

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Rational, Ring, format_polynomial
from ibpcut.algebra.reconstruction.direct import reconstruct
from ibpcut.errors import InputError
from ibpcut.family.baikov import as_polynomial, baikov_polynomial
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, Sector, contains, positions
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.coordinates import choose_coordinates
from ibpcut.identities.fields import generators_of, vector_fields
from ibpcut.kernel import Syzygies
from ibpcut.threads import Threads

# The degree of the multipliers rises until a degree beyond the first brings nothing, or these are passed.
MAX_DEGREE, MAX_UNKNOWNS = 3, 1500

_Multiples = list[tuple[int, Integral, str]]  # vector field, minus the monomial's exponents, coefficient


@dataclass(frozen=True)
class Syzygy:
    a: tuple[str, ...]
    b: str


@dataclass(frozen=True)
class CutSyzygies:
    variables: tuple[str, ...]
    lines: tuple[int, ...]
    baikov: str
    syzygies: tuple[Syzygy, ...]


def syzygies_on_cut(family: Family, cut: Sector) -> CutSyzygies:
    if family.size > len(family.products):
        raise InputError(
            f"{family.name}: the lines are linearly dependent, so they are no variables of a Baikov "
            "polynomial\n"
            "Write a topology file with independent lines."
        )
    uncut = [a for a in range(family.size) if not cut >> a & 1]
    stems = ("z" * n for n in count(1))
    stem = next(s for s in stems if all(f"{s}{a + 1}" not in family.topology.invariants for a in uncut))
    names = tuple(f"{stem}{a + 1}" for a in uncut)
    ring = Ring(names + family.ring.names)
    z = [ring.variable(f"{stem}{a + 1}") if a in uncut else ring.zero for a in range(family.size)]
    fields = vector_fields(family)
    # q.d/dl_i changes the Gram determinant only for q = l_i, and then by twice itself.
    vectors = [
        [*(as_polynomial(field.action[a], ring, z) for a in uncut), ring.constant(-2 * field.weight)]
        for field in fields
    ]

    def combined(multiples: _Multiples) -> list[Rational]:
        total = [ring.zero] * (len(uncut) + 1)
        for field, monomial, text in multiples:
            factor = prod((z[a] ** -e for a, e in enumerate(monomial) if e), start=parse_rational(text, ring))
            total = [entry + factor * part for entry, part in zip(total, vectors[field], strict=True)]
        return total

    found = Threads.wait_for(until_lucky, "the syzygies", lambda seed: _multipliers(family, cut, seed))
    texts = [_without_denominators(combined(multiples), len(names)) for multiples in found]
    (baikov,) = _without_denominators([baikov_polynomial(family, ring, z)], len(names))
    syzygies = tuple(Syzygy(tuple(entries[:-1]), entries[-1]) for entries in texts)
    return CutSyzygies(names, tuple(a + 1 for a in uncut), baikov, syzygies)


def _multipliers(family: Family, cut: Sector, seed: int) -> list[_Multiples]:
    propagators = reduce(int.__or__, (top for top in family.top_sectors if contains(top, cut)), cut)
    sectors = [cut]
    for line in positions(propagators & ~cut):
        sectors += [sector | 1 << line for sector in sectors]
    coordinates = choose_coordinates({None: family}, "0", units=False)
    point = coordinates.record(Random(seed))
    search = Syzygies(generators_of(family).identities(point, sectors), propagators, cut)
    found = search.raise_degree(family.size) + search.raise_degree(family.size)
    for _ in range(2, MAX_DEGREE + 1):
        if search.next_size() > MAX_UNKNOWNS or not (more := search.raise_degree(family.size)):
            break
        found += more
    texts = reconstruct(
        point.recorder, [node for parts in found for _, _, node in parts], coordinates.variables, seed
    )
    return [[(field, monomial, texts[node]) for field, monomial, node in parts] for parts in found]


def _without_denominators(entries: Sequence[Rational], lines: int) -> list[str]:
    """A multiple by a function of the invariants, with integer polynomials that share no such factor."""
    context = entries[0].ring.context
    common = reduce(lambda a, b: a * (b / a.gcd(b)), (entry.denominator for entry in entries))
    polynomials = [entry.numerator * (common / entry.denominator) for entry in entries]
    content = context.constant(0)
    for polynomial in polynomials:
        coefficients: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for exponents, c in polynomial.terms():
            coefficients.setdefault(exponents[:lines], {})[(0,) * lines + exponents[lines:]] = int(c)
        for terms in coefficients.values():
            content = content.gcd(context.from_dict(terms))
    return [
        format_polynomial(polynomial if content.is_zero() else polynomial / content)
        for polynomial in polynomials
    ]
