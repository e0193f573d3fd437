"""Kira's numerical_points: the file that it reads, and those that it writes."""

from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ibpcut.algebra.primes import residue_of
from ibpcut.algebra.reconstruction.resources import Workers
from ibpcut.errors import ComputationError, InputError
from ibpcut.evaluation.evaluator import Evaluator
from ibpcut.evaluation.points import checked_prime, number_of
from ibpcut.evaluation.recording import Recording
from ibpcut.family.integrals import Label
from ibpcut.tables.names import Spelling


class NumericalPoint(NamedTuple):
    prime: int
    values: dict[str, Fraction]
    place: str


def read_points(
    text: str, source: str, variables: Collection[str], known: Collection[str]
) -> list[NumericalPoint]:
    """Blocks of a line `prime P`, a line of names, and one point a line."""
    points, prime = [], None
    names: list[str] = []
    for number, line in enumerate(text.splitlines(), 1):
        words, place = line.partition("#")[0].split(), f"{source}:{number}"
        if len(words) == 2 and words[0] == "prime" and words[1].isdecimal() and len(words[1]) < 100:
            prime, names = checked_prime(int(words[1]), f"{place}: prime "), []
        elif words and prime is None:
            raise InputError(
                f"{place}: the prime is missing\nBegin with a line like 'prime 9223372036854771977'."
            )
        elif words and not names:
            names = words
            if len(set(names)) < len(names) or not set(variables) <= set(names) <= set(known):
                raise InputError(
                    f"{place}: these are not the names of the variables\n"
                    f"Name each of {' '.join(variables)} once."
                )
        elif words and prime:
            if len(words) != len(names):
                raise InputError(
                    f"{place}: {len(words)} values, but {len(names)} names\nGive a value for each."
                )
            values = {name: number_of(word, place) for name, word in zip(names, words, strict=True)}
            if any(value.denominator % prime == 0 for value in values.values()):
                raise InputError(f"{place}: the prime divides a denominator\nChoose another point.")
            points.append(NumericalPoint(prime, values, place))
    if not points:
        raise InputError(
            f"{source}: there is no point\nWrite 'prime P', a line of names, and one point a line."
        )
    return points


def points_files(
    recording: Recording,
    points: Sequence[NumericalPoint],
    size: int,
    kept: Collection[Label],
    spelling: Spelling,
    workers: Workers,
) -> Iterator[tuple[str, Iterator[str]]]:
    """The end of each file's name, and its text. A variable that a point lacks is the one replaced by 1."""
    terms: dict[Label, list[tuple[str, int]]] = {
        each: [] for each in recording.integrals if each not in recording.masters
    }
    for target, master, function in recording.layout.terms():
        if recording.integrals[target] in terms and recording.masters[master] in kept:
            terms[recording.integrals[target]].insert(
                0, (spelling.integral(recording.masters[master]), function)
            )

    def text(prime: int, own: Sequence[NumericalPoint]) -> Iterator[str]:
        evaluator = Evaluator(recording, prime, 1)
        rows = ([point.values.get(name, Fraction(1)) for name in evaluator.variables] for point in own)
        yield f"{{{prime}"
        for point, values in zip(own, evaluator.values(rows, workers), strict=True):
            if isinstance(values, str):
                raise ComputationError(f"{point.place}: {values}\nChoose another point.")
            rules = (
                f"{spelling.integral(integral)} ->\n"
                + ("".join([f" + {m}*{values[k]}\n" for m, k in rule if values[k]]) or "0\n")
                for integral, rule in terms.items()
            )
            yield (
                ",\n{{"
                + ", ".join(str(residue_of(x, prime)) for x in point.values.values())
                + "},\n{"
                + ",\n".join(rules)
                + "}}"
            )
        yield "}\n"

    primes = {point.prime: None for point in points}
    for prime in primes:
        own = [point for point in points if point.prime == prime]
        for number, start in enumerate(range(0, len(own), size)):
            yield f"_{prime}_{number}.m", text(prime, own[start : start + size])
