"""Change costs in the compiled search."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.state import Tours
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats


class Data(NamedTuple):
    costs: Floats
    """By site. It is empty if no change has a cost."""
    regular: Any
    """By site and vehicle type."""


def fill(scenario: RichScenario) -> Data:
    if not (costs := np.array([visit.change_cost for visit in scenario.visits])).any():
        return Data(np.zeros(0), np.zeros((0, 0), bool))
    regular = np.zeros((len(costs), len(scenario.vehicles)), bool)
    for row, vehicle in enumerate(scenario.vehicles):
        regular[list(vehicle.regulars), row] = True
    return Data(costs, regular[[visit.place for visit in scenario.visits]])


@inlined
def is_active(instance: Instance) -> bool:
    return len(instance.rich.regulars.costs) > 0


@inlined
def stop_cost(instance: Instance, vehicle_type: int, node: int) -> float:
    data = instance.rich.regulars
    return data.costs[node] if is_active(instance) and not data.regular[node, vehicle_type] else 0.0


@inlined
def route_cost(instance: Instance, tours: Tours, number: int, vehicle_type: int) -> float:
    """What a route's stops would pay with a vehicle type."""
    node, cost = home_of(instance, number), 0.0
    for _ in range(tours.routes[number].size if is_active(instance) else 0):
        node = tours.visits[node].next
        cost += stop_cost(instance, vehicle_type, node)
    return cost
