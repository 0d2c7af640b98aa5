"""The CP-SAT submodel of the supply: plant trips and shuttles that bring each depot what its tours take.

Loads are rounded down and capacities up, so a bound on the model is a bound on the problem. ``plans.solution_of``
works the true quantities out afresh, and repairs the rare supply that this rounding lets fall short.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, is_whole, objective_scale, scale_for
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.run import Run
from xroute.problems.depot_transfers.check import NOISE
from xroute.problems.depot_transfers.plans import Lane, Supply, Tour, trip_capacity, trip_cost, trips_for
from xroute.problems.depot_transfers.scenario import DepotScenario

ALL_LANES_UP_TO = 30
"""With more depots than this, a depot shuttles only to those nearest to it, and the model proves nothing."""
NEAREST_LANES = 5


@lru_cache(maxsize=2)
def supply_lanes(scenario: DepotScenario) -> dict[Lane, float]:
    """The cost of one trip on each useful lane. A shuttle is left out if plant trucks carry as much for less."""
    if scenario.plant is None:
        return {}
    plant, depots = scenario.plant, scenario.active_depots
    lanes = {(plant.place, depot): trip_cost(scenario, (plant.place, depot)) for depot in depots}
    for source in depots:
        targets = [depot for depot in depots if depot != source]
        if len(depots) > ALL_LANES_UP_TO:
            targets = sorted(targets, key=scenario.travel.distances_from(source).item)[:NEAREST_LANES]
        plant_trucks = math.ceil(scenario.fleets[source].capacity / plant.capacity)
        for target in targets:
            if (cost := trip_cost(scenario, (source, target))) < plant_trucks * lanes[plant.place, target]:
                lanes[source, target] = cost
    return lanes


@lru_cache(maxsize=2)
def shortfall(scenario: DepotScenario) -> float:
    """How much of the demand a valid plan may fail to supply, by the checker's tolerance on every trip and depot.

    Where the amounts have too few decimals to gain by that, it is 0.
    """
    if scenario.plant is None:
        return 0.0
    total, depots = scenario.total_demand, scenario.active_depots
    sizes = [min(total, scenario.plant.capacity), *(min(total, scenario.fleets[depot].capacity) for depot in depots)]
    trips = total / (min(sizes) or 1.0) + 1
    most = trips * (PROOF_TOLERANCE + 1e-9) + len(scenario.depots) * (PROOF_TOLERANCE + NOISE * total)
    scale = scale_for(scenario.demands, sizes, largest=1e15)
    return 0.0 if most * scale < 1 and is_whole([*scenario.demands, *sizes], scale) else most


class LoadUnits:
    """Demands and capacities as whole numbers, rounded so that no valid plan is lost."""

    def __init__(self, scenario: DepotScenario) -> None:
        self.scenario, self._total = scenario, sum(scenario.demands)
        sizes = [min(owner.capacity, self._total) for owner in (*scenario.fleets, scenario.plant) if owner]
        self.scale = scale_for(scenario.demands, sizes, [self._total], largest=1e10)
        self.demands: list[int] = floored(scenario.demands, self.scale).tolist()
        self.total = sum(self.demands)
        self.shortfall = int(floored(shortfall(scenario), self.scale))

    def room(self, capacity: float) -> int:
        capacity = min(capacity, self._total)
        return int(max(ceiled(capacity, self.scale), floored(capacity + PROOF_TOLERANCE, self.scale)))

    def load(self, tour: Tour) -> int:
        return sum(self.demands[customer] for customer in tour.customers)


class SupplyModel:
    """Adds the supply to a model, given each depot's load in ``units`` and its number of tours, fixed or variable."""

    def __init__(self, model: cp_model.CpModel, units: LoadUnits, loads: Sequence[Any], tours: Sequence[Any]) -> None:
        self._scenario = scenario = units.scenario
        self._model, self._lanes = model, supply_lanes(scenario)
        self.trips: dict[Lane, cp_model.IntVar] = {}
        self._arrivals: dict[int, list[cp_model.IntVar]] = {depot: [] for depot in scenario.depots}
        balance: Counter[int] = Counter()
        departures: Counter[int] = Counter()
        for lane in self._lanes:
            source, target = lane
            capacity = trip_capacity(scenario, lane)
            most = trips_for(sum(scenario.demands), capacity)
            if source in scenario.depots:
                most = min(most, scenario.fleets[source].vehicles)
            self.trips[lane] = trips = model.new_int_var(0, most, "")
            carried: Any = model.new_int_var(0, min(units.total, most * units.room(capacity)), "")
            model.add(carried <= units.room(capacity) * trips)
            self._arrivals[target].append(trips)
            departures[source] += trips  # type: ignore[assignment]
            balance[source] -= carried
            balance[target] += carried
        for depot, fleet in enumerate(scenario.fleets):
            model.add(tours[depot] + departures[depot] <= fleet.vehicles)
            if scenario.plant:
                model.add_linear_constraint(balance[depot] - loads[depot], -units.shortfall, 0)
        if scenario.plant:  # the linear relaxation would otherwise pay for only part of the last truck
            model.add(departures[scenario.plant.place] >= fewest_plant_trips(scenario))

    def minimise(self, used: Iterable[Any] = (), costs: Sequence[float] = ()) -> tuple[Any, float]:
        """Make the objective the supply's cost, plus the ``costs`` of what is ``used``. Returns it and its scale."""
        terms = len(costs) + sum(max(trips.proto.domain) for trips in self.trips.values())
        scale = objective_scale([*costs, *self._lanes.values()], terms)
        driving = cp_model.LinearExpr.weighted_sum(list(used), floored(costs, scale).tolist())
        objective = driving + sum(int(floored(self._lanes[lane], scale)) * trips for lane, trips in self.trips.items())
        self._model.minimize(objective)
        return objective, scale

    def require_arrival(self, depot: int, customer: int, served: Any) -> None:
        """A depot that serves a customer with some demand takes a whole trip. This tightens the relaxation."""
        if self._lanes and self._scenario.demands[customer] > shortfall(self._scenario):
            self._model.add(sum(self._arrivals[depot]) >= served)

    def rule_out(self, supply: Supply) -> None:
        """A no-good cut: at least one lane must have fewer trips than in ``supply``."""
        fewer = {lane: self._model.new_bool_var("") for lane in supply if lane in self.trips}
        for lane, chosen in fewer.items():
            self._model.add(self.trips[lane] < supply[lane]).only_enforce_if(chosen)
        self._model.add_bool_or(fewer.values())

    def read(self, values: Any) -> Supply:
        return {lane: count for lane, trips in self.trips.items() if (count := values.value(trips))}


def fewest_plant_trips(scenario: DepotScenario) -> int:
    if scenario.plant is None:
        return 0
    return trips_for(scenario.total_demand - shortfall(scenario), scenario.plant.capacity)


def cheapest_supply(scenario: DepotScenario, tours: Sequence[Tour], run: Run) -> Supply:
    """The best supply for the tours that is found before the run ends."""
    if not scenario.supply_varies:
        return {}
    model, units = cp_model.CpModel(), LoadUnits(scenario)
    loads, counts = [0] * len(scenario.depots), [0] * len(scenario.depots)
    for tour in tours:
        loads[tour.depot] += units.load(tour)
        counts[tour.depot] += 1
    supply = SupplyModel(model, units, loads, counts)
    supply.minimise()
    return solve_sat(model, run, supply.read, num_workers=1).solution or {}
