"""A minimal SVG document. ElementTree escapes all text, so no name can become markup."""

import re
from collections.abc import Container, Iterable, Sequence
from xml.etree import ElementTree

from ibpcut.drawing.geometry import Curve

INK = "#111111"
PAPER = "#ffffff"
# The mean width of a character, in units of the font size. Viewers' fonts differ, so this errs high.
CHARACTER_WIDTH = 0.52

_SIGNS = {"-": "\N{MINUS SIGN}", "*": "\N{MIDDLE DOT}", " ": "\N{NO-BREAK SPACE}"}


def _number(value: float) -> str:
    return f"{round(value, 1) + 0:g}"


def _pair(point: complex) -> str:
    return f"{_number(point.real)},{_number(point.imag)}"


def _printable(text: str) -> str:
    """XML has no way to write control characters."""
    return "".join(character if character.isprintable() else " " for character in text)


class Canvas:
    def __init__(self, element: ElementTree.Element | None = None) -> None:
        self.element = ElementTree.Element("g") if element is None else element

    def _add(self, tag: str, **attributes: str | float) -> ElementTree.Element:
        texts = {
            key.rstrip("_").replace("_", "-"): value if isinstance(value, str) else _number(value)
            for key, value in attributes.items()
        }
        element = ElementTree.SubElement(self.element, tag, texts)
        element.tail = "\n"
        return element

    def group(self, kind: str, title: str, origin: complex) -> "Canvas":
        group = Canvas(self._add("g", class_=kind, transform=f"translate({_pair(origin)})"))
        group._add("title").text = _printable(title)
        return group

    def path(self, points: Iterable[complex], colour: str, width: float, **style: str) -> None:
        self._add(
            "path",
            d="M" + " ".join(map(_pair, points)),
            fill="none",
            stroke=colour,
            stroke_width=width,
            **style,
        )

    def curve(self, curve: Curve, colour: str, width: float, **style: str) -> None:
        pieces = 1 if curve.is_straight else 32
        self.path((curve.at(i / pieces) for i in range(pieces + 1)), colour, width, **style)

    def disc(self, centre: complex, radius: float, colour: str, kind: str) -> None:
        self._add("circle", class_=kind, cx=centre.real, cy=centre.imag, r=radius, fill=colour)

    def text(self, text: str, at: complex, size: float, anchor: str = "middle", **style: str) -> None:
        """`at` is at half the height of a digit."""
        self._text(at, size, anchor, **style).text = _printable(text)

    def formula(
        self, text: str, at: complex, size: float, anchor: str = "middle", verbatim: Container[str] = ()
    ) -> None:
        """Names are in italics, and their final digits are subscripts unless `verbatim` has them."""
        element, level = self._text(at, size, anchor), 0.0
        for piece, shift, italic in _typeset(_printable(text), verbatim):
            span = ElementTree.SubElement(element, "tspan")
            span.text = piece
            if shift != level:
                span.set("dy", _number((shift - level) * size))
            if shift:
                span.set("font-size", _number(0.72 * size))
            if italic:
                span.set("font-style", "italic")
            level = shift

    def _text(self, at: complex, size: float, anchor: str, **style: str) -> ElementTree.Element:
        return self._add(
            "text", x=at.real, y=at.imag + 0.33 * size, font_size=size, text_anchor=anchor, **style
        )

    def document(self, title: str, width: float, height: float) -> str:
        size = {"width": _number(width), "height": _number(height)}
        root = Canvas(ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", attrib=size))
        root.element.set("viewBox", f"0 0 {size['width']} {size['height']}")
        root._add("title").text = _printable(title)
        root._add("rect", fill=PAPER, **size)
        font = "'Latin Modern Roman', 'Times New Roman', 'Liberation Serif', serif"
        page = root._add("g", font_family=font, fill=INK, stroke_linecap="round", stroke_linejoin="round")
        page.extend(self.element)
        # Character references keep the file right in any encoding.
        return ElementTree.tostring(root.element).decode() + "\n"


def _typeset(text: str, verbatim: Container[str]) -> Sequence[tuple[str, float, bool]]:
    """Pieces with their drop below the base line, in units of the font size, and whether in italics."""
    pieces = []
    for name, subscript, power, other in re.findall(r"([A-Za-z_]\w*?)(\d*)\b|\^(\d+)|(\d+|.)", text):
        if name + subscript in verbatim:
            pieces.append((name + subscript, 0.0, True))
        elif name:
            pieces += [(name, 0.0, True), *[(subscript, 0.22, False)] * bool(subscript)]
        elif power:
            pieces.append((power, -0.38, False))
        else:
            pieces.append((_SIGNS.get(other, other), 0.0, False))
    return pieces
