"""What a stop costs at a position, and putting it there. Prices here are estimates; ``settle`` has the last word.

A position is a gap. Beyond the gaps' numbers it is a trip of the stop's own: before the trip that begins with that gap,
or after the route's last gap.
"""

from typing import Any

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.fleets.edits import open_route, put_after, set_reload
from xroute.engines.tours.fleets.gaps import is_stop, kind_of
from xroute.engines.tours.fleets.lengths import has_lengths, is_barred, length_price
from xroute.engines.tours.fleets.loads import load_price
from xroute.engines.tours.fleets.times import (
    calls_before,
    least_time_price,
    loading,
    merged,
    span_of,
    time_price,
    up_to_loading,
)
from xroute.engines.tours.instance import (
    Instance,
    home_of,
    leg_cost,
    leg_cost_into,
    leg_duration,
    leg_length,
)
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.state import LENGTH, Tours


@inlined
def probe_of(instance: Instance, kind: int) -> int:
    """The only gap of a kind's probe."""
    return len(instance.sites) + 1 + kind


@inlined
def least_detour_price(instance: Instance, tours: Tours, node: int, gap: Any, inward: float, onward: float) -> float:
    """A quick floor under ``detour_price``."""
    price = least_time_price(instance, tours, node, gap, inward, onward) if instance.timed else 0.0
    if is_barred(instance, tours.routes[gap.route].depot, node):
        price += violation_price(tours.limits[LENGTH], instance.day.bar_length)
    return price


@step
def detour_price(instance: Instance, tours: Tours, node: int, at: int, inward: float, onward: float) -> float:
    """The price of a stop at a gap for length, bars and time, given the costs of its two legs."""
    gap, price = tours.day.gaps[at], 0.0
    route = tours.routes[gap.route]
    if has_lengths(instance):
        added = leg_length(instance, gap.origin, node, inward) - gap.length
        price += length_price(
            instance, tours, route, node, added + gap.onward * leg_length(instance, node, gap.target, onward)
        )
    if instance.timed:
        before = calls_before(instance, tours, kind_of(instance, route), gap, instance.day.needs[node].ready)
        inward = leg_duration(instance, gap.origin, node, inward)
        onward = gap.onward * leg_duration(instance, node, gap.target, onward) + gap.pause
        price += time_price(instance, tours, route, node, before, inward, onward, span_of(gap.after))
    return price


@step
def own_trip_price(instance: Instance, tours: Tours, node: int, at: int, last: bool) -> float:
    """The price, but for links, of a trip for the stop in hand: after a route's last gap, or before a trip's first."""
    gap = tours.day.gaps[at]
    route, ready = tours.routes[gap.route], instance.day.needs[node].ready
    kind = kind_of(instance, route)
    end, share = (gap.target, gap.onward) if last else (kind.start, 1.0)
    back = leg_cost(instance, gap.origin, kind.start) if last else 0.0
    out, home = leg_cost_into(instance, node, kind.start), leg_cost(instance, node, end)
    price = gap.rate * (back + out + share * home - last * gap.leg)
    price += load_price(instance, tours, route, probe_of(instance, route.depot))
    if has_lengths(instance):
        added = leg_length(instance, kind.start, node, out) + share * leg_length(instance, node, end, home)
        added += leg_length(instance, gap.origin, kind.start, back) - gap.length if last else 0.0
        price += length_price(instance, tours, route, node, added)
    if instance.timed:
        if last:
            drive = leg_duration(instance, gap.origin, kind.start, back) + gap.pause
            before, after = merged(span_of(gap.before), drive, loading(instance, kind, ready)), span_of(gap.after)
        else:
            before = up_to_loading(instance, tours, kind, at, ready)
            after = merged(loading(instance, kind, gap.ready), gap.drive + gap.pause, span_of(gap.after))
        out, home = leg_duration(instance, kind.start, node, out), share * leg_duration(instance, node, end, home)
        price += time_price(instance, tours, route, node, before, out, home, after)
    return price


@step
def insert(instance: Instance, tours: Tours, node: int, position: int) -> None:
    own, at = position >= len(tours.day.gaps), position % len(tours.day.gaps)
    gap, anchor, need = tours.day.gaps[at], at % len(tours.visits), instance.day.needs[node]
    if need.last_window - need.first_window > 1:  # pricing it once more leaves the best window in its visit
        if own:
            own_trip_price(instance, tours, node, at, is_stop(instance, at))
        else:
            inward, onward = leg_cost_into(instance, node, gap.origin), leg_cost(instance, node, gap.target)
            detour_price(instance, tours, node, at, inward, onward)
    if gap.route <= len(tours.fleets):
        anchor = home_of(instance, open_route(tours, gap.route - 1))
    put_after(instance, tours, node, anchor)
    if own:
        set_reload(tours, anchor if is_stop(instance, at) else node, 1)
    elif at == anchor and tours.visits[anchor].reload:
        tours.visits[node].reload_breaks = tours.visits[anchor].reload_breaks
        set_reload(tours, anchor, 0)
        set_reload(tours, node, 1)
