"""Changes to whole stretches of routes, which removing and inserting single stops would take too long to find."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.edits import put_after, take_out, vacant_route
from xroute.engines.tours.instance import Instance, leg_cost
from xroute.engines.tours.state import OUT, Tours

JOINED_NEIGHBOURS = 12
DEPOT_RATE = REVERSAL_RATE = 0.3
"""How often a route changes depot, or is driven backwards, where that can matter. Otherwise two stops are joined."""
SPLIT_RATE = 0.2
"""How often a route is cut in two, where the way through the depot may be a short cut."""


@step
def reshape(instance: Instance, tours: Tours, seed: int) -> None:
    """Make one random change at the seed. The ruin that follows repairs the limits that it breaks."""
    draw = uniform(tours.stream)
    if instance.short_cuts and uniform(tours.stream) < SPLIT_RATE:
        _split(instance, tours, seed)
    elif len(tours.fleets) > 1 and draw < DEPOT_RATE:
        _change_depot(instance, tours, seed)
    elif (instance.ordered or not instance.symmetric) and draw > 1 - REVERSAL_RATE:
        home = len(instance.sites) + tours.visits[seed].route
        reverse(instance, tours, home, home)
    else:
        other = placed_neighbour(instance, tours, seed)
        if other != seed:
            join(instance, tours, seed, other)


@inlined
def placed_neighbour(instance: Instance, tours: Tours, seed: int) -> int:
    """A random stop near the seed, or the seed itself if that one is out."""
    if instance.near.shape[1] == 0:
        return seed
    other = instance.near[seed, below(tours.stream, min(JOINED_NEIGHBOURS, instance.near.shape[1]))]
    return seed if tours.visits[other].route == OUT else other


@inlined
def join(instance: Instance, tours: Tours, seed: int, other: int) -> None:
    """Make two stops adjacent: by 2-opt within a route, or by exchanging the tails of two routes."""
    visits, places = tours.visits, len(instance.sites)
    home, other_home = places + visits[seed].route, places + visits[other].route
    if home == other_home:
        return reverse_between(instance, tours, seed, other, True)
    if instance.symmetric and not instance.ordered:
        # Routes have no direction here, so turn them the way that makes the two tails hold loads most alike.
        gap = tours.routes[visits[seed].route].demand - tours.routes[visits[other].route].demand
        if uniform(tours.stream) < 0.5:
            reverse(instance, tours, home, home)
        tail = _demand_from(instance, tours, visits[seed].next)
        onward = _demand_from(instance, tours, other)
        backward = tours.routes[visits[other].route].demand - onward + instance.sites[other].demand
        if abs(tail - backward - gap / 2) < abs(tail - onward - gap / 2):
            reverse(instance, tours, other_home, other_home)
    anchor = visits[other].prev
    own = lift(instance, tours, seed, home, 0)
    both = lift(instance, tours, anchor, other_home, own)
    lay(instance, tours, anchor, 0, own)
    lay(instance, tours, seed, own, both)


@inlined
def _split(instance: Instance, tours: Tours, seed: int) -> None:
    """Give the stops after the seed a vehicle of their own, if one is free."""
    places, number = len(instance.sites), tours.visits[seed].route
    route = vacant_route(tours, tours.routes[number].depot)
    if route != OUT:
        lay(instance, tours, places + route, 0, lift(instance, tours, seed, places + number, 0))


@inlined
def _demand_from(instance: Instance, tours: Tours, node: int) -> float:
    total = 0.0
    while node < len(instance.sites):
        total += instance.sites[node].demand
        node = tours.visits[node].next
    return total


@inlined
def _change_depot(instance: Instance, tours: Tours, seed: int) -> None:
    """Give the seed's route to a depot that has a vehicle free, breaking the ring of its stops where it costs least."""
    places = len(instance.sites)
    route = vacant_route(tours, below(tours.stream, len(tours.fleets)))
    if route == OUT:
        return
    home, depot = places + tours.visits[seed].route, tours.visits[places + route].site
    size = lift(instance, tours, home, home, 0)
    least, cut = 1e300, 0
    for at in range(size):
        before, after = tours.buffer[(at + size - 1) % size], tours.buffer[at]
        cost = leg_cost(instance, before, depot) + leg_cost(instance, depot, after) - leg_cost(instance, before, after)
        if cost < least:
            least, cut = cost, at
    lay(instance, tours, places + route, 0, cut)
    lay(instance, tours, places + route, cut, size)


@step
def reverse_between(instance: Instance, tours: Tours, one: int, other: int, forward: bool) -> None:
    """Make two stops of a route adjacent, by 2-opt on the legs out of them, or else on the legs into them."""
    visits, node = tours.visits, one
    while node != other and node < len(instance.sites):
        node = visits[node].next
    first, last = (one, other) if node == other else (other, one)
    reverse(instance, tours, first if forward else visits[first].prev, visits[last].next if forward else last)


@step
def reverse(instance: Instance, tours: Tours, before: int, after: int) -> None:
    """Turn round the stops between two nodes of a route."""
    for at in range(lift(instance, tours, before, after, 0)):
        lay(instance, tours, before, at, at + 1)


@step
def lift(instance: Instance, tours: Tours, before: int, after: int, filled: int) -> int:
    """Move the stops between two nodes to the buffer, after those that it holds, and return its new length."""
    while tours.visits[before].next != after:
        tours.buffer[filled] = tours.visits[before].next
        take_out(instance, tours, tours.buffer[filled])
        filled += 1
    return filled


@step
def lay(instance: Instance, tours: Tours, anchor: int, first: int, last: int) -> None:
    """Put a range of the buffer after a node."""
    for at in range(last - 1, first - 1, -1):
        put_after(instance, tours, tours.buffer[at], anchor)
