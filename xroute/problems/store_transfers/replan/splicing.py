"""The whole day, from what is done and a plan for the rest."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from xroute.model.measures import goods_at
from xroute.model.plan import RETURNS, Goods, Plan, Route, Stop, Unserved
from xroute.problems.store_transfers.check.history import begin_of
from xroute.problems.store_transfers.check.replanned import left_by
from xroute.problems.store_transfers.replan.driver import SLACK
from xroute.problems.store_transfers.replan.locks import beside
from xroute.problems.store_transfers.replan.progress import Progress, aboard_after, with_goods
from xroute.problems.store_transfers.replan.rest import Rest
from xroute.problems.store_transfers.scenario import StoreScenario


def spliced(rest: Rest, plan: Plan) -> Plan:
    """A route that has not begun has no number yet, unless it was a vehicle type of its own."""
    routes, going = [], set()
    for route in beside(rest.locked, plan, rest.scenario):
        row, truck = rest.owners[route.vehicle]
        own = replace(route, vehicle=rest.day.vehicles[row].id, stops=[_stop(rest, stop) for stop in route.stops])
        if truck and truck.vehicle:
            own = _continued(rest, truck, own)
        elif truck:
            own = replace(own, number=truck.number, delays=truck.past.delays)
        routes.append(own)
        going.add(truck)
    routes += [at.past for at in rest.trucks if at not in going and (not at.waiting or at.held_until > rest.now)]
    return whole_day(rest.day, [_completed(rest.day, route) for route in routes], rest.now)


def whole_day(day: StoreScenario, routes: list[Route], now: float) -> Plan:
    """With what these routes leave, but no reasons."""
    transfers, stores = left_by(day, plan := Plan(routes=routes, now=now))
    unserved = list(map(Unserved, dict.fromkeys([*transfers, *stores])))
    return replace(plan, unserved=unserved, partial=None in (*transfers.values(), *stores.values()))


def _stop(rest: Rest, stop: Stop) -> Stop:
    """Under its site's id, and with what it takes from the goods aboard."""
    day, call = rest.day, rest.named.get(stop.site)
    items = (stop.items or Goods()) if day.inventory else None
    own = replace(stop, site=day.places[rest.sites[stop.site]].id, items=items)
    if not call or not call.truck:
        return own
    unload, load = goods_at(stop, day.measures)
    load.pop(RETURNS, None)
    own.items = items and Goods(dict(Counter(items.unload) + Counter(call.items)), items.load)
    return with_goods(day, own, call.unload | unload, ({RETURNS: call.returns} if any(call.returns) else {}) | load)


def _continued(rest: Rest, truck: Progress, tour: Route) -> Route:
    """The tour's start and its anchor stand for the last done stop, or for the one that the truck is bound for."""
    past, (_, anchor, *later), breaks = truck.past, tour.stops, truck.past.breaks + tour.breaks
    stops, heading = list(past.stops), truck.heading
    if not heading:
        stops[-1] = _waiting(stops[-1], truck.vehicle.open if truck.vehicle else 0.0, anchor, tour)
    elif truck in rest.calls.first:
        later = [replace(anchor, arrive=heading.arrive), *later]
    elif not later or later[0].site != heading.site:
        later = [replace(anchor, arrive=heading.arrive, start=None), *later]
    elif truck.at_depot and not later[1:]:  # its route ends there
        end = heading.arrive or 0.0
        later = [replace(later[0], arrive=end, start=end, depart=end, done=end <= rest.now)]
    else:
        later[0] = replace(later[0], arrive=heading.arrive)
    bound = (call for calls in rest.calls.at.values() for call in calls if call.truck is truck)
    aboard = dict.fromkeys((rest.day.places[call.store].id for call in bound), rest.day.no_load) | truck.reserved
    return replace(past, stops=stops + later, breaks=breaks, aboard={at: list(load) for at, load in aboard.items()})


def _waiting(stop: Stop, free: float, anchor: Stop, tour: Route) -> Stop:
    """The stop that a truck has not left. It leaves later only if the tour waits there, as for the traffic to clear."""
    ready, depart = free, anchor.depart or 0.0
    for pause in tour.breaks:
        ready = max(ready, pause.end) if pause.start <= ready + SLACK else ready
    return replace(stop, depart=depart) if depart > ready + SLACK else stop


def _completed(day: StoreScenario, route: Route) -> Route:
    """With its distance, no break after its end, and all that is aboard unloaded where the trip under way ends."""
    sites, stops = day.sites_of(route), list(route.stops)
    done = sum(stop.done for stop in stops[:-1])
    if done and (at := next((at for at in range(done, len(stops)) if sites[at] < day.depots), None)):
        (goods, items), load = aboard_after(day, stops[:at]), goods_at(stops[at], day.measures)[1]
        stops[at] = with_goods(day, stops[at], goods, load)
        stops[at].items = Goods(dict(items)) if day.inventory else None
    breaks = [each for each in route.breaks if stops and each.start < begin_of(stops[-1]) - SLACK]
    distance = sum((day.travel.distance(*leg) for leg in pairwise(sites)), 0.0)
    return replace(route, stops=stops, breaks=breaks, distance=distance)
