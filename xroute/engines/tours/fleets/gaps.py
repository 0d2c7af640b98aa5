"""Laying a route out as its gaps, from its start by way of its stops and reloads to its end."""

from typing import Any

from xroute.engines.native.compiled import inlined
from xroute.engines.tours.fleets.edits import note
from xroute.engines.tours.instance import Instance, home_of, leg_cost
from xroute.engines.tours.state import Tours


@inlined
def lay_out(instance: Instance, tours: Tours, number: int) -> int:
    """Fill ``path`` and return its length. A reload that is one too many, or comes last, is dropped."""
    visits, gaps, path, route = tours.visits, tours.day.gaps, tours.day.path, tours.routes[number]
    kind, home = kind_of(instance, route), home_of(instance, number)
    at = node = trip = home
    origin, count, trips, driven, demand = kind.start, 0, 1, 0.0, 0.0
    gaps[trip].stops = 0
    while True:
        visit, gap = visits[node], gaps[at]
        if at == node and visit.reload and (visit.next == home or trips >= kind.trips):
            visit.reload = 0
            note(tours, node)
        gap.following, gap.target, gap.onward = visit.next, visit.next, 1.0
        if at == node and visit.reload:
            gap.following, gap.target = node + len(visits), kind.start
        elif visit.next == home:
            gap.target, gap.onward = kind.end, kind.onward
        gap.origin, gap.route, gap.trip, gap.rank = origin, number, trip, count
        gap.leg = gap.onward * leg_cost(instance, origin, gap.target)
        gap.rate, gap.saved = kind.distance_cost, kind.distance_cost * gap.leg
        path[count], gaps[gap.following].previous = at, at
        at, origin, count, driven = gap.following, gap.target, count + 1, driven + gap.leg
        if at == home:
            break
        if at >= len(visits):
            trip, trips, gaps[at].stops = at, trips + 1, 0
        else:
            node, demand = at, demand + instance.sites[at].demand
            gaps[trip].stops += 1
    route.trips, route.driven, route.demand = trips, driven, demand
    if route.size == 0:  # it does not move, and its first stop pays for the vehicle
        gaps[home].leg, gaps[home].saved, route.driven = 0.0, -kind.fixed_cost, 0.0
    return count


@inlined
def kind_of(instance: Instance, route: Any) -> Any:
    return instance.day.kinds[route.depot]


@inlined
def is_stop(instance: Instance, at: int) -> bool:
    """Whether a gap leads out of a stop, whose number it then has."""
    return at < len(instance.sites)
