"""One run in a process and on cores of its own, with its plan checked."""

import os
import resource
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection, wait
from typing import Any

import xroute
from benchmarking.classic import classic
from benchmarking.fleets import FLEET_PEERS
from benchmarking.peers import PEERS
from benchmarking.suites import Entrant, Instance
from xroute.api.solving import Options, solve_priced
from xroute.model.run import Run
from xroute.problems.store_transfers.scenario import StoreScenario


@dataclass(frozen=True)
class Trial:
    suite: str
    instance: Instance
    entrant: Entrant
    seconds: float
    seed: int

    def row(self, **measured: Any) -> dict[str, Any]:
        names = {"suite": self.suite, "instance": self.instance.name, "solver": self.entrant.label}
        return names | {"setting": self.entrant.setting, "seed": self.seed} | asdict(Measure(**measured))


@dataclass
class Measure:
    cost: float | None = None
    status: str = "no plan"
    bound: float | None = None
    seconds: float | None = None
    first_plan: float | None = None
    megabytes: float | None = None


def measured(trials: Sequence[Trial], cores: Sequence[int], at_once: int) -> Iterator[dict[str, Any]]:
    """Run the trials in order, each on cores of its own. One that takes twice its time and 10 s is killed."""
    waiting, free = list(reversed(trials)), list(cores)
    running: dict[Any, tuple[Trial, Any, list[int], float]] = {}
    while waiting or running:
        while waiting and len(running) < at_once and len(free) >= min(waiting[-1].entrant.workers, len(cores)):
            trial = waiting.pop()
            taken, free = free[: trial.entrant.workers], free[trial.entrant.workers :]
            reader, writer = Pipe(duplex=False)
            process = get_context("fork").Process(target=_measure, args=(trial, taken, writer))
            process.start()
            writer.close()
            running[reader] = trial, process, taken, time.monotonic() + 2 * trial.seconds + 10
        ready = wait(list(running), timeout=0.5)
        for reader, (trial, process, taken, deadline) in list(running.items()):
            if reader in ready or time.monotonic() > deadline:
                yield _result(trial, reader, reader in ready)
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.join()
                free += taken
                del running[reader]


def _result(trial: Trial, reader: Connection, answered: bool) -> dict[str, Any]:
    try:
        return reader.recv() if answered else trial.row(status="overran")
    except EOFError:
        return trial.row(status="crashed")


def _measure(trial: Trial, cores: list[int], writer: Connection) -> None:
    os.setpgrp()
    os.sched_setaffinity(0, cores)
    scenario, solver = trial.instance.load(), trial.entrant.solver
    if trial.entrant.change is not None:
        scenario = trial.entrant.change(scenario)
    began, moments = time.perf_counter(), []
    if solver in PEERS and isinstance(scenario, StoreScenario) and not scenario.plain:
        plan = FLEET_PEERS[solver](scenario, trial.seconds, trial.seed, trial.entrant.setting)
    elif solver in PEERS:
        problem = classic(scenario)
        plan = problem.plan(PEERS[solver](problem, trial.seconds, trial.seed, trial.entrant.setting))
    elif trial.entrant.solve is not None:
        plan = trial.entrant.solve(scenario, Run(trial.seconds, seed=trial.seed))
    else:
        options = Options(solver, trial.seconds, seed=trial.seed, workers=trial.entrant.workers)
        plan = solve_priced(scenario, options, watcher=lambda seconds, _: moments.append(seconds))
    seconds, verdict = time.perf_counter() - began, xroute.check(scenario, plan)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    outcome: dict[str, Any] = {"bound": plan.bound}
    if verdict.valid or not plan.found:
        outcome |= {"cost": verdict.cost if plan.found else None, "status": plan.status}
    writer.send(
        trial.row(**outcome, seconds=seconds, first_plan=moments[0] if moments else None, megabytes=peak / 1024)
    )
