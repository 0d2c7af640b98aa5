"""The subproblem that one round solves: a few trips of a solution, with some of their orders freed."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from xroute.problems.hub_transfers.backends.ortools.nodes import Option
from xroute.problems.hub_transfers.backends.ortools.paths import Hours, may_drive
from xroute.problems.hub_transfers.backends.ortools.solution import Solution
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.plans.trips import At, Leg, Trip, carried_orders
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_FREED = 10
MOST_MISSING = 5  # Up to this many missing orders are added to the freed orders of any round.
MOST_IN_DISTRICT = 15
REBUILDING_RATE = 0.3  # This share of the rounds at a hub frees all other orders too.
RANDOM_RATE, TRIP_RATE = 0.15, 0.25  # These shares of the other rounds free random orders, or one trip's.
NOISE = 0.5  # Distances get noise of up to this share, so that the nearest orders differ between rounds.
SUBPROBLEM_LEGS = 30
"""Trips are added to a subproblem until it has this many legs, since the time of a descent grows with their cube."""
IDLE_COPIES = 2
IDLE_VEHICLES = 8
ROUNDING_MARGIN = 1e-3
"""The minutes that keep a hand-over with an outside trip feasible in spite of the model's conservative rounding."""


class Subproblem(NamedTuple):
    freed: list[int]
    """The first freed order is the seed around which the others were chosen."""
    inside: list[Trip]
    outside: list[Trip]
    types: list[int]
    """The type of each vehicle in the model: those of the inside trips, and then idle ones."""
    kept: list[Option]
    released: Collection[int]
    """The orders that were taken off their trips. Those that are not among the freed stay off."""
    hub: int | None = None
    district: Collection[int] = ()
    """Freed orders to send through the hub together, since it seldom pays for a single one."""
    short_cuts: bool = False
    """Whether the model gets new short cuts, beside those that the inside trips take."""


