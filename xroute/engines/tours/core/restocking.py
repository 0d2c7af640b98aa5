"""A cost that depends on each depot's whole load: restocking it in lots, with lateral trips between depots.

A depot buys whole lots, so its last lot has room left. It does without that lot when idle vehicles of other depots can
bring the goods from the room in theirs for less. These lateral trips are chosen greedily, so the cost is that of a
valid restocking, and nearly always of the cheapest.

Each depot is one ``VEHICLE_TYPE`` record. The search calls only ``restocking_cost`` and ``set_surcharges``, and relies
on the cost never falling as a load grows.
"""

import math
from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import kernel, step
from xroute.engines.native.records import Record, Records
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
def restocking_cost(restocking: Restocking, depots: Records) -> float:
    """The cost of restocking the depots, whose records hold their tours' ``load``, and ``used`` of ``vehicles``."""
    return _restocked(restocking, depots, restocking.costs[:0])


@kernel
def count_trips(restocking: Restocking, depots: Records, trips: Floats) -> float:
    """Like ``restocking_cost``, and add the lots and lateral trips to a matrix laid out like the costs."""
    return _restocked(restocking, depots, trips)


@step
def set_surcharges(restocking: Restocking, depots: Records, demand: float) -> None:
    """Set each depot's ``surcharge``, at least 0, to an estimate of what restocking this much more would add."""
    for depot in range(len(depots)):
        over = demand - _room(restocking, depots[depot].load)
        surcharge = 0.0
        if over > EPSILON:
            surcharge = _trips(over, restocking.lot_size) * restocking.costs[depot, depot]
            for source in range(len(depots)):
                giver = depots[source]
                if source != depot and over <= min(_spare(restocking, giver), giver.capacity):
                    surcharge = min(surcharge, restocking.costs[source, depot])
        depots[depot].surcharge = surcharge


@step
def _restocked(restocking: Restocking, depots: Records, trips: Floats) -> float:
    """``trips`` has no rows when only the cost is wanted. ``decided`` has a bit for each depot that is dealt with."""
    total, room = 0.0, 0.0
    for depot in range(len(depots)):
        count = _trips(depots[depot].load, restocking.lot_size)
        total += count * restocking.costs[depot, depot]
        room += count * restocking.lot_size - depots[depot].load
        if len(trips):
            trips[depot, depot] += count
    if room < restocking.lot_size - EPSILON:  # the usual case: no lot can be done without
        return total
    decided = 0
    while True:
        source = _best_source(restocking, depots, decided)
        if source < 0:
            break
        saving, decided = _share_out(restocking, depots, source, decided, trips)
        total -= saving
    for target in range(min(len(depots), LATERAL_DEPOTS)):
        if decided >> target & 1:
            continue
        saving, _ = _gather(restocking, depots, target, decided, trips[:0])
        if saving > 0:
            saving, decided = _gather(restocking, depots, target, decided, trips)
            total -= saving
    return total


@step
def _best_source(restocking: Restocking, depots: Records, decided: int) -> int:
    """The depot that saves most by taking over one other depot's last lot, or -1 if none saves anything."""
    most, best = 0.0, -1
    for source in range(min(len(depots), LATERAL_DEPOTS)):
        giver = depots[source]
        if not decided >> source & 1:
            room, idle = _room(restocking, giver.load), giver.vehicles - giver.used
            saving, _ = _best_target(restocking, depots, source, room, idle, decided | 1 << source)
            if saving > most:
                most, best = saving, source
    return best


@step
def _best_target(
    restocking: Restocking, depots: Records, source: int, room: float, idle: float, decided: int
) -> tuple[float, int]:
    most, best = 0.0, -1
    for target in range(min(len(depots), LATERAL_DEPOTS)):
        last = _last_load(restocking, depots[target].load)
        if not decided >> target & 1 and EPSILON < last <= room + EPSILON:
            laterals = _trips(last, depots[source].capacity)
            saving = restocking.costs[target, target] - laterals * restocking.costs[source, target]
            if laterals <= idle and saving > most:
                most, best = saving, target
    return most, best


@step
def _share_out(restocking: Restocking, depots: Records, source: int, decided: int, trips: Floats) -> tuple[float, int]:
    """Let one depot take over as many last lots as pay. Return the saving and the depots now decided."""
    giver = depots[source]
    room, idle, total = _room(restocking, giver.load), giver.vehicles - giver.used, 0.0
    decided |= 1 << source
    while True:
        saving, target = _best_target(restocking, depots, source, room, idle, decided)
        if target < 0:
            return total, decided
        last = _last_load(restocking, depots[target].load)
        laterals = _trips(last, giver.capacity)
        room, idle, total, decided = room - last, idle - int(laterals), total + saving, decided | 1 << target
        if len(trips):
            trips[source, target] += laterals
            trips[target, target] -= 1


@step
def _gather(restocking: Restocking, depots: Records, target: int, decided: int, trips: Floats) -> tuple[float, int]:
    """Bring a depot's last load from several others, the cheapest by the unit first. The saving may be negative."""
    wanted, saving = _last_load(restocking, depots[target].load), restocking.costs[target, target]
    if wanted <= EPSILON:
        return 0.0, decided
    decided |= 1 << target
    while wanted > EPSILON and saving > 0:
        least, best = math.inf, -1
        for source in range(min(len(depots), LATERAL_DEPOTS)):
            given = min(wanted, _spare(restocking, depots[source]))
            if not decided >> source & 1 and given > EPSILON:
                rate = _trips(given, depots[source].capacity) * restocking.costs[source, target] / given
                if rate < least:
                    least, best = rate, source
        if best < 0:
            return 0.0, decided
        given = min(wanted, _spare(restocking, depots[best]))
        laterals = _trips(given, depots[best].capacity)
        wanted, saving, decided = (
            wanted - given,
            saving - laterals * restocking.costs[best, target],
            decided | 1 << best,
        )
        if len(trips):
            trips[best, target] += laterals
    if len(trips):
        trips[target, target] -= 1
    return saving, decided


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
def _spare(restocking: Restocking, giver: Record) -> float:
    """What a depot can pass on with no further lot."""
    return min(_room(restocking, giver.load), (giver.vehicles - giver.used) * giver.capacity)
