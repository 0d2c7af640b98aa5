"""The ``two-phase`` backend of Amiri Fard and Setak: assign the customers by a MIP, then anneal each depot's tours.

The program bounds only a depot's whole load, so its customers may not pack into its vehicles. The repair is ours: the
same annealing runs over the vehicles of all depots, until the first moment that every tour is feasible.
"""

import heapq
import math
import random

from xroute.engines.native.random import random_stream
from xroute.engines.workers import rounds
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.arrays import Network, network_of, vehicles_at
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.common.supply import cheapest_supply
from xroute.problems.depot_transfers.backends.two_phase.annealing import Chain, Schedule, anneal, chain_of, tours_of
from xroute.problems.depot_transfers.backends.two_phase.assignment import assign
from xroute.problems.depot_transfers.generate import tiny_scenario
from xroute.problems.depot_transfers.parameters import TwoPhaseParameters
from xroute.problems.depot_transfers.plans import Supply, Tour, tour_vehicles
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

TRIAL_SHARE = 0.15
"""The share of the second phase that finds out whether the assignment packs."""
PENALTY_GROWTH = 10
"""How far the penalty rises over an annealing, so that it ends on valid tours. The repair starts that high."""


def warm_up() -> None:
    scenario = tiny_scenario()
    chain = chain_of(vehicles_at(scenario, {0: 1}), [Tour(0, (1, 2))], random_stream(0))
    anneal(network_of(scenario, "two-phase"), chain, Schedule(1.0, 1.0, 1.0, False), 1)


def solve(scenario: DepotScenario, run: Run) -> Plan:
    network = network_of(scenario, "two-phase")
    parameters = scenario.solver.of("two-phase", TwoPhaseParameters)
    homes, supply = assign(scenario, run.share(parameters.assignment_share))
    phase = _SecondPhase(DepotIncumbent(scenario, run), network, parameters, homes)
    tours = phase.anneal(_random_tours(scenario, homes, supply, run.seed), supply, run.share(TRIAL_SHARE))
    if phase.incumbent.best is None:
        tours = phase.repair(tours, run)
        phase.incumbent.offer(tours)
        supply = cheapest_supply(scenario, tours, run.share(TRIAL_SHARE))
        phase.incumbent.offer(tours, supply)
    if best := phase.incumbent.best:
        phase.anneal(best.tours, best.supply, run.share(1.0))
    return phase.incumbent.plan()


def _tour_vehicles(scenario: DepotScenario, supply: Supply) -> dict[int, int]:
    """At least one for each depot, so that any assignment can be encoded."""
    return {depot: max(1, count) for depot, count in tour_vehicles(scenario, supply).items()}


def _random_tours(scenario: DepotScenario, homes: dict[int, int], supply: Supply, seed: int) -> list[Tour]:
    """The customers in a random order, each on the emptiest vehicle of its depot."""
    vehicles: dict[int, list[tuple[float, list[int]]]] = {
        depot: [(0.0, []) for _ in range(count)] for depot, count in _tour_vehicles(scenario, supply).items()
    }
    for customer in random.Random(seed).sample(sorted(homes), len(homes)):
        load, customers = vehicles[homes[customer]][0]
        heapq.heapreplace(vehicles[homes[customer]], (load + scenario.demands[customer], [*customers, customer]))
    return [Tour(depot, tuple(customers)) for depot, own in vehicles.items() for _, customers in own if customers]


class _SecondPhase:
    def __init__(
        self, incumbent: DepotIncumbent, network: Network, parameters: TwoPhaseParameters, homes: dict[int, int]
    ) -> None:
        self.incumbent, self.scenario, self.network = incumbent, incumbent.scenario, network
        leg = sum(network.costs[depot, customer] for customer, depot in homes.items()) / len(homes) or 1.0
        self.hot, self.cold = leg * parameters.start_temperature, leg * parameters.end_temperature
        self.penalty = 2 * leg + max(fleet.fixed_cost for fleet in self.scenario.fleets)

    def anneal(self, tours: list[Tour], supply: Supply, run: Run) -> list[Tour]:
        """Anneal all depots side by side, so that there is a plan at any moment. Returns each depot's best tours."""
        depots, counts = sorted({tour.depot for tour in tours}), _tour_vehicles(self.scenario, supply)
        based = [[tour for tour in tours if tour.depot == depot] for depot in depots]
        fleets = [vehicles_at(self.scenario, {depot: counts[depot]}) for depot in depots]
        streams = [random_stream(run.seed, number) for number in range(run.workers)]
        workers = [[chain_of(*start, stream) for start in zip(fleets, based, strict=True)] for stream in streams]
        for chains in workers:
            self._advance(chains, 0, 0.0, 0.0)
        least = self._report(workers, supply, math.inf)
        for _ in rounds(workers, self._advance, run):
            least = self._report(workers, supply, least)
        return [tour for chain in _leaders(workers) for tour in tours_of(chain)]

    def repair(self, tours: list[Tour], run: Run) -> list[Tour]:
        """Start cold, to keep as much of the assignment as possible, and reheat until the tours are feasible."""
        chain = chain_of(vehicles_at(self.scenario, _tour_vehicles(self.scenario, {})), tours, random_stream(run.seed))
        size = len(chain.current) + len(chain.vehicles)
        batch, period, done = 1 + 20_000 // size, 500 * size, 0  # iterations: in one call, one cooling and so far
        while chain.best_cost[0] == math.inf and not run.expired() and done < (run.iterations or math.inf):
            reheats, cooled = divmod(done / period, 1)
            temperature = self.hot * (self.cold / self.hot) ** cooled if reheats else self.cold
            penalty = self.penalty * PENALTY_GROWTH * (1 + reheats)
            anneal(self.network, chain, Schedule(temperature, 1.0, penalty, True), batch)
            done += batch
        return tours_of(chain)

    def _advance(self, chains: list[Chain], iterations: int, start: float, end: float) -> None:
        ratio = self.cold / self.hot
        cooling = ratio ** ((end - start) / max(1, iterations))
        schedule = Schedule(self.hot * ratio**start, cooling, self.penalty * PENALTY_GROWTH**start, False)
        for chain in chains:
            anneal(self.network, chain, schedule, iterations)

    def _report(self, workers: list[list[Chain]], supply: Supply, least: float) -> float:
        leaders = _leaders(workers)
        cost = sum(chain.best_cost[0] for chain in leaders)
        if cost < least:
            self.incumbent.offer([tour for chain in leaders for tour in tours_of(chain)], supply)
        return min(cost, least)


def _leaders(workers: list[list[Chain]]) -> list[Chain]:
    return [min(rivals, key=lambda chain: chain.best_cost[0]) for rivals in zip(*workers, strict=True)]


BACKEND = Backend(with_rescaled_costs(solve), warm_up)
