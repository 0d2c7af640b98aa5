"""Each place's nearest stops."""

from typing import Any

import numpy as np

from xroute.engines.native.records import Records
from xroute.model.travel import Floats

BLOCK = 256
WAITING = 0.2
"""The weight of a minute of waiting, where one of driving or of lateness has 1 (Vidal et al., 2013)."""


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


def by_window_fit(neighbours: Any, sites: Records, minutes: Floats) -> Any:
    """Sort each place's neighbours by driving time plus the mismatch of the two windows, in their better order."""

    def mismatch(first: Any, second: Any) -> Any:
        way = sites["service"][first] + minutes
        waiting = sites["open"][second] - sites["close"][first] - way
        lateness = sites["open"][first] + way - sites["close"][second]
        return WAITING * np.maximum(waiting, 0.0) + np.maximum(lateness, 0.0)

    own = np.arange(len(neighbours))[:, None]
    proximity = minutes + np.minimum(mismatch(own, neighbours), mismatch(neighbours, own))
    order = np.argsort(proximity, axis=1, kind="stable")
    return np.take_along_axis(neighbours, order, axis=1)


def _nearest_in_block(costs: Floats, stops: Any, first: int, count: int) -> Any:
    rows = slice(first, first + BLOCK)
    both_ways = costs[rows][:, stops] + costs[:, rows][stops].T
    chosen = np.argpartition(both_ways, count - 1, axis=1)[:, :count]
    order = np.argsort(np.take_along_axis(both_ways, chosen, axis=1), axis=1, kind="stable")
    return np.take_along_axis(chosen, order, axis=1)
