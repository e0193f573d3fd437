"""Reads a cut, as --cut names it."""

import re

from ibpcut.algebra.tokens import plain_characters, quote
from ibpcut.errors import InputError
from ibpcut.family.family import Family
from ibpcut.family.integrals import (
    Sector,
    contains,
    sector_from_lines,
)
from ibpcut.family.labels import Cut
from ibpcut.family.process import Process


def parse_cut(process: Process, text: str) -> Cut:
    """A text such as "2,5,7" or "dbox:2,5,7"."""
    name, colon, lines = plain_characters(text).rpartition(":")
    where = f"--cut {quote(text)}"
    if process.names and not colon:
        raise InputError(
            f"{where}: the family is not named\nWrite it like {process.names[0]}:{lines.strip()[:100]}."
        )
    family = process.families[process.number_of(name.strip() if colon else None, where)]
    return Cut(family.name if process.names else None, _lines(family, lines, where))


def _lines(family: Family, text: str, where: str) -> Sector:
    """The lines of a text such as "2,5,7", if the family has a sector with them all."""
    remedy = "Give lines counted from 1, like 2,5,7; 'ibpcut cuts' lists the spanning cuts."
    words = re.split(r"\s*,\s*|\s+", plain_characters(text).strip().strip("[]{}()").strip())
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise InputError(f"{where}: not a list of lines\n{remedy}")
    lines = list(map(int, words))
    if strangers := [line for line in lines if not 1 <= line <= family.size]:
        cause = f"{family.name} has no line {strangers[0]}"
    elif len(set(lines)) < len(lines):
        cause = "a line is named twice"
    elif isps := family.isps_among(cut := sector_from_lines(lines)):
        cause = f"line {isps[0]} of {family.name} is an ISP"
    elif not any(contains(top, cut) for top in family.top_sectors):
        cause = f"no top sector of {family.name} has all these lines"
    else:
        return cut
    raise InputError(f"{where}: unknown cut: {cause}\n{remedy}")
