"""Facts about a scenario, and small steps, that several backends share."""

import math

import networkx as nx
import numpy as np

from xroute.engines.routes.tour import Tour, plain_tours
from xroute.model.place import Place
from xroute.model.travel import Floats, Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit
from xroute.problems.store_transfers.reasons.proofs import required_graph
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def linked_groups(scenario: StoreScenario) -> list[list[int]]:
    """All stores, in the groups that required transfers tie to one truck. Sources come before their targets."""
    graph = required_graph(scenario)
    graph.add_nodes_from(scenario.stores)
    rank = {store: position for position, store in enumerate(nx.topological_sort(graph))}
    return sorted(sorted(group, key=rank.__getitem__) for group in nx.weakly_connected_components(graph))


def bulky(scenario: StoreScenario) -> bool:
    """Whether a store can hand over more than it takes. If none can, a truck is fullest as it leaves the depot."""
    gain = [-demand for demand in scenario.demands]
    for transfer in scenario.transfers:
        gain[scenario.index[transfer.source]] += transfer.quantity
    return max(gain) > 0


def most_trucks(scenario: StoreScenario) -> int:
    return min(scenario.truck.count or len(scenario.stores), len(scenario.stores))


def most_load(scenario: StoreScenario) -> float:
    """The capacity, or less if all goods together do not reach it, which keeps scaled numbers small."""
    return min(scenario.capacity, sum(scenario.demands) + sum(each.quantity for each in scenario.transfers) + 1)


def hours(scenario: StoreScenario) -> Floats:
    """Three rows by place: when it opens, when it closes, and its minutes of service."""
    return np.array([(place.open, place.close, place.service) for place in scenario.places], dtype=float).T.copy()


def within_horizon(minutes: Floats, opens: Floats, closes: Floats) -> tuple[Floats, Floats]:
    """The legs' minutes and the closing times, cut off at a finite time that no route needs to pass."""
    horizon = min(closes[DEPOT], math.ceil(opens.max() + minutes.max(axis=1).sum()))
    return np.minimum(minutes, horizon + 1), np.minimum(closes, horizon)


def tours_along(legs: list[tuple[int, int]]) -> list[Tour]:
    """The tours that some legs form, if they enter and leave each store once."""
    following = dict(legs)
    tours = [[target] for origin, target in legs if origin == DEPOT]
    for tour in tours:
        while following[tour[-1]] != DEPOT:
            tour.append(following[tour[-1]])
    return plain_tours(tours)


def warm_up_scenario() -> StoreScenario:
    travel = Travel(3, np.array([[0.0, 0.0], [0.0, 3.0], [4.0, 0.0]]))
    visits = tuple(Visit(place, (float(place > 0),), (0.0,)) for place in range(3))
    trucks = Vehicle("truck", (2.0,))
    return StoreScenario(places=tuple(map(Place, "DAB")), travel=travel, visits=visits, vehicles=(trucks,))
