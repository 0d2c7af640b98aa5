"""Facts about a scenario, and small steps, that several backends share."""

import math

import networkx as nx
import numpy as np

from xroute.model.fleet import Need, Vehicle
from xroute.model.numbers import TOLERANCE
from xroute.model.place import Place
from xroute.model.travel import Floats, Travel
from xroute.problems.store_transfers.reasons import required_graph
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


def fewest_trucks(scenario: StoreScenario) -> int:
    """The trucks that the demand alone needs."""
    return max(1, math.ceil(sum(scenario.demands) / (scenario.fleet.capacity + TOLERANCE) - 1e-9))


def most_trucks(scenario: StoreScenario) -> int:
    return min(scenario.fleet.count or len(scenario.stores), len(scenario.stores))


def most_load(scenario: StoreScenario) -> float:
    """The capacity, or less if all goods together do not reach it, which keeps scaled numbers small."""
    return min(scenario.fleet.capacity, sum(scenario.demands) + sum(each.quantity for each in scenario.transfers) + 1)


def last_minute(scenario: StoreScenario, vehicle: Vehicle) -> float:
    """When a vehicle's route must have ended, by its shift and its last depot."""
    return min(vehicle.close, math.inf if vehicle.end is None else scenario.places[vehicle.end].close)


def hours(scenario: StoreScenario) -> Floats:
    """Three rows by place: when it opens, when it closes, and its minutes of service."""
    return np.array([(place.open, place.close, place.service) for place in scenario.places], dtype=float).T.copy()


def within_horizon(minutes: Floats, opens: Floats, closes: Floats) -> tuple[Floats, Floats]:
    """The legs' minutes and the closing times, cut off at a finite time that no route needs to pass."""
    horizon = min(closes[DEPOT], math.ceil(opens.max() + minutes.max(axis=1).sum()))
    return np.minimum(minutes, horizon + 1), np.minimum(closes, horizon)


def tours_along(legs: list[tuple[int, int]]) -> list[list[int]]:
    """The tours that some legs form, if they enter and leave each store once."""
    following = dict(legs)
    tours = [[target] for origin, target in legs if origin == DEPOT]
    for tour in tours:
        while following[tour[-1]] != DEPOT:
            tour.append(following[tour[-1]])
    return tours


def warm_up_scenario() -> StoreScenario:
    travel = Travel(3, np.array([[0.0, 0.0], [0.0, 3.0], [4.0, 0.0]]))
    needs, trucks = tuple(Need((demand,), (0.0,)) for demand in (0.0, 1.0, 1.0)), Vehicle("truck", (2.0,))
    return StoreScenario(places=tuple(map(Place, "DAB")), travel=travel, needs=needs, vehicles=(trucks,))
