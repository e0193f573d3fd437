"""Other reducers, on the same problems and the same number of threads."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import yaml
from measure import Cost, RunFailed, measure
from problems import Problem
from runner import Runner, scratch


@dataclass(frozen=True)
class Fire:
    """HepLib/FIRE, handed its operators, zero sectors and symmetries in NAME.config and its files."""

    path: Path
    inputs: Path
    name = "FIRE"

    def can_run(self, problem: Problem) -> bool:
        return (self.inputs / f"{problem.name}.config").exists()

    def run(self, problem: Problem, runner: Runner) -> Cost:
        with scratch() as directory:
            for source in self.inputs.glob(f"{problem.name}[._]*"):
                shutil.copyfile(source, directory / source.name)
            threads = str(runner.threads)
            cost = measure(
                [self.path, "-c", problem.name, "-t", threads, "-lt", threads], directory, runner.timeout
            )
            if not (directory / f"{problem.name}.tables").exists():
                raise RunFailed("wrote no table")
            return cost


@dataclass(frozen=True)
class Ratracer:
    """magv/ratracer, handed the pruned system of `ibpcut system --plain`; writing that is not timed."""

    path: Path
    name = "Ratracer"

    def can_run(self, problem: Problem) -> bool:
        # It chooses its outputs by rank and dots alone, and its masters by itself.
        return not (problem.top_only or problem.preferred)

    def run(self, problem: Problem, runner: Runner) -> Cost:
        scale = yaml.safe_load(problem.topology.read_text())["kinematics"]["invariants"][0]
        with scratch() as directory:
            system = ["system", problem.topology, *problem.request, "--plain", "-o", "system.eqns"]
            measure([*runner.ibpcut, *system], directory, runner.timeout)
            steps = f"""
                set {scale} 1 load-equations system.eqns solve-equations
                choose-equation-outputs --maxs={problem.rank} --maxd={problem.dots}
                drop-equations optimize finalize
                reconstruct --to=table.txt --threads={runner.threads}
                --inmem --factor-scan --shift-scan --bunches=4
            """
            return measure([self.path, *steps.split()], directory, runner.timeout)


Peer = Fire | Ratracer
