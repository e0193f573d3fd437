"""The grammar of users' formulas, evaluated in any algebra. The text never becomes code.

sum     = product {("+" | "-") product}
product = signed {["*" | "/"] signed}
signed  = {"+" | "-"} dotted ["^" exponent]
dotted  = atom ["." atom]
atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")" | what the algebra recognises
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Generic, NoReturn, TypeVar

from flint import fmpz

from ibpcut.algebra.tokens import ExpressionError, Token, next_token, plain_characters, quote
from ibpcut.limits import MAX_DIGITS, MAX_EXPONENT, MAX_NESTING

T = TypeVar("T")
_Result = TypeVar("_Result")

_NUMBER = re.compile(r"([0-9]*)\.?([0-9]*)(?:([eE][0-9]*)(.*))?")
_CLOSING = {"(": ")", "[": "]"}


class Algebra(ABC, Generic[T]):
    """What numbers, names and operators mean. Methods refuse with ExpressionError(cause and remedy)."""

    @abstractmethod
    def number(self, value: Fraction) -> T: ...

    @abstractmethod
    def name(self, name: str) -> T: ...

    @abstractmethod
    def add(self, a: T, b: T) -> T: ...

    @abstractmethod
    def negate(self, a: T) -> T: ...

    @abstractmethod
    def multiply(self, a: T, b: T) -> T: ...

    @abstractmethod
    def divide(self, a: T, b: T) -> T: ...

    @abstractmethod
    def power(self, base: T, exponent: int) -> T: ...

    def dot(self, a: T, b: T) -> T:
        raise ExpressionError("'.' is a scalar product, and these are not momenta\nWrite * for a product.")

    def is_symbol(self, name: str) -> bool:
        """Whether the name is known not to be a function, so that name(...) is a product."""
        return False

    def is_name(self, name: str) -> bool:
        """Whether the name is in use at all."""
        return self.is_symbol(name)

    def function(self, name: str, arguments: list[T]) -> T:
        raise ExpressionError(
            f"{quote(name)} is used as a function, but only rational expressions can be read\n"
            "Write * before the bracket if it is a product."
        )

    def atom(self, text: str, start: int) -> tuple[T, int] | None:
        """An atom of the algebra's own, such as an integral, and its end. Asked at each name and "("."""
        return None


def evaluate(text: str, algebra: Algebra[T]) -> T:
    """The value of a formula. An ExpressionError has the position in `text` of what is wrong."""
    parser = Parser(plain_characters(text), algebra)
    value = parser.sum()
    if parser.token.kind != "end":
        parser.unexpected("an operator")
    return value


