"""Bin packing for a fleet with almost no spare capacity, where insertion fails: CP-SAT picks among all full loads."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import Any

from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.engines.set_partitioning import SAT_SETTINGS
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.run import Run

MOST_STEPS, MOST_LOADS, MOST_ITEMS = 300_000, 4_000, 200
"""With more than this there are many ways to pack, and a local search finds one sooner."""


def full_loads(sizes: Sequence[float], capacities: Sequence[float], run: Run) -> list[list[int]] | None:
    """For each vehicle, the positions of its items in ``sizes``. None proves nothing."""
    if len(sizes) > MOST_ITEMS:
        return None
    scale = scale_for(sizes, capacities, largest=1e14)
    whole, rooms = (
        ceiled(sizes, scale).tolist(),
        floored([room + SEARCH_TOLERANCE for room in capacities], scale).tolist(),
    )
    spare = sum(rooms) - sum(whole)
    if spare * len(whole) > sum(whole):  # there is room for another item
        return None
    loads = []
    for room in sorted(set(rooms)):
        steps = list(islice(_subsets(whole, room - spare, room), MOST_STEPS))
        loads += [(room, items) for items in steps if items]
        if len(steps) == MOST_STEPS or len(loads) > MOST_LOADS or run.expired():
            return None

    model = cp_model.CpModel()
    taken = {load: model.new_bool_var("") for load in loads}
    holding: list[list[Any]] = [[] for _ in sizes]
    for (_, items), variable in taken.items():
        for item in items:
            holding[item].append(variable)
    for variables in holding:
        model.add_exactly_one(variables)
    for room in set(rooms):
        model.add(sum(variable for load, variable in taken.items() if load[0] == room) <= rooms.count(room))
    chosen = solve_sat(
        model, run, lambda values: [load for load in loads if values.boolean_value(taken[load])], **SAT_SETTINGS
    ).solution
    if chosen is None:
        return None
    waiting = {room: [list(items) for own, items in chosen if own == room] for room in rooms}
    return [waiting[room].pop() if waiting[room] else [] for room in rooms]


def _subsets(sizes: list[int], least: int, most: int) -> Iterator[tuple[int, ...]]:
    """Every set of items whose sum is in the range. Other steps yield an empty set, so that a caller can count them."""
    order = sorted(range(len(sizes)), key=sizes.__getitem__)
    left = list(accumulate(sizes[item] for item in reversed(order)))[::-1]
    stack: list[tuple[int, int, tuple[int, ...]]] = [(0, 0, ())]
    while stack:
        first, total, items = stack.pop()
        yield items if total >= least else ()
        for at in range(first, len(order)):
            if total + sizes[order[at]] > most or total + left[at] < least:
                break
            stack.append((at + 1, total + sizes[order[at]], (*items, order[at])))
