"""A lower bound that takes no solver, for any size."""

import numpy as np

from xroute.model.numbers import TOLERANCE
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.supply import fewest_plant_trips
from xroute.problems.depot_transfers.plans import trip_cost
from xroute.problems.depot_transfers.scenario import DepotScenario


def quick_bound(scenario: DepotScenario, run: Run) -> float:
    """The fewest plant trips at the lowest cost, and the better of two bounds on the tours."""
    supply = 0.0
    if plant := scenario.plant:
        cheapest = min(trip_cost(scenario, (plant.place, depot)) for depot in scenario.active_depots)
        supply = fewest_plant_trips(scenario) * cheapest
    return supply + max(_radial(scenario), _onward_legs(scenario, run))


def _radial(scenario: DepotScenario) -> float:
    """Each customer's share, by load, of a round trip to it. It holds only where no detour beats a direct leg."""
    travel, demands = scenario.travel, np.array(scenario.demands)
    if travel.distances is not None or travel.costs is not None or travel.rounds:
        return 0.0
    rates = np.full(len(demands), np.inf)
    for depot in scenario.active_depots:
        fleet = scenario.fleets[depot]
        round_trips = 2 * travel.distances_from(depot)[: len(demands)] + fleet.fixed_cost
        rates = np.minimum(rates, round_trips / (fleet.capacity + TOLERANCE))
    return float(rates @ demands)


def _onward_legs(scenario: DepotScenario, run: Run) -> float:
    """A vehicle leaves each customer by some leg. The sum is a bound however early it is cut short."""
    travel, total = scenario.travel, 0.0
    for customer in scenario.customers:
        if run.expired():
            break
        legs = travel.distances_from(customer) if travel.costs is None else travel.costs[customer]
        total += np.delete(legs[: scenario.customers.stop], customer).min()
    return float(total)
