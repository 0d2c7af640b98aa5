"""The cost of bringing depots the goods that their tours deliver.

Plant trucks go to each depot, and the last of them has room left. A depot does without its own last truck when
shuttles can bring that load from the room left on other depots' trucks for less. The shuttles are chosen greedily, so
the cost is that of a lawful supply, and nearly always of the cheapest.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.compiled import kernel, step
from xroute.model.travel import Floats

SLACK = 1e-7
SHUTTLING_DEPOTS = 62
"""Only this many depots take part in shuttles, because a set of depots is the bits of one integer."""


class Supply(NamedTuple):
    trip_capacity: float
    """What one plant trip carries. 0 means that stock is free."""
    costs: Floats
    """The cost of a shuttle from the row's depot to the column's. The diagonal holds the cost of a plant trip."""


def plant_supply(trip_capacity: float, trip_costs: Sequence[float], shuttle_costs: Floats | None = None) -> Supply:
    """A shuttle that may not run costs infinity."""
    costs = np.full((len(trip_costs),) * 2, np.inf) if shuttle_costs is None else np.array(shuttle_costs, dtype=float)
    np.fill_diagonal(costs, trip_costs)
    return Supply(float(trip_capacity), costs)


def free_supply() -> Supply:
    return plant_supply(0, [])


@step
def supply_cost(supply: Supply, fleets: Any) -> float:
    """The cost of supplying the depots, whose records hold their tours' ``load``, and ``used`` of ``vehicles``."""
    return _supplied(supply, fleets, supply.costs[:0])


@kernel
def count_trips(supply: Supply, fleets: Any, trips: Floats) -> float:
    """Like ``supply_cost``, and add the trips to a matrix that is laid out like ``Supply.costs``."""
    return _supplied(supply, fleets, trips)


@step
def set_surcharges(supply: Supply, fleets: Any, demand: float) -> None:
    """Set each depot's ``surcharge``, at least 0, to an estimate of what supplying this much more would add."""
    for depot in range(len(fleets)):
        over = demand - _room(supply, fleets[depot].load)
        price = 0.0
        if over > SLACK:
            price = _trips(over, supply.trip_capacity) * supply.costs[depot, depot]
            for source in range(len(fleets)):
                fleet = fleets[source]
                if source != depot and over <= min(_spare(supply, fleet), fleet.capacity):
                    price = min(price, supply.costs[source, depot])
        fleets[depot].surcharge = price


@step
def _supplied(supply: Supply, fleets: Any, trips: Floats) -> float:
    """``trips`` has no rows when only the cost is wanted."""
    total, room = 0.0, 0.0
    for depot in range(len(fleets)):
        count = _trips(fleets[depot].load, supply.trip_capacity)
        total += count * supply.costs[depot, depot]
        room += count * supply.trip_capacity - fleets[depot].load
        if len(trips):
            trips[depot, depot] += count
    if room < supply.trip_capacity - SLACK:  # the usual case: no truck can be done without
        return total
    settled = 0
    while True:
        source = _best_source(supply, fleets, settled)
        if source < 0:
            break
        saving, settled = _share_out(supply, fleets, source, settled, trips)
        total -= saving
    for target in range(min(len(fleets), SHUTTLING_DEPOTS)):
        if not settled >> target & 1 and _gather(supply, fleets, target, settled, trips[:0])[0] > 0:
            saving, settled = _gather(supply, fleets, target, settled, trips)
            total -= saving
    return total


@step
def _best_source(supply: Supply, fleets: Any, settled: int) -> int:
    """The depot that saves most by taking over one other depot's last truck, or -1 if none saves anything."""
    most, best = 0.0, -1
    for source in range(min(len(fleets), SHUTTLING_DEPOTS)):
        fleet = fleets[source]
        if not settled >> source & 1:
            room, idle = _room(supply, fleet.load), fleet.vehicles - fleet.used
            saving, _ = _best_target(supply, fleets, source, room, idle, settled | 1 << source)
            if saving > most:
                most, best = saving, source
    return best


@step
def _best_target(supply: Supply, fleets: Any, source: int, room: float, idle: float, settled: int) -> tuple[float, int]:
    most, best = 0.0, -1
    for target in range(min(len(fleets), SHUTTLING_DEPOTS)):
        last = _last_load(supply, fleets[target].load)
        if not settled >> target & 1 and SLACK < last <= room + SLACK:
            shuttles = _trips(last, fleets[source].capacity)
            saving = supply.costs[target, target] - shuttles * supply.costs[source, target]
            if shuttles <= idle and saving > most:
                most, best = saving, target
    return most, best


@step
def _share_out(supply: Supply, fleets: Any, source: int, settled: int, trips: Floats) -> tuple[float, int]:
    """Take over as many last trucks as pay from one depot. Returns the saving and the depots now settled."""
    fleet = fleets[source]
    room, idle, total = _room(supply, fleet.load), fleet.vehicles - fleet.used, 0.0
    settled |= 1 << source
    while True:
        saving, target = _best_target(supply, fleets, source, room, idle, settled)
        if target < 0:
            return total, settled
        last = _last_load(supply, fleets[target].load)
        shuttles = _trips(last, fleet.capacity)
        room, idle, total, settled = room - last, idle - int(shuttles), total + saving, settled | 1 << target
        if len(trips):
            trips[source, target] += shuttles
            trips[target, target] -= 1


@step
def _gather(supply: Supply, fleets: Any, target: int, settled: int, trips: Floats) -> tuple[float, int]:
    """Bring one depot's last load from several others, cheapest by the unit first. The saving may be negative."""
    wanted, saving = _last_load(supply, fleets[target].load), supply.costs[target, target]
    if wanted <= SLACK:
        return 0.0, settled
    settled |= 1 << target
    while wanted > SLACK and saving > 0:
        least, best = math.inf, -1
        for source in range(min(len(fleets), SHUTTLING_DEPOTS)):
            given = min(wanted, _spare(supply, fleets[source]))
            if not settled >> source & 1 and given > SLACK:
                rate = _trips(given, fleets[source].capacity) * supply.costs[source, target] / given
                if rate < least:
                    least, best = rate, source
        if best < 0:
            return 0.0, settled
        given = min(wanted, _spare(supply, fleets[best]))
        shuttles = _trips(given, fleets[best].capacity)
        wanted, saving, settled = wanted - given, saving - shuttles * supply.costs[best, target], settled | 1 << best
        if len(trips):
            trips[best, target] += shuttles
    if len(trips):
        trips[target, target] -= 1
    return saving, settled


@step
def _trips(load: float, capacity: float) -> float:
    return np.ceil((load - SLACK) / capacity) if load > SLACK else 0.0


@step
def _room(supply: Supply, load: float) -> float:
    """The room left on a depot's last plant truck."""
    return _trips(load, supply.trip_capacity) * supply.trip_capacity - load


@step
def _last_load(supply: Supply, load: float) -> float:
    return supply.trip_capacity - _room(supply, load) if load > SLACK else 0.0


@step
def _spare(supply: Supply, fleet: Any) -> float:
    """What a depot can pass on with no further plant trip."""
    return min(_room(supply, fleet.load), (fleet.vehicles - fleet.used) * fleet.capacity)
