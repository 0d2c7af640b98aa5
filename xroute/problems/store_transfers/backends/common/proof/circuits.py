"""A proof by CP-SAT's multiple-circuit constraint, for routes that are too many to enumerate.

Data are rounded so that the model is a relaxation, and its bound is valid. Plans are checked before they are kept.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.routes.tour import Tour
from xroute.engines.scaling import floored, objective_scale, scale_for
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common import groups
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.proof.network import usable_arcs
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

ArcConstraints = Callable[[int, int], Iterator[Any]]
"""Yields the constraints that hold if the arc between two places is used."""


def bound_by_circuits(incumbent: StoreIncumbent, run: Run) -> float:
    """A lower bound, infinite if there is no plan. Better plans go to the incumbent."""
    scenario, model = incumbent.scenario, cp_model.CpModel()
    usable = usable_arcs(scenario) & (scenario.travel.cost_matrix() <= incumbent.cost)
    if not (usable.any(axis=0).all() and usable.any(axis=1).all()):
        return math.inf
    arcs = {(origin, target): model.new_bool_var("") for origin, target in np.argwhere(usable).tolist()}
    model.add_multiple_circuit([(*arc, driven) for arc, driven in arcs.items()])
    trucks = sum(driven for (origin, _), driven in arcs.items() if origin == DEPOT)
    model.add_linear_constraint(trucks, fewest_tours(scenario), groups.most_trucks(scenario))
    served = [model.new_bool_var("") for _ in scenario.transfers]
    families = [_loads(model, scenario, served)]
    families += [_transfers(model, scenario, served)] if scenario.transfers else []
    families += [_times(model, scenario)] if scenario.timed else []
    families += [_lengths(model, scenario)] if scenario.truck.max_distance < math.inf else []
    for arc, driven in arcs.items():
        if run.expired():
            return -math.inf
        for constraints_of in families:
            for constraint in constraints_of(*arc):
                model.add(constraint).only_enforce_if(driven)
    scale = _minimize(model, incumbent, arcs, served)
    if incumbent.best is not None:
        used = {arc for tour in incumbent.best for arc in pairwise([DEPOT, *tour.stops, DEPOT])}
        for arc, driven in arcs.items():
            model.add_hint(driven, arc in used)

    def read(values: Any) -> list[Tour]:
        return groups.tours_along([arc for arc, driven in arcs.items() if values.boolean_value(driven)])

    result = solve_sat(model, run, read, incumbent.offer, linearization_level=2, cp_model_probing_level=0)
    incumbent.offer(result.solution)
    if result.infeasible:
        return math.inf if incumbent.best is None else -math.inf
    return result.bound / scale


def _minimize(
    model: cp_model.CpModel, incumbent: StoreIncumbent, arcs: dict[tuple[int, int], Any], served: list[Any]
) -> float:
    """Set the objective, and return its scale."""
    scenario = incumbent.scenario
    matrix, fixed = scenario.travel.cost_matrix(), scenario.truck.fixed_cost
    costs = [matrix[arc] + fixed * (arc[0] == DEPOT) for arc in arcs]
    costs += [min(each.penalty or 0.0, 2 * incumbent.cost) for each in scenario.transfers]
    scale = objective_scale(costs, len(costs))
    paid = [*arcs.values(), *(~each for each in served)]
    model.minimize(cp_model.LinearExpr.weighted_sum(paid, floored(costs, scale).tolist()))
    return scale


def _loads(model: cp_model.CpModel, scenario: StoreScenario, served: list[Any]) -> ArcConstraints:
    quantities = [each.quantity for each in scenario.transfers]
    capacity = groups.most_load(scenario)
    scale = scale_for(scenario.demands, quantities, [capacity])
    room, demand = int(floored(capacity + PROOF_TOLERANCE, scale)), floored(scenario.demands, scale).tolist()
    stock = [model.new_int_var(own, room, "") for own in demand]  # on arrival
    # The quantity of transfers aboard on leaving each store.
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

    def constraints_of(origin: int, target: int) -> Iterator[Any]:
        if DEPOT not in (origin, target):
            yield stock[origin] >= stock[target] + demand[origin]
        if goods and target != DEPOT:
            yield goods[target] >= (0 if origin == DEPOT else goods[origin]) + change[target]

    return constraints_of


def _transfers(model: cp_model.CpModel, scenario: StoreScenario, served: list[Any]) -> ArcConstraints:
    """Pairing and precedence of the transfers. A truck is identified by its first store."""
    size = len(scenario.stores)
    truck, position = ([model.new_int_var(1, size, "") for _ in scenario.places] for _ in range(2))
    for transfer, done in zip(scenario.transfers, served, strict=True):
        source, target = scenario.ends(transfer)
        model.add(truck[source] == truck[target]).only_enforce_if(done)
        model.add(position[source] < position[target]).only_enforce_if(done)
        if transfer.penalty is None:
            model.add(done == 1)

    def constraints_of(origin: int, target: int) -> Iterator[Any]:
        if target != DEPOT:
            yield truck[target] == (target if origin == DEPOT else truck[origin])
        if DEPOT not in (origin, target):
            yield position[target] >= position[origin] + 1

    return constraints_of


def _times(model: cp_model.CpModel, scenario: StoreScenario) -> ArcConstraints:
    opens, closes, service = groups.hours(scenario)
    too_long = closes[np.isfinite(closes)].max() + 1  # after such an arc every closing time has passed
    minutes = np.minimum(scenario.travel.duration_matrix() + service[:, None], too_long)
    minutes, closes = groups.within_horizon(minutes, opens, closes)
    scale = scale_for(minutes, opens, closes)
    earliest, latest = floored(opens, scale).tolist(), floored(closes + PROOF_TOLERANCE, scale).tolist()
    start = [model.new_int_var(min(low, high), high, "") for low, high in zip(earliest, latest, strict=True)]
    return _running_total(start, floored(minutes, scale).tolist(), earliest[DEPOT], latest[DEPOT])


def _lengths(model: cp_model.CpModel, scenario: StoreScenario) -> ArcConstraints:
    limit = scenario.truck.max_distance
    lengths = np.minimum(scenario.travel.distance_matrix(), 2 * limit + 1)
    scale = scale_for(lengths, [limit])
    most = int(floored(limit + PROOF_TOLERANCE, scale))
    driven = [model.new_int_var(0, most, "") for _ in scenario.places]
    return _running_total(driven, floored(lengths, scale).tolist(), 0, most)


def _running_total(totals: list[Any], arcs: list[list[int]], first: int, last: int) -> ArcConstraints:
    def constraints_of(origin: int, target: int) -> Iterator[Any]:
        before = first if origin == DEPOT else totals[origin]
        yield before + arcs[origin][target] <= (last if target == DEPOT else totals[target])

    return constraints_of
