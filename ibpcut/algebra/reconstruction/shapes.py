"""The forms that a result can have apart from one fraction: partial fractions, and series in eps."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shape:
    apart: bool = False
    last: int | None = None  # the last power of eps, for a series

    def options(self) -> dict[str, object]:
        """Those that differ from the default."""
        return {
            **({"--apart": True} if self.apart else {}),
            **({} if self.last is None else {"--series": self.last}),
        }


FRACTION = Shape()
