"""Many loops, high rank, many scales and processes. Most inputs are other people's, and kept elsewhere."""

import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random

from measure import RunFailed, median
from oracle import Oracle
from problems import ROOT
from report import Row, figure, verdict
from runner import Runner, scratch

PRIME = 2**50 - 27
FIVE_LEGS = "d s12 s23 s34 s45 s51"


@dataclass(frozen=True)
class Large:
    """In `command`, @ stands for the folder of the inputs and % for the repository's processes."""

    command: str
    time_target: float | None  # in yardsticks
    memory_target: int | None = None  # in MB
    variables: str = ""  # of the points file
    points: tuple[str, ...] | int = 1  # or so many random ones

    def arguments(self, inputs: Path, directory: Path) -> list[str | Path]:
        folders = {"@": inputs, "%": ROOT / "topologies" / "processes"}
        words: list[str | Path] = [
            folders[w[0]] / w[1:] if w[0] in folders else w for w in self.command.split()
        ]
        if not self.variables:
            return [*words, "-o", "result.json"]
        rng, names = Random(1), self.variables.split()
        rows = self.points
        if isinstance(rows, int):
            rows = tuple(" ".join(str(rng.randrange(PRIME)) for _ in names) for _ in range(rows))
        (directory / "points").write_text("\n".join([self.variables, *rows]))
        return [
            *words,
            *["--prime", str(PRIME)] * ("--prime" not in words),
            "--points",
            "points",
            "-o",
            "result.npy",
        ]


def _on(command: str, folder: str, targets: str = "", options: str = "") -> str:
    return (
        f"{command} @{folder}/topology.yaml {f'--targets @{folder}/{targets}' if targets else ''} {options}"
    )


_ON_THE_CUT = "--prefer @doublepentagon_r20/basis.txt --no-symmetries --cut 1,3,6,8 --prime 2147483647"
_SMALL = "--compact --apart"
LARGE = {
    "masters-tennis1m": Large(_on("masters", "tennis1m"), 3, 300),
    "masters-conformal3l": Large(_on("masters", "conformal3l"), 8, 500),
    "masters-propagators4l": Large("masters %propagators4l.yaml", 30, 1024),
    "masters-window3l": Large(_on("masters", "window3l"), 60, 2048),
    "masters-prop4l": Large(_on("masters", "prop4l"), 300, 4096),
    "tennis1m": Large(_on("reduce", "tennis1m", "targets_r3.txt"), 60, 1024),
    "threeloop": Large(_on("reduce", "threeloop_amplitude", "targets.txt.gz"), 70, 1024),
    "window3l": Large(_on("reduce", "window3l", "targets.txt"), 1000, 8192),
    "gravity4l": Large(_on("reduce", "gravity4l", "targets.txt", "--no-symmetries"), 3, 200),
    "nbox2w-rank8": Large(_on("evaluate", "nbox2w", "targets_fire7.txt"), 4, 500, "d m u v w"),
    "doublepentagon-rank10": Large(
        _on("evaluate", "doublepentagon_r20", "targets_r10.txt"), 60, 2048, FIVE_LEGS
    ),
    "doublepentagon-rank20": Large(
        _on("evaluate", "doublepentagon_r20", "targets.txt", _ON_THE_CUT),
        30,
        2048,
        FIVE_LEGS,
        ("23 1 3 5 17 23",),
    ),
    "tennis1m-rank7": Large(_on("evaluate", "tennis1m", "targets.txt"), 300, 4096, "d s t m1"),
    # The target is for the further points alone: the difference of these two.
    "doublepentagon-1-point": Large(
        _on("evaluate", "doublepentagon_r5", "targets.txt"), None, None, FIVE_LEGS
    ),
    "doublepentagon-1001-points": Large(
        _on("evaluate", "doublepentagon_r5", "targets.txt"), None, None, FIVE_LEGS, 1001
    ),
    "doublepentagon-rank3": Large(
        _on("reduce", "doublepentagon_r5", "", f"--rank 3 --top-only {_SMALL}"), 25, 1024
    ),
    "doublepentagon-rank4": Large(
        _on("reduce", "doublepentagon_r5", "", f"--rank 4 --top-only {_SMALL}"), 200, 4096
    ),
    "doublepentagon-rank5": Large(_on("reduce", "doublepentagon_r5", "targets.txt", _SMALL), 5000, 12288),
    "topo5": Large(_on("reduce", "topo5", "", f"--rank 4 {_SMALL}"), 100, 1536),
    "nbox2w": Large(_on("reduce", "nbox2w", "targets.txt", _SMALL), 200, 4096),
    "tw": Large(_on("reduce", "tw_amplitude", "targets.txt", _SMALL), 300, 4096),
    "lbl2l": Large("amplitude %lbl2l.yaml @../amplitudes/lbl2l.frm.gz --dimension D", 25, 1024),
    "massless2l": Large("reduce %massless2l.yaml --rank 5 --top-only", None),
    "massless2l-uncrossed": Large(
        "reduce %massless2l.yaml --rank 5 --top-only --family dbox --family xbox", None
    ),
}


def rows(names: Iterable[str], inputs: Path, runner: Runner, oracle: Oracle | None) -> Iterator[Row]:
    for name in names:
        problem, costs, units = LARGE[name], [], []
        try:
            for _ in range(runner.repeat):
                units += [oracle.measure()] if oracle else []
                with scratch() as directory:
                    arguments = [*problem.arguments(inputs, directory), "-j", str(runner.threads)]
                    costs.append(runner.run(name, arguments, directory))
                    size = sum(path.stat().st_size for path in directory.glob("result.*"))
        except RunFailed as failure:
            yield {"problem": name, "error": str(failure)}
            continue
        cost = median(costs)
        row = {"problem": name, "seconds": figure(cost.seconds), "MB": figure(cost.megabytes)}
        row["result, 10^6 bytes"] = figure(size / 1e6)
        if units:
            row["Y"] = figure(time := cost.seconds / statistics.median(units))
            if problem.time_target:
                row["time target"] = f"{problem.time_target} Y, {verdict(time <= problem.time_target)}"
        if problem.memory_target:
            row["memory target"] = (
                f"{problem.memory_target} MB, {verdict(cost.megabytes <= problem.memory_target)}"
            )
        yield row
