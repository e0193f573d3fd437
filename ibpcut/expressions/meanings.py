"""What each operand of an amplitude is: an integral, a variable, a scalar product or a factor."""

import re
from fractions import Fraction

from flint import fmpq

from ibpcut.algebra.syntax import Algebra
from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.expressions.dimension import LIKELY_NAMES
from ibpcut.expressions.factors import Factor, read_factor
from ibpcut.expressions.products import scalar_product
from ibpcut.expressions.terms import Monomial, Sum, Terms, as_monomial, tidy, two_integrals
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.expressions.weights import Weigher
from ibpcut.family.integrals import Label
from ibpcut.topology.integral_syntax import (
    FORM_FUNCTIONS,
    Occurrence,
    cells_of,
    indices_of,
    occurrence_at,
    occurrences,
)

_ARITHMETIC = FORM_FUNCTIONS | {"denom_": 1, "Rational": 2, "Complex": 2}
_OPERAND = re.compile(r"([A-Za-z_]\w*+)(\(|\s*+\[|\s*+\.\s*+(?=[A-Za-z(]))?|\([-+*/\w\s]*+\)\s*+\.", re.ASCII)
_BRACKETS = re.compile(r"[,()\[\]{}]")
_WITH_DIMENSION = {"Momentum", "LorentzIndex", "DiracGamma"}  # FeynCalc's heads that take D as a label


