"""The plain ruin: an exchange, or else strings of stops, at times after a random change to whole stretches."""

import math

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.exchange import exchanged
from xroute.engines.tours.core.instance import Instance, leg_cost
from xroute.engines.tours.core.ruin import (
    insert_stretch,
    join,
    placed_neighbour,
    remove_stretch,
    remove_strings,
    remove_strings_near,
    reverse,
)
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours, random_stop
from xroute.engines.tours.plain.route import vacant_route

DRAWS, ALONG_THE_WAY = 20, 0.9
"""A ruin in line takes the best of this many random stops. This share of their difference in remoteness is free."""
DEPOT_RATE = REVERSAL_RATE = 0.3
"""How often a route changes depot, or is driven backwards, where that can matter. Otherwise two stops are joined."""
SPLIT_RATE = 0.2
"""How often a route is cut in two, where the way through the depot may be a short cut."""


@variant(steps.ruin, "plain")
@inlined
def ruin(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, allowance: float) -> None:
    if exchanged(instance, tours, settings, seed, allowance):
        return
    if uniform(tours.stream) < settings.reshape_rate:
        _reshape(instance, tours, seed)
    if uniform(tours.stream) < settings.in_line_rate:
        _remove_strings_in_line(instance, tours, settings, seed, longest)
    else:
        remove_strings(instance, tours, settings, seed, longest)


@inlined
def _remove_strings_in_line(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float) -> None:
    """Ruin a little at the seed and at a stop of another route that lies on one line with it from the depot."""
    other, least, remoteness = seed, math.inf, instance.sites[seed].remoteness
    for _ in range(DRAWS):
        node = random_stop(tours)
        detour = leg_cost(instance, seed, node) - ALONG_THE_WAY * abs(remoteness - instance.sites[node].remoteness)
        if detour < least and tours.visits[node].route != tours.visits[seed].route:
            other, least = node, detour
    remove_strings_near(instance, tours, settings, other, longest, 1)
    remove_strings_near(instance, tours, settings, seed, longest, 1 + below(tours.stream, 2))


@step
def _reshape(instance: Instance, tours: Tours, seed: int) -> None:
    """Make one random change at the seed, of a kind that single insertions rarely find. The ruin then repairs it."""
    draw = uniform(tours.stream)
    if instance.short_cuts and uniform(tours.stream) < SPLIT_RATE:
        _split(instance, tours, seed)
    elif len(tours.vehicle_types) > 1 and draw < DEPOT_RATE:
        _change_depot(instance, tours, seed)
    elif (instance.order_matters or not instance.symmetric) and draw > 1 - REVERSAL_RATE:
        home = len(instance.sites) + tours.visits[seed].route
        reverse(instance, tours, home, home)
    else:
        other = placed_neighbour(instance, tours, seed)
        if other != seed:
            join(instance, tours, seed, other)


@inlined
def _split(instance: Instance, tours: Tours, seed: int) -> None:
    """Give the stops after the seed a vehicle of their own, if one is free."""
    places, number = len(instance.sites), tours.visits[seed].route
    route = vacant_route(tours, tours.routes[number].vehicle_type)
    if route != OUT:
        insert_stretch(instance, tours, places + route, 0, remove_stretch(instance, tours, seed, places + number, 0))


@inlined
def _change_depot(instance: Instance, tours: Tours, seed: int) -> None:
    """Give the seed's route to a depot that has a vehicle free, and open the ring of stops where that costs least."""
    places = len(instance.sites)
    route = vacant_route(tours, below(tours.stream, len(tours.vehicle_types)))
    if route == OUT:
        return
    home, depot = places + tours.visits[seed].route, tours.visits[places + route].site
    size = remove_stretch(instance, tours, home, home, 0)
    least, cut = 1e300, 0
    for at in range(size):
        before, after = tours.buffer[(at + size - 1) % size], tours.buffer[at]
        cost = leg_cost(instance, before, depot) + leg_cost(instance, depot, after) - leg_cost(instance, before, after)
        if cost < least:
            least, cut = cost, at
    insert_stretch(instance, tours, places + route, 0, cut)
    insert_stretch(instance, tours, places + route, cut, size)
