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
from ibpcut.family.integrals import Label
from ibpcut.family.process import Process
from ibpcut.progress import Progress
from ibpcut.reduction.rules import Part


def warn_of_poles(process: Process, progress: Progress) -> None:
    """Integrals have their poles where b d / 2 is an integer; b counts loops, a soft one twice or more."""
    value, loops = process.fixed.get("d"), process.loops
    if value and (Fraction(value) / 2).denominator <= loops * (loops + 1):
        progress.warning(
            f"--set d={value}: masters can have poles there, and a rule then lacks what eps times a pole "
            "leaves\n"
            "The coefficients are the right limits, but the rules need not hold for the integrals. Keep d "
            "free, write the result with --eps, and expand it together with the masters."
        )


def generic_dimension(process: Process) -> str | None:
    """The fixed d, if it is unlike the roots of denominators, whose own denominators are small."""
    value = process.fixed.get("d")
    return value if value and Fraction(value).denominator > 4 * process.loops + 4 else None


def at_fixed_dimension(process: Process, text: str, place: str) -> str:
    try:
        value = parse_rational(text, process.ring).substitute(
            {"d": Fraction(process.fixed["d"])}, Ring(process.invariants)
        )
    except ZeroDivisionError:
        raise InputError(
            f"--set d={process.fixed['d']} is a pole of {place}\n"
            "Keep d symbolic and expand the table, or choose another value."
        ) from None
    return str(value)


def with_dimension_set(process: Process, part: Part, targets: Sequence[Label], spool: Spool) -> Part:
    texts = Texts(spool, len(part.texts))
    for function, target in dict(zip(part.layout.functions, part.layout.targets, strict=True)).items():
        place = f"the rule for {process.show(targets[target])}"
        texts.add([(function, at_fixed_dimension(process, part.texts[function].decode(), place).encode())])
    return Part(part.layout, texts)
