"""What a denominator tells of the work that its coefficient takes. Rules of thumb, for estimates."""

import re
from functools import lru_cache
from math import log2

from flint import fmpz

from ibpcut.kernel import REPLAY_BITS

_FACTOR = re.compile(r"\(([^)]*)\)(?:\^(\d+))?")
_POWER = re.compile(r"(?<!\w)([^\W\d]\w*)(?:\^(\d+))?")
_DIMENSION = re.compile(r"\bd\b")

# The numbers of a numerator, and those of its partial fractions, are so many times as long as the
# denominator's. Later primes have less to do.
EXPANDED, APART, LATER = 1.4, 0.9, 0.8
LONGER_IF_MIXED = 1.25  # those of partial fractions, if a factor mixes d with the kinematics
COST_OF_CURVE = 0.3  # what each non-linear factor adds to that of partial fractions
# Factors that mix d with the kinematics are separated up to this degree (kernel/fractions/coefficient.cpp),
# which multiplies the cost.
MOST_MIXED, COST_OF_MIXED = 3, 3


def expected_rounds(factors: str, apart: bool = False) -> float:
    """The work for all primes, in units of that for the first."""
    bits = sum(int(power or 1) * _bits(text) for text, power in _FACTOR.findall(factors))
    return rounds_for(bits * (LONGER_IF_MIXED if apart and _curves(factors)[1] else 1), apart)


def rounds_for(bits: float, apart: bool) -> float:
    """The same, if the denominator's numbers have so many bits."""
    return 1 + LATER * max(0, (APART if apart else EXPANDED) * bits / REPLAY_BITS - 1.1)


def cost_of_curves(factors: str) -> float:
    """How many times longer partial fractions take than for linear factors."""
    count, mixed = _curves(factors)
    return (1 + COST_OF_CURVE * count) * (COST_OF_MIXED if 0 < mixed <= MOST_MIXED else 1)


def _curves(factors: str) -> tuple[int, int]:
    """The number of non-linear factors, and the total degree of those among them that have d."""
    curves = [(text, int(power or 1)) for text, power in _FACTOR.findall(factors) if _degree(text) > 1]
    return len(curves), sum(_degree(text) * power for text, power in curves if _DIMENSION.search(text))


@lru_cache(maxsize=1024)
def _bits(polynomial: str) -> float:
    numbers = re.findall(r"(?:^|[+-])(\d*)", polynomial)
    return log2(int(sum(fmpz(number or 1) for number in numbers)))


@lru_cache(maxsize=1024)
def _degree(polynomial: str) -> int:
    terms = re.split("[+-]", polynomial)
    return max(sum(int(power or 1) for _, power in _POWER.findall(term)) for term in terms)
