"""Many solves under one budget, which is what a batch and a comparison have in common."""

import sys
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, redirect_stdout
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Literal

from xroute.api.callbacks import Callbacks, read_callbacks
from xroute.api.loading import as_scenario, plane_metric, with_metric
from xroute.api.solving import Options, solve_priced
from xroute.model.errors import InputError, UnsupportedError, suggestion
from xroute.model.plan import Plan, Status
from xroute.model.scenario import Scenario
from xroute.problems.registry import PROBLEM_NAMES, problem_named
from xroute.studies.best_known import BestKnown
from xroute.studies.jobs import Failure, Job, patience, run_jobs

Ending = Status | Literal["unsupported", "failed"]
MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Setup:
    """A study's flags. An empty or absent one leaves the choice to each scenario's ``[solver]`` table."""

    backends: tuple[str, ...] = ()
    seeds: tuple[int, ...] = ()
    time_limit: float | None = None
    iterations: int | None = None
    callbacks: Path | None = None
    best_known: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    hung_after: float | None = None
    metric: str | None = None

    def __post_init__(self) -> None:
        Options(None, self.time_limit, self.iterations, max(self.seeds, default=None))  # refuses what `run` would
        plane_metric(self.metric)
        if self.hung_after is not None and not self.hung_after > 0:
            raise InputError(f"--hung-after is {self.hung_after:g}; give a number of seconds above 0")


def known_backends(given: Iterable[str], argument: str) -> tuple[str, ...]:
    """The names, each once. Some problem must have each of them."""
    known = dict.fromkeys(name for problem in PROBLEM_NAMES for name in problem_named(problem).backends)
    names = tuple(dict.fromkeys(given))
    for name in names:
        if name not in known:
            raise InputError(f"{argument}: there is no backend {name!r}{suggestion(name, known)}")
    return names


def seed_range(first: int, count: int, argument: str) -> tuple[int, ...]:
    if not 1 <= count <= MOST_SEEDS:
        raise InputError(f"{argument} {count}: give a number from 1 to {MOST_SEEDS:,}")
    return tuple(range(first, first + count))


@dataclass(frozen=True)
class Instance:
    """A scenario that holds its callbacks' values."""

    scenario: Scenario
    best_known: float | None


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    options: Options


@dataclass(frozen=True)
class Outcome:
    status: Ending
    reason: str = ""
    plan: Plan | None = None
    history: list[tuple[float, float]] = field(default_factory=list)
    """The seconds and the cost of each new best plan."""


@dataclass(frozen=True)
class _Script:
    """A callbacks file with its text, for workers that do not share this disk."""

    path: Path
    text: bytes

    def run(self) -> Callbacks:
        module = sys.modules["xroute_callbacks"] = ModuleType("xroute_callbacks")  # dataclasses look their module up
        module.__file__ = str(self.path)
        try:
            exec(compile(self.text, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(f"{self.path}: running it on a worker raised {Failure.of(error).reason}") from None
        return Callbacks(read_callbacks(module).functions, self.path.name)


class Study:
    """Reads instances and runs trials as a setup says."""

    def __init__(self, setup: Setup, callbacks: object = None) -> None:
        """``callbacks`` stand in for the setup's file."""
        self.setup = setup
        self._best_known = BestKnown(setup.best_known)
        with redirect_stdout(sys.stderr):
            self._callbacks = read_callbacks(setup.callbacks or callbacks)
        if "on_best" in self._callbacks.functions and not setup.callbacks:
            raise InputError("callbacks: on_best runs in other processes here; give the path of a file that defines it")
        self.callbacks_text = setup.callbacks.read_bytes() if setup.callbacks else b""

    def read(self, given: Path | Scenario) -> Instance:
        """Callbacks price the scenario here and once, so that every backend and seed sees the same numbers."""
        written = as_scenario(given)
        plain = with_metric(written, self.setup.metric)
        with redirect_stdout(sys.stderr):
            priced = self._callbacks.applied_to(plain)
        if isinstance(given, Scenario):
            return Instance(priced, priced.best_known)
        known = self._best_known.of(given, plain, repriced=priced is not plain, remeasured=plain is not written)
        return Instance(priced, known)

    def trial(self, scenario: Scenario, backend: str | None, seed: int | None) -> Trial:
        return Trial(
            scenario, Options(backend, self.setup.time_limit, self.setup.iterations, seed, 1).settled(scenario)
        )

    def run(self, trials: Sequence[Trial]) -> Generator[tuple[int, Outcome], None, None]:
        """Each trial's position and outcome, as it finishes."""
        if not trials:
            return
        jobs = map(self._job, trials)
        with closing(run_jobs(jobs, workers=self.setup.workers, scheduler=self.setup.scheduler)) as results:
            for position, result in results:
                yield position, Outcome("failed", result.reason) if isinstance(result, Failure) else result

    def _job(self, trial: Trial) -> Job[Outcome]:
        script = None
        if self.setup.callbacks and "on_best" in self._callbacks.functions:
            script = _Script(self.setup.callbacks.absolute(), self.callbacks_text)
        problem, backend = trial.scenario.problem, str(trial.options.backend)
        compiled = ((trial.scenario, backend),) if backend in problem_named(problem).backends else ()
        timeout = self.setup.hung_after or patience(trial.options.time_limit)
        return Job(_solve, (trial, script), timeout, compiled)


def _solve(trial: Trial, script: _Script | None) -> Outcome:
    problem = problem_named(trial.scenario.problem)
    if trial.options.backend not in problem.backends:
        return Outcome("unsupported", f"{problem.name} has no backend {trial.options.backend}")
    history: list[tuple[float, float]] = []
    try:
        plan = solve_priced(
            trial.scenario,
            trial.options,
            callbacks=script.run() if script else None,  # run afresh, so that no state passes between solves
            watcher=lambda seconds, cost: history.append((round(seconds, 4), float(cost))),
        )
    except UnsupportedError as error:
        return Outcome("unsupported", str(error))
    return Outcome(plan.status, " ".join((plan.reason or "").split()), plan, history)
