"""Each place's nearest stops."""

from typing import Any

import numpy as np

from xroute.model.travel import Floats, Travel

BLOCK = 256
WAITING = 0.2
"""What a minute of waiting counts for, beside one of driving or of lateness (Vidal et al., 2013)."""


def space_points(travel: Travel) -> Floats:
    """The places in three dimensions, on the plane or the unit sphere, where nearer in a straight line is nearer."""
    assert travel.points is not None
    if travel.metric != "great-circle":
        return np.column_stack([travel.points, np.zeros(travel.size)])
    lon, lat = np.radians(travel.points.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def nearest(space: Floats, stops: Any, count: int, *, by_matrix: bool) -> Any:
    """For each place the ``count`` nearest of the other stops, by a cost matrix (both ways) or by points."""
    count = max(0, min(count, len(stops) - 1))
    if count == 0:
        return np.zeros((len(space), 0), np.uint32)
    if by_matrix:
        found = np.vstack([_nearest_in_block(space, stops, first, count + 1) for first in range(0, len(space), BLOCK)])
    else:
        from scipy.spatial import KDTree

        found = KDTree(space[stops]).query(space, count + 1)[1]
    found = stops[found]
    # Among places that share a position, a place need not be its own first neighbour, nor on its own list at all.
    itself_last = np.argsort(found == np.arange(len(space))[:, None], axis=1, kind="stable")
    return np.ascontiguousarray(np.take_along_axis(found, itself_last[:, :count], axis=1), dtype=np.uint32)


def timely_first(near: Any, sites: Any, minutes: Floats) -> Any:
    """Sort each place's neighbours by the drive and by how badly the two windows fit, in the better order."""

    def misfit(first: Any, second: Any) -> Any:
        way = sites["service"][first] + minutes
        waiting = sites["open"][second] - sites["close"][first] - way
        lateness = sites["open"][first] + way - sites["close"][second]
        return WAITING * np.maximum(waiting, 0.0) + np.maximum(lateness, 0.0)

    own = np.arange(len(near))[:, None]
    order = np.argsort(minutes + np.minimum(misfit(own, near), misfit(near, own)), axis=1, kind="stable")
    return np.take_along_axis(near, order, axis=1)


def _nearest_in_block(costs: Floats, stops: Any, first: int, count: int) -> Any:
    rows = slice(first, first + BLOCK)
    both_ways = costs[rows][:, stops] + costs[:, rows][stops].T
    chosen = np.argpartition(both_ways, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(both_ways, chosen, axis=1), axis=1, kind="stable")
    return np.take_along_axis(chosen, order, axis=1)
