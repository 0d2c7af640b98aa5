"""A proof by CP-SAT's multiple-circuit constraint, for routes that are too many to list.

Data are rounded in the plan's favour, so the bound is true. Plans are checked before they are kept.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.routes.tour import Tour
from xroute.engines.scaling import floored, objective_scale, scale_for
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common import groups
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.network import usable_legs
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

Rule = Callable[[int, int], Iterator[Any]]
"""The constraints that hold if a leg is driven."""


def bound_by_circuits(incumbent: StoreIncumbent, run: Run) -> float:
    """A lower bound, infinite if there is no plan. Better plans go to the incumbent."""
    scenario, model = incumbent.scenario, cp_model.CpModel()
    usable = usable_legs(scenario) & (scenario.travel.cost_matrix() <= incumbent.cost)
    if not (usable.any(axis=0).all() and usable.any(axis=1).all()):
        return math.inf
    legs = {(origin, target): model.new_bool_var("") for origin, target in np.argwhere(usable).tolist()}
    model.add_multiple_circuit([(*leg, driven) for leg, driven in legs.items()])
    trucks = sum(driven for (origin, _), driven in legs.items() if origin == DEPOT)
    model.add_linear_constraint(trucks, groups.fewest_trucks(scenario), groups.most_trucks(scenario))
    served = [model.new_bool_var("") for _ in scenario.transfers]
    rules = [_loads(model, scenario, served)]
    rules += [_transfers(model, scenario, served)] if scenario.transfers else []
    rules += [_times(model, scenario)] if scenario.timed else []
    rules += [_lengths(model, scenario)] if scenario.truck.max_distance < math.inf else []
    for leg, driven in legs.items():
        if run.expired():
            return -math.inf
        for rule in rules:
            for constraint in rule(*leg):
                model.add(constraint).only_enforce_if(driven)
    scale = _minimize(model, incumbent, legs, served)
    if incumbent.best is not None:
        used = {leg for tour in incumbent.best for leg in pairwise([DEPOT, *tour.stops, DEPOT])}
        for leg, driven in legs.items():
            model.add_hint(driven, leg in used)

    def read(values: Any) -> list[Tour]:
        return groups.tours_along([leg for leg, driven in legs.items() if values.boolean_value(driven)])

    result = solve_sat(model, run, read, incumbent.offer, linearization_level=2, cp_model_probing_level=0)
    incumbent.offer(result.solution)
    if result.infeasible:
        return math.inf if incumbent.best is None else -math.inf
    return result.bound / scale


def _minimize(
    model: cp_model.CpModel, incumbent: StoreIncumbent, legs: dict[tuple[int, int], Any], served: list[Any]
) -> float:
    """Set the objective, and return its scale."""
    scenario = incumbent.scenario
    matrix, fixed = scenario.travel.cost_matrix(), scenario.truck.fixed_cost
    costs = [matrix[leg] + fixed * (leg[0] == DEPOT) for leg in legs]
    costs += [min(each.penalty or 0.0, 2 * incumbent.cost) for each in scenario.transfers]
    scale = objective_scale(costs, len(costs))
    paid = [*legs.values(), *(~each for each in served)]
    model.minimize(cp_model.LinearExpr.weighted_sum(paid, floored(costs, scale).tolist()))
    return scale


def _loads(model: cp_model.CpModel, scenario: StoreScenario, served: list[Any]) -> Rule:
    quantities = [each.quantity for each in scenario.transfers]
    capacity = groups.most_load(scenario)
    scale = scale_for(scenario.demands, quantities, [capacity])
    room, demand = int(floored(capacity + PROOF_TOLERANCE, scale)), floored(scenario.demands, scale).tolist()
    stock = [model.new_int_var(own, room, "") for own in demand]  # on arrival
    # The goods of transfers, on leaving.
    goods = [model.new_int_var(0, room, "") for _ in demand] if groups.bulky(scenario) else []
    change: list[Any] = [0] * len(demand)
    if goods:
        amounts = floored(quantities, scale).tolist()
        for transfer, quantity, done in zip(scenario.transfers, amounts, served, strict=True):
            source, target = scenario.ends(transfer)
            change[source] += quantity
            change[target] -= quantity * done
        for store in scenario.stores:
            model.add(stock[store] - demand[store] + goods[store] <= room)

    def rule(origin: int, target: int) -> Iterator[Any]:
        if DEPOT not in (origin, target):
            yield stock[origin] >= stock[target] + demand[origin]
        if goods and target != DEPOT:
            yield goods[target] >= (0 if origin == DEPOT else goods[origin]) + change[target]

    return rule


def _transfers(model: cp_model.CpModel, scenario: StoreScenario, served: list[Any]) -> Rule:
    """A truck is known by its first store."""
    size = len(scenario.stores)
    truck, position = ([model.new_int_var(1, size, "") for _ in scenario.places] for _ in range(2))
    for transfer, done in zip(scenario.transfers, served, strict=True):
        source, target = scenario.ends(transfer)
        model.add(truck[source] == truck[target]).only_enforce_if(done)
        model.add(position[source] < position[target]).only_enforce_if(done)
        if transfer.penalty is None:
            model.add(done == 1)

    def rule(origin: int, target: int) -> Iterator[Any]:
        if target != DEPOT:
            yield truck[target] == (target if origin == DEPOT else truck[origin])
        if DEPOT not in (origin, target):
            yield position[target] >= position[origin] + 1

    return rule


def _times(model: cp_model.CpModel, scenario: StoreScenario) -> Rule:
    opens, closes, service = groups.hours(scenario)
    too_long = closes[np.isfinite(closes)].max() + 1  # after such a leg every closing time has passed
    minutes = np.minimum(scenario.travel.duration_matrix() + service[:, None], too_long)
    minutes, closes = groups.within_horizon(minutes, opens, closes)
    scale = scale_for(minutes, opens, closes)
    earliest, latest = floored(opens, scale).tolist(), floored(closes + PROOF_TOLERANCE, scale).tolist()
    start = [model.new_int_var(min(low, high), high, "") for low, high in zip(earliest, latest, strict=True)]
    return _running_total(start, floored(minutes, scale).tolist(), earliest[DEPOT], latest[DEPOT])


def _lengths(model: cp_model.CpModel, scenario: StoreScenario) -> Rule:
    limit = scenario.truck.max_distance
    lengths = np.minimum(scenario.travel.distance_matrix(), 2 * limit + 1)
    scale = scale_for(lengths, [limit])
    most = int(floored(limit + PROOF_TOLERANCE, scale))
    driven = [model.new_int_var(0, most, "") for _ in scenario.places]
    return _running_total(driven, floored(lengths, scale).tolist(), 0, most)


def _running_total(totals: list[Any], legs: list[list[int]], first: int, last: int) -> Rule:
    def rule(origin: int, target: int) -> Iterator[Any]:
        before = first if origin == DEPOT else totals[origin]
        yield before + legs[origin][target] <= (last if target == DEPOT else totals[target])

    return rule
