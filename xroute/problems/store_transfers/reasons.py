"""Quick proofs that a store-transfers scenario has no plan."""

import math
from collections.abc import Iterator

import networkx as nx
import numpy as np

from xroute.engines.paths import shortest_from, shortest_to
from xroute.model.numbers import TOLERANCE, clock_text, counted, number_text, past_midnight
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def obstacles(scenario: StoreScenario) -> list[str]:
    graph = required_graph(scenario)
    found = [*_too_heavy(scenario, graph), *_cycles(scenario, graph), *_too_few_trucks(scenario), *_too_far(scenario)]
    return found or list(_too_late(scenario, graph))


def exhausted(scenario: StoreScenario) -> str:
    """Why there is no plan, when only a complete search has shown it."""
    fleet = scenario.fleet
    required = sum(transfer.penalty is None for transfer in scenario.transfers)
    goods = sum(scenario.demands) + sum(transfer.quantity for transfer in scenario.transfers)
    limits = {
        f"the capacity of {number_text(fleet.capacity)}": goods > fleet.capacity,
        f"the fleet's count of {fleet.count}": (fleet.count or math.inf) < len(scenario.stores),
        f"the max_distance of {number_text(min(fleet.max_distance, 1e12))}": fleet.max_distance < math.inf,
        "the opening hours": scenario.timed,
        counted(required, "required transfer"): required > 0,
    }
    named = [name for name, applies in limits.items() if applies]
    if len(named) == 1:
        return f"A complete search shows that no routes meet {named[0]}. No other limit is in the way."
    return f"A complete search shows that no routes meet all of these at once: {', '.join(named)}. Relax one of them."


def required_graph(scenario: StoreScenario) -> nx.DiGraph:
    """An arc between place numbers for each required transfer."""
    return nx.DiGraph(scenario.ends(transfer) for transfer in scenario.transfers if transfer.penalty is None)


def _names(scenario: StoreScenario, stores: list[int]) -> str:
    more = f" and {len(stores) - 8} more" if len(stores) > 8 else ""
    return ", ".join(scenario.places[store].id for store in stores[:8]) + more


def _too_heavy(scenario: StoreScenario, graph: nx.DiGraph) -> Iterator[str]:
    capacity = scenario.fleet.capacity
    holds = f"a truck holds {number_text(capacity, 6)}"
    leaving, arriving = [0.0] * len(scenario.places), [0.0] * len(scenario.places)
    for transfer in scenario.transfers:
        source, target = scenario.ends(transfer)
        leaving[source] += transfer.quantity
        arriving[target] += transfer.quantity if transfer.penalty is None else 0.0
    for store in scenario.stores:
        name, demand = scenario.places[store].id, scenario.demands[store]
        if demand > capacity + TOLERANCE:
            yield f"Store {name} has a demand of {number_text(demand, 6)}, and {holds}. Raise the capacity or split it."
        elif demand + arriving[store] > capacity + TOLERANCE:
            total = number_text(demand + arriving[store], 6)
            yield f"Store {name} receives {total} with its transfers, and {holds}. Raise the capacity or send less."
        elif leaving[store] > capacity + TOLERANCE:
            total = number_text(leaving[store], 6)
            yield f"Transfers of {total} are picked up at store {name}, and {holds}. Raise the capacity or send less."
    for group in nx.weakly_connected_components(graph):
        demands = [scenario.demands[store] for store in group]
        if sum(demands) > capacity + TOLERANCE >= max(demands):
            yield (
                f"Required transfers link stores {_names(scenario, sorted(group))} to one truck, but their demand is "
                f"{number_text(sum(demands), 6)} and {holds}. Raise the capacity, or give one transfer a penalty."
            )


def _cycles(scenario: StoreScenario, graph: nx.DiGraph) -> Iterator[str]:
    for group in nx.strongly_connected_components(graph):
        if len(group) > 1:
            cycle = [scenario.places[source].id for source, _ in nx.find_cycle(graph.subgraph(group), min(group))]
            yield (
                f"The required transfers {' > '.join([*cycle, cycle[0]])} form a cycle, and each store is visited only "
                "once. Give one of them a penalty, or remove it."
            )


def _too_few_trucks(scenario: StoreScenario) -> Iterator[str]:
    fleet, total = scenario.fleet, sum(scenario.demands)
    if fleet.count is None:
        return
    room = fleet.capacity + TOLERANCE
    large = sum(demand > room / 2 for demand in scenario.demands)
    if total > fleet.count * room:
        yield (
            f"The demand is {number_text(total, 6)}, and a fleet of {counted(fleet.count, 'truck')} holds "
            f"{number_text(fleet.count * fleet.capacity, 6)}. It takes a count of at least {math.ceil(total / room)}."
        )
    elif large > fleet.count:
        yield f"{large} stores each fill over half a truck, and the fleet's count is {fleet.count}. Raise the count."


def _too_far(scenario: StoreScenario) -> Iterator[str]:
    limit = scenario.fleet.max_distance
    if limit == math.inf:
        return
    trips = shortest_from(scenario.travel, DEPOT) + shortest_to(scenario.travel, DEPOT)
    for store in np.flatnonzero(trips > limit + TOLERANCE):
        yield (
            f"The shortest round trip to store {scenario.places[store].id} is {number_text(trips[store])}, and "
            f"max_distance is {number_text(limit)}. Raise max_distance."
        )


def _too_late(scenario: StoreScenario, graph: nx.DiGraph) -> Iterator[str]:
    if not scenario.timed:
        return
    places, depot = scenario.places, scenario.places[DEPOT]
    arrival = depot.open + depot.service + shortest_from(scenario.travel, DEPOT, timed=True)
    back = shortest_to(scenario.travel, DEPOT, timed=True)
    after = {}
    for source in nx.topological_sort(graph):
        if graph.out_degree(source):
            leaves = max(arrival[source], places[source].open) + places[source].service
            onward = leaves + shortest_from(scenario.travel, source, timed=True)
            for target in graph.successors(source):
                if onward[target] > arrival[target]:
                    arrival[target], after[target] = onward[target], source
    for store in scenario.stores:
        place = places[store]
        via = f", after the required pickup at {places[after[store]].id}," if store in after else ""
        home = max(arrival[store], place.open) + place.service + back[store]
        if arrival[store] > place.close + TOLERANCE:
            yield (
                f"Store {place.id} closes at {clock_text(place.close)}; the earliest arrival{via} is "
                f"{clock_text(arrival[store])}. Let it close later, or open the depot earlier."
                + past_midnight(place.open, place.close, depot.open)
            )
        elif home > depot.close + TOLERANCE:
            yield (
                f"The depot closes at {clock_text(depot.close)}; the earliest return from store {place.id}{via} is "
                f"{clock_text(home)}. Let the depot close later."
            )
