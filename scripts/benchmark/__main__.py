"""The command line of scripts/bench."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import click
import large
import studies
import targets
from measure import RunFailed
from oracle import Oracle
from peers import Fire, Peer, Ratracer
from problems import PROBLEMS, ROOT, Problem
from report import Row, machine, markdown
from runner import Runner

SHARED = ROOT.parent / "shared"
FILE = click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path)
FOLDER = click.Path(file_okay=False, resolve_path=True, path_type=Path)
COUNT = click.IntRange(min=1)

HELP = f"""Time ibpcut from the topology file to a JSON table on disk, and print a Markdown table.

NAMES default to all of: {", ".join(PROBLEMS)}. Time is the wall time of the whole process, memory
its peak resident size (1 MB = 2^20 bytes). The exit status is 1 if a run fails or a table is rejected;
a missed target only shows in the table.

\b
  scripts/bench dbox dbox1m --repeat 3 --peer ~/FIRE/M/FIRE
  scripts/bench box1l --check 50
  scripts/bench dbox --mode scaling
  scripts/bench box2l --mode cuts
  scripts/bench masters-tennis1m gravity4l --mode large
"""
MODES = """targets: against the yardstick and the peers. scaling: at rising rank. threads: one against two.
cuts: one job per cut against one run. workdir: the cost of --workdir.
large: three and four loops, high rank and processes, whose NAMES are: """ + ", ".join(large.LARGE)


def find_peer(path: Path, fire_inputs: Path) -> Peer:
    if "ratracer" in path.name.lower():
        return Ratracer(path)
    if "fire" not in path.name.lower():
        raise click.UsageError(f"{path}: a peer is known by its file name, which is FIRE or ratracer")
    if not any(fire_inputs.glob("*.config")):
        raise click.UsageError(f"{fire_inputs} has no input for FIRE; name the folder with --fire-inputs")
    return Fire(path, fire_inputs)


def publish(rows: Sequence[Row], runner: Runner, *facts: str) -> None:
    runs = "one run each" if runner.repeat == 1 else f"medians of {runner.repeat} runs"
    if rows:
        print(markdown(rows), "", "; ".join([machine(), *facts, runs]) + ".", sep="\n")


def run_targets(
    problems: Sequence[Problem],
    runner: Runner,
    peers: Sequence[Peer],
    oracle: Oracle | None,
    sample: int | None,
) -> bool:
    outcomes = []
    try:
        for problem in problems:
            if oracle:
                oracle.keep_time()
            outcomes.append(targets.compete(problem, runner, peers, oracle, sample))
        if oracle:
            oracle.keep_time()
    finally:
        # What was measured before a Ctrl-C may have taken hours.
        yardstick = oracle.yardstick if oracle and outcomes else None
        unit = f"1 Y = {yardstick:.3f} s" if yardstick else "no yardstick (see --oracle)"
        publish(
            [targets.row(outcome, yardstick) for outcome in outcomes], runner, f"-j {runner.threads}", unit
        )
    return not any(outcome.failed for outcome in outcomes)


def study_rows(mode: str, problems: Sequence[Problem], runner: Runner, ranks: Sequence[int]) -> Iterator[Row]:
    study = partial(studies.scaling, ranks=ranks) if mode == "scaling" else getattr(studies, mode)
    for problem in problems:
        try:
            yield from study(problem, runner)
        except RunFailed as failure:
            yield {"problem": problem.name, "error": str(failure)}


def report(coming: Iterable[Row], runner: Runner, *facts: str) -> bool:
    rows: list[Row] = []
    try:
        rows.extend(coming)
    finally:
        publish(rows, runner, *facts)
    return not any("error" in row for row in rows)


@click.command(help=HELP, context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("names", nargs=-1, type=click.Choice([*PROBLEMS, *large.LARGE]), metavar="[NAMES]...")
@click.option(
    "--mode",
    type=click.Choice(["targets", "scaling", "threads", "cuts", "workdir", "large"]),
    default="targets",
    help=MODES,
)
@click.option("--peer", "peers", type=FILE, multiple=True, help="A FIRE or ratracer executable; repeatable.")
@click.option("--fire-inputs", type=FOLDER, default=SHARED / "fire", help="FIRE's files. [../shared/fire]")
@click.option("--inputs", type=FOLDER, default=SHARED / "frontier", help="For large. [../shared/frontier]")
@click.option(
    "--oracle", type=FILE, help="The yardstick and checker. [../shared/oracle/oracle, if it exists]"
)
@click.option("--no-yardstick", is_flag=True, help="Do without the oracle, which takes some seconds.")
@click.option(
    "--check", "sample", type=COUNT, metavar="N", help="Have the oracle check N rules of each table."
)
@click.option("--repeat", type=COUNT, default=1, metavar="N", help="Report the medians of N runs.")
@click.option("--keep", type=FOLDER, help="Copy the tables and their --stats there.")
@click.option("--rank", "ranks", type=click.IntRange(min=0), multiple=True, help="For scaling; repeatable.")
@click.option(
    "--timeout", type=click.FloatRange(min=0), metavar="SECONDS", help="Stop a run after this long."
)
@click.option("-j", "threads", type=COUNT, default=2, metavar="N", help="Threads; the targets are for 2.")
@click.option("--ibpcut", type=FILE, help="Time this executable instead of the checkout's.")
def main(
    names,
    mode,
    peers,
    fire_inputs,
    inputs,
    oracle,
    no_yardstick,
    sample,
    repeat,
    keep,
    ranks,
    timeout,
    threads,
    ibpcut,
):
    if strange := set(names) - set(large.LARGE if mode == "large" else PROBLEMS):
        raise click.UsageError(f"{min(strange)} is no problem of --mode {mode}")
    runner = Runner(
        (str(ibpcut),) if ibpcut else (sys.executable, "-m", "ibpcut"), threads, repeat, timeout, keep
    )
    if ranks and mode != "scaling":
        raise click.UsageError("--rank belongs to --mode scaling")
    path = oracle or SHARED / "oracle" / "oracle"
    judge = Oracle(path) if path.exists() and not no_yardstick else None
    if mode != "targets" and (peers or sample):
        raise click.UsageError("--peer and --check belong to --mode targets")
    if mode == "large":
        sys.exit(not report(large.rows(names or large.LARGE, inputs, runner, judge), runner, f"-j {threads}"))
    problems = [PROBLEMS[name] for name in names or PROBLEMS]
    if mode != "targets":
        if not names:
            raise click.UsageError(f"name the problems for --mode {mode}, such as dbox")
        rows = study_rows(mode, problems, runner, ranks)
        sys.exit(not report(rows, runner, *[f"-j {threads}"] * (mode != "threads")))
    if sample and not judge:
        raise click.UsageError("--check needs the oracle: give --oracle, and leave out --no-yardstick")
    sys.exit(
        not run_targets(problems, runner, [find_peer(peer, fire_inputs) for peer in peers], judge, sample)
    )


if __name__ == "__main__":
    main(prog_name="scripts/bench")
