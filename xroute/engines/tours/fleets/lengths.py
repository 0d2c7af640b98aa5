"""The limit on a route's length, and the bars, which share its price."""

from typing import Any

from xroute.engines.native.compiled import inlined
from xroute.engines.tours.fleets.gaps import is_stop, kind_of
from xroute.engines.tours.instance import Instance, leg_length
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.state import LENGTH, Tours


@inlined
def has_lengths(instance: Instance) -> bool:
    return instance.limited or instance.day.barred.size > 0


@inlined
def trace_lengths(instance: Instance, tours: Tours, number: int, count: int) -> None:
    route, length, faults = tours.routes[number], 0.0, 0
    for rank in range(count):
        at = tours.day.path[rank]
        gap = tours.day.gaps[at]
        gap.length = gap.onward * leg_length(instance, gap.origin, gap.target, gap.leg) if route.size else 0.0
        length += gap.length
        faults += is_stop(instance, at) and is_barred(instance, route.depot, at)
    route.length, route.faults = length, faults
    route.spare_length = -_excess(instance, route, length, faults)


@inlined
def length_price(instance: Instance, tours: Tours, route: Any, node: int, added: float) -> float:
    """What a stop costs that adds some length to a route."""
    excess = _excess(instance, route, route.length + added, route.faults + is_barred(instance, route.depot, node))
    return violation_price(tours.limits[LENGTH], excess) - violation_price(tours.limits[LENGTH], -route.spare_length)


@inlined
def is_barred(instance: Instance, kind: int, node: int) -> bool:
    return instance.day.barred.size > 0 and instance.day.barred[kind, node]


@inlined
def _excess(instance: Instance, route: Any, length: float, faults: int) -> float:
    return max(0.0, length - kind_of(instance, route).max_distance) + faults * instance.day.bar_length
