"""Serving as many of the required stores and transfers as possible, by giving each a penalty above all other costs."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from xroute.model.numbers import PROOF_GAP
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Partial
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.scenario import StoreScenario

SHARES = (0.25, 0.3, 0.4, 1.0)
"""Of the time left, in turns: to choose what is served, and to plan for that alone.

Beside such penalties a search can pass no limit even for a while, and its routes come out up to a third dearer.
"""


def _left(scenario: StoreScenario, plan: Plan) -> set[str]:
    if not (listed := {each.id for each in plan.unserved}):
        return listed
    stores, transfers = _required(scenario)
    return listed & (transfers | stores.difference(stop.site for route in plan.routes for stop in route.stops))


def _excused(scenario: StoreScenario, plan: Plan, left: set[str]) -> tuple[StoreScenario, Plan]:
    visited = {stop.site for route in plan.routes for stop in route.stops}
    return _priced(scenario, left - visited, left, 0.0), plan


def _solve(scenario: StoreScenario, run: Run, backend: Callable[[StoreScenario, Run], Plan]) -> Plan:
    eased = _priced(scenario, *_required(scenario), _above_any_cost(scenario))
    best, least = Plan(status="unknown"), math.inf
    for number, share in enumerate(SHARES):
        chosen = best.found and number % 2 == 1
        step = run.share(share, quiet=chosen)
        step.start_from = best if best.found else run.start_from
        plan = backend(_excused(scenario, best, _left(scenario, best))[0] if chosen else eased, step)
        if not plan.found:
            best = best if best.found else plan
        elif (cost := check(eased, plan).cost) < least:
            best, least = plan, cost
            run.improved(cost, partial(replace, plan))
        proven = not chosen and plan.bound is not None and plan.bound >= least - PROOF_GAP
        if proven or best.status == "infeasible" or run.expired():
            break
    return best


def _required(scenario: StoreScenario) -> tuple[set[str], set[str]]:
    """The stores, and the transfers. One of each may share an id."""
    stores = {scenario.places[store].id for store in scenario.stores if scenario.visits[store].penalty is None}
    return stores, {each.id for each in scenario.transfers if each.penalty is None}


def _priced(
    scenario: StoreScenario, stores: Collection[str], transfers: Collection[str], price: float
) -> StoreScenario:
    rows = zip(scenario.places, scenario.visits, strict=True)
    visits = tuple(
        replace(visit, penalty=price) if at.id in stores and visit.penalty is None else visit for at, visit in rows
    )
    return replace(scenario, visits=visits).with_penalties(
        lambda each: price if each.id in transfers and each.penalty is None else each.penalty
    )


def _above_any_cost(scenario: StoreScenario) -> float:
    """More than any plan costs: each store on a dearest round trip of its own, and every penalty paid."""
    (leg, minutes), stores = scenario.travel.longest_leg(), len(scenario.stores)
    opens = (scenario.windows(site)[-1][0] for site in range(len(scenario.places)))
    waiting = max(*opens, *(visit.ready for visit in scenario.visits))
    work = 2 * stores * (minutes + max(place.service for place in scenario.places))
    cost = 2 * stores * leg * max(each.distance_cost for each in scenario.vehicles)
    for each in scenario.vehicles:
        rest = (work / each.break_after + 2 * stores) * each.break_minutes
        copies = each.copies(stores)
        duration = min(copies * waiting + work + rest, max(1, copies) * each.max_duration)
        cost += copies * each.fixed_cost + each.time_cost * duration / 60
    penalties = [*(visit.penalty for visit in scenario.visits), *(each.penalty for each in scenario.transfers)]
    return math.ceil(cost + sum(filter(None, penalties))) + 1.0


PARTIAL = Partial(_left, _excused, _solve)
