"""Component 3: the evaluation of a solution.

A solution is one sequence of all stores, with the depot at both ends and between trucks.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import kernel, step
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.groups import bulky, hours
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


class Instance(NamedTuple):
    cost: Floats
    """With the fixed cost on each leg out of the depot."""
    distance: Floats
    duration: Floats
    demand: Floats
    opens: Floats
    closes: Floats
    service: Floats
    capacity: float
    max_distance: float
    has_limits: bool
    """Whether hours or length can rule a route out."""
    bulky: bool
    ends: Ints
    quantity: Floats
    penalty: Floats
    """Infinite for a required transfer."""
    forbidden: Ints
    k: float


class Scratch(NamedTuple):
    position: Ints
    truck: Ints
    change: Floats
    served: Ints


class Score(NamedTuple):
    violation: float
    """The sum of the constraint violations. Only a start can have any, and the search removes them first."""
    conflicts: int
    """The forbidden pairs that are served."""
    objective: float
    """Equation (15)."""
    cost: float
    """The scenario's own cost."""
    served: int


def instance_of(scenario: StoreScenario, forbidden: Ints, k: float) -> Instance:
    travel, truck, transfers = scenario.travel, scenario.truck, scenario.transfers
    opens, closes, service = hours(scenario)
    cost = np.array(travel.cost_matrix(), dtype=float, order="C")
    cost[DEPOT] += truck.fixed_cost
    cost[DEPOT, DEPOT] = 0.0
    return Instance(
        cost=cost,
        distance=np.array(travel.distance_matrix(), dtype=float, order="C"),
        duration=np.array(travel.duration_matrix(), dtype=float, order="C"),
        demand=np.array(scenario.demands, dtype=float),
        opens=opens,
        closes=closes + SEARCH_TOLERANCE,
        service=service,
        capacity=scenario.capacity + SEARCH_TOLERANCE,
        max_distance=truck.max_distance + SEARCH_TOLERANCE,
        has_limits=scenario.timed or truck.max_distance < np.inf,
        bulky=bulky(scenario),
        ends=np.array([scenario.ends(each) for each in transfers], dtype=np.int64).reshape(-1, 2),
        quantity=np.array([each.quantity for each in transfers], dtype=float),
        penalty=np.array([np.inf if each.penalty is None else each.penalty for each in transfers], dtype=float),
        forbidden=forbidden,
        k=float(k),
    )


def scratch_for(instance: Instance) -> Scratch:
    size = len(instance.demand)
    position, truck, served = (np.zeros(length, np.int64) for length in (size, size, len(instance.ends)))
    return Scratch(position, truck, np.zeros(size), served)


def sequence_of(tours: list[list[int]]) -> Ints:
    return np.array([DEPOT, *(site for tour in tours for site in (*tour, DEPOT))], dtype=np.int64)


def tours_in(sequence: Ints) -> list[list[int]]:
    return [part[1:].tolist() for part in np.split(sequence, np.flatnonzero(sequence == DEPOT)) if len(part) > 1]


@kernel
def score_of(instance: Instance, sequence: Ints, scratch: Scratch) -> Score:
    return evaluate(instance, sequence, scratch, driving_cost(instance, sequence))


@step
def driving_cost(instance: Instance, sequence: Ints) -> float:
    cost = 0.0
    for at in range(1, len(sequence)):
        cost += instance.cost[sequence[at - 1], sequence[at]]
    return cost


@step
def evaluate(instance: Instance, sequence: Ints, scratch: Scratch, driving: float) -> Score:
    truck, load, violation = 0, 0.0, 0.0
    for at in range(1, len(sequence)):
        site = sequence[at]
        scratch.position[site], scratch.truck[site] = at, truck
        load += instance.demand[site]
        if site == DEPOT:
            violation += max(0.0, load - instance.capacity)
            truck, load = truck + 1, 0.0
    served, penalties, conflicts = 0, 0.0, 0
    for transfer in range(len(instance.ends)):
        source, target = instance.ends[transfer, 0], instance.ends[transfer, 1]
        done = scratch.truck[source] == scratch.truck[target] and scratch.position[source] < scratch.position[target]
        scratch.served[transfer] = done
        served += done
        penalties += 0.0 if done else instance.penalty[transfer]
    for pair in range(len(instance.forbidden)):
        conflicts += scratch.served[instance.forbidden[pair, 0]] & scratch.served[instance.forbidden[pair, 1]]
    if instance.bulky:
        violation += _overload(instance, sequence, scratch)
    if instance.has_limits:
        violation += route_violation(instance, sequence, len(sequence))
    factor = 1.0 if served == len(instance.ends) else 1.0 + instance.k - served / len(instance.ends)
    return Score(violation, conflicts, driving * factor, driving + penalties, served)


@step
def _overload(instance: Instance, sequence: Ints, scratch: Scratch) -> float:
    """How far the transfers' goods take the trucks over their capacity."""
    for site in range(len(instance.demand)):
        scratch.change[site] = 0.0
    for transfer in range(len(instance.ends)):
        scratch.change[instance.ends[transfer, 0]] += instance.quantity[transfer]
        scratch.change[instance.ends[transfer, 1]] -= instance.quantity[transfer] * scratch.served[transfer]
    violation, aboard, peak = 0.0, 0.0, 0.0
    for site in sequence:
        aboard += scratch.change[site]
        peak = max(peak + instance.demand[site], aboard)
        if site == DEPOT:
            violation += max(0.0, peak - instance.capacity)
            aboard, peak = 0.0, 0.0
    return violation


@step
def route_violation(instance: Instance, sequence: Ints, length: int) -> float:
    """The lateness and the distance beyond the limit, over the first ``length`` places of a sequence."""
    leave = instance.opens[DEPOT] + instance.service[DEPOT]
    violation, clock, driven = 0.0, leave, 0.0
    for at in range(1, length):
        origin, site = sequence[at - 1], sequence[at]
        if origin == site:
            continue
        clock += instance.duration[origin, site]
        driven += instance.distance[origin, site]
        violation += max(0.0, clock - instance.closes[site])
        clock = max(clock, instance.opens[site]) + instance.service[site]
        if site == DEPOT:
            violation += max(0.0, driven - instance.max_distance)
            clock, driven = leave, 0.0
    return violation
