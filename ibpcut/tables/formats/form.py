"""FORM `id` or `Fill` statements with num() and den(), laid out as Kira's kira2form does."""

from collections.abc import Iterator

from ibpcut.family.integrals import Label
from ibpcut.progress import Progress
from ibpcut.tables.formats.form_fractions import DEFAULT_TERM_SIZE, FormFractions
from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Table, is_identity

ZERO = " + 0\n"


def form_table(table: Table, spelling: Spelling, statement: str, progress: Progress) -> Iterator[str]:
    """With `Fill` the family is a sparse table, and the masters are elements that it leaves undefined."""
    writer = FormWriter(table.variables, spelling, table.apart)
    for rule in table.rules:
        if not is_identity(rule):
            yield f"{statement} {writer.integral(rule.integral)} = \n"
            yield "".join([writer.term(*term) for term in rule.terms]) or ZERO
            yield ";\n\n"
    writer.report(progress)


class FormWriter:
    def __init__(self, variables: tuple[str, ...], spelling: Spelling, apart: bool = False) -> None:
        self._fractions, self._spelling = FormFractions(variables, spelling.coefficient, apart), spelling

    def integral(self, integral: Label) -> str:
        name, indices = self._spelling.parts(integral)
        return f"{name}({','.join(map(str, indices))})" if indices else name

    def fraction(self, coefficient: str) -> str:
        return self._fractions.text(coefficient)

    def term(self, master: Label, coefficient: str, factor: str = "1") -> str:
        """`factor` stays outside num() and den()."""
        outside = "" if factor == "1" else f"*{self._spelling.coefficient(factor)}"
        return f" + {self.integral(master)}{outside}*({self.fraction(coefficient)})\n"

    def report(self, progress: Progress) -> None:
        """Names the setting for what no layout can fit into a term of the default size."""
        parts, joined = self._fractions.term_size, self._fractions.joined_size()
        if parts > DEFAULT_TERM_SIZE:
            progress.warning(
                "the factors of a denominator are longer than a term in FORM can be by default\n"
                f"Begin the FORM program with {_setting(parts)}, or for PolyRatFun with "
                f"{_setting(max(parts, joined))}."
            )
        elif joined > DEFAULT_TERM_SIZE:
            progress.warning(
                "long coefficients are written in parts, which FORM reads with its default settings\n"
                f"To join them with PolyRatFun, begin the FORM program with {_setting(joined)} or more."
            )


def _setting(words: int) -> str:
    """With room to spare, but not much: FORM reserves thousands of times this size."""
    return f"`#: MaxTermSize {50 * (words * 5 // 4 // 50_000 + 1)}K`"
