"""Results in the layouts of Kira's files. No name is changed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from ibpcut.family.integrals import Integral, Label, sector_of
from ibpcut.family.labels import NamedSum, split
from ibpcut.kira.lists import SUM
from ibpcut.progress import Progress
from ibpcut.tables.formats import formatted
from ibpcut.tables.names import Spelling
from ibpcut.tables.table import Table

FORMATS = {"kira2math": "mathematica", "kira2form": "form", "kira2formfill": "fill", "kira2file": "kira"}


@dataclass(frozen=True)
class KiraSpelling(Spelling):
    def parts(self, label: Label) -> tuple[str, Integral]:
        """A master that is a sum is BASISLC[n], and an amplitude has the tag that its file gave it."""
        name, indices = split(label)
        if name is None or indices:
            return name or self.family, indices
        head = SUM if re.fullmatch(rf"{SUM}[0-9]+", name) else name.partition("[")[0]
        if head.isdigit():
            return "Tuserweight", (int(head),)
        return head, tuple(map(int, re.findall("-?[0-9]+", name[len(head) :])))


def masters_text(masters: Sequence[Label], spelling: Spelling) -> Iterator[str]:
    names = list(map(spelling.integral, masters))
    sectors = [str(1 if isinstance(master, NamedSum) else sector_of(split(master)[1])) for master in masters]
    wide, long = (max(map(len, texts), default=0) for texts in (names, sectors))
    return (f"{name:<{wide}} # {sector:>{long}}\n" for name, sector in zip(names, sectors, strict=True))


def export_text(kind: str, table: Table, progress: Progress) -> Iterable[str]:
    return formatted(table, FORMATS[kind], KiraSpelling(table.family), progress)


def without_mass(text: str, mass: str) -> str:
    """The coefficient with this name set to 1. Where it is homogeneous, no two terms become alike."""
    power = r"(?:\^[0-9]++)?+(?!\w)"
    text = re.sub(rf"\*{mass}{power}", "", text)
    text = re.sub(rf"{mass}(?<![\w/]{mass}){power}\*", "", text)
    return re.sub(rf"{mass}(?<!\w{mass}){power}", "1", text).removesuffix("/1").removesuffix("/(1)")
