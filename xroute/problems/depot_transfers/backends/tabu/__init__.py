"""The ``tabu`` backend of Amiri Fard and Setak: one tabu search over tours and transfers together."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import kernel, step
from xroute.engines.native.random import Stream, below, random_stream
from xroute.engines.workers import rounds
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.arrays import LEAST_VIOLATION, Network, network_of, vehicles_at
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.tabu.neighbourhood import Neighbourhood, empty_neighbourhood, list_moves
from xroute.problems.depot_transfers.backends.tabu.strings import CELL, Strings, cost_of, make, price, recount, unmake
from xroute.problems.depot_transfers.generate import tiny_scenario
from xroute.problems.depot_transfers.parameters import TabuParameters
from xroute.problems.depot_transfers.plans import Choice, Tour, trip_cost, trips_for, useful_vehicles
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

TALLY = np.dtype([("best", "f8"), ("since_start", "f8"), ("stalled", "i8"), ("iteration", "i8")])
"""The least cost of all, the least value since the latest random start, and the iterations since that fell."""
NO_VIOLATION = LEAST_VIOLATION / 10
"""A sum of violations below this is only rounding."""
PENALTY_TRIPS = 100
"""A violation costs as much as this many of the costliest trips, so that keeping the limits comes first."""


class Memory(NamedTuple):
    recent: Floats
    """The tabu list. A solution is known by its value, so that its mirror images are tabu with it."""
    tally: Any
    best_tours: Any
    best_cells: Any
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
        leader = min(searches, key=lambda search: search.memory.tally["best"][0])
        if leader.memory.tally["best"][0] < least:
            least = leader.memory.tally["best"][0]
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
    strings = Strings(vehicles, tours, cells, np.zeros(len(depots)), trip_costs, trip_capacity, np.zeros(1, CELL))
    tally = np.array([(math.inf, math.inf, parameters.patience, 0)], TALLY)
    costliest = float(2 * network.costs.max() + vehicles["fixed_cost"].max() + trip_costs.max())
    recent, penalty = np.zeros(parameters.tenure), PENALTY_TRIPS * costliest or 1.0
    memory = Memory(recent, tally, np.zeros_like(tours), cells.copy(), customers, penalty, parameters.patience)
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
    tally = memory.tally[0]
    for _ in range(iterations):
        if tally.stalled >= memory.patience:
            _start_at_random(network, strings, near.stream, memory)
        else:
            chosen = _best_move(network, strings, near, memory)
            if chosen >= 0:
                make(network, strings, near.moves[chosen])
        recount(network, strings)
        _remember(strings, memory)


@step
def _best_move(network: Network, strings: Strings, near: Neighbourhood, memory: Memory) -> int:
    """The best neighbour that is not tabu, or -1. Once the limits are kept, only neighbours that keep them count."""
    valid = strings.totals[0].violation < NO_VIOLATION
    least, best = math.inf, -1
    for index in range(list_moves(strings, near)):
        make(network, strings, near.moves[index])
        if not valid or strings.totals[0].violation < NO_VIOLATION:
            value = _value(strings, memory)
            if value < least and not _is_tabu(memory, value):
                least, best = value, index
        unmake(strings, near.moves[index])
    return best


@step
def _value(strings: Strings, memory: Memory) -> float:
    violation = strings.totals[0].violation
    return cost_of(strings) + (0.0 if violation < NO_VIOLATION else memory.penalty * violation)


@step
def _is_tabu(memory: Memory, value: float) -> bool:
    nearest = math.inf
    for index in range(len(memory.recent)):
        nearest = min(nearest, abs(memory.recent[index] - value))
    return nearest <= 1e-10 * value


@step
def _remember(strings: Strings, memory: Memory) -> None:
    tally, value = memory.tally[0], _value(strings, memory)
    memory.recent[tally.iteration % len(memory.recent)] = value
    tally.iteration += 1
    tally.stalled += 1
    if value < tally.since_start * (1 - 1e-10):
        tally.since_start, tally.stalled = value, 0
    if strings.totals[0].violation < NO_VIOLATION and value < tally.best * (1 - 1e-10):
        tally.best = value
        for number in range(len(strings.vehicles)):
            memory.best_cells[number] = strings.cells[number]
            for position in range(strings.cells[number].size):
                memory.best_tours[number, position] = strings.tours[number, position]


@step
def _start_at_random(network: Network, strings: Strings, stream: Stream, memory: Memory) -> None:
    """Deal the customers at random, each to a vehicle that can take it, or else the one that it overfills least."""
    customers, count = memory.customers, len(strings.vehicles)
    for number in range(count):
        cell = strings.cells[number]
        cell.size, cell.amount, cell.violation = 0, 0.0, 0.0
    for dealt in range(len(customers)):
        drawn = dealt + below(stream, len(customers) - dealt)
        customers[dealt], customers[drawn] = customers[drawn], customers[dealt]
        least, best, first = math.inf, -1, below(stream, count)
        for offset in range(count):
            number = (first + offset) % count
            if strings.cells[number].size < strings.tours.shape[1]:
                _append(network, strings, number, customers[dealt])
                strings.cells[number].size -= 1
                if strings.cells[number].violation < least:
                    least, best = strings.cells[number].violation, number
                if least == 0:
                    break
        _append(network, strings, best, customers[dealt])
    for index in range(len(memory.recent)):
        memory.recent[index] = -1.0
    memory.tally[0].since_start = math.inf


@step
def _append(network: Network, strings: Strings, number: int, customer: int) -> None:
    strings.tours[number, strings.cells[number].size] = customer
    strings.cells[number].size += 1
    price(network, strings, number)


BACKEND = Backend(with_rescaled_costs(solve), warm_up)
