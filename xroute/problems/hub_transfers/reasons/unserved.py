"""Why a plan leaves each order that it leaves."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.plan import Unserved
from xroute.model.travel import Floats
from xroute.problems.hub_transfers.plans.schedule import Times
from xroute.problems.hub_transfers.plans.trips import (
    Call,
    Trip,
    carried_orders,
    fleet_left,
    handovers_of,
    idle_trip,
    loads_along,
    stock_left,
)
from xroute.problems.hub_transfers.reasons.proofs import Reach, time_text
from xroute.problems.hub_transfers.scenario import HubScenario, Order

MOST_DETOURS = 100
"""Past this many orders, a required one is not given its cheapest detour, since a partial plan may leave thousands."""


class Detour(NamedTuple):
    """Loading at ``source`` after one call of a trip, and unloading after the same call or a later one."""

    cost: float
    trip: int
    source: int
    load_after: int
    unload_after: int


def unserved_orders(scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> list[Unserved]:
    carried = carried_orders(trips)
    left: dict[str, int] = {}
    for number, order in enumerate(scenario.orders):
        if number not in carried:
            left.setdefault(order.name, number)
    if not left or not scenario.explained:
        return [Unserved(name) for name in left]
    explainer = _Explainer(scenario, trips, times)
    return [Unserved(name, explainer.reason(left[name], brief=rank >= MOST_DETOURS)) for rank, name in enumerate(left)]


class _Explainer:
    def __init__(self, scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> None:
        self.scenario, self.times, self.reach = scenario, times, Reach(scenario)
        spare = scenario.spare_vehicles([trip.vehicle for trip in trips])
        self.trips = [*trips, *(idle_trip(scenario, row) for row, count in enumerate(spare) if count)]
        self.open_ended = np.array([scenario.vehicles[trip.vehicle].end is None for trip in self.trips], dtype=bool)
        for number in np.flatnonzero(self.open_ended[: len(trips)]).tolist():  # One more call stands for the end.
            row, calls = trips[number]
            self.trips[number] = Trip(row, [*calls, Call(calls[-1].place)])
        self.drops = {change.drop for change in handovers_of(scenario, trips)}
        self.rest = stock_left(scenario, trips)
        self.stocked, self.idle = Reach(self.rest), Reach(fleet_left(scenario, trips))
        # One row a trip, padded with its last place, so that all detours of an order are evaluated at once.
        longest = max((len(trip.calls) for trip in self.trips), default=2)
        rows = [[call.place for call in trip.calls] for trip in self.trips]
        self.places = np.array([row + row[-1:] * (longest - len(row)) for row in rows], dtype=int).reshape(-1, longest)
        self.legs = np.array([[scenario.leg_cost(a, b) for a, b in pairwise(row)] for row in self.places.tolist()])
        lengths = np.array([len(row) for row in rows])[:, None]
        self.padding = np.where(np.arange(1, longest) < lengths, 0.0, np.inf)
        self.homeward = self.open_ended[:, None] & (np.arange(2, longest + 1) == lengths)
        """The last leg of each one-way trip, which costs nothing from anywhere."""

    def reason(self, number: int, *, brief: bool) -> str:
        scenario, order = self.scenario, self.scenario.orders[number]
        if proof := self.reach.infeasibility(order):
            hint = self.reach.night_hours(order).removesuffix(".")
            return f"it cannot be served: {proof}" + (hint and f".{hint}")
        if order.whole is not None:
            count = sum(scenario.orders[part].lots for part in scenario.parts_of[order.whole])
            found = f"no way to bring all of its {count} lots was found"
            if order.penalty is None:
                return found + self._shortfall(order)
            return f"{found} for less than its penalty of {number_text(count * order.penalty / order.lots)}"
        spare = {place: self.rest.on_hand(order, place) for place in order.sources}
        sources = [place for place, amount in spare.items() if amount >= order.quantity - TOLERANCE]
        if not sources:
            needs, most = number_text(order.quantity, 6), number_text(max(spare.values()), 6)
            return f"it needs {needs} of {order.item}, and the other orders leave at most {most} at a source"
        if brief and order.penalty is None:
            return f"no way to fit it in was found{self._shortfall(order)}"
        detour = min(self._cheapest(order, source) for source in sources)
        if order.penalty is None:
            return self._required(order, detour) + self._shortfall(order)
        penalty = f"its penalty of {number_text(order.penalty or 0.0)}"
        if detour.cost == math.inf:
            return f"no one vehicle can take it all the way, and no way through hubs was found for less than {penalty}"
        vehicle = scenario.vehicles[self.trips[detour.trip].vehicle]
        cheapest = f"the cheapest direct detour, by {vehicle.id}, costs {number_text(max(0.0, detour.cost))}"
        if detour.cost >= (order.penalty or 0.0) - TOLERANCE:
            return f"{cheapest}, against {penalty}"
        if fault := self._fault(order, detour):
            return f"{cheapest}, but {fault}; no other way was found for less than {penalty}"
        return f"{cheapest}, less than {penalty}, but the search ended without it; allow more time"

    def _shortfall(self, order: Order) -> str:
        """A clause to add if every vehicle that could serve the order is in use."""
        if not self._lacks_a_vehicle(order):
            return ""
        return f"; every vehicle that could take it is in use, and this plan falls short by {self._left_load}"

    def _lacks_a_vehicle(self, order: Order) -> bool:
        return not self.idle.serves_alone(order) and self.stocked.serves_alone(order)

    @cached_property
    def _left_load(self) -> str:
        orders, carried = self.scenario.orders, carried_orders(self.trips)
        left = [number for number, order in enumerate(orders) if order.penalty is None and number not in carried]
        lacks = {order.name: order for order in (orders[number] for number in reversed(left))}
        names = {name for name, order in lacks.items() if self._lacks_a_vehicle(order)}
        load = self.scenario.load_text(self.scenario.load_of([each for each in left if orders[each].name in names]))
        return f"{load} in {counted(len(names), 'order')}"

    def _required(self, order: Order, detour: Detour) -> str:
        """Only a partial plan leaves an order that has no penalty."""
        if detour.cost == math.inf:
            return "no one vehicle can take it all the way, and the plan has no way for it through hubs"
        vehicle, fault = self.scenario.vehicles[self.trips[detour.trip].vehicle].id, self._fault(order, detour)
        return f"the cheapest direct detour is by {vehicle}, " + (f"but {fault}" if fault else "and may fit")

    def _costs_around(self, place: int) -> tuple[Floats, Floats]:
        """The cost to the place from the start of each leg, and from the place to the leg's end."""
        inward, outward = self.scenario.travel.costs_to(place), self.scenario.travel.costs_from(place)
        return inward[self.places[:, :-1]], np.where(self.homeward, 0.0, outward[self.places[:, 1:]])

    def _cheapest(self, order: Order, source: int) -> Detour:
        (to_source, from_source), (to_target, from_target) = map(self._costs_around, (source, order.target))
        loading = to_source + from_source - self.legs + self.padding
        apart = np.full_like(loading, np.inf)
        apart[:, 1:] = np.minimum.accumulate(loading, axis=1)[:, :-1]
        apart += to_target + from_target - self.legs + self.padding
        together = to_source + self.scenario.leg_cost(source, order.target) + from_target - self.legs + self.padding
        least = np.minimum(apart, together)
        best = Detour(math.inf, 0, source, 0, 0)
        for number, (trip, length) in enumerate(zip(self.trips, least.min(axis=1).tolist(), strict=True)):
            vehicle = self.scenario.vehicles[trip.vehicle]
            if not vehicle.holds(order.quantities) or not vehicle.barred.isdisjoint((source, order.target)):
                continue
            cost = vehicle.distance_cost * length
            if number >= len(self.times) or (len(trip.calls) == 2 and trip.calls[0].place == trip.calls[1].place):
                cost += vehicle.fixed_cost + vehicle.distance_cost * float(self.legs[number, 0])
            if cost < best.cost:
                last = int(least[number].argmin())
                first = last if together[number, last] <= apart[number, last] else int(loading[number, :last].argmin())
                best = Detour(cost, number, source, first, last)
        return best

    def _fault(self, order: Order, detour: Detour) -> str | None:
        """The first rule that a detour breaks on its own vehicle, or the first hand-over that it puts off."""
        scenario, trip = self.scenario, self.trips[detour.trip]
        vehicle = scenario.vehicles[trip.vehicle]
        loads = list(loads_along(scenario, trip))[detour.load_after : detour.unload_after + 1]
        peaks = np.max(loads, axis=0) + order.quantities
        if not vehicle.holds(peaks):
            load, room = scenario.load_text(peaks.tolist()), scenario.load_text(vehicle.capacity)
            return f"the load would be {load}, over the capacity of {room}"
        path: list[tuple[int, int | None]] = [(call.place, at) for at, call in enumerate(trip.calls)]
        path.insert(detour.unload_after + 1, (order.target, None))
        path.insert(detour.load_after + 1, (detour.source, None))
        if vehicle.end is None:
            path.pop()
        stops = [place for place, _ in groupby(place for place, _ in path)]
        if (length := scenario.distance_along(stops)) > vehicle.max_distance + TOLERANCE:
            return f"the route would be {number_text(length)} long, over {number_text(vehicle.max_distance)}"
        if sum(place in scenario.hubs for place in stops[1:-1]) > vehicle.visits:
            return f"the vehicle may make only {counted(int(vehicle.visits), 'visit')} to hubs"
        for hub in {detour.source, order.target}.intersection(scenario.hubs):
            if stops[1:-1].count(hub) > (most := scenario.hubs[hub].visits):
                return f"a vehicle may make only {counted(most, 'visit')} to {scenario.places[hub].id}"
        return self._lateness(detour.trip, path)

    def _lateness(self, number: int, path: list[tuple[int, int | None]]) -> str | None:
        scenario, trip = self.scenario, self.trips[number]
        clock, before, served = scenario.vehicles[trip.vehicle].open, trip.calls[0].place, False
        for here, at in path:
            place = scenario.places[here]
            if here != before:
                clock, before, served = clock + scenario.travel.duration(before, here), here, False
            if clock > place.close + TOLERANCE and not served:
                return f"it would reach {place.id} at {time_text(clock)}, after its close at {time_text(place.close)}"
            call = None if at is None else trip.calls[at]
            if call is None or call.has_work or at == 0:
                clock = max(clock, place.open)
            if not served and (call is None or call.has_work):
                clock, served = clock + place.service, True
            if at is not None and call is not None and number < len(self.times):
                if (number, at) in self.drops and clock > self.times[number][at].unloaded + TOLERANCE:
                    return f"it would put off a hand-over at {place.id} until {time_text(clock)}"
                both = call.load and call.unload and here in scenario.hubs
                clock = max(clock + (place.service if both else 0.0), self.times[number][at].depart)
        close = scenario.vehicles[trip.vehicle].close
        if clock > close + TOLERANCE:
            return f"the vehicle would end at {time_text(clock)}, after its close at {time_text(close)}"
        return None
