"""A topology: what the file says, with every formula parsed and nothing solved yet."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ibpcut.algebra.expression import ExpressionError, RationalAlgebra
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, Sector, format_integral, lines_of
from ibpcut.family.momenta import Form, MomentumAlgebra, format_sum
from ibpcut.limits import TOPOLOGY_EXPANSION


@dataclass(frozen=True)
class Formula:
    """A form in the declared momenta, loop momenta first, with its canonical text."""

    form: Form = field(hash=False)
    text: str
    place: str = field(compare=False)

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.place}: {message}")


@dataclass(frozen=True)
class KinematicRule:
    products: Formula
    value: Rational

    def __str__(self) -> str:
        return f"{self.products.text} = {format_sum([(self.value, '')])}"


@dataclass(frozen=True)
class Topology:
    name: str
    legs: int | None
    loops: tuple[str, ...]
    externals: tuple[str, ...]  # all that are declared
    conservation: tuple[tuple[str, Formula], ...]  # each dependent one, in terms of the independent ones
    invariants: tuple[str, ...]
    rules: tuple[KinematicRule, ...]
    propagators: tuple[Formula, ...]
    isps: tuple[Formula, ...]
    top_sectors: tuple[Sector, ...]
    cut_lines: Sector
    preferred_masters: tuple[Integral, ...]
    partial_fractions: bool
    # For messages: the file, the line of each key and preferred master, and what to tell the user.
    source: str = field(compare=False)
    places: Mapping[str | Integral, str] = field(compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    added_isps: int = field(default=0, compare=False)  # the last ones, which the file does not have
    power_names: tuple[str, ...] = ()
    symbolic_powers: tuple[tuple[int, str], ...] = ()  # (line counted from 0, name)
    zero_sectors: tuple[Sector, ...] = ()
    magic_relations: bool = False
    preferred_sums: tuple[str, ...] = ()  # the whole list as text, if it has a sum

    @property
    def variables(self) -> tuple[str, ...]:
        """The invariants, then the names of the symbolic powers. All families of a file have the same."""
        return self.invariants + self.power_names

    @property
    def momenta(self) -> tuple[str, ...]:
        return self.loops + self.externals

    @property
    def independent_externals(self) -> tuple[str, ...]:
        dependent = dict(self.conservation)
        return tuple(name for name in self.externals if name not in dependent)

    def padded(self, integral: Integral) -> Integral:
        """With zeros for the added ISPs, if it has indices for the file's own lines only."""
        is_short = len(integral) + self.added_isps == len(self.propagators) + len(self.isps)
        return integral + (0,) * self.added_isps if is_short else integral

    def algebra(self) -> MomentumAlgebra:
        return momentum_algebra(self.momenta, self.invariants)

    def document(self) -> dict[str, Any]:
        """The file's keys in one spelling, which reads back as the same topology."""
        conservation = {name: formula.text for name, formula in self.conservation}
        implied = {}
        if self.externals and self.legs == len(self.externals):
            implied[self.externals[-1]] = "".join(f"-{name}" for name in self.externals[:-1]) or "0"
        everything = (1 << len(self.propagators)) - 1
        keys = {
            "name": self.name,
            "legs": self.legs,
            "loop_momenta": list(self.loops),
            "external_momenta": list(self.externals),
            "momentum_conservation": None if conservation == implied else conservation,
            "kinematics": {
                "invariants": list(self.invariants),
                "rules": {rule.products.text: format_sum([(rule.value, "")]) for rule in self.rules},
            },
            "propagators": [line.text for line in self.propagators],
            "isps": [line.text for line in self.isps],
            "top_sectors": None
            if self.top_sectors == (everything,)
            else list(map(lines_of, self.top_sectors)),
            "cut_propagators": lines_of(self.cut_lines) or None,
            "partial_fractions": self.partial_fractions or None,
            "preferred_masters": [format_integral(self.name, m) for m in self.preferred_masters]
            or list(self.preferred_sums)
            or None,
            "symbolic_powers": {str(line + 1): name for line, name in self.symbolic_powers} or None,
            "zero_sectors": list(map(lines_of, self.zero_sectors)) or None,
            "magic_relations": self.magic_relations or None,
        }
        return {key: value for key, value in keys.items() if value is not None}


def momentum_algebra(momenta: Sequence[str], invariants: Sequence[str]) -> MomentumAlgebra:
    return MomentumAlgebra(momenta, RationalAlgebra(Ring(("d", *invariants)), TOPOLOGY_EXPANSION))


@contextmanager
def located(place: str, what: str = "") -> Iterator[None]:
    """Gives an error in a formula its place in the file."""
    try:
        yield
    except ExpressionError as error:
        raise InputError(f"{place}: {what}: {error}" if what else f"{place}: {error}") from None


def as_formula(form: Form, place: str, algebra: MomentumAlgebra) -> Formula:
    with located(place):
        return Formula(form, algebra.format(form), place)
