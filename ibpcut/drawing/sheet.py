"""A sheet with a family's graph, its spanning cuts and its masters, after Larsen and Zhang's figure 1."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ibpcut.drawing.diagram import CUT_COLOUR, Frame, Pens, draw_diagram
from ibpcut.drawing.geometry import Curve
from ibpcut.drawing.graphs.graph import Graph, NoGraph, find_graph
from ibpcut.drawing.strokes import Strokes, trace
from ibpcut.drawing.svg import CHARACTER_WIDTH, Canvas
from ibpcut.family.family import Family
from ibpcut.family.flows import line_flow
from ibpcut.family.integrals import Integral, Sector, contains, format_cut, format_integral, sector_of
from ibpcut.family.labels import Cut, integrals_in

if TYPE_CHECKING:
    from ibpcut.basis.basis import Basis

_COLUMNS = 4
_MARGIN = 20
_CELL_WIDTH, _CELL_HEIGHT, _CAPTION = 230, 200, 40
_WIDTH = 2 * _MARGIN + _COLUMNS * _CELL_WIDTH
_GREY = "#666666"


def draw_sheet(basis: "Basis") -> str:
    """The SVG text, with a section for each family that has masters."""
    process, page = basis.process, _Page()
    masters: dict[int, list[Integral]] = {} if basis.masters else {0: []}
    for number, master in (process.locate(integrals_in(each)[-1]) for each in basis.masters):
        masters.setdefault(number, []).append(master)
    for number, own in sorted(masters.items()):
        family, name = process.families[number], process.names[number] if process.names else None
        _draw_family(_Sheet(page, family, name), own, [cut.lines for cut in basis.cuts if cut.family == name])
    return page.document(process.name)


def sheet_of(family: Family, masters: Sequence[Integral], cuts: Sequence[Sector]) -> str:
    """The SVG text for any integrals and cuts of one family."""
    page = _Page()
    _draw_family(_Sheet(page, family, None), masters, cuts)
    return page.document(family.name)


def _draw_family(sheet: "_Sheet", masters: Sequence[Integral], cuts: Sequence[Sector]) -> None:
    family = sheet.family
    sheet.heading(
        f"The family {family.name}", ", ".join(f"{x} = {value}" for x, value in family.fixed.items())
    )
    sheet.introduce()

    sheet.heading(_counted(len(cuts), "spanning cut"))
    for cut, origin in zip(cuts, sheet.cells(len(cuts)), strict=False):
        cell = sheet.canvas.group("spanning-cut", str(Cut(sheet.name, cut)), origin)
        sheet.diagram(cell, sheet.atlas.top_above(cut) or cut, cut | family.cut_lines)
        sheet.caption(cell, 0, f"{{{format_cut(cut)}}}", CUT_COLOUR)

    sheet.heading(_counted(len(masters), "master"))
    for master, origin in zip(masters, sheet.cells(len(masters)), strict=False):
        name, sector = format_integral(family.name, master), sector_of(master)
        cell = sheet.canvas.group("master", name, origin)
        sheet.diagram(cell, sector, family.cut_lines, master)
        sheet.caption(cell, 0, name)
        if numerator := [f"z{i}" + f"^{-a}" * (a < -1) for i, a in enumerate(master, 1) if a < 0]:
            cell.formula("\N{MULTIPLICATION SIGN} " + " ".join(numerator), _caption_place(1), 14)
        elif sector in cuts:
            sheet.caption(cell, 1, f"cut {{{format_cut(sector)}}}", CUT_COLOUR)


def _counted(count: int, noun: str) -> str:
    return f"{count or 'No'} {noun}{'s' * (count != 1)}"


def _caption_place(row: int) -> complex:
    return complex(_CELL_WIDTH / 2, _CELL_HEIGHT - _CAPTION + 10 + 17 * row)


class _Atlas:
    """Each sector's picture, or the reason why it has none."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._tops: dict[Sector, Graph] = {}
        self._pictures: dict[Sector, Strokes | str] = {}
        for top in family.top_sectors:
            try:
                self._tops[top] = find_graph(family, top)
                self._pictures[top] = trace(self._tops[top])
            except NoGraph as reason:
                self._pictures[top] = str(reason)

    def top_above(self, sector: Sector) -> Sector | None:
        return next((top for top in self._tops if contains(top, sector)), None)

    def __getitem__(self, sector: Sector) -> Strokes | str:
        if sector not in self._pictures:
            self._pictures[sector] = self._picture(sector)
        return self._pictures[sector]

    def _picture(self, sector: Sector) -> Strokes | str:
        # Contracting the top graph keeps its legs apart, and on the sides where they were.
        if (top := self.top_above(sector)) and isinstance(whole := self[top], Strokes):
            return trace(self._tops[top].contracted(sector), whole.directions())
        try:
            return trace(find_graph(self._family, sector))
        except NoGraph as reason:
            return str(reason)


