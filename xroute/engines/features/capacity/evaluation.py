"""The goods that each stop of a tour moves, and whether they fit."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import sub

from xroute.engines.features.feature import Violation
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.positions import (
    ON_THE_WAY,
    Columns,
    Mask,
    Position,
    Positions,
)
from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.measures import Load, total
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import RETURNS, STOCK
from xroute.model.rich import RichScenario

Moved = dict[str, Load]
"""By the name of the goods in a plan."""
INITIAL = "aboard"
"""The name of a vehicle's ``initial_load``."""


def evaluate(scenario: RichScenario, tour: Tour, pairing: Pairing) -> float | Violation:
    """The sums are in the checker's order, so a load may use all the tolerance."""
    vehicle = scenario.vehicles[tour.vehicle]
    if sum(stop < scenario.depots for stop in tour.stops) >= vehicle.trips:
        return Violation("the number of trips")
    for measure, (capacity, loads) in enumerate(zip(vehicle.capacity, loads_of(scenario, tour, pairing), strict=True)):
        if (peak := max(loads)) > capacity + TOLERANCE:
            return Violation(
                "the truck's capacity", peak - capacity, scenario.measures[measure] if scenario.measures else ""
            )
    return 0.0


def loads_of(scenario: RichScenario, tour: Tour, pairing: Pairing) -> Iterator[list[float]]:
    """For each measure, the load on leaving each place of its path."""
    moves = list(goods_of(scenario, tour, pairing))
    for measure in range(scenario.width):
        changes = (
            sum([load[measure] for load in on.values()]) - sum([load[measure] for load in off.values()])
            for off, on in moves
        )
        yield list(accumulate(changes))


def margins(scenario: RichScenario, tour: Tour, positions: Sequence[Position]) -> Columns:
    """``room`` is the capacity less the demand of the position's trip, in each measure."""
    capacity, rooms = scenario.vehicles[tour.vehicle].capacity, []
    for trip in trips_of(scenario, tour):
        rooms += [tuple(map(sub, capacity, demand_of(scenario, trip)))] * (len(trip) + 1)
    return {"room": [rooms[each.rank] if each.kind == ON_THE_WAY else capacity for each in positions]}


def admits(scenario: RichScenario, positions: Positions, group: Sequence[int]) -> Mask:
    return (positions["room"] + TOLERANCE >= demand_of(scenario, group)).all(axis=1)


def goods_of(scenario: RichScenario, tour: Tour, pairing: Pairing) -> Iterator[tuple[Moved, Moved]]:
    """What is unloaded and loaded at each place of its path."""
    visits, vehicle = scenario.visits, scenario.vehicles[tour.vehicle]
    back: Moved = {}
    initial = _if_any(INITIAL, vehicle.initial_load)
    for trip in trips_of(scenario, tour):
        yield back, _if_any(STOCK, demand_of(scenario, trip)) | initial
        aboard: dict[int, Moved] = {}  # by target
        for store in trip:
            off = _if_any(STOCK, visits[store].demand) | aboard.pop(store, {})
            on = _if_any(RETURNS, visits[store].returns)
            for transfer in pairing.picked_up.get(store, ()):
                on[transfer.id] = aboard.setdefault(scenario.index[transfer.target], {})[transfer.id] = transfer.load
            yield off, on
        back = _if_any(RETURNS, total((visits[store].returns for store in trip), scenario.width)) | initial
        back |= {good: load for goods in aboard.values() for good, load in goods.items()}
        initial = {}
    if vehicle.end is not None:
        yield back, {}


def fewest_tours(scenario: RichScenario) -> int:
    """The vehicles that the required demand alone needs."""
    demand = demand_of(scenario, [at for at in scenario.stores if scenario.visits[at].penalty is None])
    largest = (max(each.capacity[at] * each.trips for each in scenario.vehicles) for at in range(scenario.width))
    return max(
        1, *(math.ceil(amount / (most + TOLERANCE) - 1e-9) for amount, most in zip(demand, largest, strict=True))
    )


def demand_of(scenario: RichScenario, visits: Sequence[int]) -> Load:
    return total((scenario.visits[visit].demand for visit in visits), scenario.width)


def _if_any(good: str, load: Load) -> Moved:
    return {good: load} if any(load) else {}
