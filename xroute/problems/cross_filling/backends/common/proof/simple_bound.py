"""A quick upper bound on the saving, for scenarios with too many tours to enumerate."""

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.network import Network


def most_saving(network: Network) -> float:
    """The lesser of two upper bounds, less the fixed cost of the one route that any saving takes.

    No more of an item moves than is spare and short in all. And a center that is served gets at most one truckload
    for each visit, over a leg that costs at least as much as its cheapest way in.
    """
    tables = network.tables
    spare = tables.balance.sum(axis=0, where=tables.balance > 0, dtype=np.int64)
    order = np.lexsort((-tables.need_gains, tables.need_items))
    items, packs = tables.need_items[order], tables.need_packs[order]
    before = packs.cumsum() - packs
    by_item = tables.need_gains[order] @ np.clip(spare[items] - before + before[items.searchsorted(items)], 0, packs)
    by_center = 0.0
    for center, visits in enumerate(network.limits.visits.tolist()):
        needs = slice(tables.needs_from[center], tables.needs_from[center + 1])
        items, ways_in = tables.need_items[needs], tables.distance[:, center] <= tables.max_distance
        ways_in[center] = False
        if items.size and ways_in.any():
            truckloads = np.minimum(tables.truckloads[items], spare[items]) * float(visits)
            packs = np.minimum(tables.need_packs[needs], np.minimum(spare[items], truckloads))
            sizes = np.maximum(packs * tables.sizes[items], 1e-100)
            driving = tables.distance_rate * tables.cost[ways_in, center].min()
            by_center += _best_intake(sizes, packs * tables.need_gains[needs], tables.capacity, visits, driving)
    return max(0.0, min(float(by_item), by_center) - tables.fixed_cost)


def _best_intake(sizes: Floats, gains: Floats, capacity: float, visits: int, driving: float) -> float:
    """The most that any number of truckloads gains over its driving. The goods come best first."""
    filled = sizes.cumsum()
    loads = np.clip(np.concatenate((np.floor(filled / capacity), np.ceil(filled / capacity))), 1, visits)
    loads = np.unique(loads)[:, None]
    shares = np.clip((loads * capacity - (filled - sizes)) / sizes, 0, 1)
    return max(0.0, float((shares @ gains - loads[:, 0] * driving).max()))
