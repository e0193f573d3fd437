"""What a denominator tells of the work that its coefficient takes. Rules of thumb, for estimates."""

import re
from functools import lru_cache
from math import comb, log2

from flint import fmpz

from ibpcut.kernel import REPLAY_BITS

_FACTOR = re.compile(r"\(([^)]*)\)(?:\^(\d+))?")
_POWER = re.compile(r"(?<!\w)([^\W\d]\w*)(?:\^(\d+))?")

# A numerator's numbers are so many times as long as the denominator's. Later primes have less to do.
LONGER, LATER = 1.3, 0.8
COST_OF_PAIR, MOST_PAIRS = 45, 5


def expected_rounds(factors: str) -> float:
    """The work for all primes, in units of that for the first."""
    bits = sum(int(power or 1) * _bits(text) for text, power in _FACTOR.findall(factors))
    return 1 + LATER * max(0, LONGER * bits / REPLAY_BITS - 1.1)


def cost_of_curves(factors: str) -> float:
    """How many times longer partial fractions take than for linear factors.

    Two quadrics are still separated, and then a factor of higher degree is inverted where they meet. That
    gives long numbers, and so many primes.
    """
    degrees = [_degree(text) for text, _ in _FACTOR.findall(factors)]
    pairs = comb(degrees.count(2), 2) if max(degrees, default=0) > 2 else 0
    return 1 + COST_OF_PAIR * min(pairs, MOST_PAIRS)


@lru_cache(maxsize=1024)
def _bits(polynomial: str) -> float:
    numbers = re.findall(r"(?:^|[+-])(\d*)", polynomial)
    return log2(int(sum(fmpz(number or 1) for number in numbers)))


@lru_cache(maxsize=1024)
def _degree(polynomial: str) -> int:
    terms = re.split("[+-]", polynomial)
    return max(sum(int(power or 1) for _, power in _POWER.findall(term)) for term in terms)
