"""What a denominator tells of the work that its coefficient takes. Rules of thumb, for estimates."""

import re
from functools import lru_cache
from math import comb, log2, sqrt

from flint import fmpz

from ibpcut.kernel import REPLAY_BITS

_FACTOR = re.compile(r"\(([^)]*)\)(?:\^(\d+))?")
_POWER = re.compile(r"(?<!\w)([^\W\d]\w*)(?:\^(\d+))?")
_DIMENSION = re.compile(r"\bd\b")

# The numbers of a numerator, and those of its partial fractions, are so many times as long as the
# denominator's. Later primes have less to do.
EXPANDED, APART, LATER = 1.4, 0.9, 0.8
COST_OF_CURVE, COST_OF_MIXED = 1.6, 3  # multiply, for each non-linear factor and if any has d
COST_OF_PAIR, MOST_PAIRS = 0.45, 5


def expected_rounds(factors: str, apart: bool = False) -> float:
    """The work for all primes, in units of that for the first."""
    return rounds_for(sum(int(power or 1) * _bits(text) for text, power in _FACTOR.findall(factors)), apart)


def rounds_for(bits: float, apart: bool) -> float:
    """The same, if the denominator's numbers have so many bits."""
    return 1 + LATER * max(0, (APART if apart else EXPANDED) * bits / REPLAY_BITS - 1.1)


def cost_of_curves(factors: str, residues: int) -> float:
    """How many times longer partial fractions take than for linear factors.

    Two quadrics are still separated, and then a factor of higher degree is inverted where they meet. That
    gives long numbers, and so many primes: more of them for a larger numerator.
    """
    curves = [text for text, _ in _FACTOR.findall(factors) if _degree(text) > 1]
    if not curves:
        return 1
    degrees, mixed = list(map(_degree, curves)), any(map(_DIMENSION.search, curves))
    pairs = min(comb(degrees.count(2), 2), MOST_PAIRS) if max(degrees) > 2 else 0
    separated = COST_OF_CURVE ** min(len(curves), 3) * (COST_OF_MIXED if mixed else 1)
    return separated + COST_OF_PAIR * pairs * sqrt(residues)


@lru_cache(maxsize=1024)
def _bits(polynomial: str) -> float:
    numbers = re.findall(r"(?:^|[+-])(\d*)", polynomial)
    return log2(int(sum(fmpz(number or 1) for number in numbers)))


@lru_cache(maxsize=1024)
def _degree(polynomial: str) -> int:
    terms = re.split("[+-]", polynomial)
    return max(sum(int(power or 1) for _, power in _POWER.findall(term)) for term in terms)
