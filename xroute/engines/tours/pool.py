"""The good routes seen, for recombination: a hash table that keeps the cheapest order of each set of stops."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import step
from xroute.engines.tours.loading import write_stops
from xroute.engines.tours.pricing import keeps_limits
from xroute.engines.tours.problem import Tour
from xroute.engines.tours.state import Tours

ENTRY = np.dtype([("key", "u8"), ("cost", "f8"), ("company", "f8"), ("start", "i4"), ("size", "i4")], align=True)
"""``company`` is the least objective of the tours that the route was seen in."""


class Pool(NamedTuple):
    entries: Any
    nodes: Any
    """Each entry's depot and then its stops."""
    site_keys: Any
    used: Any
    """How many entries and nodes are taken."""


def empty_pool(places: int, size: int) -> Pool:
    keys = np.random.default_rng(0).integers(1, 2**63, places, dtype=np.uint64)
    return Pool(np.zeros(size, ENTRY), np.zeros(12 * size, np.int32), keys, np.zeros(2, np.int64))


def empty_if_full(pool: Pool) -> None:
    """Make room for the routes still to come, which as a rule are the better ones."""
    if pool.used[0] > 0.7 * len(pool.entries) or pool.used[1] > 0.9 * len(pool.nodes):
        pool.entries["size"], pool.used[:] = 0, 0


def pooled(pools: Sequence[Pool], most: int) -> list[tuple[Tour, float]]:
    """The routes that were seen in the best company, each with its cost net of rewards."""
    parts = [pool.entries[pool.entries["size"] > 0] for pool in pools]
    entries, owners = np.concatenate(parts), np.repeat(np.arange(len(pools)), [len(part) for part in parts])
    chosen = np.argsort(entries["company"], kind="stable")[:most]
    routes: dict[int, tuple[Tour, float]] = {}
    for (key, cost, _, start, size), owner in zip(entries[chosen].tolist(), owners[chosen].tolist(), strict=True):
        if key not in routes or cost < routes[key][1]:
            depot, *stops = pools[owner].nodes[start : start + size + 1].tolist()
            routes[key] = Tour(depot, stops), cost
    return list(routes.values())


@step
def remember(pool: Pool, tours: Tours, number: int) -> None:
    route, stops = tours.routes[number], tours.buffer
    if route.size == 0 or not keeps_limits(route):
        return
    size = write_stops(tours, number, stops, 0)
    key = np.uint64(route.depot << 32 | size)
    for at in range(size):
        key ^= pool.site_keys[stops[at]]
    slot = np.int64(key % np.uint64(len(pool.entries)))
    while pool.entries[slot].size and pool.entries[slot].key != key:
        slot = (slot + 1) % len(pool.entries)
    entry = pool.entries[slot]
    if entry.size == 0:
        if 4 * pool.used[0] > 3 * len(pool.entries) or pool.used[1] + size >= len(pool.nodes):
            return
        entry.key, entry.cost, entry.company, entry.start, entry.size = key, np.inf, np.inf, pool.used[1], size
        pool.used[0] += 1
        pool.used[1] += size + 1
    entry.company = min(entry.company, tours.tally[0].objective)
    if route.cost - route.reward < entry.cost - 1e-9 and size == entry.size:
        entry.cost, pool.nodes[entry.start] = route.cost - route.reward, route.depot
        for at in range(size):
            pool.nodes[entry.start + 1 + at] = stops[at]
