"""The factors of all outputs' denominators, and their powers.

The outputs share a few factors. Each output is followed along one generic line, where the factors that
are known divide out of it. What is left over is new: a root at a small value of one variable is recognised
at once, and any other factor is interpolated from more lines.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from flint import fmpz_mpoly_ctx, nmod_poly

from ibpcut.algebra.primes import random_prime, small_fraction
from ibpcut.algebra.reconstruction.lines import Line, residues
from ibpcut.algebra.reconstruction.new_factors import Powers, find_new_factors
from ibpcut.algebra.reconstruction.variables import Factor, Variables
from ibpcut.kernel import Program, Unlucky

LEFTOVERS_AT_ONCE = 24


@dataclass(frozen=True)
class Denominators:
    """Factors are numbered after the variables, which alone can have negative powers."""

    factors: dict[int, Factor]
    powers: list[Powers]
    numerator_degrees: list[int]
    probes: int


def _recognise(piece: nmod_poly, line: Line, variables: Variables) -> Factor | None:
    if piece.degree() > 1:
        return None
    root = -int(piece[0])
    context = fmpz_mpoly_ctx.get(("x", len(variables)), "lex")
    for v, (origin, step) in enumerate(zip(line.origin, line.direction, strict=True)):
        value = small_fraction(origin + root * step, line.prime, 1 << line.prime.bit_length() // 5)
        if value:
            return variables.factor_from(context.gen(v) * value.denominator - value.numerator)
    return None


def find_denominators(
    program: Program,
    count: int,
    variables: Variables,
    known: Sequence[Factor],
    rng: Random,
    bits: int,
    threads: int,
) -> Denominators:
    line = Line.at_random(rng, random_prime(rng, bits), len(variables), range(len(variables)))
    slices = line.slices(program, range(count), threads)
    slices.divide_by([residues(line.restrict(factor)) for factor in known])
    factors = dict(enumerate(known, len(variables)))
    pieces: dict[int, nmod_poly] = {}
    while leftovers := slices.leftovers(LEFTOVERS_AT_ONCE):
        found = {
            tuple(residues(piece)): piece
            for left in leftovers
            for piece, _ in nmod_poly(left, line.prime).factor()[1]
        }
        slices.divide_by(list(found))
        for number, piece in enumerate(found.values(), len(variables) + len(factors) + len(pieces)):
            if factor := _recognise(piece, line, variables):
                factors[number] = factor
            else:
                pieces[number] = piece
    powers, degrees, probes = slices.powers(), slices.numerator_degrees(), slices.probes
    if pieces:
        new, more = find_new_factors(program, line, factors, pieces, powers, degrees, rng, threads)
        probes += more
        for polynomial in new:
            factor = variables.factor_from(polynomial)
            # One of its pieces on the line stands for it from here on.
            restricted = line.restrict(factor)
            own = [n for n, piece in pieces.items() if (restricted % piece).is_zero()]
            if not own or own[0] in factors:
                raise Unlucky("two factors of the denominators meet on a line")
            factors[own[0]] = factor
        if spare := pieces.keys() - factors.keys():
            powers = [[entry for entry in own if entry[0] not in spare] for own in powers]
    return Denominators(factors, powers, degrees, probes)
