"""An amplitude rewritten in masters with the rules of a table."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import islice

from flint import fmpz_mpoly

from ibpcut.algebra.factored import Factored, FractionSum
from ibpcut.algebra.rational import Rational, Ring
from ibpcut.algebra.tokens import ExpressionError, quote
from ibpcut.amplitudes.combination import Combination
from ibpcut.amplitudes.respelling import fraction_respelling
from ibpcut.amplitudes.result import Part, Result
from ibpcut.amplitudes.scaleless import without_scaleless
from ibpcut.amplitudes.symbols import Symbols
from ibpcut.errors import InputError
from ibpcut.expressions.dimension import EPS, LIKELY_NAMES, D, Dimension, parse_dimension
from ibpcut.expressions.reading import Amplitude, read_amplitude
from ibpcut.expressions.vocabulary import Vocabulary
from ibpcut.expressions.weights import Weights
from ibpcut.family.integrals import Integral, Label, format_integral
from ibpcut.family.labels import Cut, NamedSum, joined
from ibpcut.family.process import Process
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
) -> Combination | Result:
    """One expression gets one coefficient for each master, and several are collected by factor.

    The table's --set values hold in the amplitude too, and so does d = 4 - 2 eps if eps is in use.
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
    ring = Ring((*table.variables, *({native.name} - {*table.variables, *table.fixed})))
    values = {name: ring.variable(name) for name in table.variables}
    values |= {name: ring.constant(Fraction(value)) for name, value in table.fixed.items()}
    d = values["d"] if "d" in table.fixed else native.of(ring.variable(native.name))
    values |= {spelling.name: spelling.variable_at(d) for spelling in spellings}
    vocabulary = _vocabulary(table, ring, values)
    amplitude = without_scaleless(read_amplitude(text, source, vocabulary, progress), vocabulary)
    _warn_of_input(amplitude, table, set(values), progress)
    if len(amplitude.statements) > 1 or not isinstance(amplitude.statements[0][1], str):
        return _by_factor(table, amplitude, ring, native, written, progress)

    symbols = Symbols(amplitude, ring, len(table.variables))
    # The rules' variables come first in the ring, so their texts can be read in it as they are.
    reader = CoefficientReader(symbols.ring.names)
    (sums,) = _sums(table, amplitude, [symbols.weights], reader, progress)
    text_of = _writer(reader, native, written)
    terms = []
    with progress.task("simplifying", len(sums)) as advance:
        for master in table.masters:
            if master in sums:
                terms.append(Term(master, symbols.spelt(text_of(*sums.pop(master).total()))))
                advance(1)

    names, count = (
        [written.name if name == native.name else name for name in symbols.names],
        len(table.variables),
    )
    occurring = (
        set(re.findall(r"[A-Za-z_]\w*", " ".join(term.coefficient for term in terms)))
        if names[count:]
        else set()
    )
    used = [name for name in names[count:] if name in occurring]
    own = {name for factor in amplitude.factors for name in (*factor.symbols, *factor.functions)}
    own |= {
        spellings[-1].name,
        *amplitude.named,
        *(name for name in amplitude.firsts if isinstance(name, str)),
    }
    result = Combination(
        variables=(*names[:count], *(name for name in used if name not in symbols.factors)),
        factors={name: symbols.factors[name] for name in used if name in symbols.factors},
        terms=tuple(term for term in terms if term.coefficient != "0"),
        own=frozenset(own - set(CONSTANTS).intersection([table.family, *table.families, *table.variables])),
    )
    _report(amplitude, table, result, set(values), progress)
    return result


def _writer(
    reader: CoefficientReader, native: Dimension, written: Dimension
) -> Callable[[fmpz_mpoly, Factored], str]:
    names = [written.name if name == native.name else name for name in reader.ring.names]
    return reader.text if written == native else fraction_respelling(reader, native, written, Ring(names))


def _by_factor(
    table: Table, amplitude: Amplitude, ring: Ring, native: Dimension, written: Dimension, progress: Progress
) -> Result:
    keys = [(name, word) for name, parts in amplitude.expressions.items() for word in sorted(parts)]
    reader = CoefficientReader(ring.names)
    sums = _sums(
        table, amplitude, [amplitude.expressions[name][word] for name, word in keys], reader, progress
    )
    text_of = _writer(reader, native, written)

    def parts() -> Iterator[Part]:
        for key, own in zip(keys, sums, strict=True):
            texts = ((master, text_of(*own[master].total())) for master in table.masters if master in own)
            yield Part(*key, [(master, None, text) for master, text in texts if text != "0"])

    return Result(
        amplitude, tuple(written.name if name == native.name else name for name in ring.names), parts
    )


