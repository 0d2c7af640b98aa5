"""The ``genetic`` backend: the algorithm of Rim and Vu (2021), with one population for each worker."""

import math
import time
from functools import partial

import numpy as np

from xroute.engines.incumbent import Incumbent
from xroute.engines.native.random import random_stream
from xroute.engines.native.records import record
from xroute.engines.workers import rounds
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.travel import Ints
from xroute.problems.cross_filling.backends.common.network import Network, network_of
from xroute.problems.cross_filling.backends.genetic.evolution import COUNTERS, Population, evolve
from xroute.problems.cross_filling.backends.genetic.rules import INFEASIBLE, route_saving, starting_centers
from xroute.problems.cross_filling.generate import tiny_day
from xroute.problems.cross_filling.parameters import GeneticParameters
from xroute.problems.cross_filling.plans import route_of
from xroute.problems.cross_filling.scenario import UNLIMITED, CrossScenario
from xroute.problems.interface import Backend


def solve(scenario: CrossScenario, run: Run) -> Plan:
    _refuse_additions(scenario)
    network, parameters = network_of(scenario, every_item=True), scenario.solver.of("genetic", GeneticParameters)
    populations = [_population(network, parameters, run.seed, worker) for worker in range(run.workers)]
    incumbent = Incumbent[list[int]](run, partial(_plan_of, network, populations[0].aboard))
    incumbent.keep([], network.idle_cost)

    def advance(population: Population, draws: int, *_: float) -> None:
        if _finished(population):
            time.sleep(0.01)  # a call that returned at once would be asked for ever more draws
        else:
            evolve(network.tables, population, draws)

    for _ in rounds(populations, advance, run):
        for population in populations:
            if population.counters["members"]:
                leader = population.counters["leader"]
                incumbent.keep(population.genes[leader].tolist(), network.idle_cost - float(population.savings[leader]))
        if all(map(_finished, populations)):
            break
    return incumbent.plan()


def warm_up() -> None:
    network = network_of(tiny_day(), every_item=True)
    population = _population(network, GeneticParameters(resamples=1), 1, 0)
    evolve(network.tables, population, 1)
    _plan_of(network, population.aboard, population.genes[0].tolist())


def _refuse_additions(scenario: CrossScenario) -> None:
    fleet = scenario.fleet
    additions = {
        "visits": scenario.given_visits is not None,
        "trucks": scenario.given_trucks is not None,
        "service": any(place.service for place in scenario.places),
        "fleet.count": fleet.count < UNLIMITED,
        "fleet.fixed_cost": fleet.fixed_cost > 0,
        "fleet.max_duration": fleet.max_duration < math.inf,
        "fleet.max_weight": fleet.max_weight < math.inf,
        "pack": scenario.items.given_packs is not None,
        "keep": scenario.stock.keep is not None,
    }
    if used := [key for key, given in additions.items() if given]:
        raise UnsupportedError(
            f"genetic follows Rim and Vu's paper, which has no {', '.join(used)}; use hybrid, ortools or exact"
        )


def _population(network: Network, parameters: GeneticParameters, seed: int, worker: int) -> Population:
    starts = np.zeros(network.size, dtype=np.int64)
    starts[starting_centers(network.scenario, parameters.starting_centers)] = 1
    rows = parameters.population + 3
    return Population(
        genes=np.zeros((rows, network.size + starts.sum()), dtype=np.int64),
        savings=np.zeros(rows),
        feasible=np.zeros(rows, dtype=np.int64),
        counters=record(COUNTERS),
        starts=starts,
        aboard=np.empty((network.size + 1, len(network.items)), dtype=np.int64),
        stream=random_stream(seed, worker),
        resamples=parameters.resamples,
        most_generations=parameters.generations or 2**62,
    )


def _finished(population: Population) -> bool:
    return bool(population.counters["generations"] >= population.most_generations)


def _plan_of(network: Network, aboard: Ints, genes: list[int]) -> Plan:
    routes = []
    while genes:
        last = genes.index(genes[0], 1)
        tour, genes = tuple(genes[:last]), genes[last + 1 :]
        if last > 1 and route_saving(network.tables, np.array(tour, dtype=np.int64), aboard) > INFEASIBLE:
            changes = np.diff(aboard[: last + 1], axis=0, prepend=0)
            stops, items = np.nonzero(changes)
            rows = np.column_stack((items, stops, changes[stops, items]))
            routes.append(route_of(network.scenario, tour, network.items, rows))
    return Plan(routes=routes)


BACKEND = Backend(solve, warm_up)
