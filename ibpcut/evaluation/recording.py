"""One solve at a random point, recorded as a program for all others and checked at a fresh one."""

import json
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from random import Random
from typing import Any

from ibpcut.algebra.reconstruction.resources import Checkpoints, Workers
from ibpcut.basis.basis import Basis
from ibpcut.errors import ComputationError
from ibpcut.evaluation.replaying import Replay
from ibpcut.family.integrals import Label
from ibpcut.family.labels import Cut
from ibpcut.identities.attempts import until_lucky
from ibpcut.identities.coordinates import Coordinates
from ibpcut.identities.problem import Demand, Problem
from ibpcut.identities.solution import solve
from ibpcut.identities.systems import Effort
from ibpcut.kernel import Program
from ibpcut.progress import Progress
from ibpcut.reduction.check import Expected, expected_values
from ibpcut.reduction.jobs import masters_on
from ibpcut.reduction.rules import Layout
from ibpcut.reduction.storage.prepared import pack_arrays, unpack_arrays

_NAME = "record"
_Solved = tuple[dict[str, Any], Layout, Program]


@dataclass(frozen=True)
class Recording:
    """The program's variables are `names`: d, then the invariants that --set has left."""

    names: tuple[str, ...]
    fixed: Mapping[str, str]
    integrals: tuple[Label, ...]
    masters: tuple[Label, ...]
    layout: Layout  # its functions are the program's outputs
    replay: Replay
    stats: dict[str, Any]


def record(
    basis: Basis,
    targets: Iterable[Label],
    cut: Cut | None,
    workers: Workers,
    workdir: str | None,
    progress: Progress,
) -> Recording:
    """Nothing is reconstructed, so cuts would gain nothing: each sector is solved once."""
    process, problem = basis.process, basis.problem(masters_on(basis, cut))
    ordered = tuple(sorted(dict.fromkeys(targets), key=process.ordering))
    demand, coordinates = basis.families.demand(ordered), basis.families.coordinates(None, units=False)
    with ExitStack() as stack:
        checkpoints = Checkpoints()
        if workdir is not None:
            from ibpcut.reduction.storage.opening import opened

            checkpoints = stack.enter_context(opened(workdir, basis, ordered, cut, progress)).scratch
        with progress.task("the equations", 0):
            share = workers.share(1)
            saved = checkpoints.load(_NAME)
            expected = workers.run(expected_values, problem, coordinates.names, demand, None, share)
            if saved:
                stats, layout, program = _unpacked(saved)
            else:
                stats, layout, program = workers.run(_solved, problem, coordinates, demand, share).result()
                if checkpoints.keeps:
                    checkpoints.save(
                        _NAME, b"".join([json.dumps(stats).encode(), b"\n", *pack_arrays(layout, program)])
                    )
            replay = workers.threads.submit(Replay, program).result()
        stats["operations_per_point"] = replay.operations
        with progress.task("the final check", 0):
            wrong = workers.threads.submit(_wrong_targets, expected.result(), layout, replay).result()
        if wrong:
            checkpoints.discard(_NAME)
            raise ComputationError(
                f"the final check failed for {len(wrong)} of {len(ordered)} rules, such as that for "
                f"{process.show(ordered[wrong[0]])}; no point is evaluated\n"
                "Please report this topology and command as a bug."
            )
    return Recording(coordinates.names, process.fixed, ordered, basis.masters, layout, replay, stats)


def _solved(problem: Problem, coordinates: Coordinates, demand: Demand, threads: int) -> _Solved:
    def attempt(number: int) -> _Solved:
        began, rng = time.perf_counter(), Random(number)
        point = coordinates.record(rng)
        solution = solve(problem, point, demand, Effort(True, rng.getrandbits(64), threads))
        outputs: dict[int, int] = {}
        layout = Layout.empty()
        for k, rule in enumerate(solution.coefficients):
            for master, node in rule:
                layout.add(k, master, outputs.setdefault(node, len(outputs)))
        counts = solution.systems[0].counts()
        del solution
        program = Program(point.recorder, list(outputs), False, consume=True)
        del point
        stats = {
            "equations": {"syzygy": sum(c.syzygy for c in counts), "plain": sum(c.plain for c in counts)},
            "terms": len(layout.targets),
            "recording_seconds": time.perf_counter() - began,
        }
        return stats, layout, program

    return until_lucky("recording the solve", attempt)


def _unpacked(piece: bytes) -> _Solved:
    start = piece.index(b"\n") + 1
    stats = json.loads(piece[:start])
    return stats, *unpack_arrays(piece, start, stats["terms"])


def _wrong_targets(expected: Expected, layout: Layout, replay: Replay) -> list[int]:
    (outputs,) = replay([expected.point], expected.prime)
    sums = [0] * len(expected.sums)
    for target, master, function in layout.terms():
        sums[target] += (
            expected.weights[master] * int(outputs[function]) if not isinstance(outputs, str) else 0
        )
    return expected.differing(sums)
