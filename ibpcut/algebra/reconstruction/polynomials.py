"""Turns recorded rational functions into polynomials of known degrees, each with what multiplies it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain, combinations
from operator import add
from random import Random
from typing import NamedTuple

from flint import fmpz

from ibpcut.algebra.primes import random_prime
from ibpcut.algebra.reconstruction.denominators import find_denominators
from ibpcut.algebra.reconstruction.lines import Line
from ibpcut.algebra.reconstruction.new_factors import Powers
from ibpcut.algebra.reconstruction.splitting import find_splits
from ibpcut.algebra.reconstruction.terms import find_terms
from ibpcut.algebra.reconstruction.variables import Exponents, Factor, Variables
from ibpcut.kernel import ONE, Program, Recorder

# With more outer variables than this, only the smallest and the largest groups get a degree bound.
ALL_GROUPS_UP_TO = 6


Prefactor = tuple[Exponents, str, int]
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


class _Multipliers:
    """Products of powers of the factors, as nodes. Equal beginnings are shared."""

    def __init__(self, recorder: Recorder, variables: Variables, factors: dict[int, Factor]) -> None:
        self.recorder = recorder
        self.bases = dict(enumerate(recorder.variables))
        self.products: dict[tuple[tuple[int, int], ...], int] = {(): ONE}
        # 0 without the inner variable, 1 with it alone, 2 with both: kept apart, each is replayed less.
        self.kinds = {v: int(variables.inner and v == 0) for v in range(len(variables))}
        for number, factor in factors.items():
            self.bases[number] = 0
            for exponents, coefficient in factor:
                (constant,) = recorder.parse([str(fmpz(coefficient))], [], [])
                monomial = self.product(tuple((v, e) for v, e in enumerate(exponents) if e))
                self.bases[number] = recorder.add(self.bases[number], recorder.mul(constant, monomial))
            with_inner = variables.inner and any(exponents[0] for exponents, _ in factor)
            self.kinds[number] = with_inner + variables.mixes(factor)

    def product(self, powers: tuple[tuple[int, int], ...]) -> int:
        if powers not in self.products:
            number, power = powers[-1]
            if len(powers) > 1:
                node = self.recorder.mul(self.product(powers[:-1]), self.product(powers[-1:]))
            elif power < 0:
                node = self.recorder.inv(self.product(((number, -power),)))
            else:
                half = self.product(((number, power // 2),) if power > 1 else ())
                node = self.recorder.mul(
                    self.recorder.mul(half, half), self.bases[number] if power % 2 else ONE
                )
            self.products[powers] = node
        return self.products[powers]

    def times(self, node: int, powers: Sequence[tuple[int, int]]) -> int:
        parts: tuple[list[tuple[int, int]], ...] = ([], [], [])
        for entry in powers:
            parts[self.kinds[entry[0]]].append(entry)
        for part in parts:
            if part:
                node = self.recorder.mul(node, self.product(tuple(part)))
        return node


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


def _prefactors(variables: Variables, factors: dict[int, Factor], products: list[Powers]) -> list[Prefactor]:
    shown = {number: variables.show(factor) for number, factor in factors.items()}
    shown |= {v: ([], tuple(-e for e in monomial)) for v, monomial in enumerate(variables.monomials)}

    @cache
    def raised(entry: tuple[int, int]) -> tuple[Exponents, list[tuple[int, str, str]]]:
        (texts, shift), power = shown[entry[0]], entry[1]
        exponent = f"^{power}" * (power != 1)
        return tuple(power * s for s in shift), [(len(text), text, f"({text}){exponent}") for text in texts]

    @cache
    def prefactor(powers: tuple[tuple[int, int], ...]) -> Prefactor:
        shifts, parts = zip(nothing, *map(raised, powers), strict=True)
        ordered = [text for _, _, text in sorted(chain(*parts))]
        return tuple(map(sum, zip(*shifts, strict=True))), "*".join(ordered), len(ordered)

    nothing = (0,) * len(variables.names), ()
    return list(map(prefactor, map(tuple, products)))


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
    multipliers = _Multipliers(recorder, variables, denominators.factors)
    numerators = [
        multipliers.times(node, powers) for node, powers in zip(outputs, denominators.powers, strict=True)
    ]
    program = Program(recorder, [*numerators, *multipliers.bases.values()], variables.inner)
    inner, bounds, probes = _degree_bounds(program, variables, denominators.numerator_degrees, rng, bits)
    shapes = list(zip(*bounds.values(), strict=True)) or [()] * len(outputs)
    groups, operations = tuple(sum(1 << v for v in group) for group in bounds), program.operations()
    places = {number: output for output, number in enumerate(multipliers.bases, len(outputs))}
    wholes = [(k, inner[k] + 1, shapes[k], denominators.powers[k]) for k in range(len(outputs))]
    known_so_far = program, variables, denominators.factors, places, groups, wholes
    terms, spent = ({}, 0) if apart else find_terms(*known_so_far, operations, rng, bits, threads)
    splits, more = ({}, 0) if terms else find_splits(*known_so_far, operations[2], apart, rng, bits)
    probes += spent + more
    products = [*denominators.powers, *([(number, 1)] for number in places)]
    prefactors = _prefactors(variables, denominators.factors, products)
    unknowns = []
    for node, extra in functions:
        k = outputs[node]
        monomial, factors, count = prefactors[k]
        monomial = tuple(map(add, monomial, extra))
        ways = *splits.get(k, (b"", 0)), *terms.get(k, (b"", 0))
        unknowns.append(Unknown(k, inner[k] + 1, shapes[k], monomial, factors, count, *ways))
    inverses = {output: prefactors[output] for output in places.values()}
    polynomials = Polynomials(
        program, variables, groups, unknowns, denominators.probes + probes, operations, inverses
    )
    return polynomials, list(denominators.factors.values())
