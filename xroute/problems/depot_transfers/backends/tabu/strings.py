"""The tabu search's solution: the strings T, I and A, their cost, and the changes that a move makes to them.

A vehicle with customers in T drives them in order. One without carries its amount in I to its depot in A, if the
amount is not 0 and the depot is not its own. The plant makes up each depot's balance.
"""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, Records, record_type
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.travel import Floats
from xroute.problems.depot_transfers.backends.common.arrays import Network, violation

SWAP_CUSTOMERS, SWAP_TARGETS, MOVE_TOUR, MOVE_CUSTOMER, SET_TRANSFER = range(5)
"""The changes. Three of the paper's seven moves each set one vehicle's I and A."""

CELL = record_type("amount load cost violation", "size target")
"""One vehicle: the length of its row of T, its A and its I, and the load, cost and violation that result."""
MOVE = record_type("amount", "kind one other here there")
"""Two vehicles, which may be the same, and a position in the tour of each. For a transfer, ``there`` is its target."""


class Strings(NamedTuple):
    vehicles: Records
    tours: Any
    cells: Records
    """Like ``tours``, it has two rows beyond the vehicles, which keep what a trial move overwrites."""
    needs: Floats
    """By depot: what the plant must bring."""
    trip_costs: Floats
    trip_capacity: float
    totals: Record
    """One more cell, whose cost and violation are the sums over the vehicles."""


@inlined
def transfers(strings: Strings, number: int) -> bool:
    cell = strings.cells[number]
    return cell.size == 0 and cell.amount > 0 and cell.target != strings.vehicles[number].home


@step
def cost_of(strings: Strings) -> float:
    """A depot that is sent more than it needs is charged for it, though the plan leaves the surplus at home."""
    total = strings.totals.cost
    for depot in range(len(strings.needs)):
        if strings.needs[depot] > SEARCH_TOLERANCE:
            trips = np.ceil((strings.needs[depot] - SEARCH_TOLERANCE) / strings.trip_capacity)
            total += trips * strings.trip_costs[depot]
    return total


@step
def recompute(network: Network, strings: Strings) -> None:
    """Work every sum out afresh, which also clears the rounding that trials leave in them."""
    strings.totals.cost, strings.totals.violation = 0.0, 0.0
    for depot in range(len(strings.needs)):
        strings.needs[depot] = 0.0
    for number in range(len(strings.vehicles)):
        evaluate(network, strings, number)
        _count(strings, number, 1.0)


@step
def make(network: Network, strings: Strings, move: Record) -> None:
    """Make a move, so that ``unmake`` can take it back."""
    spare = len(strings.vehicles)
    for slot in range(1 if move.one == move.other else 2):
        number = move.other if slot else move.one
        _copy_vehicle(strings, number, spare + slot)
        _count(strings, number, -1.0)
    _edit(network, strings, move)
    for slot in range(1 if move.one == move.other else 2):
        number = move.other if slot else move.one
        evaluate(network, strings, number)
        _count(strings, number, 1.0)


@step
def unmake(strings: Strings, move: Record) -> None:
    for slot in range(1 if move.one == move.other else 2):
        number = move.other if slot else move.one
        _count(strings, number, -1.0)
        _copy_vehicle(strings, len(strings.vehicles) + slot, number)
        _count(strings, number, 1.0)


@step
def evaluate(network: Network, strings: Strings, number: int) -> None:
    cell, vehicle = strings.cells[number], strings.vehicles[number]
    shuttle, timed = transfers(strings, number), len(network.minutes) > 0
    stops = 1 if shuttle else cell.size
    last, cost, minutes, load = vehicle.home, 0.0, 0.0, cell.amount if shuttle else 0.0
    for position in range(stops + 1 if stops else 0):
        site = vehicle.home if position == stops else cell.target if shuttle else strings.tours[number, position]
        cost += network.costs[last, site]
        minutes += network.minutes[last, site] if timed else 0.0
        load += network.demands[site]
        last = site
    cell.load, cell.cost = load, cost + vehicle.fixed_cost if stops else 0.0
    cell.violation = violation(network, vehicle, load, minutes)


@inlined
def _edit(network: Network, strings: Strings, move: Record) -> None:
    tours, one, other = strings.tours, strings.cells[move.one], strings.cells[move.other]
    if move.kind == SWAP_CUSTOMERS:
        first, second = tours[move.one, move.here], tours[move.other, move.there]
        tours[move.one, move.here], tours[move.other, move.there] = second, first
    elif move.kind == SWAP_TARGETS:
        one.target, other.target = other.target, one.target
    elif move.kind == MOVE_TOUR:
        _copy_vehicle(strings, move.one, move.other)
        one.size = 0
    elif move.kind == MOVE_CUSTOMER:
        customer = tours[move.one, move.here]
        one.size -= 1
        for position in range(move.here, one.size):
            tours[move.one, position] = tours[move.one, position + 1]
        _insert_at_best_position(network, strings, move.other, customer)
        other.amount = 0.0
    else:
        one.target, one.amount = move.there, move.amount


@inlined
def _insert_at_best_position(network: Network, strings: Strings, number: int, customer: int) -> None:
    cell, costs, home = strings.cells[number], network.costs, strings.vehicles[number].home
    least, best, before = np.inf, 0, home
    for position in range(cell.size + 1):
        after = strings.tours[number, position] if position < cell.size else home
        detour = costs[before, customer] + costs[customer, after] - costs[before, after]
        if detour < least:
            least, best = detour, position
        before = after
    for position in range(cell.size, best, -1):
        strings.tours[number, position] = strings.tours[number, position - 1]
    strings.tours[number, best] = customer
    cell.size += 1


@inlined
def _count(strings: Strings, number: int, sign: float) -> None:
    cell = strings.cells[number]
    strings.totals.cost += sign * cell.cost
    strings.totals.violation += sign * cell.violation
    strings.needs[strings.vehicles[number].home] += sign * cell.load
    if transfers(strings, number):
        strings.needs[cell.target] -= sign * cell.load


@inlined
def _copy_vehicle(strings: Strings, source: int, target: int) -> None:
    strings.cells[target] = strings.cells[source]
    for position in range(strings.cells[source].size):
        strings.tours[target, position] = strings.tours[source, position]
