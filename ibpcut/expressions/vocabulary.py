"""What the names in an amplitude mean, as a topology file or a table says."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import ExpressionError
from ibpcut.expressions.dimension import EPS, Dimension
from ibpcut.family.integrals import Integral, Label, format_integral
from ibpcut.family.process import Process


@dataclass(frozen=True)
class Vocabulary:
    families: Sequence[str]
    first_problem: int  # FIRE's number of the first of several
    ring: Ring  # of the coefficients
    values: Mapping[str, Rational]  # of the names that are no factors
    loop_momenta: Collection[str]
    external_momenta: Collection[str]
    complete: Callable[[str, Integral], Label]  # with all the indices, or ExpressionError
    process: Callable[[], Process]  # for scalar products; ExpressionError if it is not known
    strict: bool = True  # what is probably a mistake is refused, and i^2 is -1

    @classmethod
    def of(cls, process: Process, dimension: Dimension | None = None) -> "Vocabulary":
        ring, names = process.ring, [family.name for family in process.families]
        values = {name: ring.variable(name) for name in ring.names}
        values |= {
            name: ring.constant(Fraction(value)) for name, value in process.fixed.items() if name != "d"
        }
        values |= {each.name: each.variable_at(values["d"]) for each in (EPS, dimension) if each}

        def complete(name: str, integral: Integral) -> Label:
            number = process.number_of(name, "")
            family = process.families[number]
            if fault := family.fault_of(integral := family.topology.padded(integral)):
                raise ExpressionError(f"{format_integral(name, integral[:100])} {fault}")
            return process.label(number, integral)

        loops = {name for family in process.families for name in family.loops}
        externals = {name for family in process.families for name in family.topology.externals}
        return cls(names, 1, ring, values, loops, externals, complete, lambda: process)
