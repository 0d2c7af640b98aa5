"""Starting from an earlier plan, whose scenario may have had other rows."""

from xroute.model.plan import Plan
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour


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
