"""A worker's arrays, empty and large enough for any solution."""

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.native.records import record, records
from xroute.problems.hub_transfers.backends.hybrid.search import layout
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.layout import Search, Snapshot, State
from xroute.problems.hub_transfers.backends.hybrid.search.storage import MOST_DELAYS

POOL_SIZE, TASKS_A_POOLED_ROUTE = 1 << 15, 16  # several times what recombination can price
SPARE_STOPS = 200  # for an exchange or a chain


def _indices(*shape: int) -> layout.Indices:
    return np.zeros(shape, dtype=np.int64)


def _stop_count(encoding: Encoding) -> int:
    """Twice what the tasks can need, since a stop that an iteration frees is not used again within it."""
    tasks = len(encoding.instance.orders) * int(encoding.instance.sizes["tasks"])
    return 2 * len(encoding.rows) + 2 * tasks + SPARE_STOPS


def blank_search(encoding: Encoding, stream: Stream, incumbent: Snapshot) -> Search:
    instance, routes, stops = encoding.instance, len(encoding.rows), _stop_count(encoding)
    orders, hubs = len(instance.orders), len(instance.hubs)
    pooled = min(POOL_SIZE, 4**orders + 1)
    pooled_tasks = records(layout.POOLED_TASK, TASKS_A_POOLED_ROUTE * pooled)
    return Search(
        counts=record(layout.COUNTS),
        stream=stream,
        incumbent=incumbent,
        pool=layout.Pool(records(layout.POOLED, pooled), pooled_tasks, record(layout.POOL_USE)),
        newcomers=_indices(0),
        touched=_indices(routes),
        stale=_indices(routes + 1),
        free=_indices(stops),
        freed=_indices(stops),
        marks=_indices(stops),
        stack=_indices(stops),
        delays=records(layout.DELAY, MOST_DELAYS),
        style=record(layout.STYLE),
        query=record(layout.QUERY),
        trial=record(layout.LABEL),
        way=records(layout.LABEL, 2),
        labels=records(layout.LABEL, int(instance.orders["sources"].max()) + 16 * hubs + 16),
        fronts=_indices(hubs),
        ranks=np.zeros(hubs),
        goals=records(layout.GOAL, hubs + 2),
        candidates=records(layout.CANDIDATE, routes + 1),
        floors=np.zeros(stops),
        opened=_indices(len(instance.vehicles)),
        nearby=_indices(routes),
        trade=record(layout.TRADE),
        walk=record(layout.WALK),
        passed=_indices(len(instance.places)),
        queue=records(layout.WAITING, orders + 1),
        history=records(layout.HISTORY, orders),
        near=encoding.near.copy(),
    )


def blank_state(encoding: Encoding) -> State:
    instance, routes = encoding.instance, len(encoding.rows)
    return State(
        record(layout.TOTALS),
        records(layout.STOP, _stop_count(encoding)),
        records(layout.TASK, len(instance.orders) * int(instance.sizes["tasks"])),
        records(layout.ROUTE, routes),
        records(layout.JOURNEY, len(instance.orders)),
        _indices(routes, len(instance.hubs)),
        encoding.stock.copy(),
        np.zeros((_stop_count(encoding), instance.more_quantity.shape[1])),
        encoding.fleet_sizes.copy(),
    )