class Parser(Generic[T]):
    def __init__(self, text: str, algebra: Algebra[T]) -> None:
        self.text, self.algebra = text, algebra
        self.depth = 0
        self.previous = Token("end", "", 0, 0)
        self.token = self.token_at(0)

    def token_at(self, position: int) -> Token:
        return next_token(self.text, position)

    def advance(self) -> Token:
        self.previous, self.token = self.token, self.token_at(self.token.end)
        return self.previous

    def fail(self, message: str) -> NoReturn:
        raise ExpressionError(message, self.token.start if self.token.text else self.previous.start)

    def unexpected(self, wanted: str) -> NoReturn:
        token, before = self.token, self.previous
        if token.kind == "end" and not before.end:
            self.fail("the expression is empty\nWrite a formula, or 0.")
        if token.kind == "," and before.kind == "number" and self.text[token.end : token.end + 1].isdigit():
            self.fail("a comma in a number is ambiguous\nWrite decimals with a point, or as a fraction.")
        found = quote(token.text) if token.text else "the end"
        after = f" after {quote(self.text[max(0, before.end - 30) : before.end])}" if before.end else ""
        self.fail(f"expected {wanted}{after}, but found {found}\nCheck the operators and the brackets.")

    def apply(self, position: int, operation: Callable[..., _Result], *arguments: object) -> _Result:
        try:
            return operation(*arguments)
        except ZeroDivisionError:
            raise ExpressionError("division by zero\nCheck the denominator.", position) from None
        except ExpressionError as error:
            if error.position is None:
                error.position = position
            raise

    def sum(self) -> T:
        # Adding like a binary counter keeps the operands balanced: n log n work and log n values held.
        partial = [self.product()]
        count = 1
        while self.token.kind in ("+", "-"):
            position = self.token.start
            value = self.product()
            count += 1
            for _ in range((count & -count).bit_length() - 1):
                value = self.apply(position, self.algebra.add, partial.pop(), value)
            partial.append(value)
        value = partial.pop()
        while partial:
            value = self.apply(self.previous.start, self.algebra.add, partial.pop(), value)
        return value

    def product(self) -> T:
        value = self.signed()
        divided = numerical = False
        while True:
            operator = self.token
            if operator.kind in ("*", "/"):
                divided, numerical = operator.kind == "/", self.previous.kind == "number"
                self.advance()
                numerical = numerical and self.token.kind == "number"
            elif operator.kind in ("name", "(", "greek"):
                # "1/2 s" is half of s everywhere; "s/2t" is read differently by people and programs.
                if divided and not (numerical and operator.start > self.previous.end):
                    self.fail("a product without * after a division is ambiguous\nWrite a/(b*c) or a/b*c.")
                divided = False
            else:
                return value
            operation = self.algebra.divide if divided else self.algebra.multiply
            value = self.apply(operator.start, operation, value, self.signed())

    def signed(self) -> T:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.advance().kind == "-"
        value = self.raised()
        return self.algebra.negate(value) if negative else value

    def raised(self) -> T:
        value = self.atom()
        if self.token.kind == ".":
            value = self.apply(self.advance().start, self.algebra.dot, value, self.atom())
        return self.power_of(value)

    def power_of(self, value: T) -> T:
        if self.token.kind in ("^", "superscript"):
            value = self.apply(self.token.start, self.algebra.power, value, self.exponent())
            if self.token.kind in ("^", "superscript"):
                self.fail("a power of a power is ambiguous\nAdd brackets: (a^b)^c.")
        return value

    def exponent(self) -> int:
        first = self.advance()
        digits = first.text
        if first.kind == "^":
            bracket = self.token.kind == "(" and self.advance()
            digits = self.advance().text if self.token.kind in ("+", "-") else ""
            digits += self.advance().text
            closed = not bracket or self.advance().kind == ")"
            if not (closed and re.fullmatch(r"[-+]?[0-9]+(\.0*)?", digits)):
                raise ExpressionError(
                    "an exponent must be an integer\nGive a root or a symbolic power a name of its own.",
                    first.start,
                )
        digits = digits.partition(".")[0]
        if len(digits) > 20 or abs(int(digits)) > MAX_EXPONENT:
            message = f"the exponent {quote(digits)} is beyond the limit of {MAX_EXPONENT}\nCheck the power."
            raise ExpressionError(message, first.start)
        return int(digits)

    def atom(self) -> T:
        token = self.token
        if token.kind == "number":
            value = self.number()
            self.advance()
            return self.apply(token.start, self.algebra.number, value)
        if token.kind not in ("name", "("):
            self.unexpected("a number, a name or '('")
        try:
            own = self.algebra.atom(self.text, token.start)
        except ExpressionError as error:
            raise ExpressionError(str(error), error.position or token.start) from None
        if own is not None:
            self.token = token._replace(end=own[1])
            self.advance()
            return own[0]
        if token.kind == "(":
            return self.bracketed(several=False)[0]
        self.advance()
        called = self.token.kind == "[" or (self.token.kind == "(" and self.token.start == token.end)
        if called and not self.algebra.is_symbol(token.text):
            return self.apply(token.start, self.algebra.function, token.text, self.bracketed(several=True))
        return self.apply(token.start, self.algebra.name, token.text)

    def bracketed(self, several: bool) -> list[T]:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"brackets are nested beyond the limit of {MAX_NESTING}\nMultiply the expression out.")
        closing = _CLOSING[self.advance().kind]
        values = [self.sum()]
        while several and self.token.kind == ",":
            self.advance()
            values.append(self.sum())
        if self.token.kind != closing:
            self.unexpected(f"'{closing}'")
        self.advance()
        self.depth -= 1
        return values

    def number(self) -> Fraction:
        text = self.token.text
        if len(text) > MAX_DIGITS:
            self.fail(f"a number has more digits than the limit of {MAX_DIGITS}\nUse a smaller number.")
        if text.isdigit():
            return Fraction(int(fmpz(text)))  # int(text) stops at 4300 digits
        match = _NUMBER.fullmatch(text)
        assert match is not None
        whole, decimals, letter, rest = match.groups("")
        if letter:  # 2e-1 may be 2*e-1, and 2e1x may be 2*e1x
            word = next_token(self.text, self.token.end - len(letter + rest)).text
            if name := next(filter(self.algebra.is_name, (letter, word)), None):
                self.fail(f"{quote(text)} is ambiguous, because {name} is a name\nWrite * or a power of 10.")
        power = letter[1:] + rest or "0"
        if len(power) > 20 or abs(int(power)) > MAX_EXPONENT:
            self.fail(
                f"the exponent of {quote(text)} is beyond the limit of {MAX_EXPONENT}\nCheck the number."
            )
        return int(fmpz(whole + decimals)) * Fraction(10) ** (int(power) - len(decimals))
