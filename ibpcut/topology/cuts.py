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


def parse_cut(family: Family, text: str) -> Sector:
    """The lines of a text such as "2,5,7", if the family has a sector with them all."""
    where = f"--cut {quote(text)}"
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
