"""Capacity in the compiled search: the load of each trip in every measure. All amounts here are weighted."""

import math
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.transfers import kernel as transfers
from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Record, Records, record_type
from xroute.engines.tours.core.instance import Instance, is_paired
from xroute.engines.tours.core.penalties import penalty_for
from xroute.engines.tours.core.state import LOAD, Tours
from xroute.engines.tours.rich.route import Fields
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats

FIELDS = Fields(route=record_type("upgrade_cost", "upgrade"))
"""``upgrade`` is the next larger vehicle type that is free. A route's ``room`` is minus its whole excess load."""
ROOM = record_type("before here after spare")
"""In one measure, the room on a leg, and the least room up to it and from it on within its trip. ``spare`` is what the
goods that a trip chooses to carry have left of it."""
CARGO = record_type("demand here onward")
"""In one measure, what the stop being inserted adds to the load: before it, on the leg out of it, and later on."""
LARGER_TYPES = 4


class Data(NamedTuple):
    capacities: Floats
    initial_loads: Floats
    """By vehicle type and measure, as the next are by site or by pair."""
    demands: Floats
    returns: Floats
    pair_loads: Floats
    weights: Floats
    """By measure."""
    larger: Any
    """By vehicle type, the next larger ones with the same start and end, or -1."""


class Workspace(NamedTuple):
    rooms: Records
    """By position and measure. Where loads only fall along a trip, only its first position is filled."""
    peaks: Floats
    """By route and measure, the greatest load."""
    cargo: Records


def weighted_loads(scenario: RichScenario) -> Data:
    """The weights make the measures about equally large, so that their excess loads can be added up."""
    demands = np.array([visit.demand for visit in scenario.visits], float)
    returns = np.array([visit.returns for visit in scenario.visits], float)
    pair_loads = np.array([each.load for each in scenario.transfers], float).reshape(-1, scenario.width)
    totals = np.maximum(demands, np.abs(returns)).sum(axis=0) + pair_loads.sum(axis=0)
    # Powers of two from 1 up, so that weighting neither rounds an amount nor widens the tolerance.
    weights = np.array([2.0 ** round(math.log2(totals.max() / total)) if total else 1.0 for total in totals])
    capacities = np.array([vehicle.capacity for vehicle in scenario.vehicles]) * weights
    initial = np.array([vehicle.initial_load or (0.0,) * scenario.width for vehicle in scenario.vehicles]) * weights
    larger = _larger_types(scenario, capacities)
    return Data(capacities, initial, demands * weights, returns * weights, pair_loads * weights, weights, larger)


def _larger_types(scenario: RichScenario, capacities: Floats) -> Any:
    larger = np.full((len(capacities), LARGER_TYPES), -1)
    ends = np.array([(each.start, each.start if each.end is None else each.end) for each in scenario.vehicles])
    for number, capacity in enumerate(capacities):
        roomier = (capacities >= capacity).all(axis=1) & (capacities > capacity).any(axis=1)
        found = np.flatnonzero(roomier & (ends == ends[number]).all(axis=1))
        found = found[np.argsort(capacities[found].sum(axis=1), kind="stable")][:LARGER_TYPES]
        larger[number, : len(found)] = found
    return larger


def workspace(data: Data, positions: int, routes: int) -> Workspace:
    width = data.capacities.shape[1]
    return Workspace(np.zeros((positions, width), ROOM), np.zeros((routes, width)), np.zeros(width, CARGO))


@inlined
def update(instance: Instance, tours: Tours, number: int, count: int) -> None:
    data, work, path, route = instance.rich.capacity, tours.rich.capacity, tours.rich.path, tours.routes[number]
    excess = 0.0
    for measure in range(len(work.cargo)):
        capacity, first, peak = data.capacities[route.vehicle_type, measure], 0, 0.0
        load = data.initial_loads[route.vehicle_type, measure]
        while first < count:
            last = first + 1 + tours.rich.positions[path[first]].stops
            for rank in range(first + 1, last):
                load += data.demands[path[rank], measure]
            if instance.load_rises:
                load = _follow_trip(instance, tours, measure, first, last, load, capacity)
            else:
                room = work.rooms[path[first], measure]
                room.before = room.here = room.after = capacity - load
            first, peak, excess, load = last, max(peak, load), excess + max(0.0, load - capacity), 0.0
        work.peaks[number, measure] = peak
    route.room = -excess if route.size else 0.0


