"""A fixed value of the dimension.

At a value such as 4 or 7/2 the identities degenerate, even where the table is finite. The table is then
computed for all d and the value put in afterwards.
"""

from collections.abc import Sequence
from fractions import Fraction

from ibpcut.algebra.expression import parse_rational
from ibpcut.algebra.rational import Ring
from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.errors import InputError
from ibpcut.family.family import Family
from ibpcut.family.integrals import Integral, format_integral
from ibpcut.reduction.rules import Part


def generic_dimension(family: Family) -> str | None:
    """The fixed d, if it is unlike the roots of denominators, whose own denominators are small."""
    value = family.fixed.get("d")
    return value if value and Fraction(value).denominator > 4 * len(family.loops) + 4 else None


def at_fixed_dimension(family: Family, text: str, place: str) -> str:
    try:
        value = parse_rational(text, family.ring).substitute(
            {"d": Fraction(family.fixed["d"])}, Ring(family.invariants)
        )
    except ZeroDivisionError:
        raise InputError(
            f"--set d={family.fixed['d']} is a pole of {place}\n"
            "Keep d symbolic and expand the table, or choose another value."
        ) from None
    return str(value)


def with_dimension_set(family: Family, part: Part, targets: Sequence[Integral], spool: Spool) -> Part:
    texts = Texts(spool, len(part.texts))
    for function, target in dict(zip(part.layout.functions, part.layout.targets, strict=True)).items():
        place = f"the rule for {format_integral(family.name, targets[target])}"
        texts.add([(function, at_fixed_dimension(family, part.texts[function].decode(), place).encode())])
    return Part(part.layout, texts)
