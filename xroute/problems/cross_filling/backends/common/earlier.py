"""Starting from an earlier plan, whose scenario may have had other rows."""

from xroute.model.plan import Plan
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.plans import Tour


def earlier_tours(network: Network, plan: Plan | None) -> list[Tour]:
    """What can still be driven of an earlier plan: its known centers, and no more than the limits allow."""
    index, tours = network.scenario.index, list[Tour]()
    visits, trucks = network.limits.visits.copy(), network.limits.trucks.copy()
    for route in plan.routes if plan is not None else []:
        known = dict.fromkeys(index[stop.site] for stop in route.stops if stop.site in index)
        tour = tuple(center for center in known if visits[center])
        while len(tour) > 1:
            first = int((trucks[list(tour)] > 0).argmax())
            if network.drivable(tour := tour[first:] + tour[:first]):
                break
            tour = _without_longest_detour(network, tour)
        if len(tour) > 1 and trucks[tour[0]] and len(tours) < network.limits.routes:
            tours.append(tour)
            visits[list(tour)] -= 1
            trucks[tour[0]] -= 1
    return tours


def _without_longest_detour(network: Network, tour: Tour) -> Tour:
    distance, before, after = network.tables.distance, tour[-1:] + tour[:-1], tour[1:] + tour[:1]
    worst = int((distance[before, tour] + distance[tour, after] - distance[before, after]).argmax())
    return tour[:worst] + tour[worst + 1 :]
