"""The grammar of formulas, widened to amplitudes and made quick for terms by the million.

A term whose operands have no nested brackets is cut into them by one regular expression. Few operands are
distinct, so the general grammar sees each only once.
"""

import re
from collections.abc import Callable

from flint import fmpq

from ibpcut.algebra.syntax import Parser
from ibpcut.algebra.tokens import ExpressionError, Token, next_token
from ibpcut.expressions.factors import Factor, read_power
from ibpcut.expressions.meanings import Meanings
from ibpcut.expressions.terms import Monomial, Number, Sum, as_monomial, tidy, two_integrals

_NAME = r"[A-Za-z_]\w*+"
_FLAT = r"\([^()\[\];]{0,200}+\)"
_SQUARE = r"\[(?:[^()\[\];]{1,200}+|\[[^()\[\];]{0,200}+\]){0,8}+\]"
_OPERAND = (
    rf"(?:[0-9]{{1,1000}}+|{_NAME}(?:\.{_NAME}|{_FLAT}|{_SQUARE})?+|{_FLAT})(?:\^(?:-?[0-9]++|{_FLAT}))?+"
)
_PIECE = re.compile(rf"[*/]?\s*+{_OPERAND}", re.ASCII)
_TERM = re.compile(
    rf"\s*+([-+]?)\s*+({_OPERAND}(?:\s*+[*/]\s*+{_OPERAND})*+)(?=\s*+(?:([-+])|[),;}}]|\Z))", re.ASCII
)
_PUNCTUATION = re.compile(r"\s*+(?:([{};]|:?=|->)|(\\\[[A-Za-z]++\](?:\w|\\\[[A-Za-z]++\])*+))")
_QUOTED_KEY = re.compile(r'\s*+("\w++")(?=\s*+->)', re.ASCII)
_SYMBOL = re.compile(r"\[[-+*/^()\w.,]{1,200}\]", re.ASCII)
_INTEGER_POWER = re.compile(
    r"\s*+(?:\(\s*+[-+]?\s*+[0-9]++(?:\.0*+)?\s*+\)|[-+]?\s*+[0-9]++(?:\.0*+)?(?![.0-9]))"
)
_NEXT_STATEMENT = re.compile(rf"{_NAME}(?:\[[\w, \"]*+\]| *+{_NAME})?\s*+:?=")
_MOST_KEPT = 100_000


class AmplitudeParser(Parser[Sum]):
    def __init__(self, meanings: Meanings, advance: Callable[[float], None]) -> None:
        self._meanings, self._terms = meanings, meanings.terms
        self._pieces: dict[str, Monomial | Sum] = {}
        self._advance, self._reported = advance, 0
        self.bare: dict[int, int] = {}  # for each word, where a term without an integral first has it
        super().__init__(meanings.text, meanings)

    def token_at(self, position: int) -> Token:
        if match := _PUNCTUATION.match(self.text, position):
            return Token(match[1] or "greek", match[1] or match[2], *match.span(1 if match[1] else 2))
        if match := _QUOTED_KEY.match(self.text, position):
            return Token("key", match[1], *match.span(1))
        token = next_token(self.text, position)
        is_last = token.kind == "name" and not self.depth and "\n" in self.text[position : token.start]
        if (
            is_last
            and self.previous.kind not in (";", "end")
            and _NEXT_STATEMENT.match(self.text, token.start)
        ):
            return Token(";", "", position, position)  # Mathematica needs none
        return token

    def jump(self, position: int) -> None:
        self.previous = Token(")", "", max(0, position - 1), position)
        self.token = self.token_at(position)

    def sum(self) -> Sum:
        total: Sum = {}
        at, is_outermost = self.token.start, not self.depth
        while True:
            if match := _TERM.match(self.text, at):
                start, at = match.start(2), match.end()
                value, by = self._quick(match)
                if not (more := bool(match[3])):
                    self.jump(at)
            else:
                if at != self.token.start:
                    self.jump(at)
                start, value, by = self.token.start, self.product(), Monomial()
                at, more = self.token.start, self.token.kind in ("+", "-")
            if value is None:
                polynomial = total.setdefault((by.integral, by.word), {})
                polynomial[by.variables] = polynomial.get(by.variables, 0) + by.number
            else:
                self.apply(start, self._terms.add, total, value, by)
            if is_outermost and not by.integral:
                for integral, word in value or ((0, 0),):
                    if not integral:
                        self.bare.setdefault(self._terms.word_product(word, by.word), start)
            if at > self._reported + 100_000:
                self._advance(at - self._reported)
                self._reported = at
            if not more:
                return tidy(total)

    def _quick(self, match: re.Match[str]) -> tuple[Sum | None, Monomial]:
        """The term as a sum, if it has one, times a monomial."""
        number: Number = -1 if match[1] == "-" else 1
        value, variables, word, integral = None, 0, 0, 0
        pieces, known = _PIECE.findall(match[2]), self._pieces
        for piece in pieces:
            if (own := known.get(piece)) is None:
                own = self._piece(piece, match.start(2))
            if isinstance(own, dict):
                if word:
                    own = self._terms.multiply(Monomial(word=word).as_sum(), own)
                value = own if value is None else self.apply(match.start(2), self._terms.multiply, value, own)
                word = 0
                continue
            number *= own[0]
            variables += own[1]
            if own[2]:
                word = self._terms.word_product(word, own[2]) if word else own[2]
            if own[3]:
                if integral:
                    raise ExpressionError(str(two_integrals()), self.text.rfind(piece, 0, match.end()) + 1)
                integral = own[3]
        return value, Monomial(number, variables, word, integral)

    def _piece(self, piece: str, start: int) -> Monomial | Sum:
        operand, divides = piece.lstrip("*/ \n\t"), piece[0] == "/"
        if operand.isdigit() and int(operand):
            own: Monomial | Sum = Monomial(fmpq(1, int(operand)) if divides else int(operand))
        else:
            start = next(each.end() for each in _PIECE.finditer(self.text, start) if each[0] == piece) - len(
                operand
            )
            self.depth += 1
            self.jump(start)
            value = self.raised()
            if self.previous.end < start + len(operand):  # s(s+t)
                value = self.apply(start, self._terms.multiply, value, self.raised())
                if divides:
                    self.fail("a product without * after a division is ambiguous\nWrite a/(b*c) or a/b*c.")
            self.depth -= 1
            value = self.apply(start, self.algebra.power, value, -1 if divides else 1)
            own = as_monomial(value) or value
        if len(self._pieces) > _MOST_KEPT:
            self._pieces.clear()
        self._pieces[piece] = own
        return own

    def raised(self) -> Sum:
        start, meanings = self.token.start, self._meanings
        if self.token.kind == "[" and (symbol := _SYMBOL.match(self.text, start)):
            self.jump(symbol.end())
            return self.power_of(self.apply(start, meanings.factor, Factor.symbol(symbol[0]), start))
        if self.token.kind == "greek":
            name = self.token.text
            self.advance()
            value = meanings.factor(Factor(name, None, name, (), ()), start)
        else:
            value = self.atom()
        is_power = self.token.kind == "^" and not _INTEGER_POWER.match(self.text, self.token.end)
        if not (is_power or self.token.kind == "."):
            return self.power_of(value)
        factor, end = read_power(self.text, start, meanings.is_form)
        self.jump(end)
        return self.apply(start, meanings.factor, factor, start)
