"""Kira's orderings of integrals, so that a job gets the masters that Kira would choose."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ibpcut.basis.basis import Basis
from ibpcut.family.family import Family
from ibpcut.family.integrals import (
    Integral,
    Label,
    Sector,
    contains,
    dots_of,
    integrals_with,
    rank_of,
    sector_of,
)
from ibpcut.family.process import Process
from ibpcut.kira.config import Config
from ibpcut.topology import fields

Key = Callable[[Label], tuple[Any, ...]]


def kira_ordering(config: Config, process: Process, number: int) -> Key:
    """The simplest first. `number` is integral_ordering."""
    orders = [_permutation(config, family) for family in process.families]
    tops = [config.top_level(family.name) for family in process.families]

    def key(label: Label) -> tuple[Any, ...]:
        family, integral = process.locate(label)
        own = tuple(integral[line] for line in orders[family])
        dots, rank, sector = dots_of(own), rank_of(own), sector_of(integral)
        lines = (
            (sector.bit_count(), not any(contains(top, sector) for top in tops[family])) if number > 4 else ()
        )
        sizes = [(dots, rank), (rank, dots), (dots + rank, dots), (dots + rank, rank)][(number - 1) % 4]
        return family, lines, sector_of(own), sizes, [min(a, 0) for a in own], [max(a - 1, 0) for a in own]

    return key


def _permutation(config: Config, family: Family) -> list[int]:
    keys, size = config.families[family.name], family.size
    if words := fields.words_of(keys.get("permutation"), "permutation"):
        given = [fields.integer_of(word, "permutation") for word in words]
        if sorted(order := [line - min(given) for line in given]) != list(range(size)):
            keys["permutation"].fail(f"this is no permutation of {size} lines\nList each once.")
        return order
    option = (
        fields.integer_of(keys["permutation_option"], "permutation_option")
        if "permutation_option" in keys
        else 1
    )
    if not 1 <= option <= 4:
        keys["permutation_option"].fail(f"there is no permutation_option {option}\nChoose one from 1 to 4.")
    loops, nodes = len(family.loops), fields.items_of(keys["propagators"], "propagators")

    def simplicity(line: int) -> tuple[Any, ...]:
        *products, constant = family.lines[line]
        kinds = [
            j < loops
            for (_, j), c in zip(family.products, products, strict=True)
            for _ in range(len(c.numerator))
        ]
        node = nodes[line].pairs[0][1] if nodes[line].pairs else nodes[line]  # type: ignore[index]
        sign = 1 if option < 3 else -1
        terms = [sign * count for count in (kinds.count(True), kinds.count(False), len(constant.numerator))]
        massive = sign * (fields.pair_of(node, "a propagator", "")[1].text != "0")
        return (terms, massive) if option % 2 else (massive, terms)

    inside = [line for line in range(size) if any(top >> line & 1 for top in config.top_level(family.name))]
    return [*sorted(inside, key=simplicity), *(line for line in range(size) if line not in inside)]


def candidates(basis: Basis, key: Key, number: int) -> list[Label]:
    """In that order, enough integrals of the sectors that have irreducible ones."""
    process = basis.process
    sectors: dict[tuple[int, Sector], list[Integral]] = defaultdict(list)
    for k, member in enumerate(basis.members):
        for family, integral in (
            process.locate(basis.families.label(k, each)) for each in member.irreducible
        ):
            sectors[family, sector_of(integral)].append(integral)
    labels = {process.label(family, each) for (family, _), own in sectors.items() for each in own}
    for (family, sector), own in sectors.items():
        level = max(dots_of(each) + rank_of(each) for each in own)
        shapes = [(rank, 0) for rank in range(level + 1)]
        if level and number % 4 == 2:
            shapes = [(0, dots) for dots in range(level + 2)]
        elif number % 4 != 1:
            shapes = [(rank, dots) for rank in range(level + 1) for dots in range(level + 1 - rank)]
        if not process.families[family].powers:
            size = process.families[family].size
            labels.update(
                process.label(family, each)
                for shape in shapes
                for each in integrals_with(size, sector, *shape)
            )
    return sorted(labels, key=key)
