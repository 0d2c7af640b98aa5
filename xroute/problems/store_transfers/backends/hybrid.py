"""The default backend: an OR-Tools start, the compiled tour search, set partitioning, and a proof if small."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from xroute.engines.features import stock
from xroute.engines.features.registry import keys_of
from xroute.engines.features.splitting.kernel import decoded, encoded
from xroute.engines.features.time.evaluation import on_clock
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core.problem import TourProblem, VehicleType, pairs_of
from xroute.engines.tours.core.search import OnBest, TourSearch
from xroute.engines.tours.plain import search as plain_search
from xroute.engines.tours.rich import search as rich_search
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common import proof, rich_proof
from xroute.problems.store_transfers.backends.common.guard import guarded
from xroute.problems.store_transfers.backends.common.plain_twin import as_solved, plain_if_possible
from xroute.problems.store_transfers.backends.common.rescaling import rescaled_scenario
from xroute.problems.store_transfers.backends.common.splitting import with_spare_calls
from xroute.problems.store_transfers.backends.ortools.plain import first_tours
from xroute.problems.store_transfers.plans import tours_of, unexplained_plan
from xroute.problems.store_transfers.plans.calls import as_planned
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

START_SHARE, WARM_SHARE, PROOF_SHARE = 0.04, 0.3, 0.5
"""The most of the remaining run that goes to OR-Tools' start, to the search before a proof, and to the proof."""
START_SECONDS, START_SECONDS_A_LEG, TRANSFERS_THAT_DOUBLE = 0.02, 2e-6, 10
"""An estimate of OR-Tools' first plan: a fixed time, and a time for each leg that grows with the transfers."""
WARM_SECONDS, WARM_SECONDS_A_CUBED_STORE = 0.01, 6e-6
PROVABLE_STORES = {-2: 4, 0: 24, 1: 44}
"""The stores that the proof, as a rule, takes in its share of a run, by the power of ten of the run's seconds."""
ENUMERATED_STORES = 6
"""With so few, one pack that the search misjudges can decide the plan, and trying all plans takes no time."""
SCHEDULING_SECONDS = 5e-4
"""For each store, what it takes to give the final routes their times under traffic and drivers' hours."""
REPORTING_SHARE = 0.02
"""The most of the time that goes to costing the best tours, where the search's own cost is an estimate."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    enumerable = len(scenario.stores) <= ENUMERATED_STORES and scenario.rich_keys <= rich_proof.RICH_KEYS
    if stock.FEATURE.is_active(scenario) and enumerable:
        return rich_proof.prove(scenario, run, partial(searched, scenario))
    search, bound = _started(scenario, run), None
    if _worth_proving(scenario, run):
        search.improve(warm_start(scenario, run))
        plan = proof.prove(scenario, run.share(PROOF_SHARE), search.best())
        tours, bound = tours_of(scenario, plan), plan.bound
        proven = plan.found and bound is not None and reaches(total_cost(scenario, tours), bound)
        if proven or plan.status == "infeasible":
            return plan
        if plan.found:
            search.offer(tours)
    found = _finished(search, run.less(SCHEDULING_SECONDS * len(scenario.stores)) if on_clock(scenario) else run)
    return Plan(status="unknown", bound=bound) if found is None else unexplained_plan(*decoded(scenario, found), bound)


def searched(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """The best tours of the search alone."""
    return _finished(_started(scenario, run), run)


def serving(scenario: StoreScenario, run: Run, count: int, start: Sequence[Tour] | None = None) -> list[Tour] | None:
    """The cheapest tours found that serve at least ``count`` transfers, all taken as optional at no penalty."""
    free, _ = rescaled_scenario(scenario.with_penalties(lambda _: 0.0))
    search = search_for(free, run, least_served=count)
    search.start_from(start)
    return _finished(search, run)


def warm_start(scenario: StoreScenario, run: Run) -> Run:
    """The part of a run in which the search, as a rule, reaches the optimum of a scenario small enough to prove."""
    share = run.share(WARM_SHARE)
    slowdown = 1 + len(scenario.transfers) / TRANSFERS_THAT_DOUBLE
    enough = WARM_SECONDS + WARM_SECONDS_A_CUBED_STORE * len(scenario.stores) ** 3 * slowdown
    return share if run.iterations else share.part(enough)


def warm_up() -> None:
    plain_search.warm_up()
    rich_search.warm_up()
    proof.warm_up()


def warm_up_for(scenario: StoreScenario) -> None:
    scenario = as_solved(scenario)
    (plain_search if scenario.plain else rich_search).warm_up()
    if _worth_proving(scenario, Run(math.inf)):
        proof.warm_up()


def search_for(scenario: StoreScenario, run: Run, on_best: OnBest | None = None, least_served: int = 0) -> TourSearch:
    if not scenario.plain:
        return rich_search.RichSearch(scenario, run, on_best, least_served)
    truck, stores = scenario.truck, scenario.stores
    trucks = VehicleType(DEPOT, truck.count or len(stores), scenario.capacity, truck.fixed_cost, truck.max_distance)
    problem = TourProblem(
        places=scenario.places,
        travel=scenario.travel,
        demands=scenario.demands,
        stops=stores,
        vehicle_types=[trucks],
        pairs=pairs_of(scenario, [transfer.quantity for transfer in scenario.transfers]),
        least_served=least_served,
    )
    return plain_search.PlainSearch(problem, run, on_best)


def _started(scenario: StoreScenario, run: Run) -> TourSearch:
    spent = 0.0

    def report(cost: float, tours: Callable[[], list[Tour]]) -> None:
        run.improved(cost, lambda: unexplained_plan(*decoded(scenario, tours())))

    def report_true_cost(_estimate: float, tours: Callable[[], list[Tour]]) -> None:
        nonlocal spent
        if spent <= REPORTING_SHARE * (began := run.elapsed()):
            cost = total_cost(*decoded(scenario, tours()))
            spent += run.elapsed() - began
            report(cost, tours)

    search = search_for(
        scenario, run, report_true_cost if stock.FEATURE.is_active(scenario) or scenario.calls else report
    )
    if (earlier := run.start_from) is None:
        search.start_from(_routing_start(scenario, run))
    else:
        search.start_from(encoded(as_planned(scenario, earlier), tours_of(scenario, earlier)))
    return search


def _finished(search: TourSearch, run: Run) -> list[Tour] | None:
    search.solve(run)
    return search.best()


def _routing_start(scenario: StoreScenario, run: Run) -> list[Tour] | None:
    """OR-Tools' first plan, unless it would take more than its share of the time."""
    legs, slowdown = len(scenario.stores) ** 2, 1 + len(scenario.transfers) / TRANSFERS_THAT_DOUBLE
    needed = START_SECONDS + START_SECONDS_A_LEG * legs * slowdown
    share = run.share(START_SHARE)
    allowed = 0.1 if run.iterations else share.time_limit  # a counted run must not depend on its time limit
    return first_tours(scenario, share) if scenario.plain and needed <= allowed else None


def _worth_proving(scenario: StoreScenario, run: Run) -> bool:
    power = 0.0 if run.iterations else math.log10(max(run.time_limit, 1e-9))
    most = np.interp(power, list(PROVABLE_STORES), list(PROVABLE_STORES.values()), left=0)
    return scenario.plain and bool(len(scenario.stores) <= most)


BACKEND = Backend(
    plain_if_possible(with_spare_calls(guarded("hybrid", solve, keys_of("kernel")))),
    warm_up,
    takes_start=True,
    warm_up_for=warm_up_for,
)
