"""The ``milp`` backend: formulation (1) to (12) of Amiri Fard and Setak."""

import math
from itertools import combinations, permutations

from ortools.math_opt.python import mathopt

from xroute.engines.mip import MipSetup, Values, solve_mip
from xroute.engines.scaling import trusted
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.rescaling import with_rescaled_costs
from xroute.problems.depot_transfers.backends.common.upper_level import UpperLevel
from xroute.problems.depot_transfers.plans import Choice, tours_along
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.interface import Backend

MOST_PAIR_ROWS = 100_000
"""Row (8) stands once for each depot and pair of customers."""
Legs = dict[tuple[int, int], mathopt.Variable]


def solve(scenario: DepotScenario, run: Run) -> Plan:
    _require_support(scenario)
    incumbent = DepotIncumbent(scenario, run)
    result = solve_mip(lambda: _build(scenario), run, incumbent.offer_choice)
    return incumbent.plan(math.inf if result.infeasible else trusted(result.bound))


def _require_support(scenario: DepotScenario) -> None:
    if scenario.timed:
        raise UnsupportedError("milp cannot honour max_duration, which the paper's formulation lacks; use exact")
    for customer in scenario.customers:
        if not scenario.demands[customer]:
            raise UnsupportedError(
                f"milp cannot visit customer {scenario.places[customer].id}, whose demand is 0: the paper's "
                "formulation ties a tour to its depot by the goods aboard; use exact"
            )
    customers, depots = len(scenario.customers), len(scenario.active_depots)
    if depots * (customers * (customers - 1) // 2 + depots) > MOST_PAIR_ROWS:
        raise UnsupportedError(
            f"milp is too large for {customers:,} customers and {depots} depots; use hybrid or exact"
        )


def _build(scenario: DepotScenario) -> MipSetup[Choice]:
    model = mathopt.Model()
    upper = UpperLevel(scenario, model)
    depots, customers = scenario.active_depots, scenario.customers
    outward = [*permutations(customers, 2), *((depot, customer) for depot in depots for customer in customers)]
    homeward = [(customer, depot) for depot in depots for customer in customers]
    driven = {leg: model.add_binary_variable() for leg in outward + homeward}  # y
    aboard = {leg: model.add_variable(lb=0) for leg in outward}  # w

    tours = {depot: mathopt.fast_sum(driven[depot, customer] for customer in customers) for depot in depots}
    for depot in depots:
        model.add_linear_constraint(upper.shuttles_from(depot) + tours[depot] <= scenario.fleets[depot].vehicles)  # (3)
    _assign_depots(scenario, model, driven, upper.serves)
    _route_goods(scenario, model, driven, aboard, upper)
    driving = mathopt.fast_sum(scenario.travel.cost(*leg) * used for leg, used in driven.items())
    fixed = mathopt.fast_sum(scenario.fleets[depot].fixed_cost * tours[depot] for depot in depots)
    model.minimize(upper.cost + driving + fixed)  # (1), with a tour's fixed cost paid once, as the prose under it says

    def read(values: Values) -> Choice:
        return tours_along(scenario, [leg for leg, used in driven.items() if values[used]]), upper.supply(values)

    return MipSetup(model, read)


def _assign_depots(scenario: DepotScenario, model: mathopt.Model, driven: Legs, serves: Legs) -> None:
    for (customer, depot), served in serves.items():
        model.add_linear_constraint(driven[customer, depot] + driven[depot, customer] <= 2 * served)  # (7)
    depots = scenario.active_depots
    for first, second in combinations(scenario.customers, 2):
        for depot in depots:
            apart = serves[first, depot] + mathopt.fast_sum(serves[second, other] for other in depots if other != depot)
            model.add_linear_constraint(driven[first, second] + driven[second, first] <= 2 - apart)  # (8)


def _route_goods(scenario: DepotScenario, model: mathopt.Model, driven: Legs, aboard: Legs, upper: UpperLevel) -> None:
    depots, customers = scenario.active_depots, scenario.customers
    largest = max(scenario.fleets[depot].capacity for depot in depots)
    for (origin, target), goods in aboard.items():
        capacity = largest if origin in customers else scenario.fleets[origin].capacity
        model.add_linear_constraint(goods <= upper.room(capacity) * driven[origin, target])  # (11a) and (11b)
    for customer in customers:
        others = [place for place in (*depots, *customers) if place != customer]
        entering = mathopt.fast_sum(driven[other, customer] for other in others)
        model.add_linear_constraint(entering == 1)  # (9)
        model.add_linear_constraint(entering == mathopt.fast_sum(driven[customer, other] for other in others))  # (10)
        dropped = mathopt.fast_sum(aboard[other, customer] - aboard.get((customer, other), 0) for other in others)
        model.add_linear_constraint(dropped == upper.demands[customer])  # (12)


BACKEND = Backend(with_rescaled_costs(solve))