@inlined
def _follow_trip(
    instance: Instance, tours: Tours, measure: int, first: int, last: int, load: float, capacity: float
) -> float:
    """Follow the load along one trip, and return its peak."""
    data, path, rooms, peak = instance.rich.capacity, tours.rich.path, tours.rich.capacity.rooms, load
    for rank in range(first, last):
        at = path[rank]
        if rank > first:
            load += data.returns[at, measure] - data.demands[at, measure]
            if is_paired(instance, at):
                load += transfers.load_change(instance, tours, at, measure)
        peak = max(peak, load)
        room = rooms[at, measure]
        room.here, room.spare, room.before = capacity - load, capacity - load, capacity - peak
    least = rooms[path[last - 1], measure].here
    for rank in range(last - 1, first - 1, -1):
        least = rooms[path[rank], measure].after = min(least, rooms[path[rank], measure].here)
    return peak


@inlined
def set_cargo(instance: Instance, tours: Tours, node: int, partner: int) -> None:
    """Say whose goods ``insertion_cost`` is about: a stop's, and the demand of a partner unless that is -1."""
    data = instance.rich.capacity
    for measure in range(len(tours.rich.capacity.cargo)):
        cargo = tours.rich.capacity.cargo[measure]
        cargo.demand = data.demands[node, measure] + (data.demands[partner, measure] if partner >= 0 else 0.0)
        cargo.here = cargo.onward = data.returns[node, measure]


@inlined
def insertion_cost(instance: Instance, tours: Tours, route: Record, at: int) -> float:
    """The added penalty for the cargo at a position."""
    data, work, added, upgraded = instance.rich.capacity, tours.rich.capacity, 0.0, 0.0
    at = at if instance.load_rises else tours.rich.positions[at].trip
    for measure in range(len(work.cargo)):
        room, cargo = work.rooms[at, measure], work.cargo[measure]
        over = max(cargo.demand - room.before, cargo.here - room.here, cargo.onward - room.after)
        if over > 0:
            added += over - max(0.0, -room.before, -room.after)
            peak = over + data.capacities[route.vehicle_type, measure]
            upgraded += max(0.0, peak - data.capacities[route.upgrade, measure])
    return _added_penalty(tours, route, added, upgraded)


@inlined
def own_trip_cost(instance: Instance, tours: Tours, route: Record) -> float:
    capacities, added, upgraded = instance.rich.capacity.capacities, 0.0, 0.0
    for measure, cargo in enumerate(tours.rich.capacity.cargo):
        peak = max(cargo.demand, cargo.here, cargo.onward)
        added += max(0.0, peak - capacities[route.vehicle_type, measure])
        upgraded += max(0.0, peak - capacities[route.upgrade, measure])
    return _added_penalty(tours, route, added, upgraded)


@inlined
def _added_penalty(tours: Tours, route: Record, added: float, upgraded: float) -> float:
    """The cost of more excess load, or if it is less, of the upgrade and the excess that it leaves."""
    if added <= 0:
        return 0.0
    penalty = _penalty_change(tours, route, added - route.room)
    return min(penalty, route.upgrade_cost + _penalty_change(tours, route, upgraded))


@inlined
def _penalty_change(tours: Tours, route: Record, excess: float) -> float:
    """What a route pays for this excess load, less what it pays now."""
    return route.multiplier * (penalty_for(tours.constraints[LOAD], excess) - route.load_penalty)


@inlined
def exchange_cost(instance: Instance, tours: Tours, trip: int, sign: float) -> float:
    """The added penalty of a trip that gains the cargo's demand, or with a sign of -1 loses it."""
    data, work, route = instance.rich.capacity, tours.rich.capacity, tours.routes[tours.rich.positions[trip].route]
    added, upgraded = 0.0, 0.0
    for measure in range(len(work.cargo)):
        room = work.rooms[trip, measure].here
        over = sign * work.cargo[measure].demand - room
        added += max(0.0, over) - max(0.0, -room)
        capacity, larger = data.capacities[route.vehicle_type, measure], data.capacities[route.upgrade, measure]
        upgraded += max(0.0, over + capacity - larger)
    if added > 0:
        return _added_penalty(tours, route, added, upgraded)
    return _penalty_change(tours, route, added - route.room)


@inlined
def add_cargo(instance: Instance, tours: Tours, node: int, sign: float) -> None:
    for measure in range(len(tours.rich.capacity.cargo)):
        tours.rich.capacity.cargo[measure].demand += sign * instance.rich.capacity.demands[node, measure]


@inlined
def penalty_with(instance: Instance, tours: Tours, number: int, vehicle_type: int) -> float:
    """An estimate of a route's penalty with another vehicle type."""
    peaks, excess = tours.rich.capacity.peaks, 0.0
    for measure in range(peaks.shape[1]):
        excess += max(0.0, peaks[number, measure] - instance.rich.capacity.capacities[vehicle_type, measure])
    return penalty_for(tours.constraints[LOAD], excess)
