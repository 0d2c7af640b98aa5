"""What every backend decides, each vehicle's calls, and the loads, legs and hand-overs that follow from them."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.scenario import HubScenario

OPEN_END = -1
"""In a model that needs one, the place at which one-way routes end. It is no distance from anywhere."""


class At(NamedTuple):
    """A trip, and the position of a call in it."""

    trip: int
    call: int


class Call(NamedTuple):
    """A stop. Places and orders are positions in the scenario's."""

    place: int
    unload: Sequence[int] = ()
    load: Sequence[int] = ()
    not_before: float = 0.0
    """An arrival that the backend has put off on purpose, to keep a hub within its storage."""

    @property
    def has_work(self) -> bool:
        return bool(self.unload or self.load)

    def without(self, orders: Container[int]) -> "Call":
        unload, load = ([order for order in goods if order not in orders] for goods in (self.unload, self.load))
        return Call(self.place, unload, load, self.not_before)


class Trip(NamedTuple):
    """One vehicle's calls, with its start and any end. ``vehicle`` is the position of its type in the scenario."""

    vehicle: int
    calls: Sequence[Call]


class Leg(NamedTuple):
    """An order's stay on one trip, from the place ``here`` to the place ``there``."""

    here: int
    there: int
    loaded: At
    unloaded: At


class Handover(NamedTuple):
    order: int
    drop: At
    take: At


def trip_cost(scenario: HubScenario, trip: Trip) -> float:
    vehicle = scenario.vehicles[trip.vehicle]
    legs = [scenario.travel.cost(a.place, b.place) for a, b in pairwise(trip.calls) if a.place != b.place]
    return vehicle.fixed_cost + vehicle.distance_cost * sum(legs) if legs else 0.0


def idle_trip(scenario: HubScenario, type_index: int) -> Trip:
    vehicle = scenario.vehicles[type_index]
    return Trip(type_index, [Call(vehicle.start), Call(vehicle.start if vehicle.end is None else vehicle.end)])


def has_idle_stops(trip: Trip) -> bool:
    return not all(call.has_work for call in trip.calls[1:-1])


def excess_hub_calls(scenario: HubScenario, trip: Trip) -> Iterator[Call]:
    """The calls beyond a hub's or the vehicle's ``visits``."""
    counts = Counter[int]()
    for call in trip.calls[1:-1]:
        if hub := scenario.hubs.get(call.place):
            counts[call.place] += 1
            if counts[call.place] > hub.visits or counts.total() > scenario.vehicles[trip.vehicle].visits:
                yield call


def within_range(scenario: HubScenario, trip: Trip) -> bool:
    most = scenario.vehicles[trip.vehicle].max_distance
    return most == math.inf or scenario.distance_along(call.place for call in trip.calls) <= most + TOLERANCE / 10


def loads_along(scenario: HubScenario, trip: Trip) -> Iterator[list[float]]:
    """The load on leaving each call, in each measure."""
    aboard = [0.0] * len(scenario.vehicles[trip.vehicle].capacity)
    for call in trip.calls:
        on, off = scenario.load_of(call.load), scenario.load_of(call.unload)
        aboard = [before + more - less for before, more, less in zip(aboard, on, off, strict=True)]
        yield aboard


def overloaded_call(scenario: HubScenario, trip: Trip) -> Call | None:
    """The first call that the vehicle leaves with more than it holds."""
    vehicle, loads = scenario.vehicles[trip.vehicle], zip(trip.calls, loads_along(scenario, trip), strict=True)
    return next((call for call, aboard in loads if call.load and not vehicle.holds(aboard, TOLERANCE / 10)), None)


def carried_orders(trips: Sequence[Trip]) -> set[int]:
    return {order for trip in trips for call in trip.calls for order in call.load}


def stranded_vehicles(scenario: HubScenario, trips: Sequence[Trip]) -> int:
    """How many idle vehicles must run, and can reach their end only by a detour."""
    used = Counter(trip.vehicle for trip in trips)
    return sum(each.available - used[at] for at, each in enumerate(scenario.vehicles) if scenario.needs_detour(each))


def legs_of(trips: Sequence[Trip]) -> dict[int, list[Leg]]:
    """Each order's legs, trip by trip. An unloading of goods that are not aboard makes no leg."""
    legs: dict[int, list[Leg]] = defaultdict(list)
    for number, trip in enumerate(trips):
        aboard: dict[int, At] = {}
        for at, call in enumerate(trip.calls):
            for order in call.unload:
                if loaded := aboard.pop(order, None):
                    legs[order].append(Leg(trip.calls[loaded.call].place, call.place, loaded, At(number, at)))
            aboard |= dict.fromkeys(call.load, At(number, at))
    return legs


def handovers_of(scenario: HubScenario, trips: Sequence[Trip]) -> list[Handover]:
    """Each hand-over in the trips."""
    drops: dict[tuple[int, int], list[At]] = defaultdict(list)
    takes: dict[tuple[int, int], list[At]] = defaultdict(list)
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            for moved, goods in ((drops, call.unload), (takes, call.load)) if call.place in scenario.hubs else ():
                for order in goods:
                    moved[order, call.place].append(At(number, at))
    winding = {order for (order, _), calls in takes.items() if len(calls) > 1}
    handovers = [
        Handover(order, drops[order, hub][0], calls[0])
        for (order, hub), calls in takes.items()
        if order not in winding and (order, hub) in drops and hub != scenario.orders[order].target
    ]
    legs = legs_of(trips) if winding else {}
    for order in sorted(winding):  # An order may leave one hub twice, which can make room there.
        handovers += (Handover(order, one.unloaded, other.loaded) for one, other in pairwise(as_path(legs[order])))
    return handovers


def as_path(legs: list[Leg]) -> list[Leg]:
    """An order's legs in travelling order, or none if they do not join up."""
    return next(_joined(legs), []) if len(legs) > 1 else legs


def _joined(legs: list[Leg], start: int | None = None) -> Iterator[list[Leg]]:
    """Each sequence in which the legs join up from a place, and those of one trip keep their order."""
    if not legs:
        yield []
    for position, leg in enumerate(legs):
        if start in (None, leg.here) and (position == 0 or legs[position - 1].loaded.trip != leg.loaded.trip):
            yield from ([leg, *rest] for rest in _joined(legs[:position] + legs[position + 1 :], leg.there))


def first_loadings(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[tuple[int, int, At]]:
    """Each order that the trips carry, with its source and the call there."""
    takes = {(handover.order, handover.take) for handover in handovers_of(scenario, trips)}
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            here = At(number, at)
            yield from ((order, call.place, here) for order in call.load if (order, here) not in takes)


def stock_left(scenario: HubScenario, trips: Sequence[Trip]) -> HubScenario:
    """The scenario with only the stock that the trips leave."""
    stock = dict(scenario.stock)
    for order, source, _ in first_loadings(scenario, trips):
        if (key := (source, scenario.orders[order].item or "")) in stock:
            stock[key] -= scenario.orders[order].quantity
    return replace(scenario, stock=stock)


def fleet_left(scenario: HubScenario, trips: Sequence[Trip]) -> HubScenario:
    """The scenario with only the vehicles that the trips leave."""
    counts = zip(scenario.vehicles, scenario.spare_vehicles([trip.vehicle for trip in trips]), strict=True)
    return replace(scenario, vehicles=tuple(replace(vehicle, count=count) for vehicle, count in counts))


def without_delays(trips: Sequence[Trip]) -> list[Trip]:
    return [Trip(type_index, [call._replace(not_before=0.0) for call in calls]) for type_index, calls in trips]
