"""A cost that depends on each depot's whole load: restocking it in lots, with lateral trips between depots.

A depot buys whole lots, so its last lot has room left. It does without that lot when idle vehicles of other depots can
bring the goods from the room in theirs for less. These lateral trips are chosen greedily, so the cost is that of a
valid restocking, and nearly always of the cheapest.

The search knows only ``restocking_cost`` and ``set_surcharges``, and relies on the cost never falling as a load grows.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import kernel, step
from xroute.model.numbers import EPSILON
from xroute.model.travel import Floats

LATERAL_DEPOTS = 62
"""Only this many depots take part in lateral trips, because a set of depots is the bits of one integer."""


class Restocking(NamedTuple):
    lot_size: float
    """0 means that stock is free."""
    costs: Floats
    """The cost of a lateral trip from the row's depot to the column's, or infinity. The diagonal is that of a lot."""


FREE_STOCK = Restocking(0.0, np.zeros((0, 0)))


@step
def restocking_cost(restocking: Restocking, fleets: Any) -> float:
    """The cost of restocking the depots, whose records hold their tours' ``load``, and ``used`` of ``vehicles``."""
    return _restocked(restocking, fleets, restocking.costs[:0])


@kernel
def count_trips(restocking: Restocking, fleets: Any, trips: Floats) -> float:
    """Like ``restocking_cost``, and add the lots and lateral trips to a matrix laid out like the costs."""
    return _restocked(restocking, fleets, trips)


@step
def set_surcharges(restocking: Restocking, fleets: Any, demand: float) -> None:
    """Set each depot's ``surcharge``, at least 0, to an estimate of what restocking this much more would add."""
    for depot in range(len(fleets)):
        over = demand - _room(restocking, fleets[depot].load)
        price = 0.0
        if over > EPSILON:
            price = _trips(over, restocking.lot_size) * restocking.costs[depot, depot]
            for source in range(len(fleets)):
                fleet = fleets[source]
                if source != depot and over <= min(_spare(restocking, fleet), fleet.capacity):
                    price = min(price, restocking.costs[source, depot])
        fleets[depot].surcharge = price


@step
def _restocked(restocking: Restocking, fleets: Any, trips: Floats) -> float:
    """``trips`` has no rows when only the cost is wanted."""
    total, room = 0.0, 0.0
    for depot in range(len(fleets)):
        count = _trips(fleets[depot].load, restocking.lot_size)
        total += count * restocking.costs[depot, depot]
        room += count * restocking.lot_size - fleets[depot].load
        if len(trips):
            trips[depot, depot] += count
    if room < restocking.lot_size - EPSILON:  # the usual case: no lot can be done without
        return total
    settled = 0
    while True:
        source = _best_source(restocking, fleets, settled)
        if source < 0:
            break
        saving, settled = _share_out(restocking, fleets, source, settled, trips)
        total -= saving
    for target in range(min(len(fleets), LATERAL_DEPOTS)):
        if not settled >> target & 1 and _gather(restocking, fleets, target, settled, trips[:0])[0] > 0:
            saving, settled = _gather(restocking, fleets, target, settled, trips)
            total -= saving
    return total


@step
def _best_source(restocking: Restocking, fleets: Any, settled: int) -> int:
    """The depot that saves most by taking over one other depot's last lot, or -1 if none saves anything."""
    most, best = 0.0, -1
    for source in range(min(len(fleets), LATERAL_DEPOTS)):
        fleet = fleets[source]
        if not settled >> source & 1:
            room, idle = _room(restocking, fleet.load), fleet.vehicles - fleet.used
            saving, _ = _best_target(restocking, fleets, source, room, idle, settled | 1 << source)
            if saving > most:
                most, best = saving, source
    return best


@step
def _best_target(
    restocking: Restocking, fleets: Any, source: int, room: float, idle: float, settled: int
) -> tuple[float, int]:
    most, best = 0.0, -1
    for target in range(min(len(fleets), LATERAL_DEPOTS)):
        last = _last_load(restocking, fleets[target].load)
        if not settled >> target & 1 and EPSILON < last <= room + EPSILON:
            laterals = _trips(last, fleets[source].capacity)
            saving = restocking.costs[target, target] - laterals * restocking.costs[source, target]
            if laterals <= idle and saving > most:
                most, best = saving, target
    return most, best


@step
def _share_out(restocking: Restocking, fleets: Any, source: int, settled: int, trips: Floats) -> tuple[float, int]:
    """Take over as many last lots as pay from one depot. Returns the saving and the depots now settled."""
    fleet = fleets[source]
    room, idle, total = _room(restocking, fleet.load), fleet.vehicles - fleet.used, 0.0
    settled |= 1 << source
    while True:
        saving, target = _best_target(restocking, fleets, source, room, idle, settled)
        if target < 0:
            return total, settled
        last = _last_load(restocking, fleets[target].load)
        laterals = _trips(last, fleet.capacity)
        room, idle, total, settled = room - last, idle - int(laterals), total + saving, settled | 1 << target
        if len(trips):
            trips[source, target] += laterals
            trips[target, target] -= 1


@step
def _gather(restocking: Restocking, fleets: Any, target: int, settled: int, trips: Floats) -> tuple[float, int]:
    """Bring one depot's last load from several others, cheapest by the unit first. The saving may be negative."""
    wanted, saving = _last_load(restocking, fleets[target].load), restocking.costs[target, target]
    if wanted <= EPSILON:
        return 0.0, settled
    settled |= 1 << target
    while wanted > EPSILON and saving > 0:
        least, best = math.inf, -1
        for source in range(min(len(fleets), LATERAL_DEPOTS)):
            given = min(wanted, _spare(restocking, fleets[source]))
            if not settled >> source & 1 and given > EPSILON:
                rate = _trips(given, fleets[source].capacity) * restocking.costs[source, target] / given
                if rate < least:
                    least, best = rate, source
        if best < 0:
            return 0.0, settled
        given = min(wanted, _spare(restocking, fleets[best]))
        laterals = _trips(given, fleets[best].capacity)
        wanted, saving, settled = (
            wanted - given,
            saving - laterals * restocking.costs[best, target],
            settled | 1 << best,
        )
        if len(trips):
            trips[best, target] += laterals
    if len(trips):
        trips[target, target] -= 1
    return saving, settled


@step
def _trips(load: float, capacity: float) -> float:
    return np.ceil((load - EPSILON) / capacity) if load > EPSILON else 0.0


@step
def _room(restocking: Restocking, load: float) -> float:
    """The room left on a depot's last lot."""
    return _trips(load, restocking.lot_size) * restocking.lot_size - load


@step
def _last_load(restocking: Restocking, load: float) -> float:
    return restocking.lot_size - _room(restocking, load) if load > EPSILON else 0.0


@step
def _spare(restocking: Restocking, fleet: Any) -> float:
    """What a depot can pass on with no further lot."""
    return min(_room(restocking, fleet.load), (fleet.vehicles - fleet.used) * fleet.capacity)
