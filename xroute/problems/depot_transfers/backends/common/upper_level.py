"""The part that the paper's two integer programs share: plant trips, shuttles and the assignment of customers."""

import math
from itertools import permutations

from ortools.math_opt.python import mathopt

from xroute.engines.mip import Values
from xroute.engines.scaling import passable
from xroute.problems.depot_transfers.backends.common.supply import shortfall
from xroute.problems.depot_transfers.plans import Lane, Supply, trip_capacity, trip_cost
from xroute.problems.depot_transfers.scenario import DepotScenario


class UpperLevel:
    """Rows (2), (4), (5) and (6), which the first phase repeats as (14), (16), (17) and (18).

    ``serves`` is the paper's z, ``trips`` its x and t, and ``carried`` its p and s. Goods are counted in a unit
    that suits the solver, whose proofs fail on very large or small numbers.
    """

    def __init__(self, scenario: DepotScenario, model: mathopt.Model) -> None:
        depots, customers, plant = scenario.active_depots, scenario.customers, scenario.plant
        self._unit = 10.0 ** (math.floor(math.log10(max(scenario.demands) or 10)) - 1)
        self.demands = [demand / self._unit for demand in scenario.demands]
        self._total, self._amounts = sum(self.demands), scenario.demands
        self.serves = {(customer, depot): model.add_binary_variable() for customer in customers for depot in depots}
        for customer in customers:
            model.add_linear_constraint(mathopt.fast_sum(self.serves[customer, depot] for depot in depots) == 1)
        self.loads = {
            depot: mathopt.fast_sum(self.demands[customer] * self.serves[customer, depot] for customer in customers)
            for depot in depots
        }
        lanes = [*((plant.place, depot) for depot in depots), *permutations(depots, 2)] if plant else []
        costs = {lane: cost for lane in lanes if (cost := trip_cost(scenario, lane)) < math.inf}
        self._trips: dict[Lane, mathopt.Variable] = {lane: model.add_integer_variable(lb=0) for lane in costs}
        self._carried = {lane: model.add_variable(lb=0) for lane in costs}
        self.cost = mathopt.fast_sum(cost * self._trips[lane] for lane, cost in costs.items())
        if plant:
            for lane, trips in self._trips.items():
                model.add_linear_constraint(self._carried[lane] <= self.room(trip_capacity(scenario, lane)) * trips)
            for depot in depots:
                received = mathopt.fast_sum(goods for lane, goods in self._carried.items() if lane[1] == depot)
                left = received - self.shuttled_from(depot) - self.loads[depot]
                model.add_linear_constraint(expr=left, lb=-shortfall(scenario) / self._unit, ub=0)

    def room(self, capacity: float) -> float:
        """No truck needs more than all the demand, and a vast capacity would let a tiny fraction of a trip do."""
        return min(passable(capacity, self._amounts) / self._unit, self._total)

    def shuttled_from(self, depot: int) -> mathopt.LinearSum:
        return mathopt.fast_sum(goods for lane, goods in self._carried.items() if lane[0] == depot)

    def shuttles_from(self, depot: int) -> mathopt.LinearSum:
        return mathopt.fast_sum(trips for lane, trips in self._trips.items() if lane[0] == depot)

    def supply(self, values: Values) -> Supply:
        return {lane: int(values[trips]) for lane, trips in self._trips.items() if values[trips]}
