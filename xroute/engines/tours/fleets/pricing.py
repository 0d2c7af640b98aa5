"""The exact worth of a route, as the sum of its pieces."""

import math

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.tours import edits as plain_edits
from xroute.engines.tours import pricing as plain
from xroute.engines.tours.fleets.edits import is_free
from xroute.engines.tours.fleets.gaps import is_stop, lay_out
from xroute.engines.tours.fleets.lengths import has_lengths, trace_lengths
from xroute.engines.tours.fleets.links import trace_links
from xroute.engines.tours.fleets.loads import trace_loads
from xroute.engines.tours.fleets.times import trace_times
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.state import LATENESS, LENGTH, LOAD, Tours


@variant(plain.settle, "day")
@step
def settle(instance: Instance, tours: Tours, number: int) -> None:
    route, limits = tours.routes[number], tours.limits
    if route.stale:
        _trace(instance, tours, number)
    route.overload = violation_price(limits[LOAD], -route.room)
    value = route.cost - route.reward + route.overload
    value += violation_price(limits[LENGTH], -route.spare_length) + violation_price(limits[LATENESS], route.lateness)
    tours.tally[0].value += value - route.value
    route.value = value


@inlined
def _trace(instance: Instance, tours: Tours, number: int) -> None:
    route, count = tours.routes[number], lay_out(instance, tours, number)
    route.stale, route.reward = 0, 0.0
    if instance.day.optional:
        for rank in range(count):
            at = tours.day.path[rank]
            route.reward += instance.day.needs[at].penalty if is_stop(instance, at) else 0.0
    if len(instance.link_ends):
        trace_links(instance, tours, number, count)
    trace_loads(instance, tours, number, count)
    if has_lengths(instance):
        trace_lengths(instance, tours, number, count)
    if instance.timed:
        trace_times(instance, tours, number, count)
    route.cost = cost_with(instance, tours, number, route.depot) if route.size else 0.0
    route.upgrade, route.upgrade_price = route.depot, math.inf
    for kind in instance.day.larger[route.depot]:
        if kind >= 0 and route.size and is_free(tours, kind):
            route.upgrade, route.upgrade_price = kind, max(0.0, cost_with(instance, tours, number, kind) - route.cost)
            return


@inlined
def cost_with(instance: Instance, tours: Tours, number: int, kind: int) -> float:
    """What a route's legs and time cost with a kind of vehicle."""
    route, rates = tours.routes[number], instance.day.kinds[kind]
    return rates.fixed_cost + rates.distance_cost * route.driven + rates.minute_cost * route.duration


@variant(plain_edits.undo, "day")
@inlined
def undo(instance: Instance, tours: Tours) -> None:
    tally = tours.tally[0]
    for index in range(tally.changed):
        tours.visits[tours.changed[index]] = tours.kept_visits[tours.changed[index]]
    for index in range(tours.day.trial[0].restranded):
        tours.day.stranded[tours.day.restranded[index, 0]] = tours.day.restranded[index, 1]
    for index in range(tally.touched):
        number = tours.touched[index]
        route, kept = tours.routes[number], tours.kept_routes[number]
        tours.fleets[route.depot].used -= route.size > 0
        tours.fleets[kept.depot].used += kept.size > 0
        route.depot, route.size, route.stale = kept.depot, kept.size, 1
    for index in range(tally.touched):  # gaps have no kept twin
        number = tours.touched[index]
        settle(instance, tours, number)
        tours.routes[number] = tours.kept_routes[number]
    tally.value = tally.kept_value
