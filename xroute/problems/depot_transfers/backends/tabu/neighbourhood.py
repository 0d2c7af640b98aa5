"""The tabu search's seven moves, listed for one iteration.

Each kind lists all its moves where they are no more than ``sample``, and else that many at random.
"""

import math
from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import Stream, below, uniform
from xroute.engines.native.records import Records
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.travel import Ints
from xroute.problems.depot_transfers.backends.tabu.strings import (
    MOVE,
    MOVE_CUSTOMER,
    MOVE_TOUR,
    SET_TRANSFER,
    SWAP_CUSTOMERS,
    SWAP_TARGETS,
    Strings,
    transfers,
)

CUSTOMERS, TOURS, SHUTTLES, IDLE, MOVES = range(5)
"""The rows of ``Neighbourhood.lists``, and the positions in ``Neighbourhood.sizes``."""


class Neighbourhood(NamedTuple):
    moves: Records
    lists: Ints
    """Vehicles: that of each customer, those on tours, those that transfer, and one idle one of each depot."""
    positions: Ints
    """Where each of the listed customers stands in its tour."""
    sizes: Ints
    sample: int
    stream: Stream


def empty_neighbourhood(customers: int, vehicles: int, sample: int, stream: Stream) -> Neighbourhood:
    moves = np.zeros(12 * sample + 2 * vehicles, MOVE)
    lists = np.zeros((4, max(customers, vehicles)), np.int64)
    return Neighbourhood(moves, lists, np.zeros(customers, np.int64), np.zeros(5, np.int64), sample, stream)


@step
def list_moves(strings: Strings, near: Neighbourhood) -> int:
    _classify_vehicles(strings, near)
    _swap_customers(near)
    _tour_to_best_depot(near)
    _customer_to_best_tour(strings, near)
    if strings.trip_capacity < math.inf:
        _redirect_transfers(strings, near)
        _change_amounts(strings, near)
    return near.sizes[MOVES]


@inlined
def _classify_vehicles(strings: Strings, near: Neighbourhood) -> None:
    for kind in range(len(near.sizes)):
        near.sizes[kind] = 0
    offered = -1
    for number in range(len(strings.vehicles)):
        size, home = strings.cells[number].size, strings.vehicles[number].home
        for position in range(size):
            (near.lists[CUSTOMERS, near.sizes[CUSTOMERS]], near.positions[near.sizes[CUSTOMERS]]) = number, position
            near.sizes[CUSTOMERS] += 1
        kind = TOURS if size else SHUTTLES if transfers(strings, number) else IDLE
        if kind == IDLE:
            strings.cells[number].amount = 0.0
            if home == offered:
                continue
            offered = home
        near.lists[kind, near.sizes[kind]] = number
        near.sizes[kind] += 1


@inlined
def _swap_customers(near: Neighbourhood) -> None:
    count, drivers = near.sizes[CUSTOMERS], near.lists[CUSTOMERS]
    # Pair number k joins customer k mod n to the one k div n + 1 places further on, which covers every pair.
    pairs = count * (count // 2)
    for draw in range(min(pairs, near.sample)):
        pair = _drawn(near, draw, pairs)
        one = pair % count
        other = (one + pair // count + 1) % count
        _add(near, SWAP_CUSTOMERS, drivers[one], drivers[other], near.positions[one], near.positions[other], 0.0)


@inlined
def _tour_to_best_depot(near: Neighbourhood) -> None:
    choices = near.sizes[TOURS] * near.sizes[IDLE]
    for draw in range(min(choices, near.sample)):
        tour, idle = divmod(_drawn(near, draw, choices), near.sizes[IDLE])
        _add(near, MOVE_TOUR, near.lists[TOURS, tour], near.lists[IDLE, idle], 0, 0, 0.0)


@inlined
def _customer_to_best_tour(strings: Strings, near: Neighbourhood) -> None:
    """A customer that is drawn is tried in every tour, and on an idle vehicle of every depot."""
    count, tours = near.sizes[CUSTOMERS], near.sizes[TOURS]
    receivers = tours + near.sizes[IDLE]
    drawn = min(count, max(1, near.sample // receivers))
    for draw in range(drawn):
        customer = draw if drawn == count else below(near.stream, count)
        for receiver in range(receivers):
            other = near.lists[TOURS, receiver] if receiver < tours else near.lists[IDLE, receiver - tours]
            if strings.cells[other].size < strings.tours.shape[1]:
                _add(near, MOVE_CUSTOMER, near.lists[CUSTOMERS, customer], other, near.positions[customer], 0, 0.0)


@inlined
def _redirect_transfers(strings: Strings, near: Neighbourhood) -> None:
    """Swap two vehicles in A, send a transfer to another depot, or break it off."""
    count, shuttles, depots = near.sizes[SHUTTLES], near.lists[SHUTTLES], len(strings.needs)
    for draw in range(min(count * count, near.sample)):
        one, other = divmod(_drawn(near, draw, count * count), count)
        if one < other:
            _add(near, SWAP_TARGETS, shuttles[one], shuttles[other], 0, 0, 0.0)
    for draw in range(min(count * depots, near.sample)):
        one, depot = divmod(_drawn(near, draw, count * depots), depots)
        _add(near, SET_TRANSFER, shuttles[one], shuttles[one], 0, depot, strings.cells[shuttles[one]].amount)
    for one in range(count):
        _add(near, SET_TRANSFER, shuttles[one], shuttles[one], 0, strings.cells[shuttles[one]].target, 0.0)


@inlined
def _change_amounts(strings: Strings, near: Neighbourhood) -> None:
    """Try the amount that spares the target its last plant trip, and one at random. An idle vehicle draws a target."""
    shuttles = near.sizes[SHUTTLES]
    count = shuttles + near.sizes[IDLE]
    for draw in range(min(count, near.sample)):
        index = _drawn(near, draw, count)
        number = near.lists[SHUTTLES, index] if index < shuttles else near.lists[IDLE, index - shuttles]
        cell, capacity = strings.cells[number], strings.vehicles[number].capacity
        target = cell.target if index < shuttles else below(near.stream, len(strings.needs))
        need = strings.needs[target] + cell.amount
        last_load = need - (np.ceil((need - SEARCH_TOLERANCE) / strings.trip_capacity) - 1) * strings.trip_capacity
        _add(near, SET_TRANSFER, number, number, 0, target, min(capacity, last_load))
        _add(near, SET_TRANSFER, number, number, 0, target, capacity * uniform(near.stream))


@inlined
def _drawn(near: Neighbourhood, draw: int, choices: int) -> int:
    return draw if choices <= near.sample else below(near.stream, choices)


@inlined
def _add(near: Neighbourhood, kind: int, one: int, other: int, here: int, there: int, amount: float) -> None:
    move = near.moves[near.sizes[MOVES]]
    move.kind, move.one, move.other, move.here, move.there, move.amount = kind, one, other, here, there, amount
    near.sizes[MOVES] += 1
