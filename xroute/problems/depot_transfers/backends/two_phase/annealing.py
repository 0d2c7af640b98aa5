"""The second phase: simulated annealing on two strings.

String 2 is an order of the customers, and string 1 names a vehicle for each position in it. A vehicle visits its
customers in that order. Tours that violate a constraint are allowed, at a penalty.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import Stream, below, uniform
from xroute.engines.native.records import Records, record_type
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.arrays import Network, violation
from xroute.problems.depot_transfers.plans import Tour

GENE = record_type(nodes="vehicle customer")
"""One position of the two strings."""
TRIP = record_type("load minutes", "last")


class Chain(NamedTuple):
    vehicles: Records
    current: Records
    trial: Records
    best: Records
    best_cost: Floats
    """One number: the cost of the best feasible strings."""
    trips: Records
    stream: Stream


class Schedule(NamedTuple):
    temperature: float
    cooling: float
    """The factor on the temperature at each iteration."""
    penalty: float
    until_valid: bool


def chain_of(vehicles: Records, tours: Sequence[Tour], stream: Stream) -> Chain:
    """A chain that starts from tours, each on the next vehicle of its depot."""
    free = {depot: np.flatnonzero(vehicles["home"] == depot).tolist() for depot in {tour.depot for tour in tours}}
    drivers = [free[tour.depot].pop() for tour in tours]
    pairs = [(driver, customer) for driver, tour in zip(drivers, tours, strict=True) for customer in tour.customers]
    genes = np.array(pairs, GENE)
    return Chain(vehicles, genes, genes.copy(), genes.copy(), np.full(1, np.inf), np.zeros(len(vehicles), TRIP), stream)


def tours_of(chain: Chain) -> list[Tour]:
    """The best valid tours, or else the current ones."""
    visits: dict[int, list[int]] = {}
    for vehicle, customer in (chain.best if chain.best_cost[0] < math.inf else chain.current).tolist():
        visits.setdefault(vehicle, []).append(customer)
    return [Tour(int(chain.vehicles["home"][vehicle]), tuple(customers)) for vehicle, customers in visits.items()]


@kernel
def anneal(network: Network, chain: Chain, schedule: Schedule, iterations: int) -> None:
    temperature, current = schedule.temperature, math.inf
    for iteration in range(iterations + 1):
        _copy(chain.current, chain.trial)
        if iteration:  # the first pass evaluates the current strings under this schedule's penalty
            _change(chain)
        cost, violations = evaluate(network, chain, chain.trial)
        penalised = cost + schedule.penalty * violations
        if penalised <= current - temperature * math.log(1.0 - uniform(chain.stream)):
            current = penalised
            _copy(chain.trial, chain.current)
        if violations == 0 and cost < chain.best_cost[0] - 1e-9:
            chain.best_cost[0] = cost
            _copy(chain.trial, chain.best)
        if schedule.until_valid and chain.best_cost[0] < math.inf:
            return
        temperature *= schedule.cooling


@step
def evaluate(network: Network, chain: Chain, genes: Records) -> tuple[float, float]:
    """The cost of the tours that the strings encode, and the sum of their violations."""
    timed = len(network.minutes) > 0
    for number in range(len(chain.trips)):
        trip = chain.trips[number]
        trip.last, trip.load, trip.minutes = chain.vehicles[number].home, 0.0, 0.0
    cost, violations = 0.0, 0.0
    for position in range(len(genes)):
        customer, trip = genes[position].customer, chain.trips[genes[position].vehicle]
        cost += network.costs[trip.last, customer]
        if timed:
            trip.minutes += network.minutes[trip.last, customer]
        trip.load += network.demands[customer]
        trip.last = customer
    for number in range(len(chain.trips)):
        trip, vehicle = chain.trips[number], chain.vehicles[number]
        if trip.last != vehicle.home:
            cost += vehicle.fixed_cost + network.costs[trip.last, vehicle.home]
            minutes = trip.minutes + network.minutes[trip.last, vehicle.home] if timed else 0.0
            violations += violation(network, vehicle, trip.load, minutes)
    return cost, violations


@step
def _change(chain: Chain) -> None:
    """One of the paper's four moves, at random."""
    genes, stream = chain.trial, chain.stream
    one, other, move = below(stream, len(genes)), below(stream, len(genes)), below(stream, 4)
    if move == 0:  # swap
        genes[one].customer, genes[other].customer = genes[other].customer, genes[one].customer
    elif move == 1:
        _reverse(genes, min(one, other), max(one, other), uniform(stream) < 0.5)
    elif move == 2:
        _insert(genes, other, one)
    elif uniform(stream) < 0.5:  # the order of the vehicles
        genes[one].vehicle, genes[other].vehicle = genes[other].vehicle, genes[one].vehicle
    else:
        genes[one].vehicle = below(stream, len(chain.vehicles))


@inlined
def _reverse(genes: Records, first: int, last: int, both_strings: bool) -> None:
    while first < last:
        one, other = genes[first], genes[last]
        one.customer, other.customer = other.customer, one.customer
        if both_strings:
            one.vehicle, other.vehicle = other.vehicle, one.vehicle
        first, last = first + 1, last - 1


@inlined
def _insert(genes: Records, moved: int, after: int) -> None:
    """Put a customer straight after another, on that one's vehicle."""
    customer, vehicle = genes[moved].customer, genes[after].vehicle
    place, direction = (after, 1) if moved <= after else (after + 1, -1)
    for position in range(moved, place, direction):
        genes[position] = genes[position + direction]
    genes[place].customer, genes[place].vehicle = customer, vehicle


@inlined
def _copy(source: Records, target: Records) -> None:
    for position in range(len(source)):
        target[position] = source[position]
