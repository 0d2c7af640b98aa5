"""What ``hybrid`` does before and after its search, if stores have lots."""

import math
from collections import Counter
from dataclasses import replace
from functools import partial

from xroute.engines.features.splitting.evaluation import fewest_calls, truckloads
from xroute.model.errors import UnsupportedError
from xroute.model.plan import STOCK, Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.rescaling import Solver
from xroute.problems.store_transfers.plans.calls import apart, together
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_FURTHER_CALLS, MOST_SPARE_CALLS = 10_000, 2_000
"""Of all stores: the calls that their demands need beyond the first, and those that the search may add."""
FEWEST_SPARE_CALLS, SPARE_CALLS_A_TRUCKLOAD = 12, 2
"""Where a call takes time, it pays to divide only a few large orders, and more spare calls only slow the search."""
LARGE_SHARE = 0.25
"""An order that fills this much of a truck gets a second spare call."""


def with_spare_calls(solve: Solver) -> Solver:
    """A solver that is given a divided scenario, and chooses which calls to make and what each brings."""

    def solve_divided(scenario: StoreScenario, run: Run) -> Plan:
        if not scenario.calls:
            return solve(scenario, run)
        require_few_calls(scenario)
        divided, start = divided_along(scenario, run.start_from or Plan(), _call_counts(scenario))
        search = run.translated(partial(together, divided), start if run.start_from else None)
        return together(divided, solve(divided, search))

    return solve_divided


def divided_along(scenario: StoreScenario, plan: Plan, least: dict[int, int]) -> tuple[StoreScenario, Plan]:
    """Like ``apart``, with the plan as a start: each of its calls brings something, and says how much."""
    divided, plan = apart(scenario, plan, least)
    for route in plan.routes:
        calls = [(stop, divided.visits[divided.index[stop.site]]) for stop in route.stops if stop.site in divided.index]
        route.stops = [
            replace(stop, unload=stop.unload | {STOCK: visit.demand[0]})
            for stop, visit in calls
            if visit.demand[0] or visit.place not in divided.calls
        ]
    return divided, plan


def require_few_calls(scenario: StoreScenario) -> None:
    further = {store: fewest_calls(scenario, store) - 1 for store in scenario.calls}
    if sum(further.values()) > MOST_FURTHER_CALLS:
        most = max(further, key=further.__getitem__)
        raise UnsupportedError(
            f"the demands fill {sum(further.values()):,} more trucks than there are stores, and a plan may have "
            f"{MOST_FURTHER_CALLS:,}; see that capacity and the demand of {scenario.places[most].id} have one unit"
        )


def _call_counts(scenario: StoreScenario) -> dict[int, int]:
    """Each store has the calls that it needs. Spare ones go first to the stores that fill the most of a truck."""
    counts, wishes, filled = Counter[int](), [], 0.0
    trips = sum(each.available * each.trips for each in scenario.vehicles)
    for store in scenario.calls:
        demand, counts[store] = scenario.demands[store], fewest_calls(scenario, store)
        loads = truckloads(scenario, store) or [math.inf]
        fill, filled = demand / min(loads), filled + demand / max(loads)
        most = min(math.ceil(fill) + 1 + (fill > LARGE_SHARE), trips, scenario.lots(store).most_calls)
        spare = range(min(most - counts[store], MOST_SPARE_CALLS))
        wishes += [(fill / (counts[store] + number), store) for number in spare]
    budget = MOST_SPARE_CALLS
    if any(scenario.places[store].service for store in scenario.calls):
        budget = min(budget, FEWEST_SPARE_CALLS + int(SPARE_CALLS_A_TRUCKLOAD * filled))
    counts.update(store for _, store in sorted(wishes, reverse=True)[:budget])
    return counts
