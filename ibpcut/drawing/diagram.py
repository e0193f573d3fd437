"""One graph on the page, with its line numbers, masses, dots and cut lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import copysign
from statistics import fmean

from ibpcut.algebra.rational import Rational
from ibpcut.drawing.geometry import Curve, Segment, bounds, crosses, distance, unit
from ibpcut.drawing.strokes import Strokes
from ibpcut.drawing.svg import CHARACTER_WIDTH, INK, PAPER, Canvas
from ibpcut.family.integrals import Integral, Sector

CUT_COLOUR = "#d62728"
# Told apart also by readers who confuse red and green.
MASS_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c564b", "#7f7f7f")

_THIN, _THICK = 1.4, 3.4
_FONT = 13.0
_MOST_DOTS = 3


class Pens:
    """The same mass has the same colour all over a sheet."""

    def __init__(self) -> None:
        self._colours: dict[Rational, str] = {}

    def draw(self, canvas: Canvas, curve: Curve, mass: Rational | None) -> None:
        if mass is None:
            canvas.curve(curve, INK, 4.6, class_="linear", stroke_linecap="butt")
            canvas.curve(curve, PAPER, 2.2, stroke_linecap="butt")
        elif not mass:
            canvas.curve(curve, INK, _THIN, class_="massless")
        else:
            colour = self._colours.setdefault(mass, MASS_COLOURS[len(self._colours) % len(MASS_COLOURS)])
            canvas.curve(curve, colour, _THICK, class_="massive")


@dataclass(frozen=True)
class Frame:
    centre: complex
    width: float
    height: float
    longest_edge: float


def draw_diagram(
    canvas: Canvas, strokes: Strokes, frame: Frame, pens: Pens, cut: Sector, integral: Integral | None = None
) -> None:
    scale, origin = _fit(strokes, frame)
    curves = {edge: curve.moved(scale, origin) for edge, curve in strokes.lines.items()}
    legs = [(leg, (origin + scale * root, origin + scale * tip)) for leg, (root, tip) in strokes.legs]
    obstacles = [segment for curve in curves.values() for segment in curve.segments()]

    for leg, (root, tip) in legs:
        canvas.path((root, tip), INK, _THIN if leg.lightlike else 2.8, class_="leg")
        at = _leg_label(leg.momentum, root, tip)
        canvas.formula(leg.momentum, at, _FONT)
        obstacles += [(root, tip), (at, at)]
    for edge, curve in curves.items():
        # A gap in the lines underneath tells a crossing from a vertex.
        if curve.is_straight:
            canvas.path((curve.at(0.25), curve.at(0.75)), PAPER, 8, stroke_linecap="butt")
        pens.draw(canvas, curve, edge.mass)
    for point in strokes.vertices:
        canvas.disc(origin + scale * point, 2.2, INK, "vertex")

    for edge, curve in curves.items():
        others = [s for other, c in curves.items() if other != edge for s in c.segments()]
        t = _clear_spot(curve, others)
        dots, is_cut = integral[edge.line - 1] - 1 if integral else 0, cut >> (edge.line - 1) & 1
        _draw_dots(canvas, curve, t, dots)
        if is_cut:
            where = t + 0.22 * bool(dots)
            stroke = curve.at(where) - 9 * curve.normal(where), curve.at(where) + 9 * curve.normal(where)
            canvas.path(stroke, CUT_COLOUR, 2, class_="cut", stroke_dasharray="4 3", stroke_linecap="butt")
            obstacles.append(stroke)
        label = str(edge.line)
        at = _line_label(
            curve, t, 9 + 2 * len(label) + bool(dots) + 3 * (dots > _MOST_DOTS), obstacles, others
        )
        canvas.text(label, at, _FONT - 1, class_="number", fill=CUT_COLOUR if is_cut else INK)
        obstacles.append((at, at))


def _leg_label(text: str, root: complex, tip: complex) -> complex:
    heading = unit(tip - root)
    if abs(heading.real) > 0.85:
        return tip + complex(copysign(4 + _half_width(text), heading.real), 8 * heading.imag)
    return tip + complex(heading.real * (2 + _half_width(text)), copysign(10, heading.imag) - 1)


def _half_width(text: str) -> float:
    return len(text) * _FONT * CHARACTER_WIDTH / 2


def _fit(strokes: Strokes, frame: Frame) -> tuple[float, complex]:
    """The largest scale at which the picture and its labels fit, and where its origin then is."""
    points = [point for curve in strokes.lines.values() for segment in curve.segments() for point in segment]
    scale = frame.longest_edge
    while True:
        corners = [scale * point + pad for point in points for pad in (-16 - 16j, 16 + 16j)]
        for leg, (root, tip) in strokes.legs:
            at, pad = _leg_label(leg.momentum, scale * root, scale * tip), _half_width(leg.momentum) + 8j
            corners += [at - pad, at + pad]
        low, high = bounds(corners)
        if scale < 25 or ((high - low).real <= frame.width and (high - low).imag <= frame.height):
            return scale, frame.centre - (low + high) / 2
        scale *= 0.96


def _clear_spot(curve: Curve, others: Sequence[Segment]) -> float:
    """Where a line's marks go: its middle, unless another line crosses it near there."""
    crossing = [s for s in others if any(crosses(s, own) for own in curve.segments())]
    if not crossing:
        return 0.5
    return max((0.5, 0.27, 0.73), key=lambda t: min(20, *(distance(curve.at(t), s) for s in crossing)))


def _draw_dots(canvas: Canvas, curve: Curve, t: float, dots: int) -> None:
    if dots > _MOST_DOTS:
        canvas.disc(curve.at(t), 7, INK, "dots")
        canvas.text(str(dots), curve.at(t), 10, fill=PAPER, font_weight="bold")
        return
    step = min(0.25, 10 / sum(abs(b - a) for a, b in curve.segments()))
    for i in range(dots):
        canvas.disc(curve.at(t + step * (i - (dots - 1) / 2)), 3.9, INK, "dot")


def _line_label(
    curve: Curve, t: float, offset: float, obstacles: Sequence[Segment], others: Sequence[Segment]
) -> complex:
    """Near the middle of the line, clear of everything, and on the side away from the other lines."""
    places: Mapping[complex, float] = {
        curve.at(t + along) + side * offset * curve.normal(t + along): abs(along)
        for along in (0, -0.2, 0.2)
        for side in (1, -1)
    }

    def merit(at: complex) -> float:
        room = min(offset - 1, *(distance(at, segment) for segment in obstacles))
        apart = [distance(at, segment) for segment in others] or [0]
        outward = 0.25 * min(22, *apart) + 0.02 * fmean(apart)
        return round(room - 12 * places[at] + outward - 1e-3 * (at.real + at.imag), 3)

    return max(places, key=merit)
