"""Giving a route the kind of vehicle that suits it."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.fleets.edits import is_free, set_kind
from xroute.engines.tours.fleets.lengths import is_barred
from xroute.engines.tours.fleets.pricing import cost_with, settle
from xroute.engines.tours.instance import Instance, home_of, leg_cost
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.state import LATENESS, LENGTH, LOAD, Tours
from xroute.model.numbers import EPSILON


@step
def refit(instance: Instance, tours: Tours, number: int) -> None:
    """Try the free kind that looks cheapest for a settled route, and keep it if it is cheaper."""
    route = tours.routes[number]
    if route.size == 0:
        return
    own, value = route.depot, route.value
    best, least = (
        own,
        _estimate(instance, tours, number, own)
        + route.faults * tours.limits[LENGTH].price * instance.day.bar_length
        - EPSILON,
    )
    for kind in range(len(tours.fleets)):
        if kind != own and is_free(tours, kind) and route.trips <= instance.day.kinds[kind].trips:
            estimate = _estimate(instance, tours, number, kind)
            if estimate < least and _may_serve(instance, tours, number, kind):
                best, least = kind, estimate
    if best != own:
        set_kind(tours, number, best)
        settle(instance, tours, number)
        if route.value > value:
            set_kind(tours, number, own)
            settle(instance, tours, number)


@step
def _estimate(instance: Instance, tours: Tours, number: int, kind: int) -> float:
    """A route's value with another kind, but for bars, and for what other depots or hours would do to its times."""
    route, rates, limits = tours.routes[number], instance.day.kinds[kind], tours.limits
    first = tours.day.gaps[home_of(instance, number)]
    last = tours.day.gaps[first.previous]
    ends = leg_cost(instance, rates.start, first.target) + rates.onward * leg_cost(instance, last.origin, rates.end)
    overload = 0.0
    for measure in range(len(tours.day.cargo)):
        overload += max(0.0, tours.day.peaks[number, measure] - instance.day.capacities[kind, measure])
    value = cost_with(instance, tours, number, kind) + rates.distance_cost * (ends - first.leg - last.leg)
    value += violation_price(limits[LOAD], overload) + violation_price(
        limits[LENGTH], route.length - rates.max_distance
    )
    return value + violation_price(limits[LATENESS], route.warp + max(0.0, route.duration - rates.max_duration))


@inlined
def _may_serve(instance: Instance, tours: Tours, number: int, kind: int) -> bool:
    node = home_of(instance, number)
    for _ in range(tours.routes[number].size if instance.day.barred.size else 0):
        node = tours.visits[node].next
        if is_barred(instance, kind, node):
            return False
    return True