class Subproblems:
    def __init__(self, scenario: HubScenario, tables: Tables, draw: random.Random) -> None:
        self.scenario, self.tables, self.draw = scenario, tables, draw
        self.targets = np.array([order.target for order in scenario.orders], dtype=int)
        self.districts: dict[int, set[int]] = defaultdict(set)
        for number, order in enumerate(scenario.orders if scenario.hubs else ()):
            places = [*order.sources, *scenario.hubs]
            nearest = places[int(tables.costs[places, order.target].argmin())]
            if nearest not in (*order.sources, order.target):
                self.districts[nearest].add(number)

    def whole(self, solution: Solution) -> Subproblem:
        """All trips and vehicles, with the orders that are not served as the freed ones."""
        freed = [number for number in range(len(self.scenario.orders)) if number not in solution.legs]
        return self.of(solution, freed, range(len(solution.trips)), self._idle(solution, 2 * len(self.scenario.orders)))

    def drawn(self, solution: Solution) -> Subproblem:
        """A subproblem of the orders related to a seed order, which is a missing one if there is any."""
        first = self.draw.choice(solution.missing or range(len(self.scenario.orders)))
        related = self._related(solution, first)
        return self._around(solution, related, self.draw.randint(1, min(MOST_FREED, len(related))))

    def at_hub(self, solution: Solution) -> Subproblem:
        """Some or all of the orders that end nearer to a hub than to their sources or another hub."""
        hub = self.draw.choice(list(self.districts))
        near, related = self.districts[hub], self._nearest(hub)
        size = min(len(near), MOST_IN_DISTRICT)
        rebuilds = self.draw.random() < REBUILDING_RATE * (2 if solution.missing else 1)
        size = min(size, self.draw.randint(1, (4 if rebuilds else 2) * size))
        district = [order for order in related if order in near][:size]
        related = list(dict.fromkeys([*district, *solution.missing[:MOST_FREED], *related]))
        count = len(district) + len(solution.missing[:MOST_FREED])
        sub = self._around(solution, related, SUBPROBLEM_LEGS if rebuilds else count)
        return sub._replace(hub=hub, district=district)

    def _around(self, solution: Solution, related: list[int], count: int) -> Subproblem:
        """Free the first ``count`` related orders. Add their trips and those of the next ones, while there is room."""
        freed, legs = list[int](), 0
        trips = {number: None for number, trip in enumerate(solution.trips) if not carried_orders([trip])}
        for order in related:
            added = {leg.loaded.trip: None for leg in solution.legs.get(order, ()) if leg.loaded.trip not in trips}
            if added and legs >= SUBPROBLEM_LEGS and len(trips) > 1:
                continue
            trips |= added
            legs += sum(len(call.load) for trip in added for call in solution.trips[trip].calls)
            freed += [order] * (len(freed) < count)
        freed += [order for order in solution.missing[:MOST_MISSING] if order not in freed]
        wholes = dict.fromkeys(self.scenario.orders[order].whole or "" for order in freed if order not in solution.legs)
        lots = [lot for whole in wholes for lot in self.scenario.parts_of.get(whole, ())]
        freed += [lot for lot in lots if lot not in freed and lot not in solution.legs]
        idle = self._idle(solution, IDLE_COPIES)
        idle = sorted(self.draw.sample(idle, min(len(idle), IDLE_VEHICLES)))
        return self._rebased(self.of(solution, freed, trips, idle))

    def of(self, solution: Solution, freed: list[int], trips: Collection[int], idle: Iterable[int]) -> Subproblem:
        inside = [solution.trips[number] for number in trips]
        outside = [trip for number, trip in enumerate(solution.trips) if number not in trips]
        kept = [
            self._kept(solution, order, legs, position, trips)
            for order, legs in solution.legs.items()
            if order not in freed
            for position, leg in enumerate(legs)
            if leg.loaded.trip in trips
        ]
        return Subproblem(freed, inside, outside, [*(trip.vehicle for trip in inside), *idle], kept, freed)

    def after(self, sub: Subproblem, solution: Solution) -> Subproblem:
        """The same vehicles in the result of a solve, which has the outside trips first. Unserved orders stay free."""
        trips = range(len(sub.outside), len(solution.trips))
        idle = Counter(sub.types) - Counter(solution.trips[number].vehicle for number in trips)
        return self.of(solution, [order for order in sub.freed if order not in solution.legs], trips, idle.elements())

    def _idle(self, solution: Solution, copies: int) -> list[int]:
        """Up to ``copies`` idle vehicles of each type. Those with a choice of starts get random ones."""
        fleet, busy = self.scenario.vehicles, [trip.vehicle for trip in solution.trips]
        spare = self.scenario.spare_vehicles(busy)
        able = [type_index for type_index, each in enumerate(fleet) if may_drive(self.scenario, each)]
        idle = [type_index for type_index in able for _ in range(min(spare[type_index], copies))]
        choosing = [type_index for type_index in idle if fleet[type_index].shared_count is not None]
        self.draw.shuffle(choosing)
        used = Counter(fleet[type_index].id for type_index in busy)
        for type_index in choosing:
            used[fleet[type_index].id] += 1
            if used[fleet[type_index].id] > (fleet[type_index].shared_count or 0):
                idle.remove(type_index)
        return idle

    def _rebased(self, sub: Subproblem) -> Subproblem:
        """A vehicle that has lost all its orders may try another of its starts."""
        fleet, types = self.scenario.vehicles, list(sub.types)
        for number, trip in enumerate(sub.inside):
            vehicle = fleet[trip.vehicle]
            if vehicle.shared_count is not None and carried_orders([trip]).issubset(sub.freed):
                others = [*types[:number], *types[number + 1 :], *(each.vehicle for each in sub.outside)]
                spare = self.scenario.spare_vehicles(others)
                starts = [at for at, each in enumerate(fleet) if each.id == vehicle.id and spare[at]]
                types[number] = self.draw.choice([at for at in starts if may_drive(self.scenario, fleet[at])])
        return sub._replace(types=types)

    def _related(self, solution: Solution, first: int) -> list[int]:
        """All orders, by how near their targets are to this one's, or its call's and trip's first, or at random."""
        rule = self.draw.random()
        related = self._nearest(self.scenario.orders[first].target)
        if rule < RANDOM_RATE:
            self.draw.shuffle(related)
        elif rule < RANDOM_RATE + TRIP_RATE and first in solution.legs:
            trip, call = solution.legs[first][-1].unloaded
            aboard, beside = carried_orders([solution.trips[trip]]), solution.trips[trip].calls[call].unload
            related.sort(key=lambda order: (order not in aboard, order not in beside))
        return sorted(related, key=lambda order: order != first)

    def _nearest(self, place: int) -> list[int]:
        noise = np.array([self.draw.uniform(1, 1 + NOISE) for _ in self.targets])
        nearest: list[int] = np.lexsort((noise, self.tables.costs[place, self.targets] * noise)).tolist()
        return nearest

    def _kept(self, solution: Solution, order: int, legs: list[Leg], position: int, inside: Collection[int]) -> Option:
        """A leg that stays, with the time windows that the order's legs on outside trips leave it."""
        leg, ready, due = legs[position], 0.0, math.inf
        if position and (drop := legs[position - 1].unloaded).trip not in inside:
            ready = solution.times[drop.trip][drop.call].unloaded - ROUNDING_MARGIN
        if leg is not legs[-1] and (take := legs[position + 1].loaded).trip not in inside:
            due = self._latest_loading(solution, take) - self.scenario.places[leg.there].service + ROUNDING_MARGIN
        dropped = solution.times[leg.loaded.trip][leg.unloaded.call].unloaded
        hours = Hours(ready, math.inf), Hours(0.0, due)
        return Option(order, (leg.here, leg.there), hours, dropped, kept=True, priced=len(legs) == 1)

    def _latest_loading(self, solution: Solution, at: At) -> float:
        """The latest loading by the trip's own windows. Effects on other trips are checked when the result is timed."""
        (type_index, calls), times = solution.trips[at.trip], solution.times[at.trip][at.call :]
        closes = [self.scenario.places[call.place].close for call in calls[at.call :]]
        spare = min(close - time.arrive for close, time in zip(closes, times, strict=True))
        return times[0].loading + max(0.0, min(spare, self.scenario.vehicles[type_index].close - times[-1].depart))
