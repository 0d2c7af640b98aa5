"""From a scenario to a checked plan."""

import math
import signal
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from numbers import Integral, Real
from typing import Any

from xroute.api.callbacks import Callbacks, read_callbacks
from xroute.api.cell_progress import cell_progress
from xroute.api.checking import check, judged, required_left, warn_of_top_speed, worked_out
from xroute.api.loading import as_scenario
from xroute.api.numbering import numbered
from xroute.api.paperwork import with_paperwork
from xroute.api.partial import PARTIAL_HINT, serve_most
from xroute.api.plan_files import GivenPlan, PlanSource, given_plan
from xroute.api.steady import Steadiness
from xroute.engines.isolation import standing_by
from xroute.model.errors import InputError, SolverError, UnsupportedError
from xroute.model.numbers import number_text, reaches
from xroute.model.plan import Plan
from xroute.model.run import Listener, Run, available_cores
from xroute.model.scenario import Scenario
from xroute.problems.interface import Backend
from xroute.problems.registry import problem_named

DEFAULT_TIME_LIMIT = 10.0
SHOWN_PROOFS = 5
CLOSING_SECONDS = 4e-5
"""What it takes to write out and check one entry of a plan. A backend gets the time that this leaves."""
MANY_PLACES = 600
"""Among more than these, searches find neighbours with SciPy, which is slow to import."""

Watcher = Callable[[float, float], None]
"""Is given the seconds so far and the cost of each new best plan."""


@dataclass(frozen=True)
class Options:
    """How to solve. None leaves the choice to the scenario's ``[solver]`` table, and then to the default."""

    backend: str | None = None
    time_limit: float | None = None
    iterations: int | None = None
    seed: int | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        limit: object = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < float(limit) < math.inf):
            raise InputError(f"the time limit is {limit!r}; give a number of seconds above 0")
        for name, least, most in (("iterations", 1, 10**15), ("seed", 0, 2**31 - 1), ("workers", 1, 1024)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and least <= int(value) <= most):
                raise InputError(f"{name} is {value!r}; give a whole number from {least} to {most:,}")

    def settled(self, scenario: Scenario) -> "Options":
        """These options with every open choice made. An iteration count switches the default time limit off."""
        given = scenario.solver
        seed = self.seed if self.seed is not None else given.seed
        return Options(
            self.backend or given.backend or "hybrid",
            self.time_limit or (None if self.iterations else given.time_limit or DEFAULT_TIME_LIMIT),
            self.iterations,
            1 if seed is None else seed,
            self.workers or given.workers or available_cores(),
        )


def solve(
    scenario: Scenario,
    backend: str | None = None,
    time_limit: float | None = None,
    *,
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    start_from: PlanSource | None = None,
    callbacks: object = None,
    partial: bool = False,
    lock: Collection[int] = (),
    change_cost: float = 0.0,
) -> Plan:
    """Plan a scenario. The plan has passed ``check``, or else its status says that there is none and why.

    Arguments win over the scenario's ``[solver]`` table. Ctrl-C returns the best plan so far, marked ``interrupted``.
    In a notebook, the cell shows the progress, and an interrupt does what Ctrl-C does.
    With ``partial``, where not everything can be served, the plan serves as much as it can and is marked so.
    With ``start_from``, the routes whose numbers are in ``lock`` stay as they are, and the search pays ``change_cost``
    for each store that it moves to another route.
    Raises ``InputError`` for a bad argument or callback, or a backend that cannot take the scenario.
    """
    options, steadiness = Options(backend, time_limit, iterations, seed, workers), Steadiness(lock, change_cost)
    hooks = read_callbacks(callbacks)
    scenario = hooks.applied_to(as_scenario(scenario))
    earlier = None if start_from is None else given_plan(start_from, scenario)
    with cell_progress(options.settled(scenario).time_limit) as watcher:
        return solve_priced(
            scenario, options, earlier=earlier, callbacks=hooks, watcher=watcher, partial=partial, steadiness=steadiness
        )


def solve_priced(
    scenario: Scenario,
    options: Options,
    *,
    earlier: GivenPlan | None = None,
    callbacks: Callbacks | None = None,
    watcher: Watcher | None = None,
    partial: bool = False,
    steadiness: Steadiness = Steadiness(),  # noqa: B008 (it is frozen)
) -> Plan:
    """Solve a scenario that already holds its callbacks' values. Of ``callbacks``, only the observer is used."""
    options = options.settled(scenario)
    assert options.backend and options.seed is not None and options.workers
    problem = problem_named(scenario.problem)
    problem.require_backend(options.backend)
    if earlier is not None and not problem.backend(options.backend).takes_start:
        able = " or ".join(name for name in problem.backends if problem.backend(name).takes_start)
        raise UnsupportedError(f"{options.backend} cannot start from an earlier plan; use {able}")
    if earlier is not None:
        warn_of_top_speed(scenario, earlier.unpriced())
    label = Plan(problem=problem.name, backend=options.backend, seed=options.seed)
    proofs, partial = problem.infeasibility_proofs(scenario), partial and problem.partial is not None
    if proofs and not partial:
        more = [f"(And {len(proofs) - SHOWN_PROOFS} more.)"] if len(proofs) > SHOWN_PROOFS else []
        reasons = [*proofs[:SHOWN_PROOFS], *more, PARTIAL_HINT]
        return replace(label, status="infeasible", reason="\n".join(reasons))

    start = None if earlier is None else numbered(_start(scenario, earlier), None)
    warm_up_for(scenario, options.backend)
    backend = steadiness.applied_to(problem.backend(options.backend), problem, start)
    run = Run(options.time_limit or math.inf, options.iterations, options.seed, options.workers, start)
    run.listener = listen = listener_of(scenario, label, run, callbacks, watcher)
    with ctrl_c_stops(run) as presses:
        search = run.less(CLOSING_SECONDS * scenario.plan_entries)
        if partial:
            plan = serve_most(scenario, search, backend, listen, impossible=bool(proofs))
        else:
            plan = backend.solve(scenario, search)
        plan = finished(scenario, plan, label, run)
        if start is not None:
            plan = _no_worse_than(start, plan, scenario, partial=partial)
        if not plan.found and not partial and problem.partial:
            plan.reason = f"{plan.reason}\n{PARTIAL_HINT}"
        if plan.cost is not None:
            run.improved(plan.cost, lambda: plan)
    return replace(with_paperwork(scenario, plan) if plan.found else plan, interrupted=bool(presses))


