"""The capacity of each trip, in every measure."""

from typing import Any

from xroute.engines.native.compiled import inlined
from xroute.engines.tours.fleets.links import goods_taken_on
from xroute.engines.tours.instance import Instance, is_linked
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.state import LOAD, Tours


@inlined
def trace_loads(instance: Instance, tours: Tours, number: int, count: int) -> None:
    day, path, route, excess = instance.day, tours.day.path, tours.routes[number], 0.0
    for measure in range(len(tours.day.cargo)):
        capacity, first, peak = day.capacities[route.depot, measure], 0, 0.0
        while first < count:
            last, load = first + 1 + tours.day.gaps[path[first]].stops, 0.0
            for rank in range(first + 1, last):
                load += day.demands[path[rank], measure]
            if instance.carries:
                load = _follow(instance, tours, measure, first, last, load, capacity)
            else:
                room = tours.day.rooms[path[first], measure]
                room.before = room.here = room.after = capacity - load
            first, peak, excess = last, max(peak, load), excess + max(0.0, load - capacity)
        tours.day.peaks[number, measure] = peak
    route.room = -excess


@inlined
def _follow(
    instance: Instance, tours: Tours, measure: int, first: int, last: int, load: float, capacity: float
) -> float:
    """Follow the load along one trip, and return its peak."""
    day, path, rooms, peak = instance.day, tours.day.path, tours.day.rooms, load
    for rank in range(first, last):
        at = path[rank]
        if rank > first:
            load += day.returns[at, measure] - day.demands[at, measure]
            if is_linked(instance, at):
                load += goods_taken_on(instance, tours, at, measure)
        peak = max(peak, load)
        rooms[at, measure].here, rooms[at, measure].before = capacity - load, capacity - peak
    least = rooms[path[last - 1], measure].here
    for rank in range(last - 1, first - 1, -1):
        least = rooms[path[rank], measure].after = min(least, rooms[path[rank], measure].here)
    return peak


@inlined
def take_in_hand(instance: Instance, tours: Tours, node: int) -> None:
    """Make a stop's goods the cargo that ``load_price`` is about."""
    for measure in range(len(tours.day.cargo)):
        cargo = tours.day.cargo[measure]
        cargo.demand = instance.day.demands[node, measure]
        cargo.here = cargo.onward = instance.day.returns[node, measure]


@inlined
def load_price(instance: Instance, tours: Tours, route: Any, at: int) -> float:
    """The price of the cargo at a gap: of the overload, or of a larger vehicle if that is less."""
    at = at if instance.carries else tours.day.gaps[at].trip
    capacities, added, upgraded = instance.day.capacities, 0.0, 0.0
    for measure in range(len(tours.day.cargo)):
        room, cargo = tours.day.rooms[at, measure], tours.day.cargo[measure]
        over = max(cargo.demand - room.before, cargo.here - room.here, cargo.onward - room.after)
        if over > 0:
            added += over - max(0.0, -room.before, -room.after)
            upgraded += max(0.0, over + capacities[route.depot, measure] - capacities[route.upgrade, measure])
    if added <= 0:
        return 0.0
    price = violation_price(tours.limits[LOAD], added - route.room)
    return min(price, route.upgrade_price + violation_price(tours.limits[LOAD], upgraded)) - route.overload
