"""A quick limit on the saving, for scenarios with too many tours to list."""

import numpy as np

from xroute.problems.cross_filling.backends.common.network import Tables


def most_saving(tables: Tables) -> float:
    """The lesser of two true bounds.

    No more of an item moves than is spare and short in all. And a center that is served gets one truckload at most,
    over a leg that costs at least as much as its cheapest way in.
    """
    spare = tables.balance.sum(axis=0, where=tables.balance > 0, dtype=np.int64)
    short = spare - tables.balance.sum(axis=0, dtype=np.int64)
    by_item = float(tables.gains @ np.minimum(spare, short))
    by_center = 0.0
    for center in range(len(tables.balance)):
        items = tables.short_items[tables.short_from[center] : tables.short_from[center + 1]]
        ways_in = tables.distance[:, center] <= tables.max_distance
        ways_in[center] = False
        if items.size and ways_in.any():
            units = np.minimum(-tables.balance[center, items], np.minimum(spare[items], tables.truckloads[items]))
            volumes = np.maximum(units * tables.volumes[items], 1e-100)
            shares = np.clip((tables.capacity - (volumes.cumsum() - volumes)) / volumes, 0, 1)
            driving = tables.distance_rate * tables.cost[ways_in, center].min()
            by_center += max(0.0, float(tables.gains[items] @ (units * shares) - driving))
    return min(by_item, by_center)
