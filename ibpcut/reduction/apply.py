"""An amplitude rewritten in masters."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz_mpoly

from ibpcut.algebra.rational import Rational, Ring
from ibpcut.errors import InputError
from ibpcut.family.amplitudes import Amplitude, scan_amplitude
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

    weights = amplitude.coefficients(ring, values)
    totals = _totals(table, amplitude, weights, ring, values, progress)
    used = {name for total in totals.values() for name in total.variables()}
    symbols = tuple(name for name in ring.names[len(own) :] if name in used)
    _report(amplitude, table, symbols, progress)
    terms = [
        Term(master, str(totals[master])) for master in dict.fromkeys(table.masters) if totals.get(master)
    ]
    return Combination((*own, *symbols), symbols, tuple(terms))


def _values(table: Table, own: Iterable[str], ring: Ring, eps: bool) -> dict[str, Rational]:
    """What the table's variables stand for, in the amplitude and in the rules."""
    values = {name: ring.variable(name) for name in own}
    values |= {name: ring.constant(Fraction(value)) for name, value in table.fixed.items()}
    if eps and "d" in table.fixed:
        values["eps"] = (4 - values["d"]) / 2
    elif eps:
        values["d"] = 4 - 2 * ring.variable("eps")
    return values


def _totals(
    table: Table,
    amplitude: Amplitude,
    weights: Mapping[Integral, Rational],
    ring: Ring,
    values: Mapping[str, Rational],
    progress: Progress,
) -> dict[Integral, Rational]:
    reader = CoefficientReader(table.variables)
    lifted = _lift(reader.ring, ring, values)
    # Terms over the same denominators add as polynomials, with no gcd. The keys are the master, the
    # amplitude's denominator and the table's: the last share most of their factors, so they go first.
    groups: dict[Integral, dict[str, dict[str, fmpz_mpoly]]] = defaultdict(lambda: defaultdict(dict))
    denominators: dict[str, fmpz_mpoly] = {}
    waiting = dict(weights)

    def include(weight: Rational, terms: Iterable[Term]) -> None:
        key = str(weight.denominator)
        denominators[key] = weight.denominator
        for master, text in terms:
            numerator, denominator = reader.parts(text)
            group = groups[master][key]
            group[denominator] = group.get(denominator, 0) + weight.numerator * lifted(numerator)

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

    totals = {}
    with progress.task("simplifying", sum(map(len, groups.values()))) as advance:
        for master, by_weight in groups.items():
            parts = []
            for key, group in by_weight.items():
                fractions = [Rational(ring, n, lifted(reader.denominator(d))) for d, n in group.items()]
                parts.append(_sum(fractions) / Rational(ring, denominators[key]))
                advance(1)
            totals[master] = _sum(parts)
    return totals


def _lift(source: Ring, ring: Ring, values: Mapping[str, Rational]) -> Callable[[fmpz_mpoly], fmpz_mpoly]:
    if source == ring:
        return lambda polynomial: polynomial
    # A fixed variable does not occur in the rules, so only the numerators of the values matter.
    images = [values[name].numerator for name in source.names]
    if not images:
        return lambda polynomial: ring.context.constant(sum(polynomial.coeffs()))
    return lambda polynomial: polynomial.compose(*images, ctx=ring.context)


def _sum(values: list[Rational]) -> Rational:
    """In pairs, so that most additions are between small fractions."""
    while len(values) > 1:
        odd = values[-1:] if len(values) % 2 else []
        values = [a + b for a, b in zip(values[::2], values[1::2], strict=False)] + odd
    return values[0]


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
