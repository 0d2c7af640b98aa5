"""From tours to routes, and from an earlier plan to tours."""

from xroute.model.plan import Plan, Route, Stop
from xroute.problems.cross_filling.network import Network, Tour
from xroute.problems.cross_filling.scenario import Ints


def route_of(network: Network, tour: Tour, changes: Ints) -> Route:
    """``changes`` has a row for each load or drop: the item, the stop, and the units, which are negative for a drop."""
    scenario = network.scenario
    stops, clock = [Stop(scenario.places[tour[0]].id, 0.0, 0.0)], 0.0
    for origin, center in zip(tour, tour[1:] + tour[:1], strict=True):
        clock += scenario.travel.duration(origin, center)
        stops.append(Stop(scenario.places[center].id, clock, clock))
    items = network.items[changes[:, 0]].tolist()
    for item, (stop, units) in sorted(zip(items, changes[:, 1:].tolist(), strict=True)):
        name, goods = scenario.items.ids[item], stops[stop].load if units > 0 else stops[stop].unload
        goods[name] = goods.get(name, 0) + abs(units)
    return Route(distance=network.length(tour), stops=stops)


def earlier_tours(network: Network, plan: Plan | None) -> list[Tour]:
    """What can still be driven of an earlier plan: its known centers, each once, and no more than the limit allows."""
    index, tours = network.scenario.index, []
    used: set[int] = set()
    for route in plan.routes if plan is not None else []:
        known = dict.fromkeys(index[stop.site] for stop in route.stops if stop.site in index)
        tour = tuple(center for center in known if center not in used)
        while len(tour) > 1 and not network.drivable(tour):
            tour = _without_longest_detour(network, tour)
        if len(tour) > 1:
            tours.append(tour)
            used.update(tour)
    return tours


def _without_longest_detour(network: Network, tour: Tour) -> Tour:
    distance, before, after = network.tables.distance, tour[-1:] + tour[:-1], tour[1:] + tour[:1]
    worst = int((distance[before, tour] + distance[tour, after] - distance[before, after]).argmax())
    return tour[:worst] + tour[worst + 1 :]