class Meanings(Algebra[Sum]):
    def __init__(self, text: str, known: Vocabulary) -> None:
        self.text, self.known, self.terms = text, known, Terms()
        self.families = set(known.families)
        first = next((each for each in occurrences(text, self.families) if self._is_ours(each)), None)
        self.example = "" if first is None else text[first.start : first.end]
        self.is_form = self.example.endswith(")")
        self.imaginary_unit = "i_" if self.is_form or "i_" in text else "I"
        self.weigher = Weigher(self.terms, known, self.imaginary_unit)
        self.position = 0  # of the operand that is being read
        self.firsts: dict[Factor | Label | str, int] = {}  # where each factor, integral and variable is first
        self.problem: str | None = None
        self.named: set[str] = set()

    def _is_ours(self, found: Occurrence) -> bool:
        return found.family is not None and (found.family in self.families or found.family.isdigit())

    def number(self, value: Fraction) -> Sum:
        return Monomial(
            int(value) if value.denominator == 1 else fmpq(value.numerator, value.denominator)
        ).as_sum()

    def name(self, name: str) -> Sum:
        if name in self.known.values:
            self.firsts.setdefault(name, self.position)
            return self.terms.variable(name).as_sum()
        if self.known.strict and name in self.known.loop_momenta:
            raise ExpressionError(
                f"the loop momentum {name} stands alone, outside a scalar product\n"
                f"Write {name}.{name} for its square, and project open indices onto external momenta."
            )
        if self.known.strict and name in self.families:
            raise ExpressionError(f"the integral of {name} has no indices\nIs the file truncated?")
        return self.factor(Factor.symbol(name), self.position)

    def is_symbol(self, name: str) -> bool:
        return name in self.known.values

    def is_name(self, name: str) -> bool:
        return (
            re.search(rf"(?<![A-Za-z_]){name}(?![\w(\[]|[-+][0-9])|(?<![\w.]){name}(?![\w(\[])", self.text)
            is not None
        )

    def atom(self, text: str, start: int) -> tuple[Sum, int] | None:
        self.position = start
        if (match := _OPERAND.match(text, start)) is None or (match[1] and not match[2]):
            return None
        name, bracket = match[1], (match[2] or "").strip()
        if name and bracket != ".":
            if (found := occurrence_at(text, start, self.families)) and (label := self._integral(found)):
                self.firsts.setdefault(label, start)
                return Monomial(integral=self.terms.integrals(label)).as_sum(), found.end
            is_product = name in self.known.values and bracket == "(" and not self._has_comma(match.end())
            if is_product or name in _ARITHMETIC:  # s(s+t) is a product, and d(a,b,c) is none
                return None
        factor, end = read_factor(text, start, self.is_form)
        return self.factor(factor, start), end

    def _has_comma(self, position: int) -> bool:
        depth = 0
        for match in _BRACKETS.finditer(self.text, position):
            depth += (match[0] in "([{") - (match[0] in ")]}")
            if depth < 0 or (match[0] == "," and not depth):
                return not depth
        return False

    def _integral(self, found: Occurrence) -> Label | None:
        """None for what only looks like one of a family, such as s(2) or Binomial[4,2]."""
        owner, integral, families = found.family, indices_of(found.indices), self.known.families
        if owner is None or integral is None or not self._is_ours(found):
            return None
        place = int(owner) - self.known.first_problem if owner.isdigit() and len(families) > 1 else 0
        if not 0 <= place < len(families):
            return None
        try:
            label = self.known.complete(families[place] if owner.isdigit() else owner, integral)
        except ExpressionError:
            is_product = len(integral) == 1 and owner in self.known.values
            if is_product or (owner.isdigit() and not self.text.startswith("G[", found.start)):
                return None
            raise
        if not owner.isdigit():
            self.named.add(owner)
        elif self.problem not in (None, owner) and len(families) == 1:  # FIRE's G[1, {...}]
            raise ExpressionError(
                f"FIRE's problem numbers {' and '.join(sorted([self.problem, owner]))} both occur\n"
                f"Keep only the terms of the one that is {families[0]}."
            )
        else:
            self.problem = owner
        return label

    def factor(self, factor: Factor, start: int) -> Sum:
        known = self.known
        if factor not in self.firsts:
            if (products := scalar_product(factor, known.loop_momenta, known.external_momenta)) is not None:
                known.process()
                total: Sum = {}
                for pair, c in products:
                    self.terms.add(total, self.number(c), self.terms.variable(pair))
                return total
            self._check(factor)
            self.firsts[factor] = start
        commutes = not factor.may_not_commute or factor.functions[0] in known.external_momenta
        return self.terms.atom(factor, commutes).as_sum()

    def _check(self, factor: Factor) -> None:
        known, shown = self.known, quote(factor.text)
        if known.strict and not _WITH_DIMENSION.intersection(factor.functions):
            for name in LIKELY_NAMES.keys() & set(factor.symbols) - known.values.keys():
                raise ExpressionError(
                    f"{name} would be taken as a symbol that has nothing to do with the dimension\n"
                    f"If the dimension is {LIKELY_NAMES[name]}, say so with --dimension "
                    f"'{LIKELY_NAMES[name]}'; if not, rename {name}."
                )
        if factor.is_symbol:
            return
        if not (known.strict or known.external_momenta or factor.functions) and "." in factor.text:
            raise ExpressionError(
                f"{shown} may be a scalar product, and the table does not name its momenta\nGive --topology."
            )
        names = [*factor.functions, *(name for name in factor.symbols if name not in known.values)]
        family = next(filter(self.families.__contains__, names), None)
        inner = (
            each
            for each in occurrences(factor.text, self.families)
            if each.start or each.end < len(factor.text)
        )
        if any(each.family in self.families for each in inner):
            where = f"the function {factor.functions[0]}" if factor.arguments else shown
            raise ExpressionError(
                f"an integral is inside {where}, so this is not a linear combination\n"
                "Write * before the bracket if it is a product."
            )
        if family:
            raise ExpressionError(
                f"an integral of {family} cannot be read in {shown}\nIts indices must be integers."
            )
        if loop := next(
            (name for name in (*factor.symbols, *factor.functions) if name in known.loop_momenta), ""
        ):
            raise ExpressionError(
                f"{shown} holds the loop momentum {loop}, so it is no factor in front of an integral\n"
                "Project the amplitude, so that loop momenta are only in scalar products with those of the "
                f"topology. If {loop} is something else, rename it."
            )
        if {"FAD", "SFAD", "FeynAmpDenominator", "GLI"}.intersection(factor.functions[:1]) and known.strict:
            self.refuse_stranger(factor)

    def refuse_stranger(self, factor: Factor) -> None:
        """ExpressionError if it looks like an integral of another family."""
        found = next(occurrences(factor.text, self.families), None)
        if found and found.family and not found.start and len(cells_of(found.indices)) > 1:
            families, whose = self.known.families, "the topology's" if self.known.strict else "the table's"
            known = (
                f"one of {whose} families, {', '.join(families[:20])}"
                if families[1:]
                else f"{whose} family, {families[0]}"
            )
            raise ExpressionError(
                f"{quote(found.family)} is not {known}\n"
                "Reduce all the families together, from a topology file with `families`.",
                self.firsts.get(factor),
            )

    def function(self, name: str, arguments: list[Sum]) -> Sum:
        if _ARITHMETIC.get(name) != len(arguments):
            raise ExpressionError(
                f"{quote(name)} cannot have {len(arguments)} arguments\nWrite num(a), den(b) or rat(a,b)."
            )
        if name == "num":
            return arguments[0]
        if name == "Complex":
            return self.add(
                arguments[0], self.multiply(arguments[1], self.factor(Factor.symbol("I"), self.position))
            )
        return self.divide(arguments[0] if arguments[1:] else Monomial().as_sum(), arguments[-1])

    def add(self, a: Sum, b: Sum) -> Sum:
        total: Sum = {}
        for value in a, b:
            self.terms.add(total, value, Monomial())
        return tidy(total)

    def negate(self, a: Sum) -> Sum:
        return self.terms.multiply(a, Monomial(-1).as_sum())

    def multiply(self, a: Sum, b: Sum) -> Sum:
        return self.terms.multiply(a, b)

    def divide(self, a: Sum, b: Sum) -> Sum:
        return self.multiply(a, self.power(b, -1))

    def power(self, base: Sum, exponent: int) -> Sum:
        if exponent == 1:
            return base
        if any(integral for integral, _ in base):
            raise two_integrals(
                f"an integral is {'in a denominator' if exponent == -1 else 'raised to a power'}"
            )
        if not base and not exponent:
            raise ExpressionError("0^0 has no value\nCheck the power.")
        if exponent < 0:
            self.weigher.check_denominator(base)
        if (monomial := as_monomial(base)) is not None:
            return self.terms.power(monomial, exponent).as_sum()
        if exponent < 0:
            return self.power(self.weigher.inverse(base), -exponent)
        return self.terms.sum_power(base, exponent)

    def dot(self, a: Sum, b: Sum) -> Sum:
        raise ExpressionError("'.' is a scalar product, and these are not momenta\nWrite * for a product.")
