"""The integrals that a job names: in files, and as ranges."""

import re
from collections.abc import Iterator, Mapping
from itertools import product
from math import comb

from ibpcut.errors import InputError
from ibpcut.expressions.sums import find_sums
from ibpcut.family.integrals import Label, Sector, integrals_with, subsectors
from ibpcut.family.labels import NamedSum
from ibpcut.family.process import Process
from ibpcut.files.reading import line_of
from ibpcut.kira.jobs import Range
from ibpcut.limits import MAX_DOTS, MAX_INTEGRALS, MAX_RANK
from ibpcut.progress import Progress
from ibpcut.topology.comments import blanked, without_comments
from ibpcut.topology.integral_lists import find_integrals

SUM = "BASISLC"
_UNNAMED = re.compile(r"(?m)^([ \t]*+-?[ \t]*+)(?=\[ *+[-+]?[0-9])")
_TAG = re.compile(r"(?m)^[ \t]*+-?[ \t]*+(?:([0-9]++)|([A-Za-z]\w*+) *+\[([-0-9, ]*+)\]) *+(?:\*(.*))?$")


def listed(
    process: Process, text: str, source: str, family: str, amplitudes: Mapping[str, Label], progress: Progress
) -> list[Label]:
    """`family` is for the lines that name none. A line may also name one of the amplitudes."""
    found: list[Label] = []

    def take(match: re.Match[str]) -> str:
        if (name := _tag(match)) not in amplitudes:
            if match[1] and process.families[0].size > 1:
                raise InputError(
                    f"{source}:{line_of(text, match.start())}: {name[:30]} is one of Kira's own weights, "
                    "and no amplitude\n"
                    "Write the integral out."
                )
            return match[0]
        found.append(amplitudes[name])
        return ""

    text = without_comments(text, [each.name for each in process.families])
    text = _UNNAMED.sub(rf"\g<1>{family}", _TAG.sub(take, text))
    return found + (find_integrals(process, text, source, progress).integrals if text.strip() else [])


def _tag(match: re.Match[str]) -> str:
    return match[1] or f"{match[2]}[{match[3].replace(' ', '')}]"


def preferred_in(process: Process, text: str, source: str, progress: Progress) -> list[Label]:
    """As in Kira, the single integrals come before the sums, which are numbered."""
    if (labels := find_sums(process, text, source, progress, trivial=True)) is None:
        return listed(process, text, source, process.families[0].name, {}, progress)
    sums = [label for label in labels if isinstance(label, NamedSum)]
    numbered = [NamedSum.of(f"{SUM}{k}", dict(label.terms), label.roots) for k, label in enumerate(sums, 1)]
    return [*(label for label in labels if not isinstance(label, NamedSum)), *numbered]


def amplitudes_in(process: Process, text: str, source: str) -> dict[str, Label]:
    """Those of a user-defined system: blocks in which one line, with its coefficient, names the sum of the
    others.
    """
    families = {family.name for family in process.families}
    found: dict[str, Label] = {}
    for block in re.finditer(r"(?:[^\n\S]*+\S.*+\n?)++", text):
        tags = [match for match in _TAG.finditer(text, *block.span()) if match[2] not in families]
        if len(tags) != 1 or not tags[0][4]:
            raise InputError(
                f"{source}:{line_of(text, block.start())}: reduce_user_defined_system is supported only for "
                "equations that define amplitudes\n"
                "Give other relations to a reduce_sectors job, as extra_relations."
            )
        (tag,), before = tags, blanked(text[: block.start()])
        terms = [line for line in block[0].splitlines() if line != tag[0]]
        (total,) = find_sums(process, f"{before}x = -(0\n+{'+'.join(terms) or 0})/({tag[4]});", source) or [
            ()
        ]
        assert isinstance(total, NamedSum)
        found[_tag(tag)] = NamedSum.of(_tag(tag), dict(total.terms))
    return found


def in_range(process: Process, wanted: Range, sectors: list[Sector]) -> Iterator[Label]:
    """Those of these sectors, which the range has."""
    number = process.number_of(wanted.family, "")
    size = process.families[number].size
    limits = [(sector, _dots(wanted, sector)) for sector in sectors if _dots(wanted, sector) >= 0]
    count = sum(
        comb(s.bit_count() + dots, dots) * comb(size - s.bit_count() + wanted.s, wanted.s)
        for s, dots in limits
    )
    if count > MAX_INTEGRALS or wanted.s > MAX_RANK or any(dots >= MAX_DOTS for _, dots in limits):
        raise InputError(
            f"{wanted.family}: r: {wanted.r}, s: {wanted.s} is beyond the limit of {MAX_INTEGRALS} "
            "integrals, or that for an index\n"
            "Select a list, or add a bound d on the dots."
        )
    for sector, most in limits:
        for dots, rank in product(range(most + 1), range(wanted.s + 1)):
            yield from (process.label(number, each) for each in integrals_with(size, sector, rank, dots))


def _dots(wanted: Range, sector: Sector) -> int:
    return min(
        bound
        for bound in (wanted.d, None if wanted.r is None else wanted.r - sector.bit_count())
        if bound is not None
    )


def sectors_below(tops: list[Sector]) -> list[Sector]:
    return sorted({sector for top in tops for sector in subsectors(top)} - {0})
