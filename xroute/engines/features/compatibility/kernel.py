"""Site dependencies in the compiled search. A barred visit counts as excess length, and so shares that penalty."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, Records, record_type
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.rich.route import Fields, set_aside
from xroute.model.rich import RichScenario

FIELDS = Fields(route=record_type(integers="barred_visits"))
FIRST_TRIP, LATER_TRIPS, ALL_TRIPS = 1, 2, 3
BARRED_LENGTH = 2.0
"""The excess length of a barred visit, in mean ways from a depot to a stop. At the least weight it costs about a
trip."""


class Data(NamedTuple):
    barred: Any
    """By vehicle type and site, the trips on which a call is barred. It is empty if none is."""
    barred_length: float


def fill(scenario: RichScenario, vehicles: Records, mean_way: float) -> Data:
    """A call that takes longer than a driver may work without a break is barred too."""
    places = np.array([visit.place for visit in scenario.visits])
    service = np.array([place.service for place in scenario.places])
    longest = service + np.bincount(places, [at.service_per_unit * at.demand[0] for at in scenario.visits], len(places))
    barred = np.zeros((len(vehicles), len(places)), np.uint8)
    for row, filled, vehicle in zip(barred, vehicles, scenario.vehicles, strict=True):
        at_start = service[vehicle.start] if vehicle.elapsed is None else vehicle.since_break
        row[np.isin(places, list(vehicle.later_trips_only))] = FIRST_TRIP if vehicle.trips > 1 else ALL_TRIPS
        row[np.isin(places, list(vehicle.first_trip_only))] = LATER_TRIPS
        row[np.isin(places, list(vehicle.barred)) | (np.maximum(service, at_start) > vehicle.break_after)] = ALL_TRIPS
        if row[vehicle.reload_depot]:
            filled["trips"] = 1
    active = barred[:, scenario.depots :].any() or longest[scenario.depots :].max() > vehicles["break_after"].min()
    active |= vehicles["first_stop"].max() >= 0
    return Data(barred if active else np.zeros((0, 0), np.uint8), BARRED_LENGTH * mean_way)


@inlined
def is_active(instance: Instance) -> bool:
    return instance.rich.compatibility.barred.size > 0


@inlined
def is_barred(instance: Instance, vehicle_type: int, node: int) -> bool:
    """On every trip."""
    return is_active(instance) and instance.rich.compatibility.barred[vehicle_type, node] == ALL_TRIPS


@inlined
def is_misplaced(instance: Instance, vehicle_type: int, node: int, first: bool, later: bool) -> bool:
    """Whether a stop is barred as the ``first`` of its route or as another, and on a ``later`` trip or on the first."""
    if not is_active(instance):
        return False
    vehicle, trip = instance.rich.vehicles[vehicle_type], LATER_TRIPS if later else FIRST_TRIP
    out_of_turn = vehicle.first_stop >= 0 and first != (node == vehicle.first_stop)
    too_long = instance.sites[node].service > vehicle.break_after  # by its amount
    return out_of_turn or too_long or instance.rich.compatibility.barred[vehicle_type, node] & trip > 0


@inlined
def is_barred_at(instance: Instance, tours: Tours, node: int, position: Record) -> bool:
    vehicle_type = tours.routes[position.route].vehicle_type
    return is_misplaced(instance, vehicle_type, node, position.rank == 0, position.trip >= len(tours.visits))


@inlined
def barred_visits(instance: Instance, tours: Tours, number: int, vehicle_type: int) -> int:
    node, count, later = home_of(instance, number), 0, False
    for rank in range(tours.routes[number].size if is_active(instance) else 0):
        node = tours.visits[node].next
        count += is_misplaced(instance, vehicle_type, node, rank == 0, later)
        later |= tours.visits[node].reload > 0
    return count


@inlined
def update(instance: Instance, tours: Tours, number: int) -> None:
    route = tours.routes[number]
    route.barred_visits = barred_visits(instance, tours, number, route.vehicle_type)
    route.spare_length -= excess(instance, route.barred_visits)


@inlined
def excess(instance: Instance, visits: int) -> float:
    """The length that so many barred visits count as."""
    return visits * instance.rich.compatibility.barred_length


@step
def remove_barred(instance: Instance, tours: Tours, number: int) -> None:
    """Set aside the stops of a route that its vehicle type may not serve where they are."""
    node, first, later = tours.visits[home_of(instance, number)].next, True, False
    while node < len(instance.sites):
        following, reload = tours.visits[node].next, tours.visits[node].reload > 0
        if is_misplaced(instance, tours.routes[number].vehicle_type, node, first, later):
            set_aside(instance, tours, node)
        else:
            first = False
        node, later = following, later or (reload and not first)
