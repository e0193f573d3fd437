"""A sum of masters, whose coefficients may hold an amplitude's symbols and factors."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from flint import fmpz

from ibpcut.algebra.rational import format_polynomial
from ibpcut.algebra.tokens import quote
from ibpcut.errors import InputError
from ibpcut.expressions.factors import Factor
from ibpcut.family.integrals import Label
from ibpcut.tables.names import Spelling
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import Term


@dataclass(frozen=True)
class Combination:
    variables: tuple[str, ...]
    factors: Mapping[str, Factor]  # by the name that stands for each in the coefficients
    terms: tuple[Term, ...]  # in the order of the basis
    own: frozenset[str]  # the names that the amplitude came with

    @property
    def names(self) -> list[str]:
        """All that are written, apart from the family's."""
        inside = [name for factor in self.factors.values() for name in (*factor.functions, *factor.symbols)]
        return list(dict.fromkeys([*self.variables, *inside]))

    def with_factors(self, spelling: Spelling, format: str) -> Spelling:
        """A spelling that also puts the factors in place of their names."""
        texts = {}
        for name, factor in self.factors.items():
            text = factor.spelt_for(format)
            if text is None:
                raise InputError(
                    f"--format {format}: {'FORM' if format == 'form' else 'Mathematica'} has no way to write "
                    f"{quote(factor.text)}\n"
                    "Replace it by a symbol in the amplitude, or choose another format."
                )
            texts[name] = spelling.coefficient(f"({text})" if factor.is_compound else text)
        return replace(spelling, changed={**spelling.changed, **texts})

    def by_factor(self) -> Iterator[tuple[Label, str, str]]:
        """Each master with a coefficient and a product of factors; only denominators keep theirs."""
        if not self.factors:
            yield from ((master, coefficient, "1") for master, coefficient in self.terms)
            return
        reader, count = CoefficientReader((*self.variables, *self.factors)), len(self.variables)
        from_dict = reader.ring.context.from_dict
        for master, coefficient in self.terms:
            numerator, denominator = reader.read(coefficient)
            parts: dict[tuple[int, ...], dict[tuple[int, ...], fmpz]] = defaultdict(dict)
            for powers, number in numerator.terms():
                parts[(0,) * count + powers[count:]][powers[:count] + (0,) * len(self.factors)] = number
            for powers, part in parts.items():
                yield (
                    master,
                    reader.text(from_dict(part), denominator),
                    format_polynomial(from_dict({powers: 1})),
                )
