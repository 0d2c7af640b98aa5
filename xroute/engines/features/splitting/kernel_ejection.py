"""Making room for a whole call by splitting another store's, since that store may lie nearer to a trip with room."""

import math

from xroute.engines.features.splitting.kernel_amounts import amount_of, room_at, set_ticks, ticks_in
from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.core.instance import Instance, home_of, leg_cost, leg_cost_into
from xroute.engines.tours.core.state import OUT, Tours, make_pending
from xroute.engines.tours.rich.route import is_stop, make_stale
from xroute.model.numbers import EPSILON

LONGEST_TRIP = 10
"""On a longer trip the orders are small, and the search for the best one to split takes more than it gains."""


@step
def cheapest_ejection(
    instance: Instance, tours: Tours, node: int, trip: int, excess: float, least: float
) -> tuple[float, int]:
    """About what it costs to move an excess off a trip, and the call that gives it; or -1 if that is not the least."""
    positions, best = tours.rich.positions, -1
    giver = positions[trip].following
    while is_stop(instance, giver) and positions[trip].stops <= LONGEST_TRIP:
        site = instance.sites[giver]
        large = site.lot > 0 and amount_of(site, tours.visits[giver].ticks) >= excess + site.lot
        if large and site.first_call != instance.sites[node].first_call:
            cost = _cost_elsewhere(instance, tours, giver, excess) + instance.rich.splitting.call_cost
            if cost < least:
                least, best = cost, giver
        giver = positions[giver].following
    return least, best


@inlined
def eject(instance: Instance, tours: Tours, giver: int, excess: float) -> None:
    """Its store is pending again, for the amount that it gave."""
    site, visit = instance.sites[giver], tours.visits[giver]
    set_ticks(instance, tours, giver, ticks_in(site, amount_of(site, visit.ticks) - excess, visit.ticks))
    make_stale(tours, visit.route)
    make_pending(tours, giver)


@inlined
def _cost_elsewhere(instance: Instance, tours: Tours, giver: int, amount: float) -> float:
    """The store's other calls take what they can, and then the changed trips are tried. Only legs and room count."""
    positions, other, spare = tours.rich.positions, instance.sites[giver].next_call, False
    while other != giver:
        if tours.visits[other].route == OUT:
            spare = True
        else:
            amount -= max(0.0, room_at(instance, tours, other, positions[other].previous))
        other = instance.sites[other].next_call
    if amount <= EPSILON or not spare:
        return 0.0 if spare else math.inf
    least = math.inf
    for number in tours.touched[: tours.totals.touched]:
        at = home = home_of(instance, number)
        room = 0.0
        while True:
            position = positions[at]
            if position.trip == at:
                room = room_at(instance, tours, giver, at) if at != positions[giver].trip else 0.0
            if room > EPSILON:
                legs = leg_cost_into(instance, giver, position.origin)
                legs += position.share * leg_cost(instance, giver, position.target)
                least = min(least, (position.rate * legs - position.saved) * max(1.0, amount / room))
            elif tours.routes[number].trips == 1:
                break
            at = position.following
            if at == home:
                break
    return least
