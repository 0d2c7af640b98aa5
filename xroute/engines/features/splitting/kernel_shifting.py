"""Making room on a trip at no cost, by shifting amounts from its calls to their stores' calls on other trips.

Those trips may pass amounts on in turn. Good plans link their trips as a forest (Dror and Trudeau, 1989), so one
breadth-first tree gives the greatest flow. Amounts are in the first measure, and every call keeps a lot.
"""

import math

from xroute.engines.features.splitting.kernel_amounts import amount_of, set_ticks, ticks_in
from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.state import OUT, Tours
from xroute.engines.tours.core.steps import update_route
from xroute.engines.tours.rich.route import is_stop, make_stale
from xroute.model.numbers import EPSILON


@inlined
def room_at(instance: Instance, tours: Tours, node: int, at: int) -> float:
    """How much more of a store's goods the vehicle holds on its way to a position. An overload makes it negative."""
    at, amount = at if instance.load_rises else tours.rich.positions[at].trip, math.inf
    for measure, unit in enumerate(instance.rich.splitting.units[node]):
        if unit > 0:
            amount = min(amount, tours.rich.capacity.rooms[at, measure].before / unit)
    return amount


@inlined
def shiftable(instance: Instance, tours: Tours, at: int) -> float:
    """The room that can be made on a position's trip. It is worked out once for each call that is inserted."""
    trip, call = tours.rich.positions[tours.rich.positions[at].trip], tours.rich.splitting.call[0]
    if trip.shiftable_for != call.serial:
        _grow_tree(instance, tours, trip.trip)
        trip.shiftable_for, trip.shiftable = call.serial, tours.rich.splitting.links[0].onward
    return trip.shiftable


@step
def make_room(instance: Instance, tours: Tours, node: int, at: int, amount: float) -> None:
    """Shift what it takes, or what can be, for a position to have room for an amount of a store's goods."""
    links, lacking = tours.rich.splitting.links, amount - room_at(instance, tours, node, at)
    if lacking <= EPSILON:
        return
    count = _grow_tree(instance, tours, tours.rich.positions[at].trip)
    links[0].onward = lacking
    for link in links[1:count]:
        site, parent = instance.sites[link.giver], links[link.parent]
        wanted = min(parent.onward + site.lot - 2 * EPSILON, link.room + link.onward)
        ticks = ticks_in(site, wanted, _spare_ticks(tours, link.giver)) if parent.onward > EPSILON else 0
        moved = amount_of(site, ticks)
        parent.onward, link.onward = parent.onward - moved, moved - link.room if ticks else 0.0
        for call, change in ((link.giver, -ticks), (link.taker, ticks)):
            if ticks:
                set_ticks(instance, tours, call, tours.visits[call].ticks + change)
                make_stale(tours, tours.visits[call].route)
    for link in links[:count]:
        if tours.routes[tours.rich.positions[link.trip].route].stale:
            update_route(instance, tours, tours.rich.positions[link.trip].route)


@step
def _grow_tree(instance: Instance, tours: Tours, trip: int) -> int:
    """Fill ``links`` from a trip on, and return their count."""
    links, positions, call = tours.rich.splitting.links, tours.rich.positions, tours.rich.splitting.call[0]
    call.tree += 1
    links[0].trip, links[0].onward, positions[trip].tree = trip, 0.0, call.tree
    index, count, most = 0, 1, int(instance.rich.splitting.tune[8])
    while index < count < most:
        giver = positions[links[index].trip].following
        while is_stop(instance, giver):
            taker = instance.sites[giver].next_call if instance.sites[giver].lot else giver
            while taker != giver:
                if tours.visits[taker].route != OUT and count < most:
                    other = positions[positions[taker].trip]
                    if other.tree != call.tree:
                        link, count, other.tree = links[count], count + 1, call.tree
                        link.trip, link.parent, link.giver, link.taker = other.trip, index, giver, taker
                        link.room, link.onward = room_at(instance, tours, taker, positions[taker].previous), 0.0
                taker = instance.sites[taker].next_call
            giver = positions[giver].following
        index += 1
    for index in range(count - 1, 0, -1):
        link = links[index]
        most_given = amount_of(instance.sites[link.giver], _spare_ticks(tours, link.giver))
        links[link.parent].onward += max(0.0, min(link.room + link.onward, most_given))
    return count


@inlined
def _spare_ticks(tours: Tours, node: int) -> int:
    return max(0, tours.visits[node].ticks - 2)
