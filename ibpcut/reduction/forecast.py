"""How large a table will be, known from its degrees before any coefficient is interpolated."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ibpcut.algebra.reconstruction.plan import Plan
from ibpcut.errors import ComputationError
from ibpcut.machine import free_disk, free_memory
from ibpcut.progress import Progress
from ibpcut.reduction.jobs import Prepared

# The degrees do not say how many terms vanish, nor how long the numbers are. Sizes have been up to so many
# times smaller than forecast.
UNCERTAINTY = 4
WORTH_SAYING = 1e6  # bytes


@dataclass(frozen=True)
class Forecast:
    cost: float = 0  # multiply-adds
    table: float = 0  # bytes
    distinct: float = 0  # bytes, if equal coefficients count once
    memory: float = 0  # bytes that the largest coefficient needs at the least

    @classmethod
    def of(cls, prepared: Prepared, apart: bool) -> "Forecast":
        polynomials, plan = prepared.polynomials, Plan(prepared.polynomials, apart)
        names = polynomials.variables.names
        monomial = sum(len(name) + 2 for name in names)

        @cache
        def size_of(rows: int, bounds: tuple[int, ...], terms: int) -> float:
            expanded = terms * (3 + (rows + max(bounds, default=0)) / 4 + monomial) / 2
            return min(expanded, 12 * terms**0.8) if apart else expanded

        pairs = zip(polynomials.unknowns, plan.sizes, strict=True)
        sizes = [len(each.factors) + size_of(each.rows, each.bounds, terms) for each, terms in pairs]
        functions = prepared.layout.functions
        table = sum(map(sizes.__getitem__, functions)) + 50 * len(functions)
        return cls(plan.cost(), table, sum(sizes), 24 * max(plan.residues, default=0))

    def __add__(self, other: "Forecast") -> "Forecast":
        memory = max(self.memory, other.memory)
        return Forecast(
            self.cost + other.cost, self.table + other.table, self.distinct + other.distinct, memory
        )

    def announce(self, scratch: str, output: str | None, remedies: Sequence[str], progress: Progress) -> None:
        """ComputationError if there is surely no room. The coefficients wait in `scratch` for the table."""
        if self.table < WORTH_SAYING:
            return
        progress.message(f"The expected size of the result is about {in_words(self.table)}.")
        smaller = f"Make the result smaller with {', '.join([*remedies, '--set'])} or a lower rank"
        if self.memory > (free := free_memory()):
            raise ComputationError(
                f"the largest coefficient needs at least {in_words(self.memory)} of memory, and "
                f"{in_words(free)} are free\n{smaller}, or use a machine with more memory."
            )
        places = [(scratch, self.distinct, "point TMPDIR or --workdir")]
        if output is not None:
            places.insert(0, (output, self.table / (3 if output.endswith(".gz") else 1), "point -o"))
        for place, size, how in places:
            if size > (free := free_disk(place)):
                text = (
                    f"{place}: the result needs about {in_words(size)} there, and the disk has room for "
                    f"{in_words(free)}\n{smaller}, or {how} to a larger disk."
                )
                if size > UNCERTAINTY * free:
                    raise ComputationError(text)
                progress.warning(text)


def in_words(size: float) -> str:
    unit, scale = next(
        ((u, s) for u, s in [("TB", 1e12), ("GB", 1e9), ("MB", 1e6)] if size >= s), ("kB", 1e3)
    )
    return f"{float(f'{size / scale:.2g}'):g} {unit}"
