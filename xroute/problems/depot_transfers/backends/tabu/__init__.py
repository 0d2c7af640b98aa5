"""The ``tabu`` backend of Amiri Fard and Setak: one tabu search over tours and transfers together."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import kernel, step
from xroute.engines.native.random import Stream, below, random_stream
from xroute.engines.native.records import Record, Records, record, record_type
from xroute.engines.workers import rounds
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.arrays import LEAST_VIOLATION, Network, network_of, vehicles_at
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.tabu.neighbourhood import Neighbourhood, empty_neighbourhood, list_moves
from xroute.problems.depot_transfers.backends.tabu.strings import (
    CELL,
    Strings,
    cost_of,
    evaluate,
    make,
    recompute,
    unmake,
)
from xroute.problems.depot_transfers.generate import tiny_scenario
from xroute.problems.depot_transfers.parameters import TabuParameters
from xroute.problems.depot_transfers.plans import Choice, Tour, trip_cost, trips_for, useful_vehicles
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

STATS = record_type("best since_start", "stalled iteration")
"""The best feasible cost, the best penalised cost since the last restart, and the iterations since that fell."""
NO_VIOLATION = LEAST_VIOLATION / 10
"""A sum of violations below this is only rounding."""
PENALTY_TRIPS = 100
"""A violation costs as much as this many of the costliest trips, so that feasibility comes first."""


class Memory(NamedTuple):
    recent: Floats
    """The tabu list. A solution is identified by its penalised cost, so its symmetric copies are tabu with it."""
    stats: Record
    best_tours: Any
    best_cells: Records
    customers: Any
    penalty: float
    patience: int


class Search(NamedTuple):
    strings: Strings
    near: Neighbourhood
    memory: Memory


def warm_up() -> None:
    solve(tiny_scenario(), Run(math.inf, iterations=1))


def solve(scenario: DepotScenario, run: Run) -> Plan:
    network, incumbent = network_of(scenario, "tabu"), DepotIncumbent(scenario, run)
    searches = [new_search(scenario, network, random_stream(run.seed, number)) for number in range(run.workers)]
    least = math.inf
    for _ in rounds(searches, lambda search, iterations, _from, _to: advance(network, *search, iterations), run):
        leader = min(searches, key=lambda search: search.memory.stats["best"])
        if leader.memory.stats["best"] < least:
            least = leader.memory.stats["best"]
            incumbent.offer(*best_choice(scenario, leader))
    return incumbent.plan()


def new_search(scenario: DepotScenario, network: Network, stream: Stream) -> Search:
    parameters, plant, depots = scenario.solver.of("tabu", TabuParameters), scenario.plant, scenario.depots
    vehicles = vehicles_at(scenario, {depot: useful_vehicles(scenario, depot) for depot in scenario.active_depots})
    customers = np.array(scenario.customers)
    most_stops = np.searchsorted(np.sort(network.demands[customers]).cumsum(), vehicles["capacity"].max())
    tours = np.zeros((len(vehicles) + 2, max(most_stops, len(customers) // len(vehicles)) + 2), np.int32)
    cells = np.zeros(len(tours), CELL)
    trip_costs = np.array([trip_cost(scenario, (plant.place, depot)) if plant else 0.0 for depot in depots])
    trip_capacity = float(plant.capacity) if plant else math.inf
    strings = Strings(vehicles, tours, cells, np.zeros(len(depots)), trip_costs, trip_capacity, record(CELL))
    stats = record(STATS, best=math.inf, since_start=math.inf, stalled=parameters.patience)
    costliest = float(2 * network.costs.max() + vehicles["fixed_cost"].max() + trip_costs.max())
    recent, penalty = np.zeros(parameters.tenure), PENALTY_TRIPS * costliest or 1.0
    memory = Memory(recent, stats, np.zeros_like(tours), cells.copy(), customers, penalty, parameters.patience)
    return Search(strings, empty_neighbourhood(len(customers), len(vehicles), parameters.sample, stream), memory)


def best_choice(scenario: DepotScenario, search: Search) -> Choice:
    tours, supply, needs = [], Counter[tuple[int, int]](), [0.0] * len(scenario.depots)
    homes, memory = search.strings.vehicles["home"].tolist(), search.memory
    for home, row, cell in zip(homes, memory.best_tours, memory.best_cells, strict=False):
        needs[home] += cell["load"]
        if cell["size"]:
            tours.append(Tour(home, tuple(row[: cell["size"]].tolist())))
        elif cell["load"]:
            supply[home, int(cell["target"])] += 1
            needs[cell["target"]] -= cell["load"]
    if plant := scenario.plant:
        supply.update({(plant.place, depot): trips_for(need, plant.capacity) for depot, need in enumerate(needs)})
    return tours, supply


@kernel
def advance(network: Network, strings: Strings, near: Neighbourhood, memory: Memory, iterations: int) -> None:
    stats = memory.stats
    for _ in range(iterations):
        if stats.stalled >= memory.patience:
            _start_at_random(network, strings, near.stream, memory)
        else:
            chosen = _best_move(network, strings, near, memory)
            if chosen >= 0:
                make(network, strings, near.moves[chosen])
        recompute(network, strings)
        _remember(strings, memory)


@step
def _best_move(network: Network, strings: Strings, near: Neighbourhood, memory: Memory) -> int:
    """The best neighbour that is not tabu, or -1. Once the solution is feasible, only feasible neighbours count."""
    valid = strings.totals.violation < NO_VIOLATION
    least, best = math.inf, -1
    for index in range(list_moves(strings, near)):
        make(network, strings, near.moves[index])
        if not valid or strings.totals.violation < NO_VIOLATION:
            penalised = _penalised_cost(strings, memory)
            if penalised < least and not _is_tabu(memory, penalised):
                least, best = penalised, index
        unmake(strings, near.moves[index])
    return best


@step
def _penalised_cost(strings: Strings, memory: Memory) -> float:
    violation = strings.totals.violation
    return cost_of(strings) + (0.0 if violation < NO_VIOLATION else memory.penalty * violation)


@step
def _is_tabu(memory: Memory, penalised: float) -> bool:
    nearest = math.inf
    for index in range(len(memory.recent)):
        nearest = min(nearest, abs(memory.recent[index] - penalised))
    return nearest <= 1e-10 * penalised


@step
def _remember(strings: Strings, memory: Memory) -> None:
    stats, penalised = memory.stats, _penalised_cost(strings, memory)
    memory.recent[stats.iteration % len(memory.recent)] = penalised
    stats.iteration += 1
    stats.stalled += 1
    if penalised < stats.since_start * (1 - 1e-10):
        stats.since_start, stats.stalled = penalised, 0
    if strings.totals.violation < NO_VIOLATION and penalised < stats.best * (1 - 1e-10):
        stats.best = penalised
        for number in range(len(strings.vehicles)):
            memory.best_cells[number] = strings.cells[number]
            for position in range(strings.cells[number].size):
                memory.best_tours[number, position] = strings.tours[number, position]


@step
def _start_at_random(network: Network, strings: Strings, stream: Stream, memory: Memory) -> None:
    """Assign the customers in random order, each to a vehicle that can take it, or else to the least violated."""
    customers, count = memory.customers, len(strings.vehicles)
    for number in range(count):
        cell = strings.cells[number]
        cell.size, cell.amount, cell.violation = 0, 0.0, 0.0
    for placed in range(len(customers)):
        drawn = placed + below(stream, len(customers) - placed)
        customers[placed], customers[drawn] = customers[drawn], customers[placed]
        least, best, first = math.inf, -1, below(stream, count)
        for offset in range(count):
            number = (first + offset) % count
            if strings.cells[number].size < strings.tours.shape[1]:
                _append(network, strings, number, customers[placed])
                strings.cells[number].size -= 1
                if strings.cells[number].violation < least:
                    least, best = strings.cells[number].violation, number
                if least == 0:
                    break
        _append(network, strings, best, customers[placed])
    for index in range(len(memory.recent)):
        memory.recent[index] = -1.0
    memory.stats.since_start = math.inf


@step
def _append(network: Network, strings: Strings, number: int, customer: int) -> None:
    strings.tours[number, strings.cells[number].size] = customer
    strings.cells[number].size += 1
    evaluate(network, strings, number)


BACKEND = Backend(with_rescaled_costs(solve), warm_up)
