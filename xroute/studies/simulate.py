"""The study of Rim and Vu (2021, section 4): what cross-filling saves over many random days.

Every setting meets the same days, so that a difference between two settings is not the luck of the draw.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from xroute.api.callbacks import Callbacks
from xroute.api.loading import load
from xroute.api.solving import Options, solve_priced
from xroute.model.errors import InputError, SolverError, UnsupportedError
from xroute.model.scenario import Scenario
from xroute.problems.cross_filling import generate
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.registry import problem_named
from xroute.studies.jobs import Failure, Job, patience, run_jobs
from xroute.studies.savings import Day, Setting, Simulation, summarise

IN_STOCK = (0.7, 0.8, 0.9, 0.95, 0.99, 0.995, 0.999)
PAPER_SHORTAGE_RATES = (0.1, 0.2, 0.3)
PAPER_DISTANCE_COSTS = (0.5, 1.0, 2.0)
TIME_LIMIT = 1.0
MOST_SOLVES = 1_000_000


@dataclass(frozen=True)
class Study:
    scenario: CrossScenario
    """Its demands are the daily means, unless ``draws_means``. Its stock on hand is not used."""
    draws_means: bool
    """Whether each day has means of its own, by the paper's recipe."""
    settings: tuple[Setting, ...]
    days: int
    variation: float
    options: Options
    """``workers`` counts the days solved at once, and None means all cores."""

    @property
    def solves(self) -> int:
        return len(self.settings) * self.days


def design_study(
    scenario: Scenario | None,
    options: Options,
    *,
    days: int = 20,
    in_stock: Sequence[float] = (),
    shortage_rates: Sequence[float] = (),
    distance_costs: Sequence[float] = (),
    variation: float = generate.VARIATION,
    callbacks: Callbacks | None = None,
) -> Study:
    """A checked study of a scenario, or with None of the paper's data. An empty sweep takes its default."""
    base = scenario or replace(load(generate.random_day()), name="Rim and Vu's 10 centers and 10 items")
    base = base if callbacks is None else callbacks.applied_to(base)
    if not isinstance(base, CrossScenario):
        raise InputError(f"{base.name}: this is a {base.problem} scenario; simulate takes a cross-filling one")
    if not base.stock.demand.any():
        raise InputError(f"{base.name}: no stock row has any demand; give the mean daily demands in that column")
    amounts = {"--shortage-rate": shortage_rates, "--distance-cost": distance_costs, "--variation": [variation]}
    _require_in_range(in_stock, amounts)
    sweeps = (
        distance_costs or (PAPER_DISTANCE_COSTS if scenario is None else [base.rates.distance]),
        shortage_rates or (PAPER_SHORTAGE_RATES if scenario is None else [base.rates.shortage_rate]),
        in_stock or IN_STOCK,
    )
    most_days = MOST_SOLVES // math.prod(map(len, sweeps))
    if not 1 <= days <= most_days:
        raise InputError(f"--days {days}: give a number from 1 to {most_days:,}")
    settings = tuple(Setting(*values) for values in product(*(sorted(set(sweep)) for sweep in sweeps)))
    limit = options.time_limit or (None if options.iterations else base.solver.time_limit or TIME_LIMIT)
    options = replace(replace(options, time_limit=limit).settled(base), workers=options.workers)
    problem_named(base.problem).backend(str(options.backend))
    return Study(base, scenario is None, settings, days, variation, options)


def _require_in_range(in_stock: Sequence[float], amounts: dict[str, Sequence[float]]) -> None:
    for level in in_stock:
        if not 0 < level < 1:
            raise InputError(f"--in-stock {level:g}: give a probability above 0 and below 1, such as 0.95")
    for flag, values in amounts.items():
        if not all(0 <= value <= 1e6 for value in values):
            raise InputError(f"{flag} {','.join(f'{value:g}' for value in values)}: give numbers from 0 to 1,000,000")


def simulate(study: Study, *, scheduler: str | None = None, on_day: Callable[[], None] = lambda: None) -> Simulation:
    """Solve every day under every setting. After Ctrl-C the result covers the days that all settings finished."""
    timeout, backends = patience(study.options.time_limit), ((study.scenario, str(study.options.backend)),)
    jobs = (
        Job(solve_day, (replace(study, settings=()), setting, day), timeout, backends)
        for day, setting in product(range(study.days), study.settings)
    )
    days: list[dict[Setting, Day]] = [{} for _ in range(study.days)]
    interrupted = False
    try:
        with closing(run_jobs(jobs, workers=study.options.workers, scheduler=scheduler)) as done:
            for position, result in done:
                day, number = divmod(position, len(study.settings))
                if isinstance(result, UnsupportedError):
                    raise result
                if isinstance(result, Failure):
                    raise SolverError(f"day {day + 1} failed: {result.reason}")
                days[day][study.settings[number]] = result
                on_day()
    except KeyboardInterrupt:
        interrupted = True
    whole = [day for day in days if len(day) == len(study.settings)]
    if not whole:
        raise KeyboardInterrupt
    outcomes, advice = summarise({setting: [day[setting] for day in whole] for setting in study.settings})
    assert study.options.backend and study.options.seed is not None
    return Simulation(study.scenario.name, study.options.backend, study.options.seed, outcomes, advice, interrupted)


def day_scenario(study: Study, setting: Setting, day: int) -> CrossScenario:
    """Stock is ordered up to the setting's in-stock level, and then the day's demand is drawn."""
    scenario, random = study.scenario, np.random.default_rng([study.options.seed or 0, day])
    means = scenario.stock.demand.astype(float)
    if study.draws_means:
        means = generate.mean_demands(len(scenario.items.ids), random)[scenario.stock.item]
    stock = replace(
        scenario.stock,
        on_hand=generate.base_stock(means, setting.in_stock, study.variation),
        demand=generate.daily_demand(means, random, study.variation),
    )
    rates = replace(scenario.rates, distance=setting.distance_cost, shortage_rate=setting.shortage_rate)
    return replace(scenario, stock=stock, rates=rates)


def solve_day(study: Study, setting: Setting, day: int) -> Day | UnsupportedError:
    try:
        plan = solve_priced(day_scenario(study, setting, day), replace(study.options, workers=1))
    except UnsupportedError as error:
        return error  # as a value, so that it is reported as bad input and not as a crash
    assert plan.cost is not None
    before, after = plan.details["fill_rate_before"], plan.details["fill_rate_after"]
    return Day(plan.details["cost_without_transfers"], plan.cost, before, after, plan.status == "optimal")
