"""Coefficients in another form: in eps, with d = 4 - 2 eps, and as partial fractions."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from random import SystemRandom

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Ring
from ibpcut.kernel import evaluate_all, in_epsilon
from ibpcut.tables.apart import PartialFractions
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.repeats import Repeats
from ibpcut.tables.table import LazyRules, Rule, Table, Term, count_of, sizes_of
from ibpcut.threads import Threads

_PORTION = 1 << 20  # characters for one thread at a time


def rewritten_table(table: Table, *, eps: bool = False, apart: bool = False, threads: int = 1) -> Table:
    """A table of partial fractions stays one."""
    if not (eps and "d" in table.variables) and (table.apart or not apart):
        return table
    rewrite = Rewriter(table.variables, eps=eps, apart=apart or table.apart, split=table.apart)

    def rules() -> Iterator[Rule]:
        waiting: deque[tuple[Rule, int]] = deque()
        texts: list[str] = []

        def portions() -> Iterator[list[str]]:
            portion: list[str] = []
            size = 0
            for rule in table.rules:
                waiting.append((rule, len(rule.terms)))
                size += 100
                for _, text in rule.terms:
                    portion.append(text)
                    if (size := size + len(text)) >= _PORTION:
                        yield portion
                        portion, size = [], 0
            yield portion

        with Threads(threads) as pool:
            for done in pool.map(Repeats(rewrite.all), portions()):
                texts += done
                while waiting and waiting[0][1] <= len(texts):
                    (integral, terms), count = waiting.popleft()
                    yield Rule(integral, tuple(map(Term, [term.master for term in terms], texts)))
                    del texts[:count]

    return replace(
        table,
        variables=rewrite.variables,
        apart=apart or table.apart,
        rules=LazyRules(rules, count_of(table.rules), sizes_of(table.rules)),
    )


class Rewriter:
    """From a coefficient's text to its canonical one, with eps in the place of d. Any thread may call it.

    Partial fractions in eps are those in d, term by term. `split` says that the texts are those already.
    """

    def __init__(
        self, variables: tuple[str, ...], *, eps: bool = False, apart: bool = False, split: bool = False
    ) -> None:
        eps = eps and "d" in variables
        self.variables = tuple("eps" if eps and name == "d" else name for name in variables)
        self._steps: list[Callable[[Sequence[str]], list[str]]]
        if not apart:
            self._steps = [_Whole(variables, self.variables)]
        elif self.variables[:1] == ("eps",) and "d" not in self.variables:
            in_d = ("d", *variables[1:])
            self._steps = [] if split else [PartialFractions(variables, in_d)]
            self._steps.append(PartialFractions(in_d, self.variables, keep=True))
        else:
            self._steps = [_Whole(variables, self.variables)] if eps else []
            self._steps.append(PartialFractions(self.variables, self.variables))

    def __call__(self, text: str) -> str:
        return self.all([text])[0]

    def all(self, texts: Sequence[str]) -> list[str]:
        found = list(texts)
        for step in self._steps:
            found = step(found)
        return found


class _Whole:
    """Single fractions. A result of the kernel's is accepted if it agrees with the text at a random point."""

    def __init__(self, given: tuple[str, ...], names: tuple[str, ...]) -> None:
        self._given, self._names = given, names
        ring, rng = Ring(names), SystemRandom()
        gens = zip(given, ring.context.gens(), strict=True)
        images = [4 - 2 * gen if name == "d" else gen for name, gen in gens] if given != names else []
        self._reader = CoefficientReader(given, ring, images)
        self._prime = prime = random_prime(rng)
        self._point = random_point(rng, len(names), prime)
        self._before = (
            [(4 - 2 * self._point[0]) % prime, *self._point[1:]] if given[:1] != names[:1] else None
        )

    def __call__(self, texts: Sequence[str]) -> list[str]:
        pairs = zip(texts, self._shifted(texts), strict=True)
        return [own or self._reader.text(*self._reader.read(text)) for text, own in pairs]

    def _shifted(self, texts: Sequence[str]) -> Sequence[str | None]:
        """In eps, those that are canonical in d, if that is the first name."""
        if self._before is not None:
            with suppress(OverflowError, ZeroDivisionError):
                found, letters = in_epsilon(texts, self._given, self._prime, self._before)
                taken = [text for text, own in zip(texts, found, strict=True) if own]
                before = evaluate_all(taken, self._given, self._before, self._prime)
                after = evaluate_all(list(filter(None, found)), self._names, self._point, self._prime)
                if before == after and all(map(self._is_irreducible, letters)):
                    return found
        return [None] * len(texts)

    def _is_irreducible(self, letter: str) -> bool:
        return list(self._reader.denominator(f"({letter})").powers.values()) == [1]
