"""Every set of customers that fits a vehicle, with its cheapest tour from each depot (Held and Karp, 1962)."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints
from xroute.problems.depot_transfers.plans import Tour
from xroute.problems.depot_transfers.scenario import DepotScenario

MOST_CUSTOMERS = 62
"""A set is the bits of one integer."""
Small = NDArray[np.int8]


@dataclass
class _Layer:
    """The sets of one size, in the order of their bits. Customers are counted from 0."""

    bits: Ints
    members: Small
    loads: Floats
    before: dict[int, Small] = field(default_factory=dict)
    """By depot, set and last member of a path: the position, in the set without it, of the member before."""
    last: dict[int, Small] = field(default_factory=dict)
    """By depot and set: the position of the cheapest tour's last member."""


class AllTours:
    """``costs`` has a row for each depot and a column for each set, with infinity where there is no valid tour."""

    def __init__(self, scenario: DepotScenario, layers: list[_Layer], costs: Floats) -> None:
        self._first, self._layers, self.costs = len(scenario.depots), layers, costs
        self._starts = np.cumsum([0, *(len(layer.bits) for layer in layers)])

    def sums(self, values: Floats) -> Floats:
        """For each set, the sum of its customers' values."""
        return np.concatenate([sum(values[column] for column in layer.members.T) for layer in self._layers])

    def tour(self, cell: int) -> Tour:
        depot, number = divmod(cell, self.costs.shape[1])
        size = int(np.searchsorted(self._starts, number, side="right"))
        layer, row = self._layers[size - 1], number - self._starts[size - 1]
        position, backward = layer.last[depot][row], []
        for smaller in reversed(self._layers[: size - 1]):
            backward.append(int(layer.members[row, position]))
            position = layer.before[depot][row, position]
            layer, row = smaller, smaller.bits.searchsorted(layer.bits[row] ^ (1 << backward[-1]))
        backward.append(int(layer.members[row, position]))
        return Tour(depot, tuple(self._first + customer for customer in reversed(backward)))


def all_tours(scenario: DepotScenario, run: Run, most_stops: int) -> AllTours | None:
    """None if the tours would have over ``most_stops`` stops in all, or if the run ends first.

    Also None if a duration constraint may need an order other than the cheapest.
    """
    travel = scenario.travel
    if len(scenario.customers) > MOST_CUSTOMERS:
        return None
    pace, matrix, minutes = 60.0 / travel.speed, travel.cost_matrix(), travel.duration_matrix()
    limits = {depot: scenario.fleets[depot].max_duration + PROOF_TOLERANCE for depot in scenario.active_depots}
    drivable = minutes <= max((limit for limit in limits.values() if limit < np.inf), default=-1.0)
    if not np.array_equal(minutes[drivable], matrix[drivable] * pace):
        return None
    layers = _sets(scenario, most_stops // len(scenario.active_depots))
    if layers is None:
        return None
    loads = np.concatenate([layer.loads for layer in layers])
    tours = AllTours(scenario, layers, np.full((len(scenario.depots), len(loads)), np.inf))
    service = tours.sums(np.array([scenario.places[customer].service for customer in scenario.customers]))
    for depot in scenario.active_depots:
        legs = np.where(minutes <= limits[depot], matrix, np.inf)
        fleet, driving = scenario.fleets[depot], _cheapest_orders(scenario, legs, depot, layers, run)
        if driving is None:
            return None
        in_time = driving * pace + service <= limits[depot]
        tours.costs[depot] = np.where(
            in_time & (loads <= fleet.capacity + PROOF_TOLERANCE), driving + fleet.fixed_cost, np.inf
        )
    return tours


def _sets(scenario: DepotScenario, most_stops: int) -> list[_Layer] | None:
    room = max(scenario.fleets[depot].capacity for depot in scenario.active_depots) + PROOF_TOLERANCE
    demands = scenario.demands[len(scenario.depots) :]
    layer = _Layer(np.zeros(1, np.int64), np.zeros((1, 0), np.int8), np.zeros(1))
    layers: list[_Layer] = []
    while True:
        # Each set grows by a customer above all its members, so it is made once and the bits stay in order.
        grown = []
        for customer, demand in enumerate(demands):
            grown.append(np.flatnonzero(layer.loads[: layer.bits.searchsorted(1 << customer)] + demand <= room))
            most_stops -= len(grown[-1]) * (len(layers) + 1)
            if most_stops < 0:
                return None
        rows, added = np.concatenate(grown), np.repeat(np.arange(len(demands)), [len(each) for each in grown])
        if not len(rows):
            return layers or None
        members = np.column_stack([layer.members[rows], added.astype(np.int8)])
        layer = _Layer(layer.bits[rows] | (1 << added), members, layer.loads[rows] + np.array(demands)[added])
        layers.append(layer)


def _cheapest_orders(
    scenario: DepotScenario, matrix: Floats, depot: int, layers: list[_Layer], run: Run
) -> Floats | None:
    """Each set's least driving cost from one depot. The layers keep the predecessors that give its order."""
    customers = slice(scenario.customers.start, scenario.customers.stop)
    between, costs = matrix[customers, customers], []
    paths = matrix[depot, customers][layers[0].members]
    for size, layer in enumerate(layers, 1):
        if size > 1:
            smaller, shorter = layers[size - 2], paths
            paths, layer.before[depot] = np.empty(layer.members.shape), np.empty_like(layer.members)
            for position, end in enumerate(layer.members.T):
                if run.expired():
                    return None
                rest = smaller.bits.searchsorted(layer.bits ^ (1 << end.astype(np.int64)))
                ways = shorter[rest] + between[smaller.members[rest], end[:, None]]
                layer.before[depot][:, position], paths[:, position] = ways.argmin(axis=1), ways.min(axis=1)
        closed = paths + matrix[customers, depot][layer.members]
        layer.last[depot] = closed.argmin(axis=1).astype(np.int8)
        costs.append(closed.min(axis=1))
    return np.concatenate(costs)
