"""Backends side by side, under one budget and over several seeds."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any

from xroute.model.numbers import reaches
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named
from xroute.studies.best_known import gap_percent
from xroute.studies.instances import instance_names
from xroute.studies.trials import Outcome, Study, Trial

DEFAULT_SEEDS = 3
_STRONGEST_FIRST = ("optimal", "feasible", "infeasible", "unknown", "failed", "unsupported")


@dataclass
class Contender:
    """One backend's runs on one scenario, by seed."""

    backend: str
    runs: dict[int, Outcome] = field(default_factory=dict)

    @property
    def costs(self) -> list[float]:
        return [run.plan.cost for run in self.runs.values() if run.plan and run.plan.cost is not None]

    def figures(self, reference: float | None) -> dict[str, Any]:
        """The backend's row. Means are over the runs that found a plan."""
        runs = [run for _, run in sorted(self.runs.items())]
        plans = [run.plan for run in runs if run.plan]
        statuses: list[str] = [run.status for run in runs]
        best, mean = min(self.costs, default=None), _mean(self.costs)
        return {
            "backend": self.backend,
            "status": min(statuses, key=_STRONGEST_FIRST.index, default="not run"),
            "best_cost": best,
            "mean_cost": mean,
            "best_gap_percent": gap_percent(best, reference),
            "mean_gap_percent": gap_percent(mean, reference),
            "seconds_to_best": _mean([seconds for run in runs if (seconds := _seconds_to_best(run)) is not None]),
            "seconds": _mean([plan.seconds for plan in plans]),
            "bound": max((plan.bound for plan in plans if plan.bound is not None), default=None),
            "runs": len(runs),
            "plans": len(self.costs),
            "proven": statuses.count("optimal"),
            "failed": statuses.count("failed"),
            "reason": next((run.reason for run in runs if run.reason), ""),
        }


@dataclass
class Contest:
    """The backends on one scenario."""

    instance: str
    problem: str
    time_limit: float | None
    iterations: int | None
    seeds: Sequence[int]
    best_known: float | None
    contenders: list[Contender]

    @property
    def reference(self) -> float | None:
        """What gaps are measured from: the best known cost, or else the least that any backend reached."""
        if self.best_known is not None:
            return self.best_known
        return min((cost for contender in self.contenders for cost in contender.costs), default=None)

    def rows(self) -> list[dict[str, Any]]:
        shared = {name: getattr(self, name) for name in ("problem", "time_limit", "iterations", "best_known")}
        return [{"instance": self.instance, **each.figures(self.reference), **shared} for each in self.contenders]


class Comparison:
    """Every run has one core and the same budget. ``contests`` holds what has finished, also after Ctrl-C."""

    def __init__(self, study: Study, scenarios: Sequence[Path | Scenario]) -> None:
        self._study = study
        self._trials: list[tuple[Contender, int, Trial]] = []
        self.contests: list[Contest] = []
        self.sources: list[Path] = []
        for scenario, name in zip(scenarios, _names(scenarios), strict=True):
            self._enter(scenario, name)

    @property
    def size(self) -> int:
        return len(self._trials)

    def rows(self) -> list[dict[str, Any]]:
        return [row for contest in self.contests for row in contest.rows()]

    def run(self, advance: Callable[[], None]) -> None:
        with closing(self._study.run([trial for _, _, trial in self._trials])) as outcomes:
            for position, outcome in outcomes:
                contender, seed, _ = self._trials[position]
                contender.runs[seed] = outcome
                advance()

    def _enter(self, given: Path | Scenario, name: str) -> None:
        setup, instance = self._study.setup, self._study.read(given)
        scenario = instance.scenario
        contenders = [Contender(each) for each in setup.backends or problem_named(scenario.problem).backends]
        usual = self._study.trial(scenario, None, None).options
        seeds = setup.seeds or [((usual.seed or 0) + step) % 2**31 for step in range(DEFAULT_SEEDS)]
        # Seed by seed, so that a comparison that is cut short is still even.
        for seed in seeds:
            self._trials += [(each, seed, self._study.trial(scenario, each.backend, seed)) for each in contenders]
        self.sources += scenario.sources
        budget = usual.time_limit, usual.iterations
        self.contests.append(Contest(name, scenario.problem, *budget, seeds, instance.best_known, contenders))


def _names(scenarios: Sequence[Path | Scenario]) -> list[str]:
    """A file is named by its path. Scenarios that share a name are told apart by their positions."""
    of_files = iter(instance_names([each for each in scenarios if isinstance(each, Path)]))
    names = [next(of_files) if isinstance(each, Path) else each.name for each in scenarios]
    return [name if names.count(name) == 1 else f"{name} {position}" for position, name in enumerate(names, 1)]


def _seconds_to_best(run: Outcome) -> float | None:
    if run.plan is None or (final := run.plan.cost) is None:
        return None
    return min([run.plan.seconds, *(seconds for seconds, cost in run.history if reaches(cost, final))])


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None
