"""The paper's first approach: assign the customers by an integer program, then anneal each depot's tours.

The program bounds only a depot's whole load, so its customers may not pack into its vehicles. The repair is ours: the
same annealing runs over the vehicles of all depots, until the first moment that every tour keeps its limits.
"""

import heapq
import math
import random

from xroute.engines.compiled import random_stream
from xroute.engines.workers import rounds
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.arrays import Network, network_of, smallest_scenario, vehicles_at
from xroute.problems.depot_transfers.backends.common.incumbent import BestTours
from xroute.problems.depot_transfers.backends.common.supply import cheapest_supply
from xroute.problems.depot_transfers.backends.two_phase.annealing import Chain, Schedule, anneal, chain_of, tours_of
from xroute.problems.depot_transfers.backends.two_phase.assignment import assign
from xroute.problems.depot_transfers.parameters import TwoPhaseParameters
from xroute.problems.depot_transfers.plans import Supply, Tour, useful_vehicles
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

TRIAL_SHARE = 0.15
"""The share of the second phase that finds out whether the assignment packs."""


def warm_up() -> None:
    scenario = smallest_scenario()
    chain = chain_of(vehicles_at(scenario, {0: 1}), [Tour(0, (1, 2))], random_stream(0))
    anneal(network_of(scenario, "two-phase"), chain, Schedule(1.0, 1.0, 1.0, False), 1)


def solve(scenario: DepotScenario, run: Run) -> Plan:
    network = network_of(scenario, "two-phase")
    parameters = scenario.solver.of("two-phase", TwoPhaseParameters)
    homes, supply = assign(scenario, run.share(parameters.assignment_share))
    phase = _SecondPhase(BestTours(scenario, run), network, parameters, homes)
    counts = _tour_vehicles(scenario, supply)
    tours = phase.anneal(_random_tours(scenario, homes, counts, run.seed), counts, supply, run.share(TRIAL_SHARE))
    if phase.incumbent.best is None:
        counts = _tour_vehicles(scenario, {})
        tours = phase.repair(tours, counts, run)
        phase.incumbent.offer(tours)
        supply = cheapest_supply(scenario, tours, run.share(TRIAL_SHARE))
        phase.incumbent.offer(tours, supply)
    if best := phase.incumbent.best:
        phase.anneal(best.tours, _tour_vehicles(scenario, best.supply), best.supply, run.share(1.0))
    return phase.incumbent.plan()


def _tour_vehicles(scenario: DepotScenario, supply: Supply) -> dict[int, int]:
    """The vehicles that each depot has left for tours. At least one, so that any assignment can be spelt."""
    left = {depot: scenario.fleets[depot].vehicles for depot in scenario.active_depots}
    for (source, _), trips in supply.items():
        if source in left:
            left[source] -= trips
    return {depot: max(1, min(count, useful_vehicles(scenario, depot))) for depot, count in left.items()}


def _random_tours(scenario: DepotScenario, homes: dict[int, int], counts: dict[int, int], seed: int) -> list[Tour]:
    """The customers in a random order, each on the emptiest vehicle of its depot."""
    vehicles: dict[int, list[tuple[float, list[int]]]] = {
        depot: [(0.0, []) for _ in range(count)] for depot, count in counts.items()
    }
    for customer in random.Random(seed).sample(sorted(homes), len(homes)):
        load, customers = vehicles[homes[customer]][0]
        heapq.heapreplace(vehicles[homes[customer]], (load + scenario.demands[customer], [*customers, customer]))
    return [Tour(depot, tuple(customers)) for depot, own in vehicles.items() for _, customers in own if customers]


class _SecondPhase:
    def __init__(
        self, incumbent: BestTours, network: Network, parameters: TwoPhaseParameters, homes: dict[int, int]
    ) -> None:
        self.incumbent, self.scenario, self.network = incumbent, incumbent.scenario, network
        leg = sum(network.costs[depot, customer] for customer, depot in homes.items()) / len(homes) or 1.0
        self.hot, self.cold = leg * parameters.start_temperature, leg * parameters.end_temperature
        self.punishment = 2 * leg + max(fleet.fixed_cost for fleet in self.scenario.fleets)

    def anneal(self, tours: list[Tour], counts: dict[int, int], supply: Supply, run: Run) -> list[Tour]:
        """Anneal all depots side by side, so that there is a plan at any moment. Returns each depot's best tours."""
        based = {depot: [tour for tour in tours if tour.depot == depot] for depot in sorted(counts)}
        workers = [
            [
                chain_of(vehicles_at(self.scenario, {depot: counts[depot]}), own, stream)
                for depot, own in based.items()
                if own
            ]
            for stream in (random_stream(run.seed, number) for number in range(run.workers))
        ]
        for chains in workers:
            self._advance(chains, 0, 0.0, 0.0)
        least = self._report(workers, supply, math.inf)
        for _ in rounds(workers, self._advance, run):
            least = self._report(workers, supply, least)
        return [tour for chain in _leaders(workers) for tour in _best_or_current(chain)]

    def repair(self, tours: list[Tour], counts: dict[int, int], run: Run) -> list[Tour]:
        """Start cold, to keep as much of the assignment as will pack, and heat again and again while it does not."""
        chain = chain_of(vehicles_at(self.scenario, counts), tours, random_stream(run.seed))
        size = len(chain.current) + len(chain.vehicles)
        stride, wave, done = 1 + 20_000 // size, 500 * size, 0
        while chain.best_cost[0] == math.inf and not run.expired() and done < (run.iterations or math.inf):
            waves, cooled = divmod(done / wave, 1)
            temperature = self.hot * (self.cold / self.hot) ** cooled if waves else self.cold
            anneal(self.network, chain, Schedule(temperature, 1.0, self.punishment * 10 * (1 + waves), True), stride)
            done += stride
        return _best_or_current(chain)

    def _advance(self, chains: list[Chain], iterations: int, start: float, end: float) -> None:
        ratio = self.cold / self.hot
        cooling = ratio ** ((end - start) / max(1, iterations))
        schedule = Schedule(self.hot * ratio**start, cooling, self.punishment * 10**start, False)
        for chain in chains:
            anneal(self.network, chain, schedule, iterations)

    def _report(self, workers: list[list[Chain]], supply: Supply, least: float) -> float:
        leaders = _leaders(workers)
        cost = sum(chain.best_cost[0] for chain in leaders)
        if cost < least:
            self.incumbent.offer([tour for chain in leaders for tour in _best_or_current(chain)], supply)
        return min(cost, least)


def _leaders(workers: list[list[Chain]]) -> list[Chain]:
    return [min(rivals, key=lambda chain: chain.best_cost[0]) for rivals in zip(*workers, strict=True)]


def _best_or_current(chain: Chain) -> list[Tour]:
    return tours_of(chain, chain.best if chain.best_cost[0] < math.inf else chain.current)


BACKEND = Backend(solve, warm_up)
