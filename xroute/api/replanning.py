"""From a plan that is under way, and what has happened, to a checked plan for the whole day."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from importlib import import_module
from numbers import Integral, Real

from xroute.api.callbacks import Callbacks, read_callbacks
from xroute.api.cell_progress import cell_progress
from xroute.api.checking import judged, with_plan, worked_out
from xroute.api.loading import as_scenario
from xroute.api.numbering import numbered
from xroute.api.paperwork import with_paperwork
from xroute.api.plan_files import GivenPlan, PlanSource
from xroute.api.solving import (
    CLOSING_SECONDS,
    Options,
    Watcher,
    ctrl_c_stops,
    finished,
    imported,
    listener_of,
    warm_up_for,
)
from xroute.api.steady import Steadiness
from xroute.files.fields import as_minutes
from xroute.model.errors import InputError, UnsupportedError
from xroute.model.events import Events
from xroute.model.numbers import DAY, clock_text
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named

LONGEST_DELAY = 7 * DAY


def replan(
    scenario: Scenario,
    plan: PlanSource,
    now: object,
    backend: str | None = None,
    time_limit: float | None = None,
    *,
    late: Mapping[int, float] | None = None,
    lost: Collection[int] = (),
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    callbacks: object = None,
    lock: Collection[int] = (),
    change_cost: float = 0.0,
) -> Plan:
    """Plan the rest of a day of store transfers anew, keeping what ``plan`` has done by ``now``.

    ``now`` is a time such as ``"10:30"``, or minutes. ``late`` gives the minutes by which routes are held up, by their
    numbers, and ``lost`` the routes that end at their last done stop. The other arguments are as for ``solve``.
    The result is the whole day, and lists what cannot be served any more.
    """
    options, hooks = Options(backend, time_limit, iterations, seed, workers), read_callbacks(callbacks)
    events = events_of(now, {} if late is None else late, lost, Steadiness(lock, change_cost))
    scenario, earlier = with_plan(as_scenario(scenario), plan, hooks, under_way=True)
    with cell_progress(options.settled(scenario).time_limit) as watcher:
        return replan_priced(scenario, earlier, events, options, hooks, watcher)


def events_of(now: object, late: Mapping[int, float], lost: Collection[int], steadiness: Steadiness) -> Events:
    if (minutes := as_minutes(now)) is None:
        raise InputError(f'now is {now!r}; give a time such as "10:30", or a number of minutes')
    if not isinstance(late, Mapping):
        raise InputError(f"late is {late!r}; give the minutes by route number, such as {{3: 25}}")
    if not isinstance(lost, Collection) or not all(isinstance(each, Integral) for each in lost):
        raise InputError(f"lost is {lost!r}; give a list of route numbers, such as [5]")
    for number, delay in late.items():
        if not (isinstance(delay, Real) and (delay == 0 or 1 <= float(delay) <= LONGEST_DELAY)):
            raise InputError(f"route {number} is late by {delay!r}; give minutes from 1 to {LONGEST_DELAY:,}")
    if both := {*lost} & {*steadiness.lock}:
        raise InputError(f"route {min(both)} is both lost and locked; leave out one of the two")
    delays = {number: float(delay) for number, delay in late.items() if delay}
    return Events(minutes, delays, frozenset(lost), frozenset(steadiness.lock), float(steadiness.change_cost))


def replan_priced(
    scenario: Scenario, earlier: GivenPlan, events: Events, options: Options, callbacks: Callbacks, watcher: Watcher
) -> Plan:
    """Takes the scenario and the plan as ``with_plan`` gives them."""
    options, problem = options.settled(scenario), problem_named(scenario.problem)
    assert options.backend and options.seed is not None and options.workers
    name = options.backend
    if not (replanning := problem.replanning):
        raise UnsupportedError(f"{problem.name} cannot be replanned during the day; use xroute run with --start-from")
    problem.require_backend(name)
    if name not in replanning.backends:
        raise UnsupportedError(f"{name} cannot replan; use {' or '.join(replanning.backends)}")
    former, backend = _stated(scenario, earlier), imported(problem.name, name)
    _require_fit(former, events)
    import_module("scipy.optimize")  # for the routes' numbers, before the clock starts

    def solve(rest: Scenario, part: Run) -> Plan:
        with part.paused():
            warm_up_for(rest, name)
        return backend.solve(rest, part)

    label = Plan(problem=problem.name, backend=name, seed=options.seed)
    run = Run(options.time_limit or math.inf, options.iterations, options.seed, options.workers)
    listen = listener_of(scenario, label, run, callbacks, watcher)
    search = run.less(CLOSING_SECONDS * scenario.plan_entries)
    search.listener = lambda seconds, cost, build: listen(seconds, cost, lambda: numbered(build(), former))
    with ctrl_c_stops(run) as presses:
        plan = replanning.replan(scenario, former, events, search, solve)
        plan = finished(scenario, numbered(plan, former), label, run)
    return replace(with_paperwork(scenario, plan), interrupted=bool(presses))


def _stated(scenario: Scenario, earlier: GivenPlan) -> Plan:
    """The plan with all its times and goods. Where it lacks some, only a scenario that it still fits can tell them."""
    plan = earlier.plan
    if not plan.found:
        raise InputError(f"there is no plan to go on from: its status is {plan.status}; use xroute run")
    stops = [stop for route in plan.routes for stop in route.stops]
    timed = all(None not in (stop.arrive, stop.start, stop.depart) for stop in stops)
    states_goods = plan.backend or not stops or any(stop.load for stop in stops)
    if plan.now is not None or (timed and not earlier.outline and states_goods):
        return plan
    if not (verdict := judged(scenario, earlier.unpriced(), partial=True)):
        raise InputError(
            f"the plan does not state all its times and goods, and they cannot be worked out: {verdict.violations[0]}; "
            "give its JSON, which xroute show writes from the scenario that it was made for"
        )
    bare = [replace(route, stops=[replace(stop, arrive=None) for stop in route.stops]) for route in plan.routes]
    return worked_out(scenario, replace(earlier, plan=replace(plan, routes=bare)))


def _require_fit(plan: Plan, events: Events) -> None:
    if plan.now is not None and events.now < plan.now:
        times = f"now is {clock_text(events.now)}, but the plan was made at {clock_text(plan.now)}"
        raise InputError(f"{times}; give a later time, or the plan from before that")
    for number in (*events.late, *events.lost, *events.lock):
        if number not in plan.numbers:
            known = ", ".join(map(str, sorted(plan.numbers))) or "none"
            raise InputError(f"the plan has no route {number!r}; its routes are {known}")
