"""Tours into and out of a worker's state, in flat form."""

from typing import Any

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.reference import reference
from xroute.engines.tours.edits import begin_trial, put_after, vacant_route
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.pricing import count_violations, missing_links, objective, settle
from xroute.engines.tours.state import CLOSED, LINKS, OUT, Tours


@kernel
def load(instance: Instance, tours: Tours, flat: Any) -> None:
    """Replace the tours. Stops before the first depot mark, or of a tour with no vehicle, are left out to be placed."""
    _load(reference(instance), reference(tours), flat)


@step
def _load(instance: Instance, tours: Tours, flat: Any) -> None:
    _clear(instance, tours)
    tally, anchor = tours.tally[0], -1
    for node in flat:
        if node < 0:
            route = vacant_route(tours, -1 - node)
            anchor = -1 if route == OUT else len(instance.sites) + route
            continue
        tours.stops[tally.stops] = node
        tally.stops += 1
        if anchor >= 0:
            begin_trial(tours)
            put_after(instance, tours, node, anchor)
            anchor = node
    tally.listed = tally.focus = tally.stops
    for node in tours.stops[: tally.stops]:
        for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
            end = instance.link_ends[index]
            # A band of the tours cannot deliver to a stop of another band.
            within = tally.stops == len(tours.stops) or tours.visits[end.partner].route != OUT
            tally.owed += end.outgoing and end.required and within
            tally.forfeit += end.penalty * end.outgoing
    for number in range(len(tours.routes)):
        settle(instance, tours, number)
    for node in range(len(tours.visits)):
        tours.kept_visits[node] = tours.visits[node]
    revalue(instance, tours)


@step
def revalue(instance: Instance, tours: Tours) -> None:
    """Price the accepted tours afresh, after the prices of the limits changed. It also clears rounding from sums."""
    tally = tours.tally[0]
    for kind in range(len(tours.limits)):
        tours.limits[kind].broken = 0
    total = 0.0
    for number in range(len(tours.routes)):
        if tours.routes[number].size:
            settle(instance, tours, number)
            count_violations(tours.limits, tours.routes[number], 1)
            total += tours.routes[number].value
        tours.kept_routes[number] = tours.routes[number]
    tours.limits[LINKS].broken = missing_links(instance, tally)
    tally.value = tally.kept_value = total
    tally.objective = objective(instance, tours)


@kernel
def dump(tours: Tours, flat: Any) -> int:
    return write_tours(reference(tours), flat)


@step
def write_tours(tours: Tours, flat: Any) -> int:
    """Write tours flat, and return the length written."""
    size = 0
    for number in range(1, len(tours.routes)):
        if tours.routes[number].size:
            flat[size] = -1 - tours.routes[number].depot
            size = write_stops(tours, number, flat, size + 1)
    return size


@inlined
def write_stops(tours: Tours, number: int, flat: Any, first: int) -> int:
    """Write a route's stops from a position on, and return the position after them."""
    node, last = len(tours.visits) - len(tours.routes) + number, first + tours.routes[number].size
    for at in range(first, last):
        node = flat[at] = tours.visits[node].next
    return last


@step
def _clear(instance: Instance, tours: Tours) -> None:
    places, tally = len(instance.sites), tours.tally[0]
    for node in range(len(tours.visits)):
        visit = tours.visits[node]
        visit.next, visit.prev = node, node
        visit.route, visit.leg = (OUT, CLOSED) if node < places else (node - places, 0.0)
    for route in tours.routes:
        route.size, route.served, route.required, route.open_ends = 0, 0, 0, 0
        route.stale = instance.ordered
        route.demand, route.cost, route.value, route.reward = 0.0, 0.0, 0.0, 0.0
        route.spare_length = tours.fleets[route.depot].max_length
    for fleet in tours.fleets:
        fleet.load, fleet.used = 0.0, 0
    tally.stops, tally.served, tally.required, tally.owed, tally.forfeit = 0, 0, 0, 0, 0.0
