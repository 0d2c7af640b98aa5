"""The route pool for set partitioning: a hash table that keeps the cheapest order seen of each set of stops."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import step
from xroute.engines.native.records import Record, Records, record, record_type
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core.penalties import is_feasible
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.core.steps import write_stops

ENTRY = np.dtype([("key", "u8"), ("cost", "f8"), ("best_objective", "f8"), ("start", "i4"), ("size", "i4")], align=True)
"""``best_objective`` is the least objective of the tours that the route was seen in."""
USED = record_type(integers="entries nodes")


class CostedTour(NamedTuple):
    tour: Tour
    cost: float
    """Its cost less its prizes."""


class Pool(NamedTuple):
    entries: Records
    nodes: Any
    """Each entry's vehicle type and then its stops."""
    site_keys: Any
    used: Record
    """How many entries and nodes are taken."""


def empty_pool(places: int, size: int) -> Pool:
    keys = np.random.default_rng(0).integers(1, 2**63, places, dtype=np.uint64)
    return Pool(np.zeros(size, ENTRY), np.zeros(12 * size, np.int32), keys, record(USED))


def empty_if_full(pool: Pool) -> None:
    """Make room for the routes still to come, which as a rule are the better ones."""
    if pool.used["entries"] > 0.7 * len(pool.entries) or pool.used["nodes"] > 0.9 * len(pool.nodes):
        pool.entries["size"] = pool.used["entries"] = pool.used["nodes"] = 0


def pooled(pools: Sequence[Pool], most: int) -> list[CostedTour]:
    """The routes that were seen in the best tours."""
    parts = [pool.entries[pool.entries["size"] > 0] for pool in pools]
    entries, owners = np.concatenate(parts), np.repeat(np.arange(len(pools)), [len(part) for part in parts])
    chosen = np.argsort(entries["best_objective"], kind="stable")[:most]
    routes: dict[int, CostedTour] = {}
    for (key, cost, _, start, size), owner in zip(entries[chosen].tolist(), owners[chosen].tolist(), strict=True):
        if key not in routes or cost < routes[key].cost:
            vehicle_type, *stops = pools[owner].nodes[start : start + size + 1].tolist()
            routes[key] = CostedTour(Tour(vehicle_type, stops), cost)
    return list(routes.values())


@step
def remember(pool: Pool, tours: Tours, number: int) -> None:
    route, stops = tours.routes[number], tours.buffer
    if route.size == 0 or not is_feasible(route):
        return
    size = write_stops(tours, number, stops, 0)
    key = np.uint64(route.vehicle_type << 32 | size)
    for at in range(size):
        key ^= pool.site_keys[stops[at]]
    slot = np.int64(key % np.uint64(len(pool.entries)))
    while pool.entries[slot].size and pool.entries[slot].key != key:
        slot = (slot + 1) % len(pool.entries)
    entry = pool.entries[slot]
    if entry.size == 0:
        if 4 * pool.used.entries > 3 * len(pool.entries) or pool.used.nodes + size >= len(pool.nodes):
            return
        entry.key, entry.start, entry.size = key, pool.used.nodes, size
        entry.cost = entry.best_objective = np.inf
        pool.used.entries += 1
        pool.used.nodes += size + 1
    entry.best_objective = min(entry.best_objective, tours.totals.objective)
    if route.cost - route.prizes < entry.cost - 1e-9 and size == entry.size:
        entry.cost, pool.nodes[entry.start] = route.cost - route.prizes, route.vehicle_type
        for at in range(size):
            pool.nodes[entry.start + 1 + at] = stops[at]
