"""Windows, shifts, stock that is ready late, and the duration of a route whose beginning is free.

A *span* sums up a run of calls (Vidal, Crainic, Gendreau and Prins, 2013): its least duration, its *warp*, which is the
time by which the vehicle must be set back to keep the windows, and when it may begin with no more of either. Here each
call's window and each leg's breaks are taken as given, and ``schedules`` chooses them.
"""

import math
from typing import Any

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.fleets.gaps import is_stop, kind_of
from xroute.engines.tours.instance import Instance, leg_duration
from xroute.engines.tours.pricing import violation_price
from xroute.engines.tours.state import LATENESS, Tours
from xroute.model.numbers import EPSILON

Span = tuple[float, float, float, float]
"""Duration, warp, and the earliest and the latest beginning."""


@inlined
def merged(one: Span, between: float, other: Span) -> Span:
    lead = one[0] - one[1] + between
    wait, warp = max(other[2] - lead - one[3], 0.0), max(one[2] + lead - other[3], 0.0)
    earliest, latest = max(other[2] - lead, one[2]) - wait, min(other[3] - lead, one[3]) + warp
    return one[0] + other[0] + between + wait, one[1] + other[1] + warp, earliest, latest


@inlined
def span_of(stored: Any) -> Span:
    return stored.duration, stored.warp, stored.earliest, stored.latest


@inlined
def _store(stored: Any, span: Span) -> None:
    stored.duration, stored.warp, stored.earliest, stored.latest = span


@inlined
def loading(instance: Instance, kind: Any, ready: float) -> Span:
    opens = max(kind.open, ready)
    late = max(0.0, opens - kind.last_loading)
    return instance.sites[kind.start].service, late, opens - late, kind.last_loading


@inlined
def call_at(instance: Instance, tours: Tours, kind: Any, at: int) -> Span:
    """The call that a gap leads out of."""
    if is_stop(instance, at):
        window = instance.day.windows[tours.visits[at].window]
        return instance.sites[at].service, 0.0, window.open, window.close
    return loading(instance, kind, tours.day.gaps[at].ready)


@inlined
def trace_times(instance: Instance, tours: Tours, number: int, count: int) -> None:
    gaps, path, route = tours.day.gaps, tours.day.path, tours.routes[number]
    kind = kind_of(instance, route)
    if instance.day.scheduled or instance.day.staged:
        _trace_choices(instance, tours, number, count)
    span, between = call_at(instance, tours, kind, path[0]), 0.0
    for rank in range(count):
        gap = gaps[path[rank]]
        if rank:
            span = merged(span, between, call_at(instance, tours, kind, path[rank]))
        _store(gap.before, span)
        gap.drive = gap.onward * leg_duration(instance, gap.origin, gap.target, gap.leg)
        between = gap.drive + gap.pause
    span = 0.0, 0.0, 0.0, kind.close
    for rank in range(count - 1, -1, -1):
        gap = gaps[path[rank]]
        _store(gap.after, span)
        span = merged(call_at(instance, tours, kind, path[rank]), gap.drive + gap.pause, span)
    route.duration, route.warp = (_with_break(kind, route, span[0]), span[1]) if route.size else (0.0, 0.0)
    route.lateness = route.warp + max(0.0, route.duration - kind.max_duration)
    for rank in range(count):
        gap = gaps[path[rank]]
        gap.leave, gap.latest = (
            gap.before.earliest + gap.before.duration - gap.before.warp,
            gap.after.latest - gap.pause,
        )
        gap.slack = route.duration - gap.before.duration - gap.after.duration - gap.pause
        gap.spare, gap.minute_cost = max(0.0, kind.max_duration - route.duration), kind.minute_cost


@inlined
def least_time_price(instance: Instance, tours: Tours, node: int, gap: Any, inward: float, onward: float) -> float:
    """A quick floor under ``time_price``, from the costs of the two legs. It rules out most gaps."""
    site = instance.sites[node]
    inward = leg_duration(instance, gap.origin, node, inward)
    onward = site.service + gap.onward * leg_duration(instance, node, gap.target, onward)
    late = max(0.0, gap.leave + inward - site.close, max(gap.leave + inward, site.open) + onward - gap.latest)
    added = inward + onward - gap.slack
    return gap.minute_cost * added + violation_price(tours.limits[LATENESS], late + max(0.0, added - gap.spare))


@inlined
def _trace_choices(instance: Instance, tours: Tours, number: int, count: int) -> None:
    """Find each gap's pause, and when each trip's stock is ready."""
    gaps, visits, route = tours.day.gaps, tours.visits, tours.routes[number]
    kind, breaks, choices = kind_of(instance, route), 0.0, 0
    span, between = (0.0, 0.0, 0.0, math.inf), 0.0
    for rank in range(count):
        at = tours.day.path[rank]
        gap = gaps[at]
        taken = visits[at].reload_breaks if gap.following >= len(visits) else visits[gap.following].breaks
        taken = taken if route.size else 0.0
        gap.pause, breaks = taken * kind.break_minutes, breaks + taken
        if is_stop(instance, at):
            need = instance.day.needs[at]
            gaps[gap.trip].ready = max(gaps[gap.trip].ready, need.ready)
            choices += need.last_window - need.first_window > 1
        else:
            gap.ready, span = 0.0, (0.0, 0.0, -math.inf, math.inf)
        if instance.day.staged:
            if is_stop(instance, at):
                span = merged(span, between, call_at(instance, tours, kind, at))
            _store(gap.within, span)
            between = leg_duration(instance, gap.origin, gap.target, gap.leg) + gap.pause
    route.breaks, route.choices = breaks, choices


@inlined
def _with_break(kind: Any, route: Any, duration: float) -> float:
    """A route that has grown to need its first break has not been given one yet."""
    return duration + (kind.break_minutes if route.breaks == 0 and duration > kind.break_after + EPSILON else 0.0)


@inlined
def calls_before(instance: Instance, tours: Tours, kind: Any, gap: Any, ready: float) -> Span:
    """The calls up to a gap, if its trip also has to wait for stock that is ready at some time."""
    if instance.day.staged and ready > tours.day.gaps[gap.trip].ready:
        return merged(up_to_loading(instance, tours, kind, gap.trip, ready), 0.0, span_of(gap.within))
    return span_of(gap.before)


@step
def up_to_loading(instance: Instance, tours: Tours, kind: Any, trip: int, ready: float) -> Span:
    """The calls before a trip, and a loading of stock that is ready at some time."""
    if tours.day.gaps[trip].rank == 0:
        return loading(instance, kind, ready)
    back = tours.day.gaps[tours.day.gaps[trip].previous]
    return merged(span_of(back.before), back.drive + back.pause, loading(instance, kind, ready))


@inlined
def time_price(
    instance: Instance, tours: Tours, route: Any, node: int, before: Span, inward: float, onward: float, after: Span
) -> float:
    """What a stop between two spans costs, in its best window. That becomes its visit's."""
    kind, need, least = kind_of(instance, route), instance.day.needs[node], math.inf
    for index in range(need.first_window, need.last_window):
        window = instance.day.windows[index]
        call = instance.sites[node].service, 0.0, window.open, window.close
        duration, warp, _, _ = merged(merged(before, inward, call), onward, after)
        duration = _with_break(kind, route, duration)
        lateness = warp + max(0.0, duration - kind.max_duration)
        price = kind.minute_cost * (duration - route.duration) + violation_price(tours.limits[LATENESS], lateness)
        if price < least:
            least, tours.visits[node].window = price, index
    return least - violation_price(tours.limits[LATENESS], route.lateness)
