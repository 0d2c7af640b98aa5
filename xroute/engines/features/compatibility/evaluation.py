"""Whether a tour keeps its vehicle's site dependencies."""

from collections.abc import Sequence

import numpy as np

from xroute.engines.features.compatibility import UNDER_WAY_KEYS
from xroute.engines.features.feature import Violation
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.positions import (
    ON_THE_WAY,
    TRIP_BEFORE,
    Columns,
    Mask,
    Position,
    Positions,
)
from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.rich import RichScenario
from xroute.model.vehicle import Vehicle


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | Violation:
    vehicle = scenario.vehicles[tour.vehicle]
    if not may_call(scenario, vehicle, tour.stops):
        return Violation("a store where the vehicle may not call")
    if vehicle.first_stop not in (None, tour.stops[0]):
        return Violation("the stop that the truck is on its way to")
    trips = enumerate(trips_of(scenario, tour)) if vehicle.first_trip_only or vehicle.later_trips_only else ()
    fitting = all(_may_carry(scenario, vehicle, trip, later=number > 0) for number, trip in trips)
    return 0.0 if fitting else Violation("a trip that does not have the goods")


def may_call(scenario: RichScenario, vehicle: Vehicle, visits: Sequence[int]) -> bool:
    return not vehicle.barred or vehicle.barred.isdisjoint(scenario.visits[visit].place for visit in visits)


def margins(scenario: RichScenario, tour: Tour, positions: Sequence[Position]) -> Columns:
    """Whether a visit at each position would be the ``first`` of its tour, and whether on a ``later`` trip."""
    first_trip = len(next(trips_of(scenario, tour)))
    return {
        "first": [each.rank == 0 for each in positions],
        "later": [each.rank > first_trip or each.kind not in (ON_THE_WAY, TRIP_BEFORE) for each in positions],
    }


def admits(scenario: RichScenario, positions: Positions, group: Sequence[int]) -> Mask:
    vehicles, rows = scenario.vehicles, positions["vehicle"]
    fits = np.take([may_call(scenario, vehicle, group) for vehicle in vehicles], rows)
    if scenario.rich_keys.isdisjoint(UNDER_WAY_KEYS):
        return fits
    by_trip = np.array(
        [[_may_carry(scenario, each, group, later=later) for each in vehicles] for later in (False, True)]
    )
    firsts = np.take([-1 if each.first_stop is None else each.first_stop for each in vehicles], rows)
    in_turn = (firsts < 0) | (positions["first"] == (firsts == group[0]))
    return fits & by_trip[positions["later"].astype(int), rows] & in_turn


def _may_carry(scenario: RichScenario, vehicle: Vehicle, visits: Sequence[int], *, later: bool) -> bool:
    others = vehicle.first_trip_only if later else vehicle.later_trips_only
    return others.isdisjoint(scenario.visits[visit].place for visit in visits)
