"""The part of a draft that one round works on: some orders are freed, on a few trips."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from xroute.problems.hub_transfers.backends.ortools.drafts import Draft
from xroute.problems.hub_transfers.backends.ortools.nodes import Offer
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.backends.ortools.ways import Hours, may_drive
from xroute.problems.hub_transfers.plans.trips import At, Leg, Trip
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_FREED = 10
MOST_MISSING = 5  # are added to the freed orders of any round
MOST_IN_DISTRICT = 15
REBUILDING_RATE = 0.3  # of the rounds at a hub free all other orders too
CHANCE_RATE, TRIP_RATE = 0.15, 0.25  # of the other rounds free orders by chance, and those of one trip
BLUR = 0.5  # by which distances are stretched at random, so that the nearest orders differ between rounds
PART_LEGS = 30
"""Trips are added to a part until it has so many legs: the time of a descent grows with their cube."""
IDLE_COPIES = 2
IDLE_VEHICLES = 8
ROUNDING_MARGIN = 1e-3
"""Minutes that keep a hand-over with an outside trip possible in spite of the model's cautious rounding."""


class Part(NamedTuple):
    freed: list[int]
    """The first is the one around which the others were chosen."""
    inside: list[Trip]
    outside: list[Trip]
    rows: list[int]
    """The row of each vehicle in the model: those of the inside trips, and then idle ones."""
    kept: list[Offer]
    released: Collection[int]
    """The orders that were taken off their trips. Those that are not among the freed stay off."""
    hub: int | None = None
    district: Collection[int] = ()
    """Freed orders to send through the hub together, since it seldom pays for one."""


