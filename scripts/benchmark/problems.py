"""The benchmark problems and their targets."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Problem:
    name: str
    family: str
    rank: int
    dots: int
    time_target: float  # in yardsticks
    memory_target: int  # in MB
    top_only: bool = False
    preferred: bool = False
    settings: tuple[str, ...] = ()
    # How many times faster than each peer ibpcut aims to be.
    speedups: tuple[tuple[str, int], ...] = ()

    @property
    def topology(self) -> Path:
        return ROOT / "topologies" / f"{self.family}.yaml"

    @property
    def request(self) -> list[str]:
        """The options that say which integrals are asked for."""
        return ["--rank", str(self.rank), "--dots", str(self.dots), *["--top-only"] * self.top_only]

    @property
    def basis(self) -> list[str]:
        """The options that decide the masters."""
        options = [word for setting in self.settings for word in ("--set", setting)]
        if self.preferred:
            options += ["--prefer", str(ROOT / "topologies" / "bases" / f"{self.family}.txt")]
        return options


# No two subsets of these numbers have the same sum, so no sum or difference of invariants vanishes.
FIVE_LEG_POINT = ("s12=3", "s23=7", "s34=13", "s45=19", "s15=47")

PROBLEMS = {
    problem.name: problem
    for problem in [
        Problem("dbox", "dbox", 4, 0, 1.05, 130, speedups=(("FIRE", 10),)),
        Problem("dbox1m", "dbox1m", 4, 0, 3.1, 200, speedups=(("FIRE", 10), ("Ratracer", 10))),
        Problem("diamond2l", "diamond2l", 3, 3, 2.1, 200, speedups=(("FIRE", 2),)),
        Problem("xbox", "xbox", 4, 0, 2.8, 250, speedups=(("FIRE", 10),)),
        # From magv/ibp-benchmark.
        Problem("box1l", "box1l", 6, 6, 1.3, 310),
        Problem("diamond3l", "diamond3l", 2, 1, 2.8, 860),
        Problem("tth2l_b16", "tth2l_b16", 1, 1, 8, 300, preferred=True),
        Problem("xbox2l2m", "xbox2l2m", 2, 0, 5, 300, preferred=True),
        Problem("box2l", "box2l", 2, 2, 15, 400),
        Problem("tth2l_b25", "tth2l_b25", 1, 1, 50, 400, preferred=True),
        # No peer has been timed on five legs: these targets are estimates.
        Problem("pentabox-numeric", "pentabox", 5, 0, 3, 200, top_only=True, settings=FIVE_LEG_POINT),
        Problem("pentabox", "pentabox", 3, 0, 4, 300, top_only=True),
    ]
}
