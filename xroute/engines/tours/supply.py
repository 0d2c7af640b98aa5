"""The cost of bringing depots the goods that their tours deliver."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.compiled import step
from xroute.model.travel import Floats


class Supply(NamedTuple):
    trip_capacity: float
    """What one plant trip carries. 0 means that stock is free."""
    trip_costs: Floats
    """By depot."""


def plant_supply(trip_capacity: float, trip_costs: Sequence[float]) -> Supply:
    return Supply(float(trip_capacity), np.array(trip_costs, dtype=float))


def free_supply() -> Supply:
    return plant_supply(0, [])


@step
def supply_cost(supply: Supply, fleets: Any) -> float:
    """The cost of supplying the depots, whose records hold their tours' ``load``, and ``used`` of ``vehicles``."""
    total = 0.0
    for depot in range(len(fleets)):
        total += _trips(supply, fleets[depot].load) * supply.trip_costs[depot]
    return total


@step
def set_surcharges(supply: Supply, fleets: Any, demand: float) -> None:
    """Set each depot's ``surcharge``, at least 0, to an estimate of what supplying this much more would add."""
    for depot in range(len(fleets)):
        load = fleets[depot].load
        fleets[depot].surcharge = (_trips(supply, load + demand) - _trips(supply, load)) * supply.trip_costs[depot]


@step
def _trips(supply: Supply, load: float) -> float:
    return np.ceil((load - 1e-7) / supply.trip_capacity)
