"""Changes to a route's vehicle, its reloads and whole stretches. The ruin that follows repairs what they break."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.fleets.edits import is_free, open_route, set_aside, set_kind, set_reload
from xroute.engines.tours.instance import Instance, home_of
from xroute.engines.tours.reshape import join, lay, lift, placed_neighbour, reverse
from xroute.engines.tours.state import OUT, Tours

VEHICLE_RATE = RELOAD_RATE = 0.3
"""How often the change is to vehicles, and else to reloads, where there is a choice."""
SPLIT_RATE, DISSOLVE_RATE, REVERSAL_RATE = 0.08, 0.04, 0.08
"""Of the other changes. The rest make two stops adjacent."""
LONGEST_DISSOLVED = 30


@step
def reshape(instance: Instance, tours: Tours, seed: int) -> None:
    home, other = home_of(instance, tours.visits[seed].route), placed_neighbour(instance, tours, seed)
    draw = uniform(tours.stream)
    if len(tours.fleets) > 1 and uniform(tours.stream) < VEHICLE_RATE:
        _change_vehicle(instance, tours, seed, other)
    elif instance.day.reloads and uniform(tours.stream) < RELOAD_RATE:
        _change_trips(instance, tours, seed)
    elif draw < SPLIT_RATE:
        _hand_over(instance, tours, seed, home)
    elif draw < SPLIT_RATE + DISSOLVE_RATE:
        while 0 < tours.routes[home - len(instance.sites)].size <= LONGEST_DISSOLVED:
            set_aside(instance, tours, tours.visits[home].next)
    elif draw > 1 - REVERSAL_RATE and (instance.ordered or not instance.symmetric):
        reverse(instance, tours, home, home)
    elif other != seed:
        join(instance, tours, seed, other)


@inlined
def _change_vehicle(instance: Instance, tours: Tours, seed: int, neighbour: int) -> None:
    """Take a free vehicle of a random kind, or exchange with a route nearby or anywhere."""
    number, kind = tours.visits[seed].route, below(tours.stream, len(tours.fleets))
    own = tours.routes[number].depot
    if kind != own and is_free(tours, kind):
        return set_kind(tours, number, kind)
    other = tours.visits[neighbour].route
    if other == number or uniform(tours.stream) < 0.5:
        other = tours.visits[anywhere(tours)].route
    if other != OUT:
        set_kind(tours, number, tours.routes[other].depot)
        set_kind(tours, other, own)


@inlined
def _change_trips(instance: Instance, tours: Tours, seed: int) -> None:
    """Open a reload after the seed, close the one after it, or move one there; or move or exchange its whole trip."""
    before, last = _trip_around(instance, tours, seed)
    draw = below(tours.stream, 8)
    if draw < 4:
        closed = before if draw == 0 else last
        if draw < 3 and closed < len(instance.sites):
            set_reload(tours, closed, 0)
        if draw != 2:
            set_reload(tours, seed, 1)
        return
    other = anywhere(tours)
    if tours.visits[other].route == OUT or tours.day.gaps[other].trip == tours.day.gaps[seed].trip:
        return _hand_over(instance, tours, before, tours.visits[last].next)
    other_before, other_last = _trip_around(instance, tours, other)
    set_reload(tours, last, 1)
    set_reload(tours, other_last, 1)
    exchanged = draw < 6 and tours.visits[other].route != tours.visits[seed].route
    anchor = other_before if draw < 7 and other_before != last else other_last
    own = lift(instance, tours, before, tours.visits[last].next, 0)
    both = lift(instance, tours, other_before, tours.visits[other_last].next, own) if exchanged else own
    lay(instance, tours, anchor, 0, own)
    lay(instance, tours, before, own, both)


@step
def _trip_around(instance: Instance, tours: Tours, node: int) -> tuple[int, int]:
    """The node before a stop's trip, and the trip's last stop."""
    before = tours.day.gaps[node].trip % len(tours.visits)
    while not tours.visits[node].reload and tours.visits[node].next < len(instance.sites):
        node = tours.visits[node].next
    return before, node


@step
def _hand_over(instance: Instance, tours: Tours, before: int, after: int) -> None:
    """Give the stops between two nodes a vehicle of their own, of a random kind or else their present one."""
    number = open_route(tours, below(tours.stream, len(tours.fleets)))
    if number == OUT:
        number = open_route(tours, tours.routes[tours.visits[before].route].depot)
    if number != OUT:
        lay(instance, tours, home_of(instance, number), 0, lift(instance, tours, before, after, 0))


@inlined
def anywhere(tours: Tours) -> int:
    return tours.stops[below(tours.stream, tours.tally[0].stops)]
