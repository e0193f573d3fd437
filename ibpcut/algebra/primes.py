"""Random primes, and the way back from residues to fractions."""

from fractions import Fraction
from random import Random

from flint import fmpz


def random_prime(rng: Random, bits: int = 62) -> int:
    while True:
        candidate = rng.getrandbits(bits - 1) | 1 << (bits - 1) | 1
        if fmpz(candidate).is_prime():
            return candidate


def random_point(rng: Random, size: int, prime: int) -> list[int]:
    return [rng.randrange(1, prime) for _ in range(size)]


def residue_of(value: Fraction | int, prime: int) -> int:
    return value.numerator * pow(value.denominator, -1, prime) % prime


def small_fraction(residue: int, modulus: int, bound: int) -> Fraction | None:
    """The fraction with this residue whose numerator and denominator are at most `bound` in size."""
    previous, current, previous_factor, factor = modulus, residue % modulus, 0, 1
    while current > bound:
        quotient = previous // current
        previous, current = current, previous - quotient * current
        previous_factor, factor = factor, previous_factor - quotient * factor
    return Fraction(current, factor) if abs(factor) <= bound else None
