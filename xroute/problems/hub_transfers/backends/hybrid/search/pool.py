"""The route pool for set partitioning. Feeders are left out, since their orders are reassigned afterwards."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Pool, State

MIXER = 0x2545F4914F6CDD1D
"""An odd number whose multiples spread over all bits."""
MOST_FILLED = 0.75


@inlined
def _mixed(number: int) -> int:
    number *= MIXER
    return (number ^ (number >> 29)) * MIXER


@inlined
def _key(instance: Instance, state: State, route: int) -> int:
    """A hash that is equal for routes of one vehicle type that load and unload the same orders at the same places."""
    at, key = 2 * route, _mixed(-1 - state.routes[route].vehicle)
    while at != NONE:
        task = state.stops[at].task
        while task != NONE:
            key += _mixed((task // instance.sizes.tasks * 2 + task % 2) * len(instance.places) + state.stops[at].place)
            task = state.tasks[task].next
        at = state.stops[at].next
    return key


@inlined
def _write(instance: Instance, state: State, pool: Pool, route: int, pooled: Record) -> None:
    at, count = 2 * route, pooled.first
    while at != NONE:
        stop = state.stops[at]
        task = stop.task
        while task != NONE:
            entry = pool.tasks[count]
            entry.position, entry.place, entry.due = stop.position, stop.place, stop.latest_loading
            entry.order, entry.loads = task // instance.sizes.tasks, 1 - task % 2
            entry.takes = state.tasks[task].partner != NONE
            count, task = count + 1, state.tasks[task].next
        at = stop.next


@step
def add_to_pool(instance: Instance, state: State, pool: Pool, number: int, solution_cost: float) -> None:
    """Keep the cheapest sequence of each set of tasks, while there is room."""
    route = state.routes[number]
    if route.drops or route.overloaded or not route.tasks:
        return
    key = _key(instance, state, number)
    slot = (key >> 20) % len(pool.routes)
    while pool.routes[slot].tasks and pool.routes[slot].key != key:
        slot = (slot + 1) % len(pool.routes)
    pooled = pool.routes[slot]
    if not pooled.tasks:
        if pool.used.routes > MOST_FILLED * len(pool.routes) or pool.used.tasks + route.tasks > len(pool.tasks):
            return
        pooled.key, pooled.vehicle, pooled.first, pooled.tasks = key, route.vehicle, pool.used.tasks, route.tasks
        pooled.cost = pooled.solution_cost = math.inf
        pool.used.routes += 1
        pool.used.tasks += route.tasks
    pooled.solution_cost = min(pooled.solution_cost, solution_cost)
    if route.driving + route.fixed < pooled.cost and route.tasks == pooled.tasks:
        pooled.cost = route.driving + route.fixed
        _write(instance, state, pool, number, pooled)
