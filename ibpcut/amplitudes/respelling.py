"""Coefficients in the user's spelling of the dimension."""

import re
from collections.abc import Callable

from flint import fmpz_mpoly

from ibpcut.algebra.factored import Factored
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.expressions.dimension import D, Dimension
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.rewriting import Rewriter


def respelling(variables: tuple[str, ...], written: Dimension, apart: bool = False) -> Callable[[str], str]:
    """From a text in these variables to the one that has the written name for d."""
    if written == D or "d" not in variables:
        return str
    if written == Dimension(written.name):
        return lambda text: re.sub(r"\bd\b", written.name, text)
    if written.is_like_eps:
        in_eps = Rewriter(variables, eps=True, apart=apart, split=apart)
        return lambda text: re.sub(r"\beps\b", written.name, in_eps(text))
    reader, names = (
        CoefficientReader(variables),
        tuple(written.name if name == "d" else name for name in variables),
    )
    text_of, split = (
        fraction_respelling(reader, D, written, Ring(names)),
        Rewriter(names, apart=True) if apart else str,
    )
    return lambda text: split(text_of(*reader.read(text)))


def fraction_respelling(
    reader: CoefficientReader, old: Dimension, new: Dimension, ring: Ring
) -> Callable[[fmpz_mpoly, Factored], str]:
    """Like `reader.text`, in the ring that has the new variable for the old; factor by factor."""
    if old.name not in reader.ring.names:
        return reader.text
    writer = CoefficientReader(ring.names)
    image = {old.name: old.variable_at(new.of(ring.variable(new.name)))}

    def text(numerator: fmpz_mpoly, denominator: Factored) -> str:
        top = Rational(reader.ring, numerator).substitute(image, ring)
        above, below = top.numerator, writer.factored(top.denominator * denominator.integer)
        for factor, power in denominator.powers.items():
            value = Rational(reader.ring, reader.factors[factor]).substitute(image, ring)
            above *= value.denominator**power
            below *= writer.factored(value.numerator) ** power
        return writer.text(above, below)

    return text
