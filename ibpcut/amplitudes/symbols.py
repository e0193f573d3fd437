"""An expression's factors as variables, so that each master gets one coefficient in lowest terms.

Every term of a polynomial holds an exponent for each variable. So where there are many, the products of those
that are in no denominator are numbered, and one variable to that power stands for each.
"""

import re
from collections import defaultdict
from math import prod

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.errors import InputError
from ibpcut.expressions.factors import Factor
from ibpcut.expressions.reading import Amplitude
from ibpcut.expressions.terms import Bracket, Word
from ibpcut.expressions.weights import Weights, total
from ibpcut.family.integrals import Label
from ibpcut.limits import MAX_SYMBOLS

_FEW = 40
_DIRAC_MATRIX = re.compile(r"g[567i]?_\((\w+)")  # FORM's, with the number of its fermion line


class Symbols:
    """`names` are those of the result, and `factors` those of them that stand for something else."""

    def __init__(self, amplitude: Amplitude, kinematics: Ring, own: int) -> None:
        """The first `own` names of the kinematics come first, and the symbols are sorted among the others."""
        (parts,) = amplitude.expressions.values()
        self._atoms, prefix = amplitude.atoms, "f_"
        while prefix in amplitude.text or any(prefix in name for name in kinematics.names):
            prefix += "f_"
        self._names = {
            k: atom.text if atom.is_symbol else f"{prefix}{k}"
            for k, atom in enumerate(self._atoms)
            if isinstance(atom, Factor)
        }
        self.factors = {
            f"{prefix}{k}": atom
            for k, atom in enumerate(self._atoms)
            if isinstance(atom, Factor) and not atom.is_symbol
        }
        symbols = {*self._names.values(), *kinematics.names[own:]} - self.factors.keys()
        self.names = (*kinematics.names[:own], *sorted(symbols), *self.factors)
        below = {k for word in parts for k, power in word if power < 0}
        below |= {
            k for atom in self._atoms if isinstance(atom, Bracket) for word, _ in atom.terms for k, _ in word
        }
        self._numbered = self._names.keys() - below if len(self._names) > _FEW else set()
        if len(self._names) - len(self._numbered) > MAX_SYMBOLS:
            raise InputError(
                f"{amplitude.source}: denominators have more symbols than the limit of {MAX_SYMBOLS}, "
                "functions included\n"
                "Use `ibpcut amplitude`, which collects by factor."
            )
        self._counter, hidden = prefix + "n", {self._names[k] for k in self._numbered}
        self.ring = Ring(
            [*(name for name in self.names if name not in hidden), *[self._counter] * bool(hidden)]
        )
        places = {name: k for k, name in enumerate(self.names)}
        products = {
            word: tuple(
                sorted(((-places[self._names[k]], p) for k, p in word if k in self._numbered), reverse=True)
            )
            for word in parts
        }
        ordered = sorted({(), *products.values()})
        self._texts = [
            "*".join(self.names[-k] + f"^{p}" * (p > 1) for k, p in product) for product in ordered
        ]
        numbers = {product: k for k, product in enumerate(ordered)}
        terms: dict[Label, list[Rational]] = defaultdict(list)
        for word, weights in parts.items():
            self._check_order(amplitude, word)
            value = self._value(word) * (
                self.ring.variable(self._counter) ** numbers[products[word]] if hidden else 1
            )
            for integral, weight in weights.items():
                terms[integral].append(value * weight.projected(self.ring))
        self.weights: Weights = {
            integral: weight for integral, own in terms.items() if (weight := total(own))
        }

    def _value(self, word: Word) -> Rational:
        return prod(
            (self._atom(k) ** power for k, power in word if k not in self._numbered), start=self.ring.one
        )

    def _atom(self, number: int) -> Rational:
        if isinstance(atom := self._atoms[number], Bracket):
            return total([self._value(word) * c.projected(self.ring) for word, c in atom.terms])
        return self.ring.variable(self._names[number])

    def _check_order(self, amplitude: Amplitude, word: Word) -> None:
        atoms = [(atom, power) for k, power in word if isinstance(atom := self._atoms[k], Factor)]
        lines = [
            (match[1], atom)
            for atom, power in atoms
            if (match := _DIRAC_MATRIX.match(atom.text))
            for _ in range(power)
        ]
        if len(dict(lines)) < len(lines):
            raise InputError(
                f"{amplitude.place_of(lines[-1][1])}: Dirac matrices of one line are multiplied, and their "
                "order would be lost\n"
                "Write them as one function, like g_(1,mu,nu), or use `ibpcut amplitude`."
            )

    def spelt(self, text: str) -> str:
        """A canonical text in the ring, with the products back in the place of their numbers."""
        if self._counter not in text:
            return text
        power = rf"{self._counter}(?:\^([0-9]+))?"
        numerator, slash, denominator = text.partition("/")
        monomial, bracket, polynomial = numerator.partition("(")
        # The canonical text has the least power in front of the bracket.
        if (least := re.search(power, monomial)) is None or not bracket:
            return re.sub(power, lambda match: self._texts[int(match[1] or 1)], text)
        shift = int(least[1] or 1)

        def term(match: re.Match[str]) -> str:
            rest, own, exponent = match[0].partition(self._counter)
            product = self._texts[shift + (int(exponent[1:] or 1) if own else 0)]
            return product if rest in ("", "1") else f"{rest.removesuffix('*')}*{product}"

        monomial = monomial[: least.start()] + monomial[least.end() + 1 :]
        return f"{monomial}({re.sub('[^-+]+', term, polynomial[:-1])}){slash}{denominator}"