def _vocabulary(table: Table, ring: Ring, values: Mapping[str, Rational]) -> Vocabulary:
    sizes = dict(size_of(master) for master in table.masters if not isinstance(master, NamedSum))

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

    @cache
    def process() -> Process:
        from ibpcut.topology.processes import process_from_mapping

        return process_from_mapping(table.topology, table.family, table.fixed)

    momenta = _momenta(table, "loop_momenta"), _momenta(table, "external_momenta")
    return Vocabulary(
        table.families or [table.family], table.fire_problem, ring, values, *momenta, complete, process, False
    )


def _momenta(table: Table, key: str) -> list[str]:
    entries = table.topology.get("families")
    sections = [table.topology, *(entries if isinstance(entries, list) else ())]
    texts = [str(keys.get(key) or "") for keys in sections if isinstance(keys, Mapping)]
    return list(dict.fromkeys(re.findall(r"\w+", " ".join(texts))))


def _sums(
    table: Table,
    amplitude: Amplitude,
    targets: Sequence[Weights],
    reader: CoefficientReader,
    progress: Progress,
) -> list[dict[Label, FractionSum]]:
    sums: list[dict[Label, FractionSum]] = [defaultdict(lambda: FractionSum(reader.factors)) for _ in targets]
    waiting: dict[Label, list[int]] = {}
    for k, weights in enumerate(targets):
        for integral in weights:
            waiting.setdefault(integral, []).append(k)
    needed = set(waiting)
    denominators: dict[str, Factored] = {}

    def include(integral: Label, terms: Iterable[Term]) -> None:
        rule = [(master, *reader.read(text)) for master, text in terms]
        for k in waiting.pop(integral):
            weight = targets[k][integral]
            if (key := str(weight.denominator)) not in denominators:
                denominators[key] = reader.factored(weight.denominator)
            for master, numerator, denominator in rule:
                sums[k][master].add(weight.numerator * numerator, denominators[key] * denominator)

    with progress.task("substituting the rules", len(needed)) as advance:
        for integral, terms in table.rules:
            if integral in waiting:
                include(integral, terms)
                advance(1)
            elif integral in needed:
                shown = format_integral(table.family, integral)
                raise InputError(f"the table has two rules for {shown}\nRemove one, or reduce again.")
    if table.cut is None:
        for master in table.masters:
            if master in waiting:
                include(master, [Term(master, "1")])
    if waiting:
        first = min(waiting, key=lambda integral: amplitude.firsts.get(integral, len(amplitude.text)))
        others = f", nor for {len(waiting) - 1} more" if len(waiting) > 1 else ""
        remedy = (
            "Make one that has them all: give the amplitude to `ibpcut reduce` with --targets."
            if first in amplitude.firsts
            else "Scalar products raise the rank: reduce with a higher --rank, or use `ibpcut amplitude`."
        )
        raise InputError(
            f"{amplitude.place_of(first)}: the table has no rule for "
            f"{format_integral(table.family, first)}{others}\n{remedy}"
        )
    return sums


def _warn_of_input(amplitude: Amplitude, table: Table, known: set[str], progress: Progress) -> None:
    source = amplitude.source
    if table.cut is not None:
        cut = Cut.from_list(table.cut)
        progress.warning(f"the table is that of the cut {cut}, so the result lacks the other masters")
    for name in sorted(
        LIKELY_NAMES.keys() & ({name for factor in amplitude.factors for name in factor.symbols} - known)
    ):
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
    if any(not factor.is_symbol for factor in amplitude.factors) and not _momenta(table, "loop_momenta"):
        progress.warning(
            f"{source}: the table does not name its loop momenta, so functions are taken to be free of them\n"
            "To have that checked, give --topology."
        )


def _report(
    amplitude: Amplitude, table: Table, result: Combination, known: set[str], progress: Progress
) -> None:
    source = amplitude.source
    if fixed := [f"{name}={value}" for name, value in table.fixed.items() if name in amplitude.firsts]:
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
