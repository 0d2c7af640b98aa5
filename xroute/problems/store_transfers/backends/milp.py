"""The ``milp`` backend: the paper's formulation (1) to (14), with a truck's fixed cost and greatest length added."""

import math
from functools import partial
from itertools import permutations

import numpy as np
from ortools.math_opt.python import mathopt

from xroute.engines.mip import MipSetup, Values, solve_mip
from xroute.engines.routes.tour import Tour
from xroute.engines.scaling import passable, trusted
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common.groups import bulky, linked_groups, most_trucks, tours_along
from xroute.problems.store_transfers.backends.common.guard import guarded
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

MOST_STORES = 150
MOST_BINARIES = 250_000
LARGEST_LIMIT = 1e6

Legs = dict[tuple[int, int], mathopt.Variable]
"""One truck's x."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    _require_supported(scenario)
    incumbent, bound = StoreIncumbent(scenario, run), -math.inf
    for trucks, allowance in _fleets(scenario):
        if (binaries := trucks * len(scenario.places) ** 2) > MOST_BINARIES:
            if incumbent.best is not None:
                break
            raise UnsupportedError(f"milp would need {binaries:,} binaries, and takes {MOST_BINARIES:,}; use exact")
        result = solve_mip(partial(_model, scenario, trucks), run, incumbent.offer)
        if allowance < math.inf:
            bound = max(bound, (math.inf if result.infeasible else trusted(result.bound)) - allowance)
        if not (result.optimal or result.infeasible) or bound == math.inf:
            break
    return incumbent.plan(bound)


def _require_supported(scenario: StoreScenario) -> None:
    features = {
        "optional transfers": any(transfer.penalty is not None for transfer in scenario.transfers),
        "closing times": scenario.timed,
        "transfers that take more room than their source's demand frees": bulky(scenario),
        f"more than {MOST_STORES} stores": len(scenario.stores) > MOST_STORES,
    }
    if lacking := [name for name, present in features.items() if present]:
        raise UnsupportedError(f"milp is the paper's model, which cannot take {' or '.join(lacking)}; use exact")


def _fleets(scenario: StoreScenario) -> list[tuple[int, float]]:
    """The fleet sizes to model in turn, each with the most that further trucks could save.

    The model grows with the trucks. With more than twice the trucks that the demand fills, two routes fit on one truck.
    Joining them costs nothing, unless the way through the depot is a short cut or the route gets too long.
    """
    truck, cost = scenario.truck, scenario.travel.cost_matrix()
    most = min(most_trucks(scenario), len(linked_groups(scenario)))
    enough = max(1, math.ceil(2 * sum(scenario.demands) / scenario.capacity) - 1)
    if enough >= most:
        return [(most, 0.0)]
    short_cut = float(np.max(cost[1:, 1:] - cost[1:, :1] - cost[:1, 1:])) - truck.fixed_cost
    joining = math.inf if truck.max_distance < math.inf else short_cut
    return [(enough, 0.0)] if joining <= 1e-9 else [(enough, joining * (most - enough)), (most, 0.0)]


def _model(scenario: StoreScenario, trucks: int) -> MipSetup[list[Tour]]:
    model, size, stores = mathopt.Model(), len(scenario.places), scenario.stores
    legs = list(permutations(range(size), 2))
    driven = [{leg: model.add_binary_variable() for leg in legs} for _ in range(trucks)]  # (11)
    cost = {leg: scenario.travel.cost(*leg) + scenario.truck.fixed_cost * (leg[0] == DEPOT) for leg in legs}
    model.minimize(mathopt.fast_sum(cost[leg] * truck[leg] for truck in driven for leg in legs))  # (1)
    for store in stores:
        model.add_linear_constraint(mathopt.fast_sum(_entering(truck, store, size) for truck in driven) == 1)  # (2)
    position = {store: model.add_variable(lb=0, ub=size) for store in stores}  # (13)
    for origin, target in permutations(stores, 2):
        used = mathopt.fast_sum(truck[origin, target] for truck in driven)
        model.add_linear_constraint(position[target] - position[origin] >= 1 - size * (1 - used))  # (6)
    for truck in driven:
        _add_route(model, scenario, truck)
        if scenario.transfers:
            _add_transfers(model, scenario, truck)

    def read(values: Values) -> list[Tour]:
        return tours_along([leg for truck in driven for leg in legs if values[truck[leg]]])

    return MipSetup(model, read)


def _add_route(model: mathopt.Model, scenario: StoreScenario, truck: Legs) -> None:
    size, fleet = len(scenario.places), scenario.truck
    for store in scenario.stores:
        model.add_linear_constraint(_entering(truck, store, size) == _leaving(truck, store, size))  # (3)
    model.add_linear_constraint(_leaving(truck, DEPOT, size) <= 1)  # (4)
    demands = [scenario.demands[origin] for origin, _ in truck]
    _constrain_sum(model, truck, demands, scenario.capacity)  # (5); (12) is of no use
    if fleet.max_distance < math.inf:
        _constrain_sum(model, truck, [scenario.travel.distance(*leg) for leg in truck], fleet.max_distance)


def _constrain_sum(model: mathopt.Model, truck: Legs, amounts: list[float], limit: float) -> None:
    """Constrain a sum over the legs driven, scaled to a size at which the solver's tolerances hold."""
    cut, unit = np.minimum(amounts, 2 * limit + 1), max(1.0, limit / LARGEST_LIMIT)
    total = mathopt.fast_sum(amount * leg for amount, leg in zip((cut / unit).tolist(), truck.values(), strict=True))
    model.add_linear_constraint(total <= passable(limit, cut) / unit)


def _add_transfers(model: mathopt.Model, scenario: StoreScenario, truck: Legs) -> None:
    size = len(scenario.places)
    sequence = {store: model.add_variable(lb=0) for store in scenario.stores}  # (14)
    for origin, target in permutations(scenario.stores, 2):
        after = sequence[origin] + (size + 1) * truck[origin, target]
        model.add_linear_constraint(after <= sequence[target] + size)  # (7)
    for source, target in map(scenario.ends, scenario.transfers):
        model.add_linear_constraint(sequence[source] <= sequence[target])  # (8)
    for store in scenario.stores:
        model.add_linear_constraint(sequence[store] >= _entering(truck, store, size))  # (9)
        model.add_linear_constraint(sequence[store] <= size * _entering(truck, store, size))  # (10)


def _entering(truck: Legs, place: int, size: int) -> mathopt.LinearSum:
    return mathopt.fast_sum(truck[other, place] for other in range(size) if other != place)


def _leaving(truck: Legs, place: int, size: int) -> mathopt.LinearSum:
    return mathopt.fast_sum(truck[place, other] for other in range(size) if other != place)


BACKEND = Backend(guarded("milp", solve))
