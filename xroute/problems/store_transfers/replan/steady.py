"""Taking back the changes that gain nothing, since each costs a call to a driver."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import networkx as nx

from xroute.model.measures import goods_at
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan, Route, Stop
from xroute.problems.store_transfers.check.replanned import check_replanned, route_verdict
from xroute.problems.store_transfers.scenario import StoreScenario


def reverted(day: StoreScenario, plan: Plan, earlier: Sequence[Route], now: float) -> Plan:
    """Each group of routes that trade stores gives way to the earlier ones, if those do the same work for no more."""
    routes, used = [], Counter(route.vehicle for route in plan.routes)
    for new, old in _groups(day, plan.routes, earlier):
        after = used - Counter(each.vehicle for each in new) + Counter(each.vehicle for each in old)
        enough = all(after[each.id] <= each.available for each in day.vehicles)
        if new != old and enough and _work(day, new) == _work(day, old) and _no_dearer(day, old, new, now):
            new, used = old, after
        routes += new
    steady = replace(plan, routes=routes)
    return steady if check_replanned(day, steady).valid else plan


def _groups(
    day: StoreScenario, new: Sequence[Route], old: Sequence[Route]
) -> Iterator[tuple[list[Route], list[Route]]]:
    graph, routes = nx.Graph(), [*new, *old]
    graph.add_nodes_from(range(len(routes)))
    for at, route in enumerate(routes):
        graph.add_edges_from((at, stop.site) for stop in _open_calls(day, route))
        if route.number:
            graph.add_edge(at, (route.number,))
    for group in nx.connected_components(graph):
        members = sorted(at for at in group if isinstance(at, int))
        yield [routes[at] for at in members if at < len(new)], [routes[at] for at in members if at >= len(new)]


def _open_calls(day: StoreScenario, route: Route) -> Iterator[Stop]:
    return (at for at in route.stops if not at.done and at.start is not None and day.index[at.site] >= day.depots)


def _work(day: StoreScenario, routes: Sequence[Route]) -> tuple[object, ...]:
    """What each store gets and gives, and what has happened to each route."""
    moved: Counter[tuple[object, ...]] = Counter()
    for stop in (stop for route in routes for stop in _open_calls(day, route)):
        moved[stop.site,] = 1
        for side, goods in enumerate(goods_at(stop, day.measures)):
            moved.update({(stop.site, side, good, at): each for good in goods for at, each in enumerate(goods[good])})
        for side, items in enumerate((stop.items.unload, stop.items.load) if stop.items else ()):
            moved.update({(stop.site, side, item): units for item, units in items.items()})
    events = {route.number: (route.lost, route.delays) for route in routes if route.lost or route.delays}
    return {key: round(amount, 7) for key, amount in moved.items()}, events


def _no_dearer(day: StoreScenario, old: Sequence[Route], new: Sequence[Route], now: float) -> bool:
    before, after = ([route_verdict(day, route, now) for route in routes] for routes in (old, new))
    cost = sum(each.cost for each in after)
    return all(before) and sum(each.cost for each in before) <= cost + TOLERANCE + 1e-12 * cost
