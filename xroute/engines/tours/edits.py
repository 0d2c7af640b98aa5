"""Taking a stop out and putting one in, and accepting or undoing the trial. Edits leave ``settle`` to the caller."""

from xroute.engines.native.compiled import inlined
from xroute.engines.tours.instance import Instance, is_linked, leg_cost, leg_cost_into, leg_length
from xroute.engines.tours.pricing import count_violations, missing_links, settle
from xroute.engines.tours.state import CLOSED, LINKS, OUT, Tours


@inlined
def take_out(instance: Instance, tours: Tours, node: int) -> None:
    visit = tours.visits[node]
    before, after = tours.visits[visit.prev], tours.visits[visit.next]
    route = tours.routes[visit.route]
    _note(tours, visit.route, visit.prev, node, visit.next)
    bridge = leg_cost(instance, before.site, after.site)
    route.cost += bridge - before.leg - visit.leg
    if instance.limited:
        route.spare_length += added_length(instance, before.site, node, after.site, before.leg, visit.leg, bridge)
    _count(instance, tours, visit.route, node, -1)
    before.next, before.leg, after.prev = visit.next, bridge, visit.prev
    visit.next, visit.prev, visit.route, visit.leg = node, node, OUT, CLOSED


@inlined
def put_after(instance: Instance, tours: Tours, node: int, anchor: int) -> None:
    visit, before = tours.visits[node], tours.visits[anchor]
    after = tours.visits[before.next]
    route = tours.routes[before.route]
    _note(tours, before.route, anchor, node, before.next)
    inward, onward = leg_cost_into(instance, node, before.site), leg_cost(instance, node, after.site)
    route.cost += inward + onward - before.leg
    if instance.limited:
        route.spare_length -= added_length(instance, before.site, node, after.site, inward, onward, before.leg)
    _count(instance, tours, before.route, node, 1)
    visit.next, visit.prev, visit.route, visit.leg = before.next, anchor, before.route, onward
    before.next, before.leg, after.prev = node, inward, node
    if instance.ordered:  # enough to tell what comes before and after, if nothing else makes the traces stale
        tours.traces[node].rank = tours.traces[anchor].rank


@inlined
def added_length(
    instance: Instance, before: int, site: int, after: int, inward: float, onward: float, direct: float
) -> float:
    """What a call at a site between two others adds to a route's length, given the costs of the three legs."""
    detour = leg_length(instance, before, site, inward) + leg_length(instance, site, after, onward)
    return detour - leg_length(instance, before, after, direct) + instance.sites[site].dwell


@inlined
def set_aside(instance: Instance, tours: Tours, node: int) -> None:
    """Take a stop out, for ``recreate`` to put back."""
    take_out(instance, tours, node)
    tally = tours.tally[0]
    tours.pending[tally.pending] = node
    tally.pending += 1


@inlined
def is_touched(tours: Tours, route: int) -> bool:
    return tours.marks[route] == tours.tally[0].mark


@inlined
def routes_used(tours: Tours) -> int:
    used = 0
    for depot in range(len(tours.fleets)):
        used += tours.fleets[depot].used
    return used


@inlined
def vacant_route(tours: Tours, depot: int) -> int:
    """An empty route of a depot, or ``OUT`` if all its vehicles are in use."""
    fleet = tours.fleets[depot]
    if fleet.used >= min(fleet.vehicles, fleet.last_route - fleet.first_route):
        return OUT
    if tours.routes[fleet.vacant].size:
        fleet.vacant = fleet.first_route
        while tours.routes[fleet.vacant].size:
            fleet.vacant += 1
    return fleet.vacant


@inlined
def accept(instance: Instance, tours: Tours, objective: float) -> None:
    tally = tours.tally[0]
    for index in range(tally.changed):
        tours.kept_visits[tours.changed[index]] = tours.visits[tours.changed[index]]
    for index in range(tally.touched):
        number = tours.touched[index]
        count_violations(tours.limits, tours.kept_routes[number], -1)
        count_violations(tours.limits, tours.routes[number], 1)
        tours.kept_routes[number] = tours.routes[number]
    tours.limits[LINKS].broken = missing_links(instance, tally)
    tally.kept_value, tally.objective = tally.value, objective


@inlined
def undo(instance: Instance, tours: Tours) -> None:
    tally = tours.tally[0]
    for index in range(tally.changed):
        tours.visits[tours.changed[index]] = tours.kept_visits[tours.changed[index]]
    for index in range(tally.touched):
        number = tours.touched[index]
        route, kept = tours.routes[number], tours.kept_routes[number]
        fleet = tours.fleets[route.depot]
        fleet.load += kept.demand - route.demand
        fleet.used += int(kept.size > 0) - int(route.size > 0)
        tally.served += kept.served - route.served
        tally.required += kept.required - route.required
        tours.routes[number] = kept
        if instance.ordered:
            route.stale = 1  # traces have no kept twin
            settle(instance, tours, number)
    tally.value = tally.kept_value


@inlined
def begin_trial(tours: Tours) -> None:
    tally = tours.tally[0]
    tally.changed, tally.touched, tally.pending = 0, 0, 0
    tally.mark += 1


@inlined
def _note(tours: Tours, route: int, before: int, node: int, after: int) -> None:
    tally = tours.tally[0]
    at = tally.changed
    tours.changed[at], tours.changed[at + 1], tours.changed[at + 2] = before, node, after
    tally.changed = at + 3
    touch(tours, route)


@inlined
def touch(tours: Tours, route: int) -> None:
    tally = tours.tally[0]
    tours.touched[tally.touched] = route
    tally.touched += tours.marks[route] != tally.mark
    tours.marks[route] = tally.mark


@inlined
def _count(instance: Instance, tours: Tours, number: int, node: int, sign: int) -> None:
    """Add a stop to its route's and its depot's sums, or with a sign of -1 take it from them."""
    route = tours.routes[number]
    fleet = tours.fleets[route.depot]
    demand = sign * instance.sites[node].demand
    route.demand += demand
    fleet.load += demand
    route.stale |= instance.timed or instance.carries or is_linked(instance, node)
    was_empty = route.size == 0
    route.size += sign
    if was_empty or route.size == 0:
        route.cost += sign * fleet.fixed_cost
        fleet.used += sign
