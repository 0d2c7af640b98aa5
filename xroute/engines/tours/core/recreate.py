"""The parts of a recreate that both searches use: the order of insertion, offers, and inserting a pair together."""

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.core.instance import Instance, is_paired
from xroute.engines.tours.core.penalties import pair_prize
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours, is_touched
from xroute.engines.tours.core.steps import cheapest_pair_positions

OPTIONAL_PAIRING_RATE = 0.6
"""How often the two stops of an optional pair are inserted together."""

NEAR_ROUTES_FROM = 8
"""How many neighbours of each of the two stops have their routes tried."""

AT_RANDOM, HEAVIEST, FARTHEST, NEAREST, TIGHTEST, EARLIEST = range(6)
ORDERS = (HEAVIEST,) * 4 + (FARTHEST,) * 2 + (NEAREST,) + (TIGHTEST,) * 2 + (EARLIEST,)
"""The orders of insertion, each listed as often as it is to be drawn. Those by time window come last."""
UNTIMED_ORDERS = ORDERS.index(TIGHTEST)
DEMAND_NOISE = 0.3

NO_OFFER = 1e200
_POSITION_BITS = (1 << 24) - 1


@inlined
def offer(cost: float, position: int) -> float:
    """An insertion cost with its position in the lowest bits, so that choosing the cheapest takes no branch."""
    bits = np.float64(cost).view(np.int64)
    return float(np.int64(bits & ~_POSITION_BITS | position).view(np.float64))


@inlined
def position_of(best: float) -> int:
    return int(np.float64(best).view(np.int64) & _POSITION_BITS) if best < NO_OFFER else -1


@inlined
def better(one: float, other: float) -> float:
    return one if one < other else other


@inlined
def order_pending(instance: Instance, tours: Tours, settings: Settings) -> None:
    """Sort the pending stops at random, or by demand, distance from the depot or closing time."""
    pending, keys = tours.pending, tours.keys
    rule = AT_RANDOM
    if uniform(tours.stream) >= settings.random_order_rate:
        rule = ORDERS[below(tours.stream, len(ORDERS) if instance.timed else UNTIMED_ORDERS)]
    paired_first = len(instance.pair_ends) > 0 and uniform(tours.stream) < settings.paired_first_rate
    for index in range(tours.totals.pending):
        node = pending[index]
        site, noise = instance.sites[node], uniform(tours.stream)
        if rule == AT_RANDOM:
            key = noise
        elif rule == HEAVIEST:
            key = -site.demand * (1 + DEMAND_NOISE * noise)
        elif rule <= NEAREST:
            key = -site.remoteness if rule == FARTHEST else site.remoteness
        else:
            key = site.close - site.open if rule == TIGHTEST else site.close
        if paired_first and is_paired(instance, node):
            key -= 1e13  # below any other key
        while index and keys[index - 1] > key:
            pending[index], keys[index] = pending[index - 1], keys[index - 1]
            index -= 1
        pending[index], keys[index] = node, key


@inlined
def position_with_partner(instance: Instance, tours: Tours, index: int) -> int:
    """A pending stop's position on the best route for it and a pending partner, who is then next; or else -1."""
    node = tours.pending[index]
    site = instance.sites[node]
    chosen, demand = -1, site.demand
    for at in range(site.first_end, site.last_end):
        end = instance.pair_ends[at]
        if tours.visits[end.partner].route != OUT:
            if end.required:
                return -1
        elif end.required or uniform(tours.stream) < OPTIONAL_PAIRING_RATE:
            chosen = at
            demand += instance.sites[end.partner].demand
    return -1 if chosen < 0 else _pair_up(instance, tours, index, chosen, demand)


@step
def _pair_up(instance: Instance, tours: Tours, index: int, chosen: int, demand: float) -> int:
    pending, end = tours.pending, instance.pair_ends[chosen]
    node = pending[index]
    for later in range(index + 1, tours.totals.pending):
        if pending[later] == end.partner:
            pending[later], pending[index + 1] = pending[index + 1], end.partner
            source, target = (node, end.partner) if end.outgoing else (end.partner, node)
            at_source, at_target = cheapest_pair_positions(instance, tours, source, target, demand)
            return at_source if end.outgoing else at_target
    return -1


@inlined
def list_near_routes(instance: Instance, tours: Tours, source: int, target: int) -> int:
    """Fill the buffer with the routes that are changed or pass near either stop, and return how many they are."""
    routes, count = tours.buffer, tours.totals.touched
    for index in range(count):
        routes[index] = tours.touched[index]
    for index in range(2 * min(NEAR_ROUTES_FROM, instance.neighbours.shape[1])):
        route = tours.visits[instance.neighbours[source if index % 2 else target, index // 2]].route
        fresh = route != OUT and not is_touched(tours, route)
        for earlier in range(tours.totals.touched, count):
            fresh &= routes[earlier] != route
        if fresh:
            routes[count] = route
            count += 1
    return count


@inlined
def pending_prizes(instance: Instance, tours: Tours, first: int) -> float:
    """The most that the pairs of the stops that are still pending could save."""
    prizes = 0.0
    for index in range(first, tours.totals.pending):
        site = instance.sites[tours.pending[index]]
        for at in range(site.first_end, site.last_end):
            end = instance.pair_ends[at]
            if end.outgoing or tours.visits[end.partner].route != OUT:
                prizes += pair_prize(instance, tours, end)
    return prizes
