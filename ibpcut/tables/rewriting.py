"""Coefficients in another form: in eps, with d = 4 - 2 eps, and as partial fractions."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from random import SystemRandom

from flint import fmpz

from ibpcut.algebra.primes import random_point, random_prime
from ibpcut.algebra.rational import Ring
from ibpcut.errors import ComputationError
from ibpcut.kernel import REPLAY_BITS, Rewriting, evaluate, evaluate_all, in_epsilon
from ibpcut.tables.coefficients import canonical, factors_of, fractions_in
from ibpcut.tables.polynomials import CoefficientReader
from ibpcut.tables.repeats import Repeats
from ibpcut.tables.table import LazyRules, Rule, Table, Term, sizes_of
from ibpcut.threads import Threads

_PORTION = 1 << 20  # characters for one thread at a time
_MOST_PRIMES = 4096


def rewritten_table(table: Table, *, eps: bool = False, apart: bool = False, threads: int = 1) -> Table:
    """A table of partial fractions stays one."""
    if not (eps and "d" in table.variables) and (table.apart or not apart):
        return table
    rewrite = Rewriter(table.variables, eps=eps, apart=apart or table.apart)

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
        rules=LazyRules(rules, len(table.rules), sizes_of(table.rules)),
    )


class Rewriter:
    """From a coefficient's text to its canonical one, with eps in the place of d. Any thread may call it.

    A result of the kernel's is accepted if it agrees with the text at a random point modulo a prime.
    """

    def __init__(self, variables: tuple[str, ...], *, eps: bool = False, apart: bool = False) -> None:
        eps = eps and "d" in variables
        self.variables = tuple("eps" if eps and name == "d" else name for name in variables)
        self._given, self._apart, self._rng = variables, apart, SystemRandom()
        ring = Ring(self.variables)
        gens = zip(variables, ring.context.gens(), strict=True)
        images = [4 - 2 * gen if name == "d" else gen for name, gen in gens] if eps else []
        self._reader = CoefficientReader(variables, ring, images)
        self._below = lru_cache(20_000)(self._letters)
        self._shifts = eps and variables[0] == "d" and not apart
        self._kernel = None
        if apart and (not eps or variables[0] == "d"):
            dimension = bool(variables) and variables[0] in ("d", "eps")
            self._kernel = Rewriting(variables, self.variables, "4-2*eps" * eps, dimension)
        self._prime = prime = random_prime(self._rng)
        self._point = random_point(self._rng, len(variables), prime)
        self._before = [
            (4 - 2 * x) % prime if eps and name == "d" else x
            for name, x in zip(variables, self._point, strict=True)
        ]
        self._primes = self._drawn(8) if self._kernel else []

    def _drawn(self, count: int) -> list[int]:
        return list({random_prime(self._rng, REPLAY_BITS) for _ in range(count)})

    def _letters(self, denominator: str) -> tuple[str, str]:
        found = self._reader.denominator(denominator)
        return str(fmpz(found.integer)), "*".join(f"({text})^{power}" for text, power in found.powers.items())

    def __call__(self, text: str) -> str:
        return self.all([text])[0]

    def all(self, texts: Sequence[str]) -> list[str]:
        shifted = self._shifted(texts) if self._shifts else [None] * len(texts)
        return [own or self._generally(text) for text, own in zip(texts, shifted, strict=True)]

    def _shifted(self, texts: Sequence[str]) -> Sequence[str | None]:
        """In eps, those that are canonical in d."""
        with suppress(OverflowError, ZeroDivisionError):
            found, letters = in_epsilon(texts, self._given, self._prime, self._before)
            taken = [text for text, own in zip(texts, found, strict=True) if own]
            before = evaluate_all(taken, self._given, self._before, self._prime)
            after = evaluate_all(list(filter(None, found)), self.variables, self._point, self._prime)
            if before == after and all(map(self._is_irreducible, letters)):
                return found
        return [None] * len(texts)

    def _is_irreducible(self, letter: str) -> bool:
        return list(self._reader.denominator(f"({letter})").powers.values()) == [1]

    def _generally(self, text: str) -> str:
        if self._kernel is None:
            exact = self._reader.text(*self._reader.read(text))
            return self._reordered(exact) if self._apart else exact
        if (result := self._by_primes(self._kernel, text)) is not None:
            return result
        raise ComputationError(
            "--apart: the partial fractions of a coefficient have numbers too long to find\n"
            "Leave the option out, or choose masters with --compact."
        )

    def _reordered(self, text: str) -> str:
        return Rewriter(self.variables, apart=True)(text)

    def _by_primes(self, kernel: Rewriting, text: str) -> str | None:
        fractions = [
            (factors_of(above), *self._below(below)) for above, below in fractions_in(text, self._given)
        ]
        value, primes = evaluate(text, self._given, self._before, self._prime), self._primes
        while len(primes) <= _MOST_PRIMES:
            try:
                if (result := kernel.text(fractions, primes, self._prime, self._point, value)) is not None:
                    return result
            except ZeroDivisionError:  # one of the primes is special for it
                pass
            except ValueError:  # a spelling of another program's, such as 2^3
                if (plain := canonical(text, self._given)) == text:
                    raise
                return self._by_primes(kernel, plain)
            primes = self._drawn(8 * len(primes))
        return None