class Parts:
    def __init__(self, scenario: HubScenario, tables: Tables, draw: random.Random) -> None:
        self.scenario, self.tables, self.draw = scenario, tables, draw
        self.targets = np.array([order.target for order in scenario.orders], dtype=int)
        self.districts: dict[int, set[int]] = defaultdict(set)
        for number, order in enumerate(scenario.orders if scenario.hubs else ()):
            places = [*order.sources, *scenario.hubs]
            nearest = places[int(tables.costs[places, order.target].argmin())]
            if nearest not in (*order.sources, order.target):
                self.districts[nearest].add(number)

    def whole(self, draft: Draft) -> Part:
        """All trips and vehicles, with the orders that are not served as the freed ones."""
        freed = [number for number in range(len(self.scenario.orders)) if number not in draft.legs]
        return self.of(draft, freed, range(len(draft.trips)), self._idle(draft, 2 * len(self.scenario.orders)))

    def drawn(self, draft: Draft) -> Part:
        """Orders that are akin to one, which is a missing one if there is any."""
        first = self.draw.choice(draft.missing or range(len(self.scenario.orders)))
        kin = self._akin(draft, first)
        return self._gathered(draft, kin, self.draw.randint(1, min(MOST_FREED, len(kin))))

    def at_hub(self, draft: Draft) -> Part:
        """Some or all of the orders that end nearer to a hub than to their sources or another hub."""
        hub = self.draw.choice(list(self.districts))
        near, kin = self.districts[hub], self._nearest(hub)
        size = min(len(near), MOST_IN_DISTRICT)
        rebuilds = self.draw.random() < REBUILDING_RATE * (2 if draft.missing else 1)
        size = min(size, self.draw.randint(1, (4 if rebuilds else 2) * size))
        district = [order for order in kin if order in near][:size]
        kin = list(dict.fromkeys([*district, *draft.missing[:MOST_FREED], *kin]))
        count = len(district) + len(draft.missing[:MOST_FREED])
        part = self._gathered(draft, kin, PART_LEGS if rebuilds else count)
        return part._replace(hub=hub, district=district)

    def _gathered(self, draft: Draft, kin: list[int], count: int) -> Part:
        """So many of the first orders, on their trips and those of the next, as far as the part has room."""
        freed, trips, legs = list[int](), dict[int, None](), 0
        for order in kin:
            added = {leg.loaded.trip: None for leg in draft.legs.get(order, ()) if leg.loaded.trip not in trips}
            if added and legs >= PART_LEGS and len(trips) > 1:
                continue
            trips |= added
            legs += sum(len(call.load) for trip in added for call in draft.trips[trip].calls)
            freed += [order] * (len(freed) < count)
        freed += [order for order in draft.missing[:MOST_MISSING] if order not in freed]
        wholes = dict.fromkeys(self.scenario.orders[order].whole or "" for order in freed if order not in draft.legs)
        lots = [lot for whole in wholes for lot in self.scenario.parts_of.get(whole, ())]
        freed += [lot for lot in lots if lot not in freed and lot not in draft.legs]
        idle = self._idle(draft, IDLE_COPIES)
        idle = sorted(self.draw.sample(idle, min(len(idle), IDLE_VEHICLES)))
        return self._rebased(self.of(draft, freed, trips, idle))

    def of(self, draft: Draft, freed: list[int], trips: Collection[int], idle: Iterable[int]) -> Part:
        inside = [draft.trips[number] for number in trips]
        outside = [trip for number, trip in enumerate(draft.trips) if number not in trips]
        kept = [
            self._kept(draft, order, legs, position, trips)
            for order, legs in draft.legs.items()
            if order not in freed
            for position, leg in enumerate(legs)
            if leg.loaded.trip in trips
        ]
        return Part(freed, inside, outside, [*(trip.vehicle for trip in inside), *idle], kept, freed)

    def after(self, part: Part, draft: Draft) -> Part:
        """The same vehicles in a solve's draft, which has the outside trips first. Unserved orders stay free."""
        trips = range(len(part.outside), len(draft.trips))
        idle = Counter(part.rows) - Counter(draft.trips[number].vehicle for number in trips)
        return self.of(draft, [order for order in part.freed if order not in draft.legs], trips, idle.elements())

    def _idle(self, draft: Draft, copies: int) -> list[int]:
        """Up to so many idle vehicles of each row. Those with a choice of starts are dealt out among them by chance."""
        fleet, busy = self.scenario.vehicles, [trip.vehicle for trip in draft.trips]
        spare = self.scenario.spare_vehicles(busy)
        able = [row for row, each in enumerate(fleet) if may_drive(self.scenario, each)]
        idle = [row for row in able for _ in range(min(spare[row], copies))]
        choosing = [row for row in idle if fleet[row].shared_count is not None]
        self.draw.shuffle(choosing)
        used = Counter(fleet[row].id for row in busy)
        for row in choosing:
            used[fleet[row].id] += 1
            if used[fleet[row].id] > (fleet[row].shared_count or 0):
                idle.remove(row)
        return idle

    def _rebased(self, part: Part) -> Part:
        """A vehicle that has lost all its orders may try another of its starts."""
        fleet, rows = self.scenario.vehicles, list(part.rows)
        for number, trip in enumerate(part.inside):
            vehicle = fleet[trip.vehicle]
            if vehicle.shared_count is not None and all(
                order in part.freed for call in trip.calls for order in call.load
            ):
                others = [*rows[:number], *rows[number + 1 :], *(each.vehicle for each in part.outside)]
                spare = self.scenario.spare_vehicles(others)
                starts = [row for row, each in enumerate(fleet) if each.id == vehicle.id and spare[row]]
                rows[number] = self.draw.choice([row for row in starts if may_drive(self.scenario, fleet[row])])
        return part._replace(rows=rows)

    def _akin(self, draft: Draft, first: int) -> list[int]:
        """All orders, by how near they end to this one; or those of its trip first; or by chance."""
        kind = self.draw.random()
        kin = self._nearest(self.scenario.orders[first].target)
        if kind < CHANCE_RATE:
            self.draw.shuffle(kin)
        elif kind < CHANCE_RATE + TRIP_RATE and first in draft.legs:
            aboard = {order for call in draft.trips[draft.legs[first][-1].loaded.trip].calls for order in call.load}
            kin.sort(key=lambda order: order not in aboard)
        return sorted(kin, key=lambda order: order != first)

    def _nearest(self, place: int) -> list[int]:
        keys = [length * self.draw.uniform(1, 1 + BLUR) for length in self.tables.costs[place, self.targets].tolist()]
        return sorted(range(len(keys)), key=keys.__getitem__)

    def _kept(self, draft: Draft, order: int, legs: list[Leg], position: int, inside: Collection[int]) -> Offer:
        """A leg, with the hours that the order's legs on outside trips leave it."""
        leg, ready, due = legs[position], 0.0, math.inf
        if position and (drop := legs[position - 1].unloaded).trip not in inside:
            ready = draft.times[drop.trip][drop.call].unloaded - ROUNDING_MARGIN
        if leg is not legs[-1] and (take := legs[position + 1].loaded).trip not in inside:
            due = self._latest_loading(draft, take) - self.scenario.places[leg.there].service + ROUNDING_MARGIN
        dropped = draft.times[leg.loaded.trip][leg.unloaded.call].unloaded
        hours = Hours(ready, math.inf), Hours(0.0, due)
        return Offer(order, (leg.here, leg.there), hours, dropped, kept=True, priced=len(legs) == 1)

    def _latest_loading(self, draft: Draft, at: At) -> float:
        """By the trip's own hours alone. What else depends on it is seen when the round's result is timed."""
        (row, calls), times = draft.trips[at.trip], draft.times[at.trip][at.call :]
        closes = [self.scenario.places[call.place].close for call in calls[at.call :]]
        spare = min(close - time.arrive for close, time in zip(closes, times, strict=True))
        return times[0].loading + max(0.0, min(spare, self.scenario.vehicles[row].close - times[-1].depart))
