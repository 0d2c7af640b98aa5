"""The exact cost and feasibility of tours, as the active features give them."""

import math
from collections.abc import Container, Sequence
from itertools import islice
from typing import NamedTuple

from xroute.engines.features.feature import Violation
from xroute.engines.features.registry import hooks
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour
from xroute.model.rich import RichScenario
from xroute.model.visit import Transfer


class Evaluation(NamedTuple):
    fixed_cost: float = 0.0
    feature_costs: Sequence[float] = ()
    violation: Violation | None = None
    """The first constraint that the tour violates."""

    @property
    def cost(self) -> float:
        return math.inf if self.violation else sum(self.feature_costs, self.fixed_cost)


def evaluate(scenario: RichScenario, tour: Tour, pairing: Pairing | None = None) -> Evaluation:
    """One tour, by default as if there were no others."""
    if not tour.stops:
        return Evaluation()
    pairing, costs = pairing or Pairing(scenario, [tour]), []
    for rule in hooks(scenario, "evaluation", "evaluate"):
        if isinstance(outcome := rule(scenario, tour, pairing), Violation):
            return Evaluation(violation=outcome)
        costs.append(outcome)
    return Evaluation(scenario.vehicles[tour.vehicle].fixed_cost, costs)


def own_cost(scenario: RichScenario, tour: Tour) -> float:
    """As if other vehicles served the other required visits."""
    return evaluate(scenario, tour, Pairing.expected(scenario, [tour])).cost


Costs = dict[tuple[int, tuple[int, ...]], float]
"""By vehicle type and stops."""


class TourCosts:
    """Each tour's ``own_cost``, evaluated once."""

    def __init__(self, scenario: RichScenario) -> None:
        self._scenario = scenario
        self.known: Costs = {}

    def of(self, tour: Tour) -> float:
        if (key := (tour.vehicle, tuple(tour.stops))) not in self.known:
            self.known[key] = own_cost(self._scenario, tour)
        return self.known[key]

    def since(self, count: int) -> Costs:
        """Those after the first so many."""
        return dict(islice(self.known.items(), count, None))

    def learn(self, costs: Costs) -> list[Tour]:
        """Take over what another process has evaluated, and return those tours."""
        self.known |= costs
        return [Tour(vehicle, list(stops)) for vehicle, stops in costs]


def left_by(
    scenario: RichScenario, tours: Sequence[Tour], declined: Container[str] = ()
) -> tuple[list[Transfer], list[int]]:
    """The transfers and the visits that the tours do not serve. ``declined`` is as for ``Pairing``."""
    served, visited = Pairing(scenario, tours, declined).served, {stop for tour in tours for stop in tour.stops}
    transfers = [transfer for transfer in scenario.transfers if transfer.id not in served]
    return transfers, [store for store in scenario.stores if store not in visited]


def total_cost(scenario: RichScenario, tours: Sequence[Tour]) -> float:
    """The cost of a whole plan, or infinity if it violates a constraint."""
    tours = [tour for tour in tours if tour.stops]
    transfers, stores = left_by(scenario, tours)
    penalties = [*(each.penalty for each in transfers), *(scenario.visits[store].penalty for store in stores)]
    calls = sum(stop >= scenario.depots for tour in tours for stop in tour.stops)
    if None in penalties or calls + len(stores) != len(scenario.stores):
        return math.inf
    used = [(sum(tour.vehicle == row for tour in tours), each) for row, each in enumerate(scenario.vehicles)]
    if any(count > vehicle.copies(calls) for count, vehicle in used):
        return math.inf
    pairing = Pairing(scenario, tours)
    parts = [evaluate(scenario, tour, pairing) for tour in tours]
    if any(part.violation for part in parts):
        return math.inf
    # The parts are added in the checker's order, since beside a huge cost another order would round to another sum.
    fixed = sum(count * vehicle.fixed_cost for count, vehicle in used)
    routes = sum(map(sum, zip(*(part.feature_costs for part in parts), strict=True)), fixed)
    return routes + sum(penalty or 0.0 for penalty in penalties) + scenario.idle_cost
