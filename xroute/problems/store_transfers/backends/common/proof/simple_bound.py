"""A lower bound that needs no search."""

import numpy as np

from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.paths import shortest_from, shortest_to
from xroute.model.numbers import TOLERANCE
from xroute.model.travel import Travel
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def simple_bound(scenario: StoreScenario) -> float:
    """The fewest trucks' fixed cost, and the better of two bounds on the driving."""
    cost, trucks = scenario.travel.cost_matrix(), fewest_tours(scenario)

    # Each store is left once, and the depot once for each truck. What remains of each column is paid on the way in.
    legs = cost + np.diag(np.full(len(cost), np.inf))
    leaving = legs.min(axis=1)
    entering = (legs - leaving[:, None]).min(axis=0)
    by_legs = leaving.sum() + entering.sum() + (trucks - 1) * (leaving[DEPOT] + entering[DEPOT])

    # A tour costs no less than the round trip to any of its stores, so each unit of demand can be charged a share.
    priced = Travel(len(cost), distances=cost)
    trips = shortest_from(priced, DEPOT) + shortest_to(priced, DEPOT)
    by_loads = trips @ scenario.demands / (scenario.capacity + TOLERANCE)
    return float(max(by_legs, by_loads)) + trucks * scenario.truck.fixed_cost
