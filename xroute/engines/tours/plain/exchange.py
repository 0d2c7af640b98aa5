"""The exchanges of the plain search. Their estimates leave out pairs, lengths and restocking."""

from typing import NamedTuple

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below
from xroute.engines.native.records import Record, Records
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.exchange import FIRST_STEP_SHARE, NEIGHBOURS
from xroute.engines.tours.core.instance import Instance, leg_cost, leg_duration
from xroute.engines.tours.core.penalties import penalty_for
from xroute.engines.tours.core.ruin import reverse_between, swap_stretches
from xroute.engines.tours.core.state import LOAD, OUT, TIME, Tours


class Departure(NamedTuple):
    time: float
    time_warp: float
    """The time warp of the route so far."""


@variant(steps.exchange_at, "plain")
@inlined
def exchange_at(instance: Instance, tours: Tours, stop: int, allowance: float) -> bool:
    visits = tours.visits
    # Where routes have no direction, either of the two may be read backwards.
    draw = below(tours.stream, 4) if instance.symmetric and not instance.order_matters else 0
    forward, other_forward = draw & 1 == 0, draw & 2 == 0
    following, old = _after(visits, stop, forward), _leg(visits, stop, forward)
    for neighbour in instance.neighbours[stop, :NEIGHBOURS]:
        change = leg_cost(instance, stop, neighbour) - old
        if change >= FIRST_STEP_SHARE * allowance:
            return False
        cut = _after(visits, neighbour, not other_forward)
        if visits[neighbour].route == OUT or following == neighbour or cut == stop:
            continue
        change += leg_cost(instance, visits[cut].site, visits[following].site) - _leg(visits, cut, other_forward)
        if change > FIRST_STEP_SHARE * allowance:
            continue
        if visits[stop].route != visits[neighbour].route:
            if _cross_exchange(instance, tours, stop, forward, cut, other_forward, allowance - change):
                return True
        elif forward != other_forward:
            reverse_between(instance, tours, stop, neighbour, forward)
            return True
    return False


@step
def _cross_exchange(
    instance: Instance, tours: Tours, cut: int, forward: bool, other_cut: int, other_forward: bool, allowance: float
) -> bool:
    """Swap a stretch that follows one cut with one that follows the other, if their far ends can be joined cheaply.

    Of all pairs of lengths only one chain is tried: the stretch grows that keeps the two level in time, or in load.
    Either may stay empty, or run to the depot. ``last`` is the place that a route has come to along its new stretch,
    and ``rest`` the node where it would go on along its own stops.
    """
    visits, summaries, places = tours.visits, tours.plain.summaries, len(instance.sites)
    route, other = tours.routes[visits[cut].route], tours.routes[visits[other_cut].route]
    last, rest = visits[cut].site, _after(visits, cut, forward)
    other_last, other_rest = visits[other_cut].site, _after(visits, other_cut, other_forward)
    leg = leg_cost(instance, other_last, visits[rest].site)
    other_leg = leg_cost(instance, last, visits[other_rest].site)
    departure = Departure(summaries[cut].leave, summaries[cut].warp_before)
    other_departure = Departure(summaries[other_cut].leave, summaries[other_cut].warp_before)
    penalties = _penalty(tours, route, -route.room, route.time_excess)
    penalties += _penalty(tours, other, -other.room, other.time_excess)
    best, end, other_end = allowance + penalties, -1, -1
    gained, level = 0.0, (route.room - other.room) / 2
    while rest < places or other_rest < places:
        behind = summaries[other_rest].leave <= summaries[rest].leave if instance.timed else gained <= level
        if rest >= places or (other_rest < places and behind):
            departure = _after_service(instance, last, other_rest, departure)
            gained += instance.sites[other_rest].demand
            last, other_leg = other_rest, _leg(visits, other_rest, other_forward)
            other_rest = _after(visits, other_rest, other_forward)
        else:
            other_departure = _after_service(instance, other_last, rest, other_departure)
            gained -= instance.sites[rest].demand
            other_last, leg = rest, _leg(visits, rest, forward)
            rest = _after(visits, rest, forward)
        cost = -leg - other_leg
        cost += _rejoining_cost(instance, tours, route, gained, last, rest, departure)
        cost += _rejoining_cost(instance, tours, other, -gained, other_last, other_rest, other_departure)
        if cost < best:
            best, end, other_end = cost, rest, other_rest
        # Time warp only grows, and so does the load of one route once the other's stretch has reached the depot.
        over = gained - route.room if rest >= places else -gained - other.room if other_rest >= places else 0.0
        if _penalty(tours, route, over, departure.time_warp + other_departure.time_warp) > 2 * best + leg + other_leg:
            break
    if end < 0:
        return False
    before, after = (cut, end) if forward else (end, cut)
    other_before, other_after = (other_cut, other_end) if other_forward else (other_end, other_cut)
    swap_stretches(instance, tours, before, after, other_before, other_after, forward != other_forward)
    return True


@inlined
def _after_service(instance: Instance, origin: int, stop: int, departure: Departure) -> Departure:
    if not instance.timed:
        return departure
    site = instance.sites[stop]
    arrival = departure.time + leg_duration(instance, origin, stop, leg_cost(instance, origin, stop))
    start = max(min(arrival, site.close), site.open)
    return Departure(start + site.service, departure.time_warp + max(0.0, arrival - site.close))


@inlined
def _rejoining_cost(
    instance: Instance, tours: Tours, route: Record, gained: float, last: int, rest: int, departure: Departure
) -> float:
    """The cost of the leg back to a route's own stops, and the penalties that the route then has."""
    target, warp = tours.visits[rest].site, 0.0
    leg = leg_cost(instance, last, target)
    if instance.timed:
        beyond = tours.plain.summaries[rest]
        arrival = departure.time + leg_duration(instance, last, target, leg)
        warp = departure.time_warp + beyond.warp_after + max(0.0, arrival - beyond.latest)
    return leg + _penalty(tours, route, gained - route.room, warp)


@inlined
def _penalty(tours: Tours, route: Record, over: float, warp: float) -> float:
    return route.multiplier * (penalty_for(tours.constraints[LOAD], over) + penalty_for(tours.constraints[TIME], warp))


@inlined
def _after(visits: Records, node: int, forward: bool) -> int:
    return visits[node].next if forward else visits[node].prev


@inlined
def _leg(visits: Records, node: int, forward: bool) -> float:
    return visits[node if forward else visits[node].prev].leg
