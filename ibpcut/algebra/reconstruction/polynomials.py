"""Turns recorded rational functions into polynomials of known degrees, each with what multiplies it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from operator import add
from random import Random
from typing import NamedTuple

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.denominators import find_denominators
from ibpcut.algebra.reconstruction.lines import Line
from ibpcut.algebra.reconstruction.numerators import Numerators
from ibpcut.algebra.reconstruction.pieces import find_pieces, worth_piecing
from ibpcut.algebra.reconstruction.splitting import find_splits
from ibpcut.algebra.reconstruction.terms import find_terms
from ibpcut.algebra.reconstruction.variables import Exponents, Factor, Variables
from ibpcut.algebra.reconstruction.wholes import Account, Wholes
from ibpcut.kernel import Program, Recorder, prefactors_of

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
    split: Account | None = None  # its partial fractions in the inner variable, and perhaps in one more
    terms: Account | None = None  # those in all outer variables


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


def _groups(count: int) -> list[tuple[int, ...]]:
    sizes = range(1, count + 1) if count <= ALL_GROUPS_UP_TO else (1, count - 1, count)
    return [group for size in sizes for group in combinations(range(count), size)]


def _degree_bounds(
    program: Program, variables: Variables, totals: list[int], rng: Random, bits: int, threads: int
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
                outputs, prime, line.origin, line.direction, [most[k] for k in outputs], threads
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


def _ways(
    wholes: Wholes, apart: bool, rng: Random, bits: int, threads: int
) -> tuple[dict[int, Account], dict[int, Account], int]:
    """The splits and the terms of those that are not sampled whole, and the probes spent on finding them."""
    if not (wholes.variables.inner and wholes.each):
        return {}, {}, 0
    terms, probes = ({}, 0) if apart or len(wholes.variables) < 3 else find_terms(wholes, rng, bits, threads)
    if terms:
        return {}, terms, probes
    axis, large = worth_piecing(wholes, apart)
    splits, for_splits = find_splits(wholes, large, apart, rng, bits, threads)
    pieces, for_pieces = find_pieces(wholes, axis, large, splits, apart, rng, bits, threads)
    return splits | pieces, {}, probes + for_splits + for_pieces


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
    denominators = find_denominators(program, len(outputs), variables, known, rng, bits, threads)
    del program
    numerators = Numerators(recorder, variables, list(outputs), denominators)
    degrees = denominators.numerator_degrees
    inner, bounds, probes = _degree_bounds(numerators.program, variables, degrees, rng, bits, threads)
    shapes = list(zip(*bounds.values(), strict=True)) or [()] * len(outputs)
    groups = tuple(sum(1 << v for v in group) for group in bounds)
    each = [(k, inner[k] + 1, shapes[k], denominators.powers[k]) for k in range(len(outputs))]
    wholes = Wholes(numerators, variables, groups, each)
    splits, terms, spent = _ways(wholes, apart, rng, bits, threads)
    places = numerators.places
    products = [*denominators.powers, *([(number, 1)] for number in places)]
    shown = {number: variables.show(factor) for number, factor in numerators.factors.items()}
    shown |= {v: ([], tuple(-e for e in monomial)) for v, monomial in enumerate(variables.monomials)}
    prefactors = prefactors_of(products, shown, len(variables.names))
    unknowns = []
    for node, extra in functions:
        k = outputs[node]
        monomial, below, count = prefactors[k]
        whole = tuple(map(add, monomial, extra))
        unknowns.append(Unknown(k, inner[k] + 1, shapes[k], whole, below, count, splits.get(k), terms.get(k)))
    inverses = {output: prefactors[output] for output in places.values()}
    probes += denominators.probes + spent
    polynomials = Polynomials(
        numerators.program, variables, groups, unknowns, probes, wholes.operations, inverses
    )
    return polynomials, list(denominators.factors.values())
