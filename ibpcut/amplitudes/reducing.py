"""An amplitude in masters with no table in between: each factor's sum of integrals is one target."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ibpcut.algebra.tokens import quote
from ibpcut.amplitudes.result import Part, Result, factor_text
from ibpcut.basis.basis import Basis
from ibpcut.errors import InputError
from ibpcut.expressions.dimension import D, Dimension, parse_dimension
from ibpcut.expressions.reading import Amplitude, read_amplitude
from ibpcut.expressions.terms import Bracket, Word
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.family.integrals import Label
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process
from ibpcut.progress import Progress
from ibpcut.reduction.reduce import reduce
from ibpcut.reduction.series import orders_in


@dataclass(frozen=True)
class Sums:
    amplitude: Amplitude
    dimension: Dimension
    targets: dict[Label, tuple[str, Word]]  # the expression and the factor of each

    def name_and_factor(self, target: Label) -> tuple[str, str]:
        name, word = self.targets[target]
        return name, factor_text(self.amplitude, word)


def sums_in(process: Process, text: str, source: str, dimension: str | None, progress: Progress) -> Sums:
    taken = {*process.ring.names, *process.fixed, *(family.name for family in process.families)}
    spelling = D if dimension is None else parse_dimension(dimension, taken, False)
    amplitude = read_amplitude(text, source, Vocabulary.of(process, spelling), progress)
    targets: dict[Label, tuple[str, Word]] = {}
    for name, parts in amplitude.expressions.items():
        for word in sorted(parts):
            targets[NamedSum.of(f"{name} {factor_text(amplitude, word)}", parts[word])] = name, word
        _warn_of_order(amplitude, name, progress)
    _warn_of_hidden(amplitude, set(process.fixed), "is set to its value", progress)
    if bracketed := [factor.text for factor in amplitude.factors if factor.bracketed]:
        progress.message(
            f"{source}: symbols like {bracketed[0]} are kept as factors; den(...) would be simplified"
        )
    return Sums(amplitude, spelling, targets)


def reduce_sums(
    sums: Sums, basis: Basis, progress: Progress, **options: Any
) -> tuple[Result, dict[str, Any]]:
    """The options and the statistics are those of `reduce`."""
    amplitude, is_series = sums.amplitude, options.get("series") is not None
    if is_series:
        _check_series(sums, basis.process, progress)
    reduction = reduce(basis, sums.targets, progress=progress, **options)

    def parts() -> Iterator[Part]:
        for target, terms in reduction.table.rules:
            found: list[tuple[Label, int | None, str]] = []
            for master, text in terms:
                found += (
                    [(master, *each) for each in orders_in(text)] if is_series else [(master, None, text)]
                )
            yield Part(*sums.targets[target], found)

    variables = reduction.table.variables[is_series:]
    return Result(amplitude, variables, parts, reduction.table.apart, is_series), reduction.stats


def _check_series(sums: Sums, process: Process, progress: Progress) -> None:
    if "d" in process.fixed:
        raise InputError("--series expands in d, which --set has fixed\nLeave one of them out.")
    for atom in sums.amplitude.atoms:
        if isinstance(atom, Bracket) and any("d" in c.variables() for _, c in atom.terms):
            raise InputError(
                f"{sums.amplitude.source}: a denominator mixes the dimension with a symbol that is no "
                "invariant, so --series cannot expand it\n"
                "Declare that symbol as an invariant, or leave out --series."
            )
    _warn_of_hidden(sums.amplitude, {"d", "eps", sums.dimension.name}, "is expanded", progress)


def _warn_of_hidden(amplitude: Amplitude, names: set[str], what: str, progress: Progress) -> None:
    for factor in amplitude.factors:
        labels = set(re.findall(r"(?:Momentum|LorentzIndex)\[.*?,(\w+)\]", factor.mathematica))
        if inside := names.intersection(factor.symbols) - labels:
            progress.warning(
                f"{amplitude.place_of(factor)}: factors such as {quote(factor.text)} are kept as they came, "
                f"so {min(inside)} {what} only outside them"
            )
            return


def _warn_of_order(amplitude: Amplitude, name: str, progress: Progress) -> None:
    seen: dict[Word, Word] = {}
    for word in amplitude.expressions[name]:
        if (other := seen.setdefault(tuple(sorted(word)), word)) != word:
            progress.warning(
                f"{amplitude.source}: {quote(factor_text(amplitude, other))} and "
                f"{quote(factor_text(amplitude, word))} "
                "are kept apart, since FORM's functions need not commute"
            )
            return
