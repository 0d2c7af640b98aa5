"""Set partitioning over the routes that the search has seen, solved by CP-SAT.

Each delivery route is a column. The best solution's feeders together are one more column, which supplies goods at their
hubs to the routes that take goods over there. The orders are assigned to the feeders afterwards.
"""

from collections import Counter, namedtuple
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.repair import beyond_stock, served_in_part, without
from xroute.problems.hub_transfers.backends.hybrid.feeders import Feeders, Take
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import Pool
from xroute.problems.hub_transfers.plans.building import total_cost, trip_through
from xroute.problems.hub_transfers.plans.schedule import schedule
from xroute.problems.hub_transfers.plans.trips import Call, Trip, handovers_of, trip_cost, within_range
from xroute.problems.hub_transfers.scenario import HubScenario

POOLED_ROUTES, CHOSEN_ROUTES = 4000, 500
"""How many routes the linear relaxation prices, and how many of those CP-SAT chooses from."""
_Task = namedtuple("_Task", "due position place order loads takes")
"""A ``POOLED_TASK`` record as a Python object."""


class _Route(NamedTuple):
    trip: Trip
    takes: Sequence[Take]
    cost: float


def partitioned(scenario: HubScenario, trips: list[Trip], pools: Sequence[Pool], run: Run) -> list[Trip] | None:
    """Trips that keep every rule and cost less than these, if any are found."""
    if (times := schedule(scenario, trips)) is None:
        return None
    feeders = Feeders(scenario, trips, times)
    takes: dict[int, list[Take]] = {number: [] for number in range(len(trips)) if number not in feeders.numbers}
    for order, _, (number, at) in handovers_of(scenario, trips):
        takes.get(number, []).append(Take(order, trips[number].calls[at].place, times[number][at].loading))
    own = [_Route(trips[number], takes[number], trip_cost(scenario, trips[number])) for number in takes]
    seen = [route for route in _pooled(scenario, pools) if all(map(feeders.legs, route.takes))]
    chosen = _SetPartitioning(scenario, feeders).cheaper(own, seen, run.share(0.7))
    if chosen is None:
        return None
    routes, with_feeders = chosen
    needed = [take for route in routes for take in route.takes]
    assigned = feeders.assigned(needed, run) if with_feeders else None if needed else []
    if assigned is None:
        return None
    other = without(scenario, [*assigned, *(route.trip for route in routes)], set())
    cheaper = total_cost(scenario, other) < total_cost(scenario, trips)
    return other if cheaper and _is_feasible(scenario, other) else None


def _is_feasible(scenario: HubScenario, trips: list[Trip]) -> bool:
    """Check the constraints that the model leaves out. In a matrix, a feeder that skips a call may drive farther."""
    in_stock = next(beyond_stock(scenario, trips), None) is None and not served_in_part(scenario, trips)
    return in_stock and all(within_range(scenario, trip) for trip in trips) and schedule(scenario, trips) is not None


def _pooled(scenario: HubScenario, pools: Sequence[Pool]) -> Iterator[_Route]:
    """The distinct pooled routes that were part of the cheapest solutions."""
    parts = [pool.routes[pool.routes["tasks"] > 0] for pool in pools]
    routes, owners = np.concatenate(parts), np.repeat(np.arange(len(pools)), [len(part) for part in parts])
    best = np.lexsort((routes["cost"], routes["solution_cost"]))[:POOLED_ROUTES]
    keys, chosen = set(), routes[best][["key", "vehicle", "first", "tasks", "cost"]].tolist()
    for (key, type_index, first, count, cost), owner in zip(chosen, owners[best].tolist(), strict=True):
        if key not in keys:
            keys.add(key)
            tasks, calls = list(map(_Task._make, pools[owner].tasks[first : first + count].tolist())), []
            for (_, place), group in groupby(tasks, lambda task: (task.position, task.place)):
                stop = list(group)
                unload, load = ([task.order for task in stop if task.loads == loads] for loads in (0, 1))
                calls.append(Call(place, unload, load))
            takes = [Take(task.order, task.place, task.due) for task in tasks if task.takes]
            yield _Route(trip_through(scenario, type_index, calls), takes, cost)


class _SetPartitioning:
    """The set partitioning model. Its rows are the orders, and one more that says whether the feeders run.

    Its resources (``rooms``) are the count of each vehicle type and of each id, then the supply of each set of hubs.
    """

    def __init__(self, scenario: HubScenario, feeders: Feeders) -> None:
        self.scenario, self.feeders = scenario, feeders
        counts: dict[int | str, int] = {at: each.available for at, each in enumerate(scenario.vehicles)}
        counts |= {each.id: each.shared_count for each in scenario.vehicles if each.shared_count is not None}
        self.supplies = feeders.supplies()
        self.room_of = {key: number for number, key in enumerate([*counts, *self.supplies])}
        self.rooms = [*counts.values(), *[0] * len(self.supplies)]
        hubs = frozenset().union(*self.supplies)
        self.hub_rooms = {hub: [self.room_of[own] for own in self.supplies if hub in own] for hub in hubs}

    def cheaper(self, own: list[_Route], seen: list[_Route], run: Run) -> tuple[list[_Route], bool] | None:
        """The routes of a solution that is cheaper than ``own`` with the feeders, and whether it keeps the feeders."""
        orders, routes = self.scenario.orders, own + seen
        columns = [self._feeders_column(), *map(self._column, routes)]
        current = list(range(len(own) + 1))
        served = {row for at in current for row in columns[at].rows}
        columns.append(Column([len(orders)], 0.0))
        for number, order in enumerate(orders):
            if order.penalty is not None:
                current += [len(columns)] * (number not in served)
                columns.append(Column([number], order.penalty))
        chosen = cheaper_partition(columns, current, [len(columns)], run, CHOSEN_ROUTES, capacities=self.rooms)
        return None if chosen is None else ([routes[at - 1] for at in chosen if 0 < at <= len(routes)], 0 in chosen)

    def _feeders_column(self) -> Column:
        trips, orders = self.feeders.trips, self.scenario.orders
        delivered = {order for trip in trips for call in trip.calls for order in call.unload}
        uses = Counter(room for trip in trips for room in self._vehicle_rooms(trip))
        supplied = [(self.room_of[hubs], -supply) for hubs, supply in self.supplies.items()]
        cost = sum(trip_cost(self.scenario, trip) - self._idle_cost(trip) for trip in trips)
        return Column([len(orders), *sorted(delivered)], cost, 0, [*uses.items(), *supplied])

    def _column(self, route: _Route) -> Column:
        uses = Counter(self._vehicle_rooms(route.trip))
        for order, hub, _ in route.takes:
            for room in self.hub_rooms[hub]:
                uses[room] += self.feeders.sizes[order][0]
        delivered = [order for call in route.trip.calls for order in call.unload]
        return Column(delivered, route.cost - self._idle_cost(route.trip), 0, list(uses.items()))

    def _vehicle_rooms(self, trip: Trip) -> list[int]:
        keys = trip.vehicle, self.scenario.vehicles[trip.vehicle].id
        return [self.room_of[key] for key in keys if key in self.room_of]

    def _idle_cost(self, trip: Trip) -> float:
        """What a vehicle that must run would cost anyway."""
        vehicle = self.scenario.vehicles[trip.vehicle]
        return self.scenario.direct_cost(vehicle) if vehicle.forced else 0.0
