"""Series in eps. The recorded solve is expanded, and each power of a target is then a target of its own."""

from collections.abc import Iterator, Sequence

from ibpcut.algebra.reconstruction.texts import Spool, Texts
from ibpcut.errors import InputError
from ibpcut.kernel import Recorder
from ibpcut.reduction.rules import Layout, Part

MOST_POWERS = 1024  # the numbers of targets that each one is spread over


def expanded(
    recorder: Recorder, layout: Layout, nodes: Sequence[int], last: int
) -> tuple[Layout, list[tuple[int, int]]]:
    """`nodes` are the layout's functions. Each new one is the number of an old one, and a node."""
    series = recorder.expansions(nodes, last)
    if any(own and own[0][0] <= last - MOST_POWERS for own in series):
        raise InputError(
            f"--series {last}: a coefficient has more than the limit of {MOST_POWERS} powers of eps\n"
            "Take its pole out of the amplitude, or lower the order."
        )
    functions: dict[tuple[int, int], int] = {}
    spread = Layout.empty()
    for target, master, function in layout.terms():
        for power, node in series[function]:
            spread.add(
                target * MOST_POWERS + last - power,
                master,
                functions.setdefault((function, node), len(functions)),
            )
    return spread, list(functions)


def joined(part: Part, last: int, spool: Spool) -> Part:
    """With the targets that were asked for, and texts for `orders_in`."""
    terms: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for place, master, function in part.layout.terms():
        target, below = divmod(place, MOST_POWERS)
        terms.setdefault((target, master), []).append((last - below, function))
    layout, texts = Layout.empty(), Texts(spool, len(terms))
    for number, (term, powers) in enumerate(sorted(terms.items())):
        layout.add(*term, number)
        texts.add([(number, b";".join(b"%d:%b" % (power, part.texts[k]) for power, k in sorted(powers)))])
    return Part(layout, texts)


def orders_in(series: str) -> Iterator[tuple[int, str]]:
    """The powers of eps, with their coefficients."""
    for part in series.split(";"):
        order, _, text = part.partition(":")
        yield int(order), text
