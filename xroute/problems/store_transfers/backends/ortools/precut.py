"""Split deliveries for the routing library, which cannot choose amounts: demands are cut beforehand.

A greedy plan fills each truck with the stores around the farthest one, and cuts the order that no longer fits. The
library then routes those pieces as stores, and pieces that end on one trip become one call again.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from xroute.engines.features.splitting.evaluation import truckload, with_amounts
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour, tidied, trips_of
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.model.run import Run
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.backends.common.rescaling import Solver
from xroute.problems.store_transfers.backends.common.splitting import divided_along, require_few_calls
from xroute.problems.store_transfers.plans import tours_of, unexplained_plan
from xroute.problems.store_transfers.plans.calls import together
from xroute.problems.store_transfers.scenario import StoreScenario

LEAST_CUT, TIGHT_FLEET = 0.05, 0.85
"""No order is cut for less than this share of a truck, unless the demand takes that share of the whole fleet."""


def precut(solve: Solver) -> Solver:
    def solve_pieces(scenario: StoreScenario, run: Run) -> Plan:
        if not scenario.calls:
            return solve(scenario, run)
        require_few_calls(scenario)
        start = run.start_from if run.start_from and _still_fits(scenario, run.start_from) else None
        divided, routes = divided_along(scenario, start or Plan(routes=_greedy_routes(scenario)), {})
        best, least = Plan(status="unknown"), math.inf

        def keep(plan: Plan) -> None:
            nonlocal best, least
            tours = tours_of(divided, plan)
            joined, calls = _joined(divided, tours)
            if plan.found and (cost := total_cost(joined, calls)) <= least:
                plan = plan if calls == tours else unexplained_plan(joined, calls)
                left = [each for each in plan.unserved if each.id in scenario.index or each.id not in divided.index]
                best, least = replace(together(divided, plan), unserved=left, bound=None), cost
                run.improved(cost, lambda: best)

        search = run.share(1.0, quiet=True)
        search.start_from = routes if start or not (run.start_from or scenario.timed) else run.start_from
        search.listener = lambda _seconds, _cost, build: keep(build())
        keep(solve(_pieces(divided), search))
        return best

    return solve_pieces


def _still_fits(scenario: StoreScenario, plan: Plan) -> bool:
    """Whether an earlier plan's calls can carry today's demands."""
    return all(
        any(each.holds(at.demand) for each in scenario.vehicles)
        for at in divided_along(scenario, plan, {})[0].visits
        if at.lot
    )


def _pieces(divided: StoreScenario) -> StoreScenario:
    """Each call is a store with no lot, and bears an equal part of its store's penalty."""
    visits = list(divided.visits)
    for store, calls in divided.calls.items():
        penalty, used = visits[store].penalty, [call for call in calls if visits[call].demand[0]]
        for call in used:
            visits[call] = replace(visits[call], penalty=penalty and penalty / len(used))
    return replace(divided, visits=tuple(replace(each, lot=None) for each in visits))


def _joined(divided: StoreScenario, tours: list[Tour]) -> tuple[StoreScenario, list[Tour]]:
    """With one call for a store's pieces on one trip, and without the stores that are served in part."""
    visited, amounts, joined = {stop for tour in tours for stop in tour.stops}, dict[int, float](), []
    whole = {at for at, calls in divided.calls.items() if all(c in visited or not divided.demands[c] for c in calls)}
    for tour in tours:
        stops = []
        for trip in trips_of(divided, tour):
            kept = {divided.visits[call].place: call for call in sorted(trip, reverse=True)}
            for call in trip:
                if (store := divided.visits[call].place) in whole:
                    amounts[kept[store]] = amounts.get(kept[store], 0.0) + divided.demands[call]
            stops += [0, *(at for at in trip if at in amounts or divided.visits[at].place not in divided.calls)]
        joined.append(tidied(divided, tour.vehicle, stops))
    return with_amounts(divided, amounts), [tour for tour in joined if tour.stops]


def _greedy_routes(scenario: StoreScenario) -> list[Route]:
    """It heeds only capacities and barred stores, and goes on past the end of the fleet with the largest vehicle."""
    vehicles, travel = scenario.vehicles, scenario.travel
    trips = [each.available * each.trips for each in vehicles]
    demands = np.array([each.demand for each in scenario.visits])
    fleet = sum(float(count) * np.array(each.capacity) for count, each in zip(trips, vehicles, strict=True))
    tight = bool((demands.sum(axis=0) > TIGHT_FLEET * fleet).any())
    left = dict.fromkeys(scenario.stores, 1) | {store: scenario.lots(store).ticks for store in scenario.calls}
    remoteness = np.min([travel.costs_from(each.start) for each in vehicles], axis=0)
    routes, latest = list[Route](), dict[int, Route]()
    while left:
        seed = max(left, key=remoteness.__getitem__)
        rows = [row for row, each in enumerate(vehicles) if seed not in each.barred and each.available]
        row = max(rows or [0], key=lambda row: (trips[row] > 0, truckload(scenario, seed, vehicles[row].capacity)))
        if trips[row] % vehicles[row].trips == 0:
            latest[row] = Route(vehicles[row].id)
            routes.append(latest[row])
        trips[row] -= 1
        worth = math.inf if tight else 2 * remoteness[seed]
        latest[row].stops += [
            Stop(scenario.places[vehicles[row].start].id),
            *_trip(scenario, vehicles[row], seed, left, worth),
        ]
    return routes


def _trip(scenario: StoreScenario, vehicle: Vehicle, seed: int, left: dict[int, int], worth: float) -> list[Stop]:
    """By cheapest insertion, which takes what it brings out of the ticks that are ``left``.

    An order is cut only if its detour costs less than its share of what a full truck is ``worth``.
    """
    travel, room = scenario.travel, np.array(vehicle.capacity) + TOLERANCE / 10
    path, amounts, store, rank, detour = [vehicle.start, vehicle.start], {}, seed, 1, 0.0
    while True:
        visit, ticks = scenario.visits[store], left[store]
        load = np.array(visit.demand)
        if store in scenario.calls:
            lots = scenario.lots(store)
            ticks = lots.ticks_in(truckload(scenario, store, room), ticks) or (store == seed) * min(ticks, 2)
            load *= lots.amount(ticks) / load[0]
        share = (load / (np.array(vehicle.capacity) + TOLERANCE)).max()
        pays = visit.penalty is None and (worth == math.inf or (share >= LEAST_CUT and detour <= share * worth))
        if store != seed and not (ticks and (load <= room).all() and (ticks == left[store] or pays)):
            break
        path.insert(rank, store)
        amounts[store], room, left[store] = float(load[0]), room - load, left[store] - ticks
        if not left[store]:
            del left[store]
        if not (others := [at for at in left if at not in amounts and at not in vehicle.barred]):
            break
        legs = pairwise(path)
        detours = np.array([(travel.costs_from(a) + travel.costs_to(b))[others] - travel.cost(a, b) for a, b in legs])
        nearness = detours.min(axis=0) + travel.costs_from(seed)[others]
        store, rank = others[best := int(nearness.argmin())], int(detours[:, best].argmin()) + 1
        detour = detours[rank - 1, best]
    return [Stop(scenario.places[at].id, unload={STOCK: amounts[at]}) for at in path[1:-1]]
