"""An amplitude in masters, collected by factor, and the texts of its factors."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ibpcut.algebra.rational import Rational
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.expressions.factors import Factor
from ibpcut.expressions.reading import Amplitude
from ibpcut.expressions.terms import Atom, Word
from ibpcut.family.integrals import Label

_IMAGINARY_UNITS = {"form": "i_", "mathematica": "I"}


class Part(NamedTuple):
    """All terms of an expression with one factor: (master, power of eps or None, coefficient)."""

    expression: str
    word: Word
    terms: Iterable[tuple[Label, int | None, str]]


class AmplitudeTerm(NamedTuple):
    factor: str
    master: Label
    coefficient: str
    order: int | None = None  # the power of eps, in a series


@dataclass(frozen=True)
class Result:
    amplitude: Amplitude
    variables: tuple[str, ...]
    parts: Callable[[], Iterator[Part]]  # in the order of the expressions
    apart: bool = False
    is_series: bool = False

    def expressions(self) -> Mapping[str, list[AmplitudeTerm]]:
        found: dict[str, list[AmplitudeTerm]] = {name: [] for name in self.amplitude.expressions}
        for name, word, terms in self.parts():
            factor = factor_text(self.amplitude, word)
            found[name] += [AmplitudeTerm(factor, master, text, order) for master, order, text in terms]
        return found


def factor_text(
    amplitude: Amplitude, word: Word, format: str = "text", kinematic: Callable[[str], str] = str
) -> str:
    """Atoms are in the order in which the amplitude has them first. `kinematic` respells a polynomial."""

    def base(atom: Atom, is_raised: bool) -> str:
        if isinstance(atom, Rational):
            return f"({kinematic(str(atom))})"
        if not isinstance(atom, Factor):
            products = (
                (kinematic(str(c)), factor_text(amplitude, own, format) if own else "")
                for own, c in atom.terms
            )
            terms = (
                c if not rest else c[:-1] + rest if c in ("1", "-1") else f"{c}*{rest}"
                for c, rest in products
            )
            return "(" + "+".join(terms).replace("+-", "-") + ")"
        if atom.text == amplitude.imaginary_unit:
            return _IMAGINARY_UNITS.get(format, atom.text)
        if (text := atom.spelt_for(format)) is None:
            raise InputError(
                f"--format {format}: {'FORM' if format == 'form' else 'Mathematica'} has no way to write "
                f"{quote(atom.text)}\nReplace it by a symbol in the amplitude, or choose another format."
            )
        return f"({text})" if is_raised and atom.is_compound else text

    def raised(number: int, power: int) -> str:
        text = base(amplitude.atoms[number], power != 1)
        return text if power == 1 else f"{text}^{power}" if power > 0 else f"{text}^({power})"

    return "*".join([raised(*each) for each in word]) or "1"
