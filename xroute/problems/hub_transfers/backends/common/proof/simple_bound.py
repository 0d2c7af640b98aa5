"""A quick lower bound for scenarios of any size."""

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.common.proof.legs import MOST_SEARCHED_PLACES, Paths
from xroute.problems.hub_transfers.scenario import HubScenario


def spanning_bound(scenario: HubScenario) -> float:
    """The routes link each required place to some vehicle's start, so they cost at least a spanning tree."""
    fleet = [vehicle for vehicle in scenario.vehicles if vehicle.available]
    required = [order for order in scenario.orders if order.penalty is None]
    forced = [vehicle for vehicle in fleet if vehicle.forced]
    fixed = sum(vehicle.fixed_cost * vehicle.available for vehicle in forced)
    if required and not forced:
        fixed = min((vehicle.fixed_cost for vehicle in fleet), default=0.0)
    starts = {vehicle.start for vehicle in fleet}
    places = {order.target for order in required} | {vehicle.end for vehicle in forced if vehicle.end is not None}
    places |= {order.sources[0] for order in required if len(order.sources) == 1}
    if not starts or places <= starts:
        return fixed
    rate = min(vehicle.distance_cost for vehicle in fleet)
    return fixed + rate * _tree_cost(scenario, sorted(starts), sorted(places - starts))


def _tree_cost(scenario: HubScenario, roots: list[int], places: list[int]) -> float:
    travel = scenario.travel
    matrix = travel.distances if travel.costs is None else travel.costs
    if matrix is not None or travel.rounds:
        if travel.size > MOST_SEARCHED_PLACES:  # With detours unknown, count only the cheapest way into each place.
            return sum(float(np.delete(travel.costs_to(place), place).min()) for place in places)
        least = Paths(travel.cost_matrix(), list(range(travel.size)), np.zeros(travel.size)).least
        matrix = np.minimum(least, least.T)

    def links(place: int) -> Floats:
        return (travel.distances_from(place) if matrix is None else matrix[place])[places]

    # Prim's method, a row at a time.
    nearest, joined, total = np.full(len(places), np.inf), np.zeros(len(places), dtype=bool), 0.0
    for root in roots:
        np.minimum(nearest, links(root), out=nearest)
    for _ in places:
        number = int(np.where(joined, np.inf, nearest).argmin())
        total, joined[number] = total + float(nearest[number]), True
        np.minimum(nearest, links(places[number]), out=nearest)
    return total
