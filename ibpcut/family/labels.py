"""Integrals and cuts as users name them. Only where there are several families do they carry a name."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from ibpcut.family.integrals import (
    Integral,
    Label,
    Sector,
    contains,
    format_cut,
    lines_of,
    minimal_sectors,
    ordering,
    sector_from_lines,
    sector_of,
)

if TYPE_CHECKING:
    from ibpcut.algebra.rational import Rational


def split(label: Label) -> tuple[str | None, Integral]:
    return (label[0], label[1:]) if label and isinstance(label[0], str) else (None, label)


def joined(family: str | None, numbers: Iterable[int]) -> Label:
    return tuple(numbers) if family is None else (family, *numbers)


class NamedSum(tuple[str]):
    """The label of a sum of integrals, which compares as its name alone.

    The last term has the highest integral, whose graph stands for that of the sum. The square roots of
    `roots` multiply it.
    """

    terms: tuple[tuple[Label, "Rational"], ...]
    roots: tuple["Rational", ...]

    @classmethod
    def of(
        cls, name: str, weights: Mapping[Label, "Rational"], roots: Iterable["Rational"] = ()
    ) -> "NamedSum":
        def height(label: Label) -> tuple[object, ...]:
            family, integral = split(label)
            return ordering(integral), family or ""

        label = cls((name,))
        label.terms, label.roots = (
            tuple((each, weights[each]) for each in sorted(weights, key=height)),
            tuple(roots),
        )
        return label

    def definition(self, family: str | None = None) -> dict[str, Any]:
        """For JSON. `family` is put in front of each integral."""
        terms = [
            {"integral": joined(family, label), "coefficient": str(weight)} for label, weight in self.terms
        ]
        return {"terms": terms} | ({"sqrt": list(map(str, self.roots))} if self.roots else {})


def integrals_in(label: Label) -> list[Label]:
    return [each for each, _ in label.terms] if isinstance(label, NamedSum) else [label]


def definitions(labels: Iterable[Label], family: str | None = None) -> dict[str, Any]:
    return {label[0]: label.definition(family) for label in labels if isinstance(label, NamedSum)}


class Cut(NamedTuple):
    family: str | None
    lines: Sector

    @classmethod
    def of(cls, master: Label) -> "Cut":
        """The maximal one."""
        family, indices = split(master.terms[-1][0] if isinstance(master, NamedSum) else master)
        return cls(family, sector_of(indices))

    @classmethod
    def from_list(cls, entries: Label | None) -> "Cut":
        """No list is the empty cut, which every integral lies on."""
        family, lines = split(entries or ())
        return cls(family, sector_from_lines(lines))

    def as_list(self) -> Label:
        return joined(self.family, lines_of(self.lines))

    def holds(self, master: Label) -> bool:
        own = Cut.of(master)
        return self.family in (None, own.family) and contains(own.lines, self.lines)

    def __str__(self) -> str:
        return ("" if self.family is None else f"{self.family}:") + format_cut(self.lines)


def spanning_cuts(masters: Iterable[Label]) -> tuple[Cut, ...]:
    """The masters' graphs that contain no other master's graph (Larsen and Zhang, section 4)."""
    sectors: dict[str | None, list[Sector]] = {}
    for family, lines in map(Cut.of, masters):
        sectors.setdefault(family, []).append(lines)
    return tuple(Cut(family, lines) for family, own in sectors.items() for lines in minimal_sectors(own))
