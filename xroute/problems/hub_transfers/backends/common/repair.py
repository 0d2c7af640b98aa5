"""Cutting an earlier plan down to trips that keep the rules of the scenario as it is now."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.problems.hub_transfers.backends.common.earlier import earlier_trips
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.hub_transfers.trips import Call, Trip, changes_of, earliest, late_calls, schedule


def sound_trips(scenario: HubScenario, plan: Plan) -> list[Trip]:
    """Take out orders where a rule breaks, until none does. The drops that storage puts off are marked so."""
    trips = earlier_trips(scenario, plan)
    while True:
        faulty = set(_misloaded(scenario, trips)) or set(_beyond_stock(scenario, trips))
        times = None if faulty else schedule(scenario, trips)
        if times is not None:
            break
        trips = _without(trips, faulty or _mistimed(scenario, trips))
    limited = {place for place, hub in scenario.hubs.items() if hub.storage < math.inf}
    return [
        Trip(
            trip.vehicle,
            [
                call._replace(not_before=at.arrive * (call.place in limited))
                for call, at in zip(trip.calls, moments, strict=True)
            ],
        )
        for trip, moments in zip(trips, times, strict=True)
    ]


def _misloaded(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[int]:
    for trip in trips:
        vehicle, calls = scenario.vehicles[trip.vehicle], Counter[int]()
        for at, call in enumerate(trip.calls):
            calls[call.place] += 0 < at < len(trip.calls) - 1
            hub = scenario.hubs.get(call.place)
            if call.place in vehicle.barred or (
                hub and 0 < at < len(trip.calls) - 1 and calls[call.place] > hub.visits
            ):
                yield from (*call.unload, *call.load)
        loads = accumulate(_total(scenario, call.load) - _total(scenario, call.unload) for call in trip.calls)
        for call, load in zip(trip.calls, loads, strict=True):
            if load > vehicle.capacity + TOLERANCE / 10:
                yield call.load[-1]
                break


def _beyond_stock(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[int]:
    taken = {(change.order, change.take) for change in changes_of(scenario, trips)}
    spare = dict(scenario.stock)
    for number, trip in enumerate(trips):
        for at, call in enumerate(trip.calls):
            for order in call.load:
                key, quantity = (call.place, scenario.orders[order].item or ""), scenario.orders[order].quantity
                if key in spare and (order, (number, at)) not in taken:
                    if quantity > spare[key] + TOLERANCE / 10:
                        yield order
                    else:
                        spare[key] -= quantity


def _mistimed(scenario: HubScenario, trips: Sequence[Trip]) -> set[int]:
    """An order at each trip's first late call. If none is late, the fault is a circle or storage: some hand-overs."""
    changes = changes_of(scenario, trips)
    times = earliest(scenario, trips, changes, {})
    faulty: dict[int, int] = {}
    for number, at in [] if times is None else late_calls(scenario, trips, times):
        calls = [call for call in (*trips[number].calls[at::-1], *trips[number].calls) if call.load or call.unload]
        faulty.setdefault(number, [*calls[0].unload, *calls[0].load][0])
    return set(faulty.values()) or {change.order for change in changes[::4]}


def _without(trips: Sequence[Trip], orders: set[int]) -> list[Trip]:
    def others(goods: Sequence[int]) -> list[int]:
        return [each for each in goods if each not in orders]

    kept = []
    for trip in trips:
        calls = [Call(call.place, others(call.unload), others(call.load)) for call in trip.calls]
        if any(call.load for call in calls):
            kept.append(
                Trip(trip.vehicle, [calls[0], *(call for call in calls[1:-1] if call.load or call.unload), calls[-1]])
            )
    return kept


def _total(scenario: HubScenario, orders: Sequence[int]) -> float:
    return sum(scenario.orders[order].quantity for order in orders)
