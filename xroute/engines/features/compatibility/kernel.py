"""Site dependencies in the compiled search. A barred visit counts as excess length, and so shares that penalty."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Records, record_type
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.rich.route import Fields, set_aside
from xroute.model.rich import RichScenario

FIELDS = Fields(route=record_type(integers="barred_visits"))
BARRED_LENGTH = 2.0
"""The excess length of a barred visit, in mean ways from a depot to a stop. At the least weight it costs about a
trip."""


class Data(NamedTuple):
    barred: Any
    """By vehicle type and site. It is empty if no stop is barred."""
    barred_length: float


def fill(scenario: RichScenario, vehicles: Records, mean_way: float) -> Data:
    """A call that takes longer than a driver may work without a break is barred too."""
    places = np.array([visit.place for visit in scenario.visits])
    service = np.array([place.service for place in scenario.places])
    longest = service + np.bincount(places, [at.service_per_unit * at.demand[0] for at in scenario.visits], len(places))
    barred = np.zeros((len(vehicles), len(places)), bool)
    for row, filled, vehicle in zip(barred, vehicles, scenario.vehicles, strict=True):
        at_start = service[vehicle.start] if vehicle.elapsed is None else vehicle.since_break
        row[:] = np.isin(places, list(vehicle.barred)) | (np.maximum(service, at_start) > vehicle.break_after)
        if row[vehicle.reload_depot]:
            filled["trips"] = 1
    active = barred[:, scenario.depots :].any() or longest[scenario.depots :].max() > vehicles["break_after"].min()
    return Data(barred if active else np.zeros((0, 0), bool), BARRED_LENGTH * mean_way)


@inlined
def is_active(instance: Instance) -> bool:
    return instance.rich.compatibility.barred.size > 0


@inlined
def is_barred(instance: Instance, vehicle_type: int, node: int) -> bool:
    if not is_active(instance):
        return False
    too_long = instance.sites[node].service > instance.rich.vehicles[vehicle_type].break_after  # by its amount
    return too_long or instance.rich.compatibility.barred[vehicle_type, node]


@inlined
def barred_visits(instance: Instance, tours: Tours, number: int, vehicle_type: int) -> int:
    node, count = home_of(instance, number), 0
    for _ in range(tours.routes[number].size if is_active(instance) else 0):
        node = tours.visits[node].next
        count += is_barred(instance, vehicle_type, node)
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
    """Set aside the stops of a route that its vehicle type may not serve."""
    node = tours.visits[home_of(instance, number)].next
    while node < len(instance.sites):
        following = tours.visits[node].next
        if is_barred(instance, tours.routes[number].vehicle_type, node):
            set_aside(instance, tours, node)
        node = following