class _Page:
    def __init__(self) -> None:
        self.canvas, self.pens, self.top = Canvas(), Pens(), 0.0

    def document(self, name: str) -> str:
        return self.canvas.document(f"The masters and cuts of {name}", _WIDTH, self.top + _MARGIN)


class _Sheet:
    """Fills the page from the top down with one family. `name` is that in its cuts, if it has one."""

    def __init__(self, page: _Page, family: Family, name: str | None) -> None:
        self.page, self.family, self.name = page, family, name
        self.canvas, self.pens, self.atlas = page.canvas, page.pens, _Atlas(family)

    def heading(self, text: str, remark: str = "") -> None:
        self.canvas.text(text, complex(_MARGIN, self.page.top + 24), 17, "start", font_weight="bold")
        if remark:
            self.canvas.text(
                textwrap.shorten(remark, 90), complex(_WIDTH - _MARGIN, self.page.top + 24), 14, "end"
            )
        self.page.top += 38
        self.canvas.path(
            (complex(_MARGIN, self.page.top), complex(_WIDTH - _MARGIN, self.page.top)), "#bbbbbb", 0.8
        )
        self.page.top += 8

    def cells(self, count: int) -> Iterator[complex]:
        first = self.page.top
        self.page.top += -(-count // _COLUMNS) * _CELL_HEIGHT
        places = (divmod(i, _COLUMNS) for i in range(count))
        return (complex(_MARGIN + column * _CELL_WIDTH, first + row * _CELL_HEIGHT) for row, column in places)

    def introduce(self) -> None:
        """The top sectors on the left, and what the line numbers stand for on the right."""
        family, height = self.family, 240
        for i, top in enumerate(family.top_sectors):
            cell = self.canvas.group(
                "top-sector", str(Cut(self.name, top)), complex(_MARGIN, self.page.top + i * height)
            )
            frame = Frame(complex(_CELL_WIDTH, height / 2), 2 * _CELL_WIDTH - 20, height - 10, 115)
            self.diagram(cell, top, family.cut_lines, frame=frame)
        left = _MARGIN + 2 * _CELL_WIDTH + 30
        for line, formula in enumerate(family.topology.propagators + family.topology.isps):
            at = complex(left, self.page.top + 16 + 22 * line)
            if family.isps_among(1 << line):
                self.canvas.text("ISP", at + 15, 12, fill=_GREY)
            else:
                self._sample(line, Curve(at, at + 15, at + 30))
            text = formula.text if len(formula.text) <= 56 else formula.text[:55] + "\N{HORIZONTAL ELLIPSIS}"
            self.canvas.formula(f"z{line + 1} = {text}", at + 44, 15, "start", family.topology.invariants)
        self.page.top += max(len(family.top_sectors) * height, 22 * family.size + 12)

    def _sample(self, line: int, curve: Curve) -> None:
        if flow := line_flow(self.family, line):
            self.pens.draw(self.canvas, curve, flow.mass)

    def diagram(
        self,
        cell: Canvas,
        sector: Sector,
        cut: Sector,
        master: Integral | None = None,
        frame: Frame | None = None,
    ) -> None:
        height = _CELL_HEIGHT - _CAPTION
        frame = frame or Frame(complex(_CELL_WIDTH, height) / 2, _CELL_WIDTH - 16, height - 4, 84)
        picture = self.atlas[sector]
        if isinstance(picture, Strokes):
            draw_diagram(cell, picture, frame, self.pens, cut, master)
            return
        rows = ["This sector has no graph:", *textwrap.wrap(picture, 30)]
        for i, row in enumerate(rows):
            cell.text(row, frame.centre + 17j * (i - len(rows) / 2 + 0.5), 13, fill=_GREY, class_="no-graph")

    def caption(self, cell: Canvas, row: int, text: str, colour: str = "#111111") -> None:
        size = min(14.0, (_CELL_WIDTH - 12) / (0.85 * CHARACTER_WIDTH * len(text)))
        cell.text(text, _caption_place(row), size, fill=colour)
