"""The cost and the minutes between two places: from tables, or from coordinates where tables would be too large."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.model.travel import EARTH_RADIUS, TENTH_SLACK
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    GREAT_CIRCLE,
    ROUNDED,
    TABLE,
    TRUNCATED,
    Record,
    Roads,
)

LEAST_SHARE = 0.75  # of a leg's minutes that a way past another place takes, even if all are rounded


@step
def _length(metric: int, a: Record, b: Record) -> float:
    straight = math.sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z))
    if math.isnan(straight):  # the end of a one-way route
        return 0.0
    if metric == GREAT_CIRCLE:
        return 2 * EARTH_RADIUS * math.asin(min(1.0, straight / 2))
    if metric == TRUNCATED:
        return math.floor(straight * 10 + TENTH_SLACK) / 10
    return float(math.floor(straight + 0.5)) if metric == ROUNDED else straight


@inlined
def cost_from(roads: Roads, origin: int, target: int) -> float:
    if roads.kind.metric == TABLE:
        return roads.costs[origin, target]
    return _length(roads.kind.metric, roads.points[origin], roads.points[target])


@step
def distance_from(roads: Roads, origin: int, target: int) -> float:
    return roads.distances[origin, target] if roads.kind.metric == TABLE else cost_from(roads, origin, target)


@inlined
def minutes_from(roads: Roads, origin: int, target: int) -> float:
    if roads.kind.metric == TABLE:
        return roads.minutes[origin, target]
    return roads.kind.pace * _length(roads.kind.metric, roads.points[origin], roads.points[target])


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
