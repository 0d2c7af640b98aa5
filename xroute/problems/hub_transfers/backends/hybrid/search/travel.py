"""The cost and the minutes between two places: from tables, or from coordinates where tables would be too large."""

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
from xroute.problems.hub_transfers.backends.hybrid.search.layout import ROAD_KIND, Roads
from xroute.problems.hub_transfers.scenario import HubScenario

LEAST_SHARE = 0.75  # of a leg's minutes that a way past another place takes, even if all are rounded


SAMPLED_PLACES, NEIGHBOURS, SHORT_CUT = 40, 4, 1.25
"""A leg is suspect if it is this many times as long as a way by one of the nearest places, and a short leg more."""


def roads_of(scenario: HubScenario, open_end: bool) -> Roads:
    """With an ``open_end`` there is one more place, at which one-way routes end."""
    travel, spherical = scenario.travel, scenario.travel.metric == "great-circle"
    if scenario.is_measured and travel.points is not None and travel.size > LARGEST_MATRIX * (3 if spherical else 1):
        x, y, z = np.vstack([space_points(travel), np.full((int(open_end), 3), np.nan)]).T
        kind = record(ROAD_KIND, geometry=GEOMETRIES[travel.metric], symmetric=True, pace=60 / travel.speed)
        none = np.zeros((1, 1))
        return Roads(kind, none, none, none, records(POINT, len(x), x=x, y=y, z=z))
    costs = _table(travel.cost_matrix(), open_end)
    same = travel.costs is None and travel.durations is None and travel.speed == 60
    minutes = costs if same else _table(travel.duration_matrix(), open_end)
    ranged = travel.costs is not None and any(np.isfinite(each.max_distance) for each in scenario.vehicles)
    distances = _table(travel.distance_matrix(), open_end) if ranged else costs
    symmetric = scenario.is_measured or (np.array_equal(costs, costs.T) and np.array_equal(minutes, minutes.T))
    kind = record(ROAD_KIND, geometry=MATRIX, symmetric=symmetric)
    return Roads(kind, costs, minutes, distances, records(POINT, 1))


def _table(matrix: Floats, open_end: bool) -> Floats:
    return kernel_matrix(np.pad(matrix, (0, 1)) if open_end else matrix)


def has_short_cuts(scenario: HubScenario) -> bool:
    """Whether, from a sample of places, going by way of a neighbour saves far more than it can on real roads."""
    travel = scenario.travel
    if travel.size <= SAMPLED_PLACES:
        return True  # a small search can afford to look for them anyway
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
    return 0.0 if math.isnan(a.x + b.x) else distance_between(geometry, a, b)  # NaN marks the end of one-way routes


@inlined
def cost_from(roads: Roads, origin: int, target: int) -> float:
    if roads.kind.geometry == MATRIX:
        return roads.costs[origin, target]
    return _length(roads.kind.geometry, roads.points[origin], roads.points[target])


@step
def distance_from(roads: Roads, origin: int, target: int) -> float:
    return roads.distances[origin, target] if roads.kind.geometry == MATRIX else cost_from(roads, origin, target)


@inlined
def minutes_from(roads: Roads, origin: int, target: int) -> float:
    if roads.kind.geometry == MATRIX:
        return roads.minutes[origin, target]
    return roads.kind.pace * _length(roads.kind.geometry, roads.points[origin], roads.points[target])


@inlined
def minutes_into(roads: Roads, origin: int, target: int) -> float:
    """For a scan over origins: where it can, it reads along the target's row, which stays in the processor's cache."""
    flipped = roads.kind.symmetric
    return minutes_from(roads, target if flipped else origin, origin if flipped else target)


@inlined
def leaves_time(stop: Record, ahead: Record, service: float) -> bool:
    """False if the leg between two stops has no time for a call on the way, unless that is a great short cut."""
    return stop.depart + service + LEAST_SHARE * stop.leg_minutes <= ahead.latest_arrive


@inlined
def cost_via(roads: Roads, origin: int, place: int, target: int) -> float:
    """Both legs of a detour, read like ``minutes_into``."""
    flipped = roads.kind.symmetric
    inward = cost_from(roads, place if flipped else origin, origin if flipped else place)
    return inward + cost_from(roads, place, target)
