"""The exact worth of routes and of the whole trial."""

from typing import Any

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.instance import Instance, leg_duration
from xroute.engines.tours.restocking import restocking_cost
from xroute.engines.tours.state import LATENESS, LENGTH, LINKS, LOAD, Tours
from xroute.model.numbers import EPSILON


@inlined
def violation_price(limit: Any, amount: float) -> float:
    """The price of passing a limit by an amount, which may be negative."""
    return limit.price * (amount * (1.0 + limit.curvature * amount) + limit.fixed_part) if amount > EPSILON else 0.0


@inlined
def settle(instance: Instance, tours: Tours, number: int) -> None:
    """Bring a route's value, and the sums over routes, up to date after its stops changed."""
    route, tally = tours.routes[number], tours.tally[0]
    if not instance.carries:
        route.room = tours.fleets[route.depot].capacity - route.demand
    if route.stale:
        _trace(instance, tours, number)
    route.overload = route.firmness * violation_price(tours.limits[LOAD], -route.room)
    value = route.cost + route.overload
    if instance.limited:
        value += route.firmness * violation_price(tours.limits[LENGTH], -route.spare_length)
    if instance.ordered:
        value += route.firmness * violation_price(tours.limits[LATENESS], route.lateness) - route.reward
    tally.value += value - route.value
    route.value = value


@inlined
def objective(instance: Instance, tours: Tours) -> float:
    """The trial's cost with its violations priced in. With none it is the true cost."""
    return tours_worth(instance, tours) + restocking_worth(instance, tours)


@inlined
def tours_worth(instance: Instance, tours: Tours) -> float:
    tally = tours.tally[0]
    if instance.ordered:
        return tally.value + tally.forfeit + tours.limits[LINKS].price * missing_links(instance, tally)
    return tally.value


@inlined
def restocking_worth(instance: Instance, tours: Tours) -> float:
    return restocking_cost(instance.restocking, tours.fleets) if instance.restocking.lot_size > 0 else 0.0


@inlined
def missing_links(instance: Instance, tally: Any) -> int:
    return tally.owed - tally.required + max(0, instance.least_served - tally.served)


@inlined
def keeps_limits(route: Any) -> bool:
    return (
        route.room >= -EPSILON and route.spare_length >= -EPSILON and route.lateness <= EPSILON and route.open_ends == 0
    )


@inlined
def count_violations(limits: Any, route: Any, sign: int) -> None:
    limits[LOAD].broken += sign * (route.room < -EPSILON)
    limits[LENGTH].broken += sign * (route.spare_length < -EPSILON)
    limits[LATENESS].broken += sign * (route.lateness > EPSILON)


@step
def _trace(instance: Instance, tours: Tours, number: int) -> None:
    home = len(instance.sites) + number
    tours.routes[number].stale = 0
    if instance.timed:
        tours.routes[number].lateness = _trace_times(instance, tours.visits, tours.traces, home)
    if len(instance.link_ends):
        _trace_links(instance, tours, number)
    if instance.carries:
        route = tours.routes[number]
        route.room = tours.fleets[route.depot].capacity - _trace_peaks(tours.visits, tours.traces, home)


@inlined
def _trace_times(instance: Instance, visits: Any, traces: Any, home: int) -> float:
    """A late truck is set back to the closing time and charged for it (Nagata, Braysy and Dullaert, 2010)."""
    depot = instance.sites[visits[home].site]
    node, clock, late = home, depot.open + depot.service, 0.0
    while True:
        visit = visits[node]
        traces[node].leave, traces[node].late_before = clock, late
        node = visit.next
        site = instance.sites[visits[node].site]
        clock += leg_duration(instance, visit.site, visits[node].site, visit.leg)
        late += max(0.0, clock - site.close)
        if node == home:
            break
        clock = max(min(clock, site.close), site.open) + site.service
    lateness = late if visits[home].next != home else 0.0
    clock, late = depot.close, 0.0
    while True:
        traces[node].latest, traces[node].late_after = clock, late
        following, node = node, visits[node].prev
        if node == home:
            return lateness
        visit = visits[node]
        site = instance.sites[visit.site]
        clock -= leg_duration(instance, visit.site, visits[following].site, visit.leg) + site.service
        late += max(0.0, site.open - clock)
        clock = max(min(clock, site.close), site.open)


@inlined
def _trace_links(instance: Instance, tours: Tours, number: int) -> None:
    """Rank the stops, find the links that are delivered, and follow the load."""
    visits, traces, route, tally = tours.visits, tours.traces, tours.routes[number], tours.tally[0]
    home = len(instance.sites) + number
    node = home
    for rank in range(route.size + 1):
        traces[node].rank = rank
        node = visits[node].next
    reward, served, required, required_ends, load = 0.0, 0, 0, 0, route.demand
    traces[home].load = load
    for rank in range(1, route.size + 1):
        node = visits[node].next
        site = instance.sites[node]
        load -= site.demand
        for index in range(site.first_end, site.last_end):
            end = instance.link_ends[index]
            required_ends += end.required
            if end.outgoing:
                load += end.quantity
            elif visits[end.partner].route == number and traces[end.partner].rank < rank:
                load -= end.quantity
                reward += end.penalty
                served += 1
                required += end.required
        traces[node].load = load
    tally.served += served - route.served
    tally.required += required - route.required
    route.reward, route.served, route.required, route.open_ends = reward, served, required, required_ends - 2 * required


@inlined
def _trace_peaks(visits: Any, traces: Any, home: int) -> float:
    node, peak = home, 0.0
    while True:
        peak = traces[node].peak_before = max(peak, traces[node].load)
        node = visits[node].next
        if node == home:
            break
    peak = 0.0
    while True:
        node = visits[node].prev
        peak = traces[node].peak_after = max(peak, traces[node].load)
        if node == home:
            return peak
