"""The parts of a ruin: removing strings of stops near a seed, and moving whole stretches of routes."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours, is_touched
from xroute.engines.tours.core.steps import insert_after, remove_stop, set_aside, update_route

MOST_WITH_PARTNERS = 40
OPTIONAL_PARTNER_RATE = 0.7
JOINED_NEIGHBOURS = 12


@inlined
def remove_strings(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float) -> None:
    """Set aside one string, of up to ``longest`` stops, from each of a few routes nearest to the seed."""
    strings = 1 + int(uniform(tours.stream) * (4 * settings.removed / (1 + longest) - 1))
    remove_strings_near(instance, tours, settings, seed, longest, strings)


@step
def remove_strings_near(
    instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, strings: int
) -> None:
    """Remove a string from each of so many routes, and perhaps the partners of the removed stops."""
    totals = tours.totals
    reshaped = totals.touched
    for index in range(reshaped):
        tours.keys[index] = 0
    node, index = seed, 0
    while True:
        route = tours.visits[node].route
        if route != OUT and (not is_touched(tours, route) or _claim(tours, route, reshaped)):
            _remove_string(instance, tours, settings, node, longest)
            strings -= 1
        if strings == 0 or index == instance.neighbours.shape[1]:
            break
        node = instance.neighbours[seed, index]
        index += 1
    if len(instance.pair_ends) and uniform(tours.stream) < settings.partner_rate:
        _remove_partners(instance, tours)
    for index in range(totals.touched):
        update_route(instance, tours, tours.touched[index])


@inlined
def _claim(tours: Tours, route: int, reshaped: int) -> bool:
    """Whether a route was reshaped in this trial and has not yet lost a string. ``keys`` records that it now does."""
    for index in range(reshaped):
        if tours.touched[index] == route and tours.keys[index] == 0:
            tours.keys[index] = 1
            return True
    return False


@inlined
def _remove_string(instance: Instance, tours: Tours, settings: Settings, node: int, longest: float) -> None:
    """Remove a run of stops around a node. A split string leaves a stretch in its middle where it is."""
    visits, stream, places = tours.visits, tours.stream, len(instance.sites)
    size = tours.routes[visits[node].route].size
    removed = 1 + int(uniform(stream) * min(size, longest))
    spared = 0
    if 1 < removed < size and uniform(stream) < settings.split_rate:
        spared = 1 + int(uniform(stream) * min(size - removed, settings.longest_spared))
    first = last = node
    behind = below(stream, removed + spared)
    for _ in range(removed + spared - 1 - behind):
        if visits[last].next < places:
            last = visits[last].next
        else:
            behind += 1
    for _ in range(behind):
        if visits[first].prev < places:
            first = visits[first].prev
    cut = 1 + below(stream, removed - 1)
    for taken in range(removed):
        if taken == cut:
            for _ in range(spared):
                first = visits[first].next
        following = visits[first].next
        set_aside(instance, tours, first)
        first = following


@step
def _remove_partners(instance: Instance, tours: Tours) -> None:
    """Remove the partners of the removed stops too, so that a pair can change route together."""
    totals = tours.totals
    index = 0
    while index < totals.pending < MOST_WITH_PARTNERS:
        site = instance.sites[tours.pending[index]]
        for at in range(site.first_end, site.last_end):
            end = instance.pair_ends[at]
            placed = tours.visits[end.partner].route != OUT
            if placed and (end.required or uniform(tours.stream) < OPTIONAL_PARTNER_RATE):
                set_aside(instance, tours, end.partner)
        index += 1


@inlined
def placed_neighbour(instance: Instance, tours: Tours, seed: int) -> int:
    """A random stop near the seed, or the seed itself if that one is out."""
    if instance.neighbours.shape[1] == 0:
        return seed
    other = instance.neighbours[seed, below(tours.stream, min(JOINED_NEIGHBOURS, instance.neighbours.shape[1]))]
    return seed if tours.visits[other].route == OUT else other


@inlined
def join(instance: Instance, tours: Tours, seed: int, other: int) -> None:
    """Make two stops adjacent: by 2-opt within a route, or by exchanging the tails of two routes."""
    visits, places = tours.visits, len(instance.sites)
    home, other_home = places + visits[seed].route, places + visits[other].route
    if home == other_home:
        return reverse_between(instance, tours, seed, other, True)
    if instance.symmetric and not instance.order_matters:
        # Routes have no direction here, so each is turned the way that makes the loads of the two tails most alike.
        difference = tours.routes[visits[seed].route].demand - tours.routes[visits[other].route].demand
        if uniform(tours.stream) < 0.5:
            reverse(instance, tours, home, home)
        tail = _demand_from(instance, tours, visits[seed].next)
        onward = _demand_from(instance, tours, other)
        backward = tours.routes[visits[other].route].demand - onward + instance.sites[other].demand
        if abs(tail - backward - difference / 2) < abs(tail - onward - difference / 2):
            reverse(instance, tours, other_home, other_home)
    swap_stretches(instance, tours, seed, home, visits[other].prev, other_home, False)


@inlined
def _demand_from(instance: Instance, tours: Tours, node: int) -> float:
    total = 0.0
    while node < len(instance.sites):
        total += instance.sites[node].demand
        node = tours.visits[node].next
    return total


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
    """Reverse the stops between two nodes of a route."""
    for at in range(remove_stretch(instance, tours, before, after, 0)):
        insert_stretch(instance, tours, before, at, at + 1)


@step
def swap_stretches(
    instance: Instance, tours: Tours, before: int, after: int, other_before: int, other_after: int, backwards: bool
) -> None:
    """Exchange the stops between two nodes with those between two nodes of another route."""
    own = remove_stretch(instance, tours, before, after, 0)
    both = remove_stretch(instance, tours, other_before, other_after, own)
    for at in range(both) if backwards else range(both - 1, -1, -1):
        insert_stretch(instance, tours, other_before if at < own else before, at, at + 1)


@step
def remove_stretch(instance: Instance, tours: Tours, before: int, after: int, filled: int) -> int:
    """Move the stops between two nodes to the buffer, after those that it holds, and return its new length."""
    while tours.visits[before].next != after:
        tours.buffer[filled] = tours.visits[before].next
        remove_stop(instance, tours, tours.buffer[filled])
        filled += 1
    return filled


@step
def insert_stretch(instance: Instance, tours: Tours, previous: int, first: int, last: int) -> None:
    """Insert a range of the buffer after a node."""
    for at in range(last - 1, first - 1, -1):
        insert_after(instance, tours, tours.buffer[at], previous)
