"""An amplitude rewritten in masters."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache
from itertools import islice

from flint import fmpz_mpoly

from ibpcut.algebra.factored import Factored, FractionSum
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.amplitudes.combination import Combination
from ibpcut.amplitudes.dimension import EPS, LIKELY_NAMES, D, Dimension, parse_dimension
from ibpcut.amplitudes.reading import coefficients
from ibpcut.amplitudes.scanning import Amplitude, Vocabulary, scan_amplitude
from ibpcut.errors import InputError
from ibpcut.family.integrals import Integral, Label, format_integral
from ibpcut.family.labels import Cut, joined
from ibpcut.progress import SILENT, Progress
from ibpcut.tables.json.header import size_of
from ibpcut.tables.names import CONSTANTS
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.table import DEFAULT_PROBLEM, Table, Term

_MOST_NAMED = 12


def apply_table(
    table: Table,
    text: str,
    source: str,
    *,
    eps: bool = False,
    dimension: str | None = None,
    respell: bool = True,
    progress: Progress = SILENT,
) -> Combination:
    """The table's --set values hold in the amplitude too, and so does d = 4 - 2 eps if eps is in use.

    `dimension` is how the amplitude spells d, and with `respell` the result does so too.
    """
    native = EPS if "eps" in table.variables else D
    written = EPS if eps else native
    spellings = [D, written]
    if dimension is not None:
        given = parse_dimension(
            dimension, {table.family, *table.families, *table.variables, *table.fixed}, written == EPS
        )
        spellings.append(given)
        written = given if respell and (given.is_like_eps or not eps) else written
    known = {*table.variables, *table.fixed, *(spelling.name for spelling in spellings)}
    amplitude = scan_amplitude(text, source, _vocabulary(table, known), progress)
    _warn_of_input(amplitude, table, known, progress)

    extra = ({*amplitude.symbols} - known) | ({native.name} - {*table.variables, *table.fixed})
    ring = Ring((*table.variables, *sorted(extra), *amplitude.factors))
    values = {name: ring.variable(name) for name in table.variables}
    values |= {name: ring.constant(Fraction(value)) for name, value in table.fixed.items()}
    d = values["d"] if "d" in table.fixed else native.of(ring.variable(native.name))
    values |= {spelling.name: spelling.variable_at(d) for spelling in spellings}

    # The rules' variables come first in the ring, so their texts can be read in it as they are.
    reader = CoefficientReader(ring.names)
    sums = _sums(table, amplitude, coefficients(amplitude, ring, values), reader, progress)
    names = [written.name if name == native.name else name for name in ring.names]
    text_of = _respelling(reader, native, written, Ring(names)) if written != native else reader.text
    terms = []
    with progress.task("simplifying", len(sums)) as advance:
        for master in table.masters:
            if master in sums:
                terms.append(Term(master, text_of(*sums.pop(master).total())))
                advance(1)

    count = len(table.variables)
    used = [name for name in names[count:] if _occurs(name, terms)]
    own = {*amplitude.all_symbols, *(name for f in amplitude.factors.values() for name in f.functions)}
    own |= {spellings[-1].name, *amplitude.named}
    result = Combination(
        variables=(*names[:count], *(name for name in used if name not in amplitude.factors)),
        factors={name: amplitude.factors[name] for name in used if name in amplitude.factors},
        terms=tuple(term for term in terms if term.coefficient != "0"),
        own=frozenset(own - set(CONSTANTS).intersection([table.family, *table.families, *table.variables])),
    )
    _report(amplitude, table, result, known, progress)
    return result


def _occurs(name: str, terms: Iterable[Term]) -> bool:
    word = re.compile(rf"{name}\b(?<!\w{name})")
    return any(word.search(term.coefficient) for term in terms)


def _vocabulary(table: Table, symbols: set[str]) -> Vocabulary:
    sizes = dict(map(size_of, table.masters))

    @cache
    def size(family: str | None) -> int | None:
        if family not in sizes:
            rules = islice(table.rules, None if table.families else 1)
            sizes.update(size_of(rule.integral) for rule in rules)
        return sizes.get(family)

    @cache
    def may_leave_out(family: str, count: int) -> bool:
        """A table does not say which ISPs were added, but they can be told by adding them again."""
        from ibpcut.topology.building import would_add
        from ibpcut.topology.processes import process_from_mapping

        try:
            process = process_from_mapping(table.topology, table.family)
            number = process.number_of(family if table.families else None, table.family)
            return would_add(process.families[process.roots.get(number, number)].topology, count)
        except InputError:  # a table from another program
            return False

    def complete(family: str, integral: Integral) -> Label:
        name = family if table.families else None
        missing = (size(name) or len(integral)) - len(integral)
        if missing and not may_leave_out(family, missing):
            raise ExpressionError(
                f"an integral has {len(integral)} indices, but {family} has {size(name)}\n"
                "Give an index for each propagator and each ISP."
            )
        return joined(name, integral + (0,) * missing)

    return Vocabulary(
        table.families or [table.family], table.fire_problem, symbols, _loop_momenta(table), complete
    )


def _loop_momenta(table: Table) -> list[str]:
    entries = table.topology.get("families")
    sections = [table.topology, *(entries if isinstance(entries, list) else ())]
    texts = [str(keys.get("loop_momenta") or "") for keys in sections if isinstance(keys, Mapping)]
    return list(dict.fromkeys(re.findall(r"\w+", " ".join(texts))))


def _respelling(
    reader: CoefficientReader, old: Dimension, new: Dimension, ring: Ring
) -> Callable[[fmpz_mpoly, Factored], str]:
    """Like `reader.text`, in the ring that has the new variable for the old; factor by factor."""
    if old.name not in reader.ring.names:
        return reader.text
    writer = CoefficientReader(ring.names)
    image = {old.name: old.variable_at(new.of(ring.variable(new.name)))}

    def text(numerator: fmpz_mpoly, denominator: Factored) -> str:
        top = Rational(reader.ring, numerator).substitute(image, ring)
        above, below = top.numerator, writer.factored(top.denominator * denominator.integer)
        for factor, power in denominator.powers.items():
            value = Rational(reader.ring, reader.factors[factor]).substitute(image, ring)
            above *= value.denominator**power
            below *= writer.factored(value.numerator) ** power
        return writer.text(above, below)

    return text


def _sums(
    table: Table,
    amplitude: Amplitude,
    weights: Mapping[Label, Rational],
    reader: CoefficientReader,
    progress: Progress,
) -> dict[Label, FractionSum]:
    sums: dict[Label, FractionSum] = defaultdict(lambda: FractionSum(reader.factors))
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


def _missing(amplitude: Amplitude, missing: Mapping[Label, Rational]) -> InputError:
    first = next(
        value for value, _ in amplitude.atoms.values() if isinstance(value, tuple) and value in missing
    )
    others = f", nor for {len(missing) - 1} more" if len(missing) > 1 else ""
    return InputError(
        f"{amplitude.place_of(first)}: the table has no rule for "
        f"{format_integral(amplitude.families[0], first)}"
        f"{others}\nMake one that has them all: give the amplitude to `ibpcut reduce` with --targets."
    )


def _warn_of_input(amplitude: Amplitude, table: Table, known: set[str], progress: Progress) -> None:
    source = amplitude.source
    if table.cut is not None:
        cut = Cut.from_list(table.cut)
        progress.warning(f"the table is that of the cut {cut}, so the result lacks the other masters")
    for name in sorted(LIKELY_NAMES.keys() & (amplitude.all_symbols - known)):
        progress.warning(
            f"{source}: {name} is taken as a symbol that has nothing to do with the dimension\n"
            f"If the dimension is {LIKELY_NAMES[name]}, say so with --dimension '{LIKELY_NAMES[name]}'."
        )
    if amplitude.fire_problem is not None and table.families:
        progress.warning(
            f"{source}: FIRE's problem numbers are taken to count the families from {table.fire_problem}"
        )
    elif amplitude.fire_problem is not None and table.fire_problem not in (
        DEFAULT_PROBLEM,
        amplitude.fire_problem,
    ):
        progress.warning(
            f"{source}: FIRE's problem number is {amplitude.fire_problem} here and {table.fire_problem} in "
            f"the table; both are taken to be {table.family}"
        )
    if amplitude.factors and not _loop_momenta(table):
        progress.warning(
            f"{source}: the table does not name its loop momenta, so functions are taken to be free of them\n"
            "To have that checked, give --topology."
        )


def _report(
    amplitude: Amplitude, table: Table, result: Combination, known: set[str], progress: Progress
) -> None:
    source = amplitude.source
    if fixed := [f"{name}={value}" for name, value in table.fixed.items() if name in amplitude.symbols]:
        progress.message(f"{source}: set {', '.join(fixed)}, as in the table")
    if symbols := list(result.variables[len(table.variables) :]):
        progress.message(f"{source}: symbols that are not the table's: {_listed(symbols)}")
    if texts := [quote(factor.text)[1:-1] for factor in result.factors.values()]:
        progress.message(f"{source}: functions that are kept as factors: {_listed(texts)}")
    inside = {name for factor in result.factors.values() for name in factor.symbols}
    if replaced := sorted(inside & (known - (set(result.variables) - set(table.fixed)))):
        progress.warning(
            f"{source}: functions are kept as they came, so {_listed(replaced)} is replaced only outside them"
        )
    if "eps" in {*symbols, *inside} and "eps" not in known and "d" in table.variables:
        progress.warning("eps and d are taken as unrelated symbols; --eps sets d = 4 - 2 eps")


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (", ..." if len(names) > _MOST_NAMED else "")
