"""An amplitude rewritten in masters."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from ibpcut.algebra.factored import Factored, FractionSum
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.amplitudes.reading import Amplitude, scan_amplitude
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, format_cut, format_integral, sector_from_lines
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import Table, Term

_MOST_NAMED = 12


@dataclass(frozen=True)
class Combination:
    """`terms` are in the order of the basis. `symbols` are the variables that only the amplitude has."""

    variables: tuple[str, ...]
    symbols: tuple[str, ...]
    terms: tuple[Term, ...]


def apply_table(
    table: Table, text: str, source: str, *, eps: bool = False, progress: Progress = SILENT
) -> Combination:
    """The table's --set values hold in the amplitude too, and so does d = 4 - 2 eps if eps is in use."""
    sample = table.masters or [rule.integral for rule, _ in zip(table.rules, range(1), strict=False)]
    amplitude = scan_amplitude(
        text, source, table.family, len(sample[0]) if sample else None, table.variables
    )
    eps = eps or "eps" in table.variables
    own = tuple("eps" if eps and name == "d" else name for name in table.variables)
    known = {*own, *table.fixed, *(["d"] if eps else [])}
    ring = Ring((*own, *sorted({*amplitude.symbols, *(["eps"] if eps else [])} - known)))
    values = _values(table, own, ring, eps)
    if table.cut is not None:
        cut = format_cut(sector_from_lines(table.cut))
        progress.warning(f"the table is that of the cut {cut}, so the result lacks the other masters")

    # A fixed variable does not occur in the rules, so only the numerators of the values matter.
    images = [values[name].numerator for name in table.variables] if own != table.variables else []
    reader = CoefficientReader(table.variables, ring, images)
    sums = _sums(table, amplitude, amplitude.coefficients(ring, values), reader, progress)
    terms = []
    with progress.task("simplifying", len(sums)) as advance:
        for master in table.masters:
            if master in sums:
                terms.append(Term(master, reader.text(*sums.pop(master).total())))
                advance(1)
    symbols = tuple(name for name in ring.names[len(own) :] if _occurs(name, terms))
    _report(amplitude, table, symbols, progress)
    return Combination((*own, *symbols), symbols, tuple(term for term in terms if term.coefficient != "0"))


def _occurs(name: str, terms: Iterable[Term]) -> bool:
    word = re.compile(rf"{name}\b(?<!\w{name})")
    return any(word.search(term.coefficient) for term in terms)


def _values(table: Table, own: Iterable[str], ring: Ring, eps: bool) -> dict[str, Rational]:
    """What the table's variables stand for, in the amplitude and in the rules."""
    values = {name: ring.variable(name) for name in own}
    values |= {name: ring.constant(Fraction(value)) for name, value in table.fixed.items()}
    if eps and "d" in table.fixed:
        values["eps"] = (4 - values["d"]) / 2
    elif eps:
        values["d"] = 4 - 2 * ring.variable("eps")
    return values


def _sums(
    table: Table,
    amplitude: Amplitude,
    weights: Mapping[Integral, Rational],
    reader: CoefficientReader,
    progress: Progress,
) -> dict[Integral, FractionSum]:
    sums: dict[Integral, FractionSum] = defaultdict(lambda: FractionSum(reader.factors))
    waiting = dict(weights)
    denominators: dict[str, Factored] = {}

    def include(weight: Rational, terms: Iterable[Term]) -> None:
        key = str(weight.denominator)
        if key not in denominators:
            denominators[key] = reader.factored(weight.denominator)
        for master, text in terms:
            numerator, denominator = reader.read(text)
            sums[master].add(weight.numerator * numerator, denominators[key] * denominator)

    with progress.task("substituting the rules", len(weights)) as advance:
        for integral, terms in table.rules:
            if integral in waiting:
                include(waiting.pop(integral), terms)
                advance(1)
            elif integral in weights:
                shown = format_integral(table.family, integral)
                raise InputError(f"the table has two rules for {shown}\nRemove one, or reduce again.")
    if table.cut is None:
        for master in table.masters:
            if master in waiting:
                include(waiting.pop(master), [Term(master, "1")])
    if waiting:
        raise _missing(amplitude, waiting)
    return sums


def _missing(amplitude: Amplitude, missing: Mapping[Integral, Rational]) -> InputError:
    first = next(atom.integral for atom in amplitude.atoms.values() if atom.integral in missing)
    others = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
    return InputError(
        f"{amplitude.place_of(first)}: the table has no rule for {format_integral(amplitude.family, first)}"
        f"{others}\nMake one that has them all: give the amplitude to `ibpcut reduce` with --targets."
    )


def _report(amplitude: Amplitude, table: Table, symbols: tuple[str, ...], progress: Progress) -> None:
    if fixed := [f"{name}={value}" for name, value in table.fixed.items() if name in amplitude.symbols]:
        progress.message(f"{amplitude.source}: set {', '.join(fixed)}, as in the table")
    if symbols:
        listed = ", ".join(symbols[:_MOST_NAMED]) + (", ..." if len(symbols) > _MOST_NAMED else "")
        progress.message(f"{amplitude.source}: symbols that are not the table's: {listed}")
    if "eps" in symbols and "d" in table.variables:
        progress.warning("eps and d are taken as unrelated symbols; --eps sets d = 4 - 2 eps")
