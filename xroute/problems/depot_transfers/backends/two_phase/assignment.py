"""The first phase: the integer program (13) to (19), which assigns customers by their distance from the depots."""

import math

from ortools.math_opt.python import mathopt

from xroute.engines.mip import MipSetup, Values, solve_mip
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.upper_level import UpperLevel
from xroute.problems.depot_transfers.plans import Supply, Tour, tour_cost
from xroute.problems.depot_transfers.scenario import DepotScenario

Assignment = tuple[dict[int, int], Supply]
"""Each customer's depot, and the supply."""
GAP = 1e-4
"""The objective only stands in for the tours, so its last digits are not worth a search."""


def assign(scenario: DepotScenario, run: Run) -> Assignment:
    """The program's best answer when the run ends. With none, each customer goes to the nearest depot that has room."""
    return solve_mip(lambda: _build(scenario), run, gap=GAP).solution or (_nearest_with_room(scenario), {})


def _build(scenario: DepotScenario) -> MipSetup[Assignment]:
    model = mathopt.Model()
    upper = UpperLevel(scenario, model)
    fixed = []
    for depot in scenario.active_depots:
        fleet, tours = scenario.fleets[depot], model.add_integer_variable(lb=0)  # n
        room = upper.room(fleet.capacity)
        model.add_linear_constraint(upper.shuttled_from(depot) + upper.loads[depot] <= fleet.vehicles * room)  # (15)
        model.add_linear_constraint(upper.loads[depot] <= room * tours)  # (19)
        # Row (3) of the full model. Without it a shuttle would take up only part of a vehicle.
        model.add_linear_constraint(tours + upper.shuttles_from(depot) <= fleet.vehicles)
        fixed.append(fleet.fixed_cost * tours)
    for (customer, depot), served in upper.serves.items():
        if tour_cost(scenario, Tour(depot, (customer,))) == math.inf:
            served.upper_bound = 0
    nearness = (scenario.travel.cost(depot, customer) * served for (customer, depot), served in upper.serves.items())
    model.minimize(upper.cost + mathopt.fast_sum(fixed) + mathopt.fast_sum(nearness))  # (13)

    def read(values: Values) -> Assignment:
        return dict(pair for pair, served in upper.serves.items() if values[served]), upper.supply(values)

    return MipSetup(model, read)


def _nearest_with_room(scenario: DepotScenario) -> dict[int, int]:
    room = {depot: fleet.vehicles * fleet.capacity for depot, fleet in enumerate(scenario.fleets) if fleet.vehicles}
    homes = {}
    for customer in scenario.customers:
        demand, distances = scenario.demands[customer], scenario.travel.distances_from(customer)
        able = [depot for depot, left in room.items() if demand <= min(left, scenario.fleets[depot].capacity)]
        homes[customer] = min(able or room, key=distances.item)
        room[homes[customer]] -= demand
    return homes
