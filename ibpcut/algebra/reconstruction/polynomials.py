"""Turns recorded rational functions into polynomials of known degrees, each with what multiplies it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from operator import add
from random import Random
from typing import NamedTuple

from flint import fmpz

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.denominators import find_denominators
from ibpcut.algebra.reconstruction.lines import Line
from ibpcut.algebra.reconstruction.splitting import find_splits
from ibpcut.algebra.reconstruction.terms import find_terms
from ibpcut.algebra.reconstruction.variables import Exponents, Factor, Variables
from ibpcut.algebra.reconstruction.wholes import Wholes
from ibpcut.kernel import Program, Recorder, prefactors_of, times_products

# With more outer variables than this, only the smallest and the largest groups get a degree bound.
ALL_GROUPS_UP_TO = 6


Prefactor = tuple[list[int], str, int]
"""A monomial in the names, over a product of so many factors."""


class Unknown(NamedTuple):
    """The function is monomial * polynomial / factors."""

    output: int
    rows: int  # the degree in the inner variable, plus one
    bounds: tuple[int, ...]  # the total degree in each group of outer variables
    monomial: Exponents
    factors: str
    factor_count: int
    split: bytes = b""  # the kernel's account of its partial fractions in the inner variable
    samples: int = 0  # that these take
    terms: bytes = b""  # its account of those in the outer variables
    term_count: int = 0


@dataclass(frozen=True)
class Polynomials:
    program: Program
    variables: Variables
    groups: tuple[int, ...]  # bit masks of outer variables
    unknowns: list[Unknown]
    probes: int
    operations: tuple[
        int, int, int
    ]  # multiply-adds: once a prime, once for the outer variables, and for each point
    inverses: dict[int, Prefactor]  # the text of one over each factor, by the output that is the factor


def _recorded(
    recorder: Recorder, variables: Variables, factors: dict[int, Factor]
) -> dict[int, tuple[int, int]]:
    """The node of each variable and factor, and whether it has outer variables, the inner one, or both."""
    found = {v: (node, int(variables.inner and v == 0)) for v, node in enumerate(recorder.variables)}
    for number, factor in factors.items():
        constants = recorder.parse([str(fmpz(coefficient)) for _, coefficient in factor], [], [])
        monomials = [[(v, e) for v, e in enumerate(exponents) if e] for exponents, _ in factor]
        with_inner = variables.inner and any(exponents[0] for exponents, _ in factor)
        found[number] = (
            reduce(recorder.add, times_products(recorder, constants, monomials, found)),
            with_inner + variables.mixes(factor),
        )
    return found


def _groups(count: int) -> list[tuple[int, ...]]:
    sizes = range(1, count + 1) if count <= ALL_GROUPS_UP_TO else (1, count - 1, count)
    return [group for size in sizes for group in combinations(range(count), size)]


def _degree_bounds(
    program: Program, variables: Variables, totals: list[int], rng: Random, bits: int
) -> tuple[list[int], dict[tuple[int, ...], list[int]], int]:
    """Each output's degree in the inner variable and in groups of outer ones, and the probes spent."""
    prime, first, probes = random_prime(rng, bits), int(variables.inner), 0

    def degrees(moving: Sequence[int], least: Sequence[int], most: Sequence[int]) -> list[int]:
        nonlocal probes
        outputs = [k for k, (low, high) in enumerate(zip(least, most, strict=True)) if low < high]
        found = list(most)
        if outputs and len(moving) < len(variables):
            line = Line.at_random(rng, prime, len(variables), moving)
            measured = program.degrees(
                outputs, prime, line.origin, line.direction, [most[k] for k in outputs]
            )
            probes += max(measured) + 2
            for k, degree in zip(outputs, measured, strict=True):
                found[k] = degree
        return found

    zeros = [0] * len(totals)
    inner = degrees([0], zeros, totals) if variables.inner else zeros
    bounds: dict[tuple[int, ...], list[int]] = {}
    for group in _groups(len(variables) - first):
        least, most = zeros, totals
        if len(group) > 1:
            # It lies between the degrees of the group's parts and their sum, which often settles it.
            splits = [(bounds.get(group[:k] + group[k + 1 :]), bounds[v,]) for k, v in enumerate(group)]
            least = list(map(max, *(rest or one for rest, one in splits), bounds[group[-1],]))
            sums = [list(map(add, rest, one)) for rest, one in splits if rest]
            most = list(map(min, totals, totals, *sums))
        bounds[group] = degrees([first + v for v in group], least, most)
    return inner, bounds, probes


def clear_denominators(
    recorder: Recorder,
    functions: Sequence[tuple[int, Exponents]],
    variables: Variables,
    known: Sequence[Factor],
    rng: Random,
    bits: int,
    apart: bool = False,
    threads: int = 1,
) -> tuple[Polynomials, list[Factor]]:
    """A function is a node that is not zero, times a monomial in the names. Also returns all factors met.

    `apart` says that partial fractions are wanted.
    """
    outputs = {node: k for k, node in enumerate(dict.fromkeys(node for node, _ in functions))}
    program = Program(recorder, list(outputs), variables.inner)
    denominators = find_denominators(program, len(outputs), variables, known, rng, bits)
    del program
    recorded = _recorded(recorder, variables, denominators.factors)
    numerators = times_products(recorder, list(outputs), denominators.powers, recorded)
    program = Program(recorder, [*numerators, *(node for node, _ in recorded.values())], variables.inner)
    inner, bounds, probes = _degree_bounds(program, variables, denominators.numerator_degrees, rng, bits)
    shapes = list(zip(*bounds.values(), strict=True)) or [()] * len(outputs)
    groups, operations = tuple(sum(1 << v for v in group) for group in bounds), program.operations()
    places = {number: output for output, number in enumerate(recorded, len(outputs))}
    each = [(k, inner[k] + 1, shapes[k], denominators.powers[k]) for k in range(len(outputs))]
    splits: dict[int, tuple[bytes, int]] = {}
    terms: dict[int, tuple[bytes, int]] = {}
    if variables.inner and each and (apart or len(variables) >= 3):
        wholes = Wholes(program, variables, denominators.factors, places, groups, each)
        if not apart:
            terms, spent = find_terms(wholes, operations, rng, bits, threads)
            probes += spent
        if not terms:
            splits, spent = find_splits(wholes, operations[2], apart, rng, bits)
            probes += spent
    products = [*denominators.powers, *([(number, 1)] for number in places)]
    shown = {number: variables.show(factor) for number, factor in denominators.factors.items()}
    shown |= {v: ([], tuple(-e for e in monomial)) for v, monomial in enumerate(variables.monomials)}
    prefactors = prefactors_of(products, shown, len(variables.names))
    unknowns = []
    for node, extra in functions:
        k = outputs[node]
        monomial, factors, count = prefactors[k]
        whole = tuple(map(add, monomial, extra))
        ways = *splits.get(k, (b"", 0)), *terms.get(k, (b"", 0))
        unknowns.append(Unknown(k, inner[k] + 1, shapes[k], whole, factors, count, *ways))
    inverses = {output: prefactors[output] for output in places.values()}
    polynomials = Polynomials(
        program, variables, groups, unknowns, denominators.probes + probes, operations, inverses
    )
    return polynomials, list(denominators.factors.values())
