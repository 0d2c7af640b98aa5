"""Costs and travel times between places: from matrices, or from coordinates where matrices would be too large."""

import math

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, record, records
from xroute.engines.native.travel import (
    GEOMETRIES,
    LARGEST_MATRIX,
    MATRIX,
    POINT,
    distance_between,
    kernel_matrix,
    space_points,
)
from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import TRAVEL_INFO, TravelData
from xroute.problems.hub_transfers.scenario import HubScenario

LEAST_SHARE = 0.75  # A detour takes at least this share of the direct leg's minutes, even if legs are rounded.
SAMPLED_PLACES, NEIGHBOURS, SHORT_CUT = 40, 4, 1.25
"""A leg has a short cut if it exceeds this many times the sum of a detour by a near place and one short leg."""


def travel_data(scenario: HubScenario, open_end: bool) -> TravelData:
    """With ``open_end`` there is one more place, the dummy at which one-way routes end."""
    travel, spherical = scenario.travel, scenario.travel.metric == "great-circle"
    if scenario.is_measured and travel.points is not None and travel.size > LARGEST_MATRIX * (3 if spherical else 1):
        x, y, z = np.vstack([space_points(travel), np.full((int(open_end), 3), np.nan)]).T
        info = record(TRAVEL_INFO, geometry=GEOMETRIES[travel.metric], symmetric=True, pace=60 / travel.speed)
        none = np.zeros((1, 1))
        return TravelData(info, none, none, none, records(POINT, len(x), x=x, y=y, z=z))
    costs = _table(travel.cost_matrix(), open_end)
    same = travel.costs is None and travel.durations is None and travel.speed == 60
    minutes = costs if same else _table(travel.duration_matrix(), open_end)
    ranged = travel.costs is not None and any(np.isfinite(each.max_distance) for each in scenario.vehicles)
    distances = _table(travel.distance_matrix(), open_end) if ranged else costs
    symmetric = scenario.is_measured or (np.array_equal(costs, costs.T) and np.array_equal(minutes, minutes.T))
    info = record(TRAVEL_INFO, geometry=MATRIX, symmetric=symmetric)
    return TravelData(info, costs, minutes, distances, records(POINT, 1))


def _table(matrix: Floats, open_end: bool) -> Floats:
    return kernel_matrix(np.pad(matrix, (0, 1)) if open_end else matrix)


def has_short_cuts(scenario: HubScenario) -> bool:
    """Whether, in a sample of places, a detour by a neighbour saves far more than it could on real roads."""
    travel = scenario.travel
    if travel.size <= SAMPLED_PLACES:
        return True  # A small search can afford to look for them anyway.
    for matrix in (travel.distances, travel.durations, travel.costs):
        if matrix is not None:
            rows = matrix[np.linspace(0, travel.size - 1, SAMPLED_PLACES).astype(int)]
            for row in rows:
                near, short = np.argpartition(row, NEIGHBOURS)[:NEIGHBOURS], row[row > 0].min(initial=np.inf)
                if (row > SHORT_CUT * ((row[near, None] + matrix[near]).min(axis=0) + short)).any():
                    return True
    return False


@step
def _length(geometry: int, a: Record, b: Record) -> float:
    return 0.0 if math.isnan(a.x + b.x) else distance_between(geometry, a, b)  # NaN marks a one-way route's end.


@inlined
def cost_from(travel: TravelData, origin: int, target: int) -> float:
    if travel.info.geometry == MATRIX:
        return travel.costs[origin, target]
    return _length(travel.info.geometry, travel.points[origin], travel.points[target])


@step
def distance_from(travel: TravelData, origin: int, target: int) -> float:
    return travel.distances[origin, target] if travel.info.geometry == MATRIX else cost_from(travel, origin, target)


@inlined
def minutes_from(travel: TravelData, origin: int, target: int) -> float:
    if travel.info.geometry == MATRIX:
        return travel.minutes[origin, target]
    return travel.info.pace * _length(travel.info.geometry, travel.points[origin], travel.points[target])


@inlined
def minutes_into(travel: TravelData, origin: int, target: int) -> float:
    """Like ``minutes_from``, for a scan over origins. If it can, it reads the target's row, which stays in cache."""
    flipped = travel.info.symmetric
    return minutes_from(travel, target if flipped else origin, origin if flipped else target)


@inlined
def leaves_time(stop: Record, ahead: Record, service: float) -> bool:
    """False if there is no time for a call between two stops, unless the call makes a large short cut."""
    return stop.depart + service + LEAST_SHARE * stop.leg_minutes <= ahead.latest_arrive


@inlined
def cost_via(travel: TravelData, origin: int, place: int, target: int) -> float:
    """Both legs of a detour, read like ``minutes_into``."""
    flipped = travel.info.symmetric
    inward = cost_from(travel, place if flipped else origin, origin if flipped else place)
    return inward + cost_from(travel, place, target)
