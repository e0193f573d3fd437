"""A function in a coefficient, such as Log[s] or d_(mu,nu): checked to be a formula, and never evaluated.

call     = name ("(" [list] ")" | "[" [list] "]" {"[" [list] "]"})
list     = formula {"," formula}
formula  = {sign} operand {[operator] {sign} operand}
operand  = number | string | name | call | "(" formula ")" | "{" [list] "}"

The outermost bracket tells the language: inside f[...], a(b) is a product, and inside f(...) it is a call.
"""

import re
from dataclasses import dataclass, field
from typing import NoReturn

from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.limits import MAX_NESTING
from ibpcut.tables.commands import is_command

_TOKEN = re.compile(
    r"""(?P<blank>\s*+)(?:
      (?P<name>(?:[A-Za-z_]|\\\[[A-Za-z]++\])(?:\w|\\\[[A-Za-z]++\])*+)
    | (?P<number>[0-9]++(?:\.(?![A-Za-z_(])[0-9]*+)?(?:[eE][-+]?[0-9]++(?!\w))?|\.[0-9]++(?!\w))
    | (?P<string>"[A-Za-z0-9_+-]*+")
    | (?P<other>\*\*|->|.|\Z))""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)
_OPERATORS = ("*", "/", "^", "**", ".", "->")
_SIGNS = ("+", "-")
_COMMUTING = ("d_", "e_", "sqrt_", "ln_", "fac_", "sqrt", "log", "ln", "Log", "Gamma", "zeta")
_CLOSING = {"(": ")", "[": "]", "{": "}"}


@dataclass(frozen=True)
class Factor:
    """Two factors are equal if they differ only in blanks and in the kind of their brackets."""

    mathematica: str
    form: str | None = field(compare=False)  # None if FORM has no way to write it
    text: str = field(compare=False)  # as it came, on one line
    functions: tuple[str, ...] = field(compare=False)  # its own name first
    symbols: tuple[str, ...] = field(compare=False)
    arguments: int = field(default=0, compare=False)  # if it is one call
    is_round: bool = field(default=False, compare=False)  # it is spelt as in FORM
    is_compound: bool = field(default=False, compare=False)  # it needs brackets under a power
    bracketed: str = ""  # the name, if it is one like [s+t]

    @classmethod
    def symbol(cls, name: str) -> "Factor":
        """FORM's symbols include those like [s+t]."""
        if name.startswith("["):
            return cls("", name, name, (), tuple(re.findall(r"[A-Za-z]\w*", name)), 0, True, False, name)
        return cls(name, name, name, (), (name,))

    @property
    def is_symbol(self) -> bool:
        return self.symbols == (self.text,)

    @property
    def may_not_commute(self) -> bool:
        """In FORM that depends on a declaration, which the output does not show."""
        return self.is_round and bool(self.arguments) and self.functions[0] not in _COMMUTING

    def spelt_for(self, format: str) -> str | None:
        if format == "form":
            return self.form
        return (self.mathematica or None) if format == "mathematica" and self.is_round else self.text


def read_factor(text: str, start: int, is_round: bool = False) -> tuple[Factor, int]:
    """The operand that begins at `start`, with those that a dot joins to it, and its end."""
    reader = _Reader(text, start, is_round)
    arguments = reader.operand()
    while reader.word == ".":
        reader.take()
        arguments = 0 * reader.operand()
    return reader.factor(arguments, not arguments and reader.functions != []), reader.end


def read_power(text: str, start: int, is_round: bool) -> tuple[Factor, int]:
    """Likewise for an operand under an exponent that is no integer, such as mu^(2*eps)."""
    reader = _Reader(text, start, is_round)
    reader.operand()
    while reader.word in ("^", "**", "."):
        reader.take("^" if reader.word == "**" and reader.is_round else None)
        if reader.word in _SIGNS:
            reader.take()
        reader.operand()
    return reader.factor(0, True), reader.end


class _Reader:
    def __init__(self, text: str, start: int, is_round: bool) -> None:
        self.text, self.start, self.end = text, start, start
        self.came: list[str] = []
        self.mathematica: list[str] = []
        self.form: list[str] = []
        self.functions: list[str] = []
        self.symbols: list[str] = []
        self.fits_form, self.is_round, self.depth = True, is_round, 0
        self.look()

    def factor(self, arguments: int, is_compound: bool) -> Factor:
        functions, symbols = (tuple(dict.fromkeys(names)) for names in (self.functions, self.symbols))
        form = "".join(self.form) if self.fits_form else None
        came = "".join(self.came).lstrip()
        return Factor(
            "".join(self.mathematica), form, came, functions, symbols, arguments, self.is_round, is_compound
        )

    def look(self) -> None:
        match = _TOKEN.match(self.text, self.end)
        assert match is not None and match.lastgroup is not None
        self.kind, self.word = match.lastgroup, match[match.lastgroup]
        self.blank, self.next_end = match["blank"], match.end()

    def take(self, mathematica: str | None = None, form: str | None = None) -> None:
        self.came.append(" " * bool(self.blank) + self.word)
        self.mathematica.append(mathematica or self.word)
        self.form.append(form or self.word)
        if self.kind == "string" or self.word in ("{", "->") or "\\" in self.word:
            self.fits_form = False
        self.end = self.next_end
        self.look()

    def fail(self, cause: str, remedy: str) -> NoReturn:
        shown = quote(self.text[self.start : self.next_end])
        raise ExpressionError(f"{shown} is not a formula: {cause}\n{remedy}", self.next_end - len(self.word))

    def unexpected(self) -> NoReturn:
        if self.word == '"':
            self.fail(
                "a string may hold only letters, digits, _, + and -", "Give this factor a simpler name."
            )
        self.fail(
            f"unexpected {quote(self.word) if self.word else 'end'}",
            "Check the brackets. A function's arguments are made of numbers, names, functions and + - * / ^.",
        )

    def named(self) -> int:
        """Reads a symbol or a call, and counts the arguments."""
        name = self.word
        if is_command(name):
            self.fail(f"{name} is a command in Mathematica or FORM", "Remove it, or use another name.")
        self.take()
        if not self.depth and self.word in ("(", "["):
            self.is_round = self.word == "("
        is_call = self.word == "[" or (self.word == "(" and self.is_round and not self.blank)
        if "\\" not in name:
            (self.functions if is_call else self.symbols).append(name)
        if not is_call:
            return 0
        count = self.bracketed(call=True)
        while self.word == "[" and not self.is_round:  # Derivative[1][f][x]
            self.fits_form = False
            self.bracketed(call=True)
        return count

    def bracketed(self, call: bool = False) -> int:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"brackets are nested beyond the limit of {MAX_NESTING}", "Give a part a name.")
        closing, is_list = _CLOSING[self.word], call or self.word == "{"
        self.take(*("[", "(") if call else ())
        count = 0
        if not (is_list and self.word == closing):
            self.formula()
            count = 1
            while is_list and self.word == ",":
                self.take()
                self.formula()
                count += 1
        if self.word != closing:
            self.unexpected()
        self.take(*("]", ")") if call else ())
        self.depth -= 1
        return count

    def operand(self) -> int:
        """Counts the arguments, if it is a call."""
        if self.kind == "name":
            return self.named()
        if self.kind in ("number", "string"):
            self.take()
        elif self.word in ("(", "{"):
            self.bracketed()
        else:
            self.unexpected()
        return 0

    def formula(self) -> None:
        while True:
            while self.word in _SIGNS:
                # ++ and -- change a variable in Mathematica.
                if self.mathematica[-1] == self.word:
                    self.unexpected()
                self.take()
            self.operand()
            if self.word in _OPERATORS:
                self.take("^" if self.word == "**" and self.is_round else None)
            elif self.kind == "name" or self.word == "(" or (self.kind == "number" and self.blank):
                self.mathematica.append("*")
                self.form.append("*")
            elif self.word not in _SIGNS:
                return
