"""The part of a rich plan that one routing model holds."""

import random

from xroute.engines.features.stock.evaluation import declined_in, loadings_of
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import left_by
from xroute.engines.routes.tour import Tour, idle_vehicles
from xroute.engines.routing.nodes import Nodes
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES, MOST_MISSING, MOST_OPTIONAL = 60, 15, 2
"""A model has whole tours until they hold so many stores. Of those that are left it has the nearest few."""
KEPT_PAIRS = 0.8
"""The chance that a model requires an optional transfer that is served."""


def neighbourhood(
    scenario: StoreScenario, tours: list[Tour], center: int, draw: random.Random, *, inserting: bool = False
) -> tuple[Nodes, list[Tour]]:
    """The nodes for the tours around a store and an idle vehicle of each type, and the other tours."""
    costs = scenario.travel.costs_from(center)

    def distance(tour: Tour) -> float:
        return min(float(costs[stop]) for stop in tour.stops if stop >= scenario.depots) * draw.uniform(1, 2)

    others, taken = sorted(tours, key=distance, reverse=True), list[Tour]()
    while others and sum(len(tour.stops) for tour in taken) < MOST_STORES:
        taken.append(others.pop())
    left = sorted(left_by(scenario, tours)[1], key=costs.__getitem__)
    missing = [store for store in left if scenario.visits[store].penalty is None][:MOST_MISSING]
    missing += [store for store in left if scenario.visits[store].penalty is not None][:MOST_OPTIONAL]
    pairs = [
        pair
        for pair in Pairing(scenario, taken, declined_in(loadings_of(scenario, taken))).pairs(scenario)
        if pair.transfer.penalty is None or center in (pair.source, pair.target) or draw.random() < KEPT_PAIRS
    ]
    pairing = Pairing.expected(scenario, [*tours, *(Tour(0, [store]) for store in missing)])
    hosts = taken + idle_vehicles(scenario, tours)
    return Nodes(scenario, hosts, missing, pairs, pairing, inserting=inserting), others
