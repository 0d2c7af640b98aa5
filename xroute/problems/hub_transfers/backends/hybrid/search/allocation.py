"""Allocating a worker's arrays, large enough for any solution."""

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.native.records import record, records
from xroute.problems.hub_transfers.backends.hybrid.search import arrays
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import Search, Snapshot, State
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.storage import MOST_DELAYS

POOL_SIZE, TASKS_A_POOLED_ROUTE = 1 << 15, 16  # This is several times what set partitioning can price.
SPARE_STOPS = 200  # An exchange or a chain may add stops that have no tasks.


def _indices(*shape: int) -> arrays.Indices:
    return np.zeros(shape, dtype=np.int64)


def _stop_count(encoding: Encoding) -> int:
    """Twice what the tasks can need, since a stop that an iteration frees is not used again within it."""
    tasks = len(encoding.instance.orders) * int(encoding.instance.sizes["tasks"])
    return 2 * len(encoding.types) + 2 * tasks + SPARE_STOPS


def allocate_search(encoding: Encoding, stream: Stream, incumbent: Snapshot) -> Search:
    instance, routes, stops = encoding.instance, len(encoding.types), _stop_count(encoding)
    orders, hubs = len(instance.orders), len(instance.hubs)
    pooled = min(POOL_SIZE, 4**orders + 1)
    pooled_tasks = records(arrays.POOLED_TASK, TASKS_A_POOLED_ROUTE * pooled)
    return Search(
        counts=record(arrays.COUNTS),
        stream=stream,
        incumbent=incumbent,
        pool=arrays.Pool(records(arrays.POOLED, pooled), pooled_tasks, record(arrays.POOL_USE)),
        unassigned=_indices(0),
        touched=_indices(routes),
        stale=_indices(routes + 1),
        free=_indices(stops),
        freed=_indices(stops),
        marks=_indices(stops),
        stack=_indices(stops),
        delays=records(arrays.DELAY, MOST_DELAYS),
        params=record(arrays.PARAMS),
        query=record(arrays.QUERY),
        trial=record(arrays.LABEL),
        path=records(arrays.LABEL, 2),
        labels=records(arrays.LABEL, int(instance.orders["sources"].max()) + 16 * hubs + 16),
        fronts=_indices(hubs),
        ranks=np.zeros(hubs),
        goals=records(arrays.GOAL, hubs + 2),
        candidates=records(arrays.CANDIDATE, routes + 1),
        detour_bounds=np.zeros(stops),
        opened=_indices(len(instance.vehicles)),
        nearby=_indices(routes),
        ejection=record(arrays.EJECTION),
        walk=record(arrays.WALK),
        passed=_indices(len(instance.places)),
        queue=records(arrays.WAITING, orders + 1),
        history=records(arrays.HISTORY, orders),
        near=encoding.near.copy(),
    )


def allocate_state(encoding: Encoding) -> State:
    instance, routes = encoding.instance, len(encoding.types)
    return State(
        record(arrays.TOTALS),
        records(arrays.STOP, _stop_count(encoding)),
        records(arrays.TASK, len(instance.orders) * int(instance.sizes["tasks"])),
        records(arrays.ROUTE, routes),
        records(arrays.JOURNEY, len(instance.orders)),
        _indices(routes, len(instance.hubs)),
        encoding.stock.copy(),
        np.zeros((_stop_count(encoding), instance.more_quantity.shape[1])),
        encoding.fleet_sizes.copy(),
    )
