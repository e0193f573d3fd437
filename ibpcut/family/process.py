"""The families of one file, which share their kinematics and a basis. Most files have one."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ibpcut.algebra.expression import suggestion
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, Label, format_integral, lines_of, ordering, sector_of
from ibpcut.family.labels import NamedSum, integrals_in, joined, split


class Crossing(NamedTuple):
    """A family's integrals are those of `parent`, with these values for the invariants."""

    parent: int
    invariants: tuple[Rational, ...]


@dataclass(frozen=True)
class Process:
    name: str
    families: tuple[Family, ...]
    document: Mapping[str, Any] = field(hash=False)  # the file's keys, for tables
    crossings: Mapping[int, Crossing] = field(default_factory=dict, hash=False)
    roots: Mapping[int, int] = field(default_factory=dict, hash=False)  # of those that are `from` another
    preferred: tuple[Label, ...] = ()  # before those of the single families
    preferred_sums: tuple[str, ...] = ()  # as text

    @classmethod
    def of(cls, family: "Family | Process") -> "Process":
        return family if isinstance(family, Process) else cls(family.name, (family,), family.document)

    @property
    def ring(self) -> Ring:
        return self.families[0].ring

    @property
    def fixed(self) -> Mapping[str, str]:
        return self.families[0].fixed

    @property
    def invariants(self) -> tuple[str, ...]:
        return self.families[0].invariants

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Those that labels carry: none for a single family."""
        return tuple(family.name for family in self.families) if len(self.families) > 1 else ()

    @cached_property
    def _numbers(self) -> dict[str | None, int]:
        return {name: k for k, name in enumerate(self.names or (None,))}

    @property
    def kinematic(self) -> tuple[str, ...]:
        """The invariants without the symbolic powers."""
        return tuple(name for name in self.invariants if name not in self.families[0].topology.power_names)

    @property
    def preferred_masters(self) -> list[Label | str]:
        """A list that has a sum is text."""
        listed: list[Label | str] = [*self.preferred, *self.preferred_sums]
        for k, family in enumerate(self.families):
            listed += [*(self.label(k, m) for m in family.preferred_masters), *family.topology.preferred_sums]
        return listed

    def opened(self) -> "Process":
        return replace(self, families=tuple(family.opened() for family in self.families))

    def holding(self, labels: Iterable[Label]) -> "Process":
        """With the sectors of these integrals, where they lie outside the top sectors."""
        places = [self.locate(each) for label in labels for each in integrals_in(label)]
        families = tuple(
            family.with_tops(sector_of(integral) for owner, integral in places if owner == k)
            for k, family in enumerate(self.families)
        )
        if all(map(operator.is_, families, self.families)):
            return self
        if not self.names:
            return replace(self, families=families, document=families[0].document)
        entries = zip(self.document["families"], families, strict=True)
        own = [{**entry, "top_sectors": list(map(lines_of, family.top_sectors))} for entry, family in entries]
        return replace(self, families=families, document={**self.document, "families": own})

    def label(self, family: int, integral: Integral) -> Label:
        return joined(self.names[family], integral) if self.names else integral

    @property
    def loops(self) -> int:
        return max(len(family.loops) for family in self.families)

    def locate(self, label: Label) -> tuple[int, Integral]:
        if not self.names:
            return 0, label
        return self._numbers[label[0]], label[1:]

    def owners(self, labels: Iterable[Label]) -> set[int]:
        return {self.locate(each)[0] for label in labels for each in integrals_in(label)}

    def ordering(self, label: Label) -> tuple[Any, ...]:
        """Family by family. Sums come first, and keep their order."""
        if isinstance(label, NamedSum):
            return (-1,)
        family, integral = self.locate(label)
        return family, *ordering(integral)

    def show(self, label: Label) -> str:
        return format_integral(self.name, label)

    def number_of(self, name: str | None, where: str) -> int:
        """InputError at the place `where` unless there is such a family."""
        if name in self._numbers or name == self.families[0].name:
            return self._numbers.get(name, 0)
        names = [family.name for family in self.families]
        listed = f"The families are {', '.join(names[:20])}{', ...' * (len(names) > 20)}."
        if name is None:
            raise InputError(f"{where}: the family is not named\n{listed}")
        raise InputError(
            f"{where}: {self.name} has no family {quote(name)}\n{suggestion(name, names)}{listed}"
        )

    def checked(self, label: Label, where: str) -> Label:
        """The label as tables spell it. InputError at the place `where` unless there is such an integral."""
        if isinstance(label, NamedSum):
            return NamedSum.of(
                label[0], {self.checked(each, where): c for each, c in label.terms}, label.roots
            )
        name, integral = split(label)
        family = self.number_of(name, where)
        integral = self.families[family].topology.padded(integral)
        self.families[family].check_integral(integral, where)
        return self.label(family, integral)