def listener_of(
    scenario: Scenario, label: Plan, run: Run, callbacks: Callbacks | None, watcher: Watcher | None
) -> Listener:
    """Shows each new best plan to the watcher and to the user's observer, which may stop the run."""
    observer = callbacks.wants_stop if callbacks is not None and "on_best" in callbacks.functions else None

    def listen(seconds: float, cost: float, build: Callable[[], Plan]) -> None:
        if watcher is not None:
            watcher(seconds, cost)
        if observer and not run.stop_requested and observer(finished(scenario, build(), label, run)):
            run.stop_requested = True

    return listen


def warm_up_for(scenario: Scenario, backend_name: str) -> None:
    """Import a backend and load or compile the kernels that a scenario needs, which no time limit counts."""
    if len(scenario.places) > MANY_PLACES and scenario.travel.distances is None:
        import_module("scipy.spatial")
    if needed := imported(scenario.problem, backend_name).warm_up_for:
        needed(scenario)
    else:
        warm_up(scenario.problem, backend_name)


@cache
def warm_up(problem_name: str, backend_name: str) -> None:
    """The same for any scenario."""
    imported(problem_name, backend_name).warm_up()


@cache
def imported(problem_name: str, backend_name: str) -> Backend[Any]:
    def backend() -> Backend[Any]:
        return problem_named(problem_name).backend(backend_name)

    with standing_by(backend):
        return backend()


def finished(scenario: Scenario, plan: Plan, label: Plan, run: Run) -> Plan:
    """A backend's plan as users see it: checked, costed and explained, and optimal only where the bound says so."""
    plan = replace(plan, problem=label.problem, backend=label.backend, seed=label.seed, cost=None, costs={})
    if not plan.found:
        return replace(plan, reason=plan.reason or _none_found(run), seconds=round(run.elapsed(), 3))
    plan = numbered(plan, run.start_from)
    verdict = check(scenario, plan, partial=plan.partial)
    if not verdict.valid:
        raise SolverError(f"{label.backend} made a plan that breaks a rule: {verdict.violations[0]}")
    if not all(each.reason for each in plan.unserved):
        plan = replace(plan, unserved=problem_named(scenario.problem).filled_in(scenario, plan).unserved)
    proven = plan.bound is not None and reaches(verdict.cost, plan.bound)
    return replace(
        plan,
        status="optimal" if proven else "feasible",
        cost=verdict.cost,
        bound=None if plan.bound is None else min(plan.bound, verdict.cost),
        costs=verdict.costs,
        details=plan.details | verdict.details,
        seconds=round(run.elapsed(), 3),
    )


def _start(scenario: Scenario, earlier: GivenPlan) -> Plan:
    """A file of routes gets its times and goods, if it still holds."""
    if earlier.outline and judged(scenario, earlier, partial=True):
        return worked_out(scenario, earlier)
    return earlier.plan


def _no_worse_than(earlier: Plan, plan: Plan, scenario: Scenario, *, partial: bool) -> Plan:
    """The earlier plan's routes, if they still hold as they are written and the backend found nothing as good."""
    kept = replace(plan, status="feasible", cost=None, costs={}, reason=None, details={})
    kept = replace(kept, routes=earlier.routes, unserved=earlier.unserved, bound=None)
    timed = all(None not in (stop.arrive, stop.depart) for route in kept.routes for stop in route.stops)
    verdict = judged(scenario, GivenPlan(kept), partial=partial)
    if not timed or not verdict.valid:
        return plan
    left = len(required_left(scenario, kept))
    if plan.cost is not None and (len(required_left(scenario, plan)), plan.cost) <= (left, verdict.cost + 1e-9):
        return plan
    return replace(
        kept,
        cost=verdict.cost,
        costs=verdict.costs,
        details=verdict.details,
        partial=left > 0,
        bound=None if left else plan.bound,
    )


def _none_found(run: Run) -> str:
    if run.stopped():
        return "The run was stopped before it found a plan. That does not show that none exists."
    return (
        f"No plan was found in {number_text(run.elapsed(), 1)} s. That does not show that none exists: "
        "allow more time, or try the exact backend for a proof."
    )


@contextmanager
def ctrl_c_stops(run: Run) -> Iterator[list[int]]:
    """Turn the first Ctrl-C into a request to stop. A second one interrupts as usual."""
    presses: list[int] = []
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        yield presses
        return

    def handle(number: int, _frame: object) -> None:
        if presses:
            raise KeyboardInterrupt
        presses.append(number)
        run.stop_requested = True

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield presses
    finally:
        signal.signal(signal.SIGINT, before)
