"""Linear independence of a few sparse vectors modulo a prime."""

from collections.abc import Collection, Mapping


class Span:
    def __init__(self, prime: int) -> None:
        self._prime = prime
        self._rows: dict[int, dict[int, int]] = {}  # by their highest component, which is 1

    def __len__(self) -> int:
        return len(self._rows)

    def without(self, components: Collection[int]) -> "Span":
        """The span of the vectors with these components set to zero."""
        span = Span(self._prime)
        for row in self._rows.values():
            span.add({k: value for k, value in row.items() if k not in components})
        return span

    def remainder(self, vector: Mapping[int, int]) -> dict[int, int]:
        """Empty if the vector lies in the span; otherwise its highest component is no row's."""
        left = dict(vector)
        while left and (row := self._rows.get(top := max(left))):
            factor = left[top]
            for component, value in row.items():
                if difference := (left.get(component, 0) - factor * value) % self._prime:
                    left[component] = difference
                else:
                    del left[component]
        return left

    def add(self, vector: Mapping[int, int]) -> bool:
        """Whether the vector was independent of the earlier ones."""
        left = self.remainder(vector)
        if left:
            scale = pow(left[max(left)], -1, self._prime)
            self._rows[max(left)] = {
                component: value * scale % self._prime for component, value in left.items()
            }
        return bool(left)
