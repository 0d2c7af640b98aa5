"""A CP-SAT model with a variable for each leg, for scenarios whose tours are too many to enumerate."""

import math
from itertools import pairwise, permutations, product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.supply import LoadUnits, SupplyModel
from xroute.problems.depot_transfers.plans import Choice, tours_along
from xroute.problems.depot_transfers.scenario import DepotScenario

Legs = dict[tuple[int, int], Any]
"""Whether each leg is driven, by its two places."""


def prove(incumbent: DepotIncumbent, run: Run) -> float:
    """Improve the incumbent and return a lower bound, which is infinite if there is no plan."""
    scenario = incumbent.scenario
    model, units = cp_model.CpModel(), LoadUnits(scenario)
    legs = _circuits(scenario, model)
    serves = _assign_depots(scenario, model, legs)
    _constrain_loads(scenario, model, legs, serves, units)
    if scenario.timed and not run.expired():
        _constrain_durations(scenario, model, legs)
    supply = _supply(model, units, legs, serves)
    costs = scenario.travel.cost_matrix().copy()
    costs[: len(scenario.depots)] += [[fleet.fixed_cost] for fleet in scenario.fleets]
    _, scale = supply.minimise(legs.values(), [costs[leg] for leg in legs])
    if incumbent.best:
        driven = {leg for tour in incumbent.best.tours for leg in pairwise(tour.sites)}
        for leg, used in legs.items():
            model.add_hint(used, leg in driven)
        for lane, trips in supply.trips.items():
            model.add_hint(trips, incumbent.best.supply.get(lane, 0))

    def read(values: Any) -> Choice:
        taken = [leg for leg, used in legs.items() if values.boolean_value(used)]
        return tours_along(scenario, taken), supply.read(values)

    result = solve_sat(
        model, run, read, incumbent.offer_choice, linearization_level=2, cp_model_probing_level=0, symmetry_level=0
    )
    return math.inf if result.infeasible else result.bound / scale


def _circuits(scenario: DepotScenario, model: cp_model.CpModel) -> Legs:
    """All depots are node 0 of the circuits. The assignment of customers to depots makes a tour end where it began."""
    customers = scenario.customers
    outward = list(product(scenario.active_depots, customers))
    homeward = [(customer, depot) for depot, customer in outward]
    legs = {leg: model.new_bool_var("") for leg in [*permutations(customers, 2), *outward, *homeward]}
    node = [max(0, place - customers.start + 1) for place in range(customers.stop)]
    model.add_multiple_circuit([(node[origin], node[target], used) for (origin, target), used in legs.items()])
    return legs


def _supply(model: cp_model.CpModel, units: LoadUnits, legs: Legs, serves: Legs) -> SupplyModel:
    depots, customers = units.scenario.depots, units.scenario.customers
    loads = [sum(units.demands[each] * serves.get((depot, each), 0) for each in customers) for depot in depots]
    counts = [sum(legs.get((depot, each), 0) for each in customers) for depot in depots]
    supply = SupplyModel(model, units, loads, counts)
    for (depot, customer), served in serves.items():
        supply.require_arrival(depot, customer, served)
    return supply


def _assign_depots(scenario: DepotScenario, model: cp_model.CpModel, legs: Legs) -> Legs:
    """Which depot serves each customer. All along a tour it is the same one."""
    depots, customers = scenario.active_depots, scenario.customers
    serves = {(depot, customer): model.new_bool_var("") for depot in depots for customer in customers}
    home = {customer: model.new_int_var(0, depots[-1], "") for customer in customers}
    for customer in customers:
        model.add_exactly_one(serves[depot, customer] for depot in depots)
        model.add(home[customer] == sum(depot * serves[depot, customer] for depot in depots))
    for (origin, target), used in legs.items():
        if origin in customers and target in customers:
            model.add(home[origin] == home[target]).only_enforce_if(used)
        else:
            model.add_implication(used, serves[min(origin, target), max(origin, target)])
    for depot in depots:
        model.add(sum(legs[depot, customer] - legs[customer, depot] for customer in customers) == 0)
    return serves


def _constrain_loads(
    scenario: DepotScenario, model: cp_model.CpModel, legs: Legs, serves: Legs, units: LoadUnits
) -> None:
    rooms = {depot: units.room(scenario.fleets[depot].capacity) for depot in scenario.active_depots}
    demands, customers = units.demands, scenario.customers
    delivered = {customer: model.new_int_var(demands[customer], max(rooms.values()), "") for customer in customers}
    for (origin, target), used in legs.items():
        if origin in customers and target in customers:
            model.add(delivered[target] >= delivered[origin] + demands[target]).only_enforce_if(used)
    for (depot, customer), served in serves.items():
        model.add(delivered[customer] <= rooms[depot]).only_enforce_if(served)
    for depot, room in rooms.items():
        model.add(sum(demands[each] * serves[depot, each] - room * legs[depot, each] for each in customers) <= 0)


def _constrain_durations(scenario: DepotScenario, model: cp_model.CpModel, legs: Legs) -> None:
    too_long = max(fleet.max_duration for fleet in scenario.fleets if fleet.max_duration < math.inf) + 1
    minutes = np.minimum(scenario.leg_minutes(), too_long)
    longest = float(minutes.max(axis=1).sum())
    limits = [min(fleet.max_duration + PROOF_TOLERANCE, longest) for fleet in scenario.fleets]
    scale = scale_for(minutes, limits, largest=1e10)
    steps, ends = floored(minutes, scale).tolist(), ceiled(limits, scale).tolist()
    done = {customer: model.new_int_var(0, max(ends), "") for customer in scenario.customers}
    for (origin, target), used in legs.items():
        arrival = done.get(origin, 0) + steps[origin][target]
        model.add(arrival <= (done[target] if target in done else ends[target])).only_enforce_if(used)
