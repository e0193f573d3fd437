"""Each problem against its targets and the peers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from measure import Cost, RunFailed, median, note
from oracle import Oracle
from peers import Peer
from problems import Problem
from report import Row, figure, verdict
from runner import Runner, describe, scratch


@dataclass
class Outcome:
    problem: Problem
    rules: int = 0
    costs: dict[str, list[Cost]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    accepted: bool | None = None

    @property
    def failed(self) -> bool:
        return "ibpcut" in self.failures or self.accepted is False


def compete(
    problem: Problem, runner: Runner, peers: Sequence[Peer], oracle: Oracle | None, sample: int | None
) -> Outcome:
    """The programs take turns, so that a slow minute of the machine hurts them alike."""
    outcome = Outcome(problem)
    for turn in range(runner.repeat):
        with scratch() as directory:
            table = directory / f"{problem.name}.json"
            try:
                outcome.costs.setdefault("ibpcut", []).append(runner.reduce(problem, table))
            except RunFailed as failure:
                outcome.failures["ibpcut"] = str(failure)
                note(f"{problem.name}: {failure}")
                return outcome
            if turn == 0:
                outcome.rules = describe(table).rules
                if oracle and sample:
                    outcome.accepted = oracle.accepts(problem, table, sample)
        for peer in peers:
            if peer.can_run(problem) and peer.name not in outcome.failures:
                try:
                    cost = peer.run(problem, runner)
                    outcome.costs.setdefault(peer.name, []).append(cost)
                    note(f"{problem.name}, {peer.name}: {cost.seconds:.2f} s, {cost.megabytes:.0f} MB")
                except RunFailed as failure:
                    outcome.failures[peer.name] = str(failure)
    return outcome


def row(outcome: Outcome, yardstick: float | None) -> Row:
    problem = outcome.problem
    if "ibpcut" in outcome.failures:
        return {"problem": problem.name, "rules": "", "time": outcome.failures["ibpcut"]}
    ours = median(outcome.costs["ibpcut"])
    cells = {"problem": problem.name, "rules": str(outcome.rules), "time": f"{figure(ours.seconds)} s"}
    if yardstick:
        ratio = ours.seconds / yardstick
        cells["in yardsticks"] = f"{figure(ratio)} Y"
        cells["target"] = f"{problem.time_target:g} Y, {verdict(ratio <= problem.time_target)}"
    cells["memory"] = f"{ours.megabytes:.0f} MB"
    cells["memory target"] = f"{problem.memory_target} MB, {verdict(ours.megabytes <= problem.memory_target)}"
    for name, costs in outcome.costs.items():
        if name != "ibpcut":
            theirs = median(costs)
            speedup, aim = theirs.seconds / ours.seconds, dict(problem.speedups).get(name)
            cells[name] = f"{figure(theirs.seconds)} s, {theirs.megabytes:.0f} MB"
            cells[f"{name} / ibpcut"] = figure(speedup) + (
                f" (target {aim}, {verdict(speedup >= aim)})" if aim else ""
            )
    cells |= outcome.failures
    if outcome.accepted is not None:
        cells["oracle"] = "accepts" if outcome.accepted else "REJECTS"
    return cells
