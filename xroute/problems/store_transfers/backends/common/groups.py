"""Facts about a scenario, and small steps, that several backends share."""

import math

import networkx as nx

from xroute.model.numbers import TOLERANCE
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


def tours_along(legs: list[tuple[int, int]]) -> list[list[int]]:
    """The tours that some legs form, if they enter and leave each store once."""
    following = dict(legs)
    tours = [[target] for origin, target in legs if origin == DEPOT]
    for tour in tours:
        while following[tour[-1]] != DEPOT:
            tour.append(following[tour[-1]])
    return tours
