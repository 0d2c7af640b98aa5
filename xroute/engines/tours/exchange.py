"""Moves that are priced before they are made: 2-opt within a route, and an exchange of stretches between two routes.

Ruin and recreate moves about ten stops at a time, and so seldom finds these in a long route. Each move starts by
swapping the ends of two legs, and is followed up only if that alone costs little (Lin and Kernighan, 1973). Prices
leave out links, lengths and restocking; the annealing judges the result by its exact worth.
"""

from typing import Any

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below
from xroute.engines.tours.instance import Instance, leg_cost, leg_duration
from xroute.engines.tours.pricing import settle, violation_price
from xroute.engines.tours.reshape import lay, lift, reverse_between
from xroute.engines.tours.state import LATENESS, LOAD, OUT, Tours

NEIGHBOURS = 20
GATE = 0.6
"""The share of the trial's allowance that the first two legs may cost."""

Time = tuple[float, float]
"""When a truck leaves a place, and its lateness so far."""


@step
def exchange(instance: Instance, tours: Tours, seed: int, stops: int, allowance: float) -> bool:
    """Make the first move that costs less than the allowance, at the seed or one of the stops that follow it."""
    for _ in range(stops):
        if _exchange_at(instance, tours, seed, allowance):
            for index in range(tours.tally[0].touched):
                settle(instance, tours, tours.touched[index])
            return True
        seed = tours.visits[seed].next
        if seed >= len(instance.sites):
            seed = tours.visits[seed].next
    return False


@inlined
def _exchange_at(instance: Instance, tours: Tours, stop: int, allowance: float) -> bool:
    """Lead a stop to a neighbour, and so the node before that neighbour to the node after the stop."""
    visits = tours.visits
    # Where routes have no direction, either of the two may be read backwards.
    draw = below(tours.stream, 4) if instance.symmetric and not instance.ordered else 0
    forward, other_forward = draw & 1 == 0, draw & 2 == 0
    following, old = _after(visits, stop, forward), _leg(visits, stop, forward)
    for neighbour in instance.near[stop, :NEIGHBOURS]:
        change = leg_cost(instance, stop, neighbour) - old
        if change >= GATE * allowance:
            return False
        cut = _after(visits, neighbour, not other_forward)
        if visits[neighbour].route == OUT or following == neighbour or cut == stop:
            continue
        change += leg_cost(instance, visits[cut].site, visits[following].site) - _leg(visits, cut, other_forward)
        if change > GATE * allowance:
            continue
        if visits[stop].route != visits[neighbour].route:
            if _cross(instance, tours, stop, forward, cut, other_forward, allowance - change):
                return True
        elif forward != other_forward:
            reverse_between(instance, tours, stop, neighbour, forward)
            return True
    return False


@step
def _cross(
    instance: Instance, tours: Tours, cut: int, forward: bool, other_cut: int, other_forward: bool, allowance: float
) -> bool:
    """Swap a stretch that follows one cut with one that follows the other, if their far ends can be joined cheaply.

    Of all pairs of lengths only one chain is tried: the stretch grows that keeps the two level in time, or in load.
    Either may stay empty, or run to the depot. ``last`` is the place that a route has come to along its new stretch,
    and ``rest`` the node where it would go on along its own stops.
    """
    visits, traces, places = tours.visits, tours.traces, len(instance.sites)
    route, other = tours.routes[visits[cut].route], tours.routes[visits[other_cut].route]
    last, rest = visits[cut].site, _after(visits, cut, forward)
    other_last, other_rest = visits[other_cut].site, _after(visits, other_cut, other_forward)
    leg = leg_cost(instance, other_last, visits[rest].site)
    other_leg = leg_cost(instance, last, visits[other_rest].site)
    time = traces[cut].leave, traces[cut].late_before
    other_time = traces[other_cut].leave, traces[other_cut].late_before
    fines = _fine(tours, route, -route.room, route.lateness) + _fine(tours, other, -other.room, other.lateness)
    best, end, other_end = allowance + fines, -1, -1
    gained, level = 0.0, (route.room - other.room) / 2
    while rest < places or other_rest < places:
        behind = traces[other_rest].leave <= traces[rest].leave if instance.timed else gained <= level
        if rest >= places or (other_rest < places and behind):
            time = _call(instance, last, other_rest, time)
            gained += instance.sites[other_rest].demand
            last, other_leg = other_rest, _leg(visits, other_rest, other_forward)
            other_rest = _after(visits, other_rest, other_forward)
        else:
            other_time = _call(instance, other_last, rest, other_time)
            gained -= instance.sites[rest].demand
            other_last, leg = rest, _leg(visits, rest, forward)
            rest = _after(visits, rest, forward)
        price = -leg - other_leg
        price += _rejoin(instance, tours, route, gained, last, rest, time)
        price += _rejoin(instance, tours, other, -gained, other_last, other_rest, other_time)
        if price < best:
            best, end, other_end = price, rest, other_rest
        # Lateness only grows, and so does the load of one route once the other's stretch has reached the depot.
        over = gained - route.room if rest >= places else -gained - other.room if other_rest >= places else 0.0
        if _fine(tours, route, over, time[1] + other_time[1]) > 2 * best + leg + other_leg:
            break
    if end < 0:
        return False
    one = (cut, end) if forward else (end, cut)
    two = (other_cut, other_end) if other_forward else (other_end, other_cut)
    _swap(instance, tours, one[0], one[1], two[0], two[1], forward != other_forward)
    return True


@inlined
def _call(instance: Instance, origin: int, stop: int, time: Time) -> Time:
    if not instance.timed:
        return time
    site = instance.sites[stop]
    arrival = time[0] + leg_duration(instance, origin, stop, leg_cost(instance, origin, stop))
    return max(min(arrival, site.close), site.open) + site.service, time[1] + max(0.0, arrival - site.close)


@inlined
def _rejoin(instance: Instance, tours: Tours, route: Any, gained: float, last: int, rest: int, time: Time) -> float:
    """The cost of the leg back to a route's own stops, and the price of the limits that the route then breaks."""
    target, late = tours.visits[rest].site, 0.0
    leg = leg_cost(instance, last, target)
    if instance.timed:
        beyond = tours.traces[rest]
        arrival = time[0] + leg_duration(instance, last, target, leg)
        late = time[1] + beyond.late_after + max(0.0, arrival - beyond.latest)
    return leg + _fine(tours, route, gained - route.room, late)


@inlined
def _fine(tours: Tours, route: Any, over: float, late: float) -> float:
    return route.firmness * (violation_price(tours.limits[LOAD], over) + violation_price(tours.limits[LATENESS], late))


@step
def _swap(
    instance: Instance, tours: Tours, before: int, after: int, other_before: int, other_after: int, turned: bool
) -> None:
    own = lift(instance, tours, before, after, 0)
    both = lift(instance, tours, other_before, other_after, own)
    for at in range(both) if turned else range(both - 1, -1, -1):
        lay(instance, tours, other_before if at < own else before, at, at + 1)


@inlined
def _after(visits: Any, node: int, forward: bool) -> int:
    return visits[node].next if forward else visits[node].prev


@inlined
def _leg(visits: Any, node: int, forward: bool) -> float:
    return visits[node if forward else visits[node].prev].leg
