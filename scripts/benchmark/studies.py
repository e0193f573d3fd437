"""ibpcut against itself: larger requests, more threads, one job per cut, a work directory."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from measure import Cost, RunFailed, median
from problems import Problem
from report import Row, figure, verdict
from runner import Output, Runner, describe, scratch

LEAST_THREAD_SPEEDUP = 1.8
MOST_PER_CUT_TOTAL = 1.5
MOST_WORKDIR_OVERHEAD = 0.05


def _once(problem: Problem, runner: Runner, *options: str, threads: int | None = None) -> tuple[Cost, Output]:
    with scratch() as directory:
        table = directory / f"{problem.name}.json"
        return runner.reduce(problem, table, *options, threads=threads), describe(table)


def _require_same(first: Output, second: Output) -> None:
    if first != second:
        raise RunFailed("the two ways gave different tables")


def _cell(cost: Cost) -> str:
    return f"{figure(cost.seconds)} s, {cost.megabytes:.0f} MB"


def scaling(problem: Problem, runner: Runner, ranks: Sequence[int]) -> Iterator[Row]:
    """Time and memory should grow no faster than the table does."""
    first = None
    for rank in ranks or [problem.rank + step for step in (0, 2, 4, 5)]:
        larger = replace(problem, name=f"{problem.name}-rank{rank}", rank=rank)
        costs, outputs = zip(*(_once(larger, runner) for _ in range(runner.repeat)), strict=True)
        cost, output = median(costs), outputs[0]
        values = output.rules, output.megabytes, cost.seconds, cost.megabytes
        first = first or values
        rules, size, seconds, memory = (now / then for now, then in zip(values, first, strict=True))
        yield {
            "problem": problem.name,
            "rank": str(rank),
            "rules": f"{output.rules} ({figure(rules)}x)",
            "table": f"{figure(output.megabytes)} MB ({figure(size)}x)",
            "time": f"{figure(cost.seconds)} s ({figure(seconds)}x)",
            "memory": f"{cost.megabytes:.0f} MB ({figure(memory)}x)",
            "in step with the table": verdict(max(seconds, memory) <= size) if values is not first else "",
        }


def threads(problem: Problem, runner: Runner) -> Iterator[Row]:
    turns = []
    for _ in range(runner.repeat):
        (one, table), (two, other) = _once(problem, runner, threads=1), _once(problem, runner, threads=2)
        _require_same(table, other)
        turns.append((one, two))
    one, two = map(median, zip(*turns, strict=True))
    speedup = one.seconds / two.seconds
    yield {
        "problem": problem.name,
        "one thread": _cell(one),
        "two threads": _cell(two),
        "speed-up": figure(speedup),
        "target for long problems": f"{LEAST_THREAD_SPEEDUP}, {verdict(speedup >= LEAST_THREAD_SPEEDUP)}",
    }


def cuts(problem: Problem, runner: Runner) -> Iterator[Row]:
    """The jobs run one after another, each on as many threads as the single run."""
    turns = []
    for _ in range(runner.repeat):
        whole, table = _once(problem, runner)
        with scratch() as directory:
            parts = {cut: directory / f"{problem.name}-{cut}.json" for cut in runner.cuts(problem, directory)}
            jobs = [runner.reduce(problem, part, "--cut", cut) for cut, part in parts.items()]
            merge = runner.run(
                f"{problem.name}, merge", ["merge", *parts.values(), "-o", "all.json"], directory
            )
            _require_same(table, describe(directory / "all.json"))
            for part in parts.values():
                part.unlink()
            in_eps: list[str | Path] = ["convert", "all.json", "--eps", "-o", "eps.json"]
            convert = runner.run(f"{problem.name}, convert --eps", in_eps, directory)
        largest = Cost(max(job.seconds for job in jobs), max(job.megabytes for job in jobs))
        turns.append((whole, Cost(sum(job.seconds for job in jobs), 0), largest, merge, convert))
    whole, total, largest, merge, convert = map(median, zip(*turns, strict=True))
    ratio = total.seconds / whole.seconds
    yield {
        "problem": problem.name,
        "one run": _cell(whole),
        "jobs": str(len(jobs)),
        "all jobs": f"{figure(total.seconds)} s",
        "largest job": _cell(largest),
        "merge": _cell(merge),
        "convert --eps": _cell(convert),
        "all jobs / one run": figure(ratio),
        "target": f"{MOST_PER_CUT_TOTAL}, {verdict(ratio <= MOST_PER_CUT_TOTAL)}",
    }


def workdir(problem: Problem, runner: Runner) -> Iterator[Row]:
    turns = []
    for _ in range(runner.repeat):
        (plain, table), (saving, other) = _once(problem, runner), _once(problem, runner, "--workdir", "work")
        _require_same(table, other)
        turns.append((plain, saving))
    plain, saving = map(median, zip(*turns, strict=True))
    overhead = saving.seconds / plain.seconds - 1
    yield {
        "problem": problem.name,
        "without --workdir": _cell(plain),
        "with --workdir": _cell(saving),
        "cost": f"{overhead:+.1%}",
        "target": f"{MOST_WORKDIR_OVERHEAD:.0%}, {verdict(overhead <= MOST_WORKDIR_OVERHEAD)}",
    }
