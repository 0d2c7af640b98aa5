"""The best loading of a tour when packs may be split and only their size counts.

Every move takes room on a run of consecutive legs, so the linear program is a flow: the truck's room runs from the
first stop to the last, along moves or as empty room. It is solved by successive shortest paths (Ahuja, Magnanti and
Orlin, 1993, chapter 9). A leg's *toll* is the dual price of its room. Starting from the tolls of a similar tour, few
paths are needed.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.moves import Moves, center_at, list_moves
from xroute.problems.cross_filling.backends.common.cargo.rounding import round_flow
from xroute.problems.cross_filling.backends.common.tables import Tables
from xroute.problems.cross_filling.scenario import Ints

NONE = -1
SEARCH_DEPTH = 1.25
"""Truckloads of moves to list for each leg. Anything over one gives the same flow; the rest fills gaps."""


class Arcs(NamedTuple):
    """One for each move, then one for each leg's empty room. Those of a lane are chained by falling density."""

    density: Floats
    limit: Floats
    volume: Floats
    poorer: Ints
    richer: Ints


class Lanes(NamedTuple):
    """The pairs of stops with arcs between them. A lane fills its arcs in order, so only two of them are in play."""

    source: Ints
    target: Ints
    filling: Ints
    emptying: Ints
    next_out: Ints
    """The next lane with the same source."""


class Nodes(NamedTuple):
    """By stop."""

    potential: Floats
    """The sum of the tolls on the legs before."""
    excess: Floats
    distance: Floats
    lanes_in_from: Ints
    first_out: Ints
    last_arc: Ints
    via: Ints
    closed: Ints


class Hold(NamedTuple):
    """All the scratch space of one thread."""

    moves: Moves
    arcs: Arcs
    lanes: Lanes
    nodes: Nodes
    tolls: Floats
    """By center: the price of room on the leg into it, in the last tour solved that had it."""


def empty_hold(tables: Tables) -> Hold:
    # Each move uses up a surplus or a shortage. Pages of these arrays that no tour reaches take no memory.
    stops = len(tables.balance) + 2
    most = np.count_nonzero(tables.balance > 0) + len(tables.need_items) + stops
    need, item, source, offered, taken = np.empty((5, most), dtype=np.int64)
    room, payload = np.zeros((2, stops))
    given = np.zeros((stops * tables.has_last_packs, len(tables.sizes)), dtype=np.int32)
    return Hold(
        Moves(np.zeros(stops, dtype=np.int64), need, item, source, offered, taken, room, payload, given),
        Arcs(*np.empty((3, most)), *np.empty((2, most), dtype=np.int64)),
        Lanes(*np.empty((5, most), dtype=np.int64)),
        Nodes(*np.zeros((3, stops)), *np.zeros((5, stops), dtype=np.int64)),
        np.zeros(stops),
    )


@kernel
def load_fully(tables: Tables, tour: Ints, hold: Hold) -> tuple[float, float]:
    """``load`` with every move listed, and a result that does not depend on earlier calls."""
    for center in tour:
        hold.tolls[center] = 0.0
    return load(tables, tour, hold, np.inf)


@step
def load(tables: Tables, tour: Ints, hold: Hold, depth: float) -> tuple[float, float]:
    """The gain of the whole packs that this leaves in ``hold.moves.taken``, and a true bound on any loading's gain."""
    nodes, legs = hold.nodes, len(tour)
    list_moves(tables, tour, hold.moves, depth)
    for stop in range(legs + 1):
        nodes.potential[stop] = nodes.potential[stop - 1] + hold.tolls[center_at(tour, stop)] if stop else 0.0
        nodes.excess[stop], nodes.first_out[stop] = 0.0, NONE
    nodes.excess[0], nodes.excess[legs] = tables.capacity, -tables.capacity
    _open_lanes(tables, hold.moves, hold.arcs, hold.lanes, nodes, legs)
    negligible = tables.capacity * 1e-12
    for stop in range(legs + 1):
        while nodes.excess[stop] > negligible:
            sink = _nearest_deficit(hold.arcs, hold.lanes, nodes, stop, legs)
            if sink == NONE:
                break
            _push(hold.arcs, hold.lanes, nodes, stop, sink)
    for stop in range(1, legs + 1):
        nodes.potential[stop] = max(nodes.potential[stop], nodes.potential[stop - 1])
        hold.tolls[center_at(tour, stop)] = nodes.potential[stop] - nodes.potential[stop - 1]
    return round_flow(tables, tour, hold.moves, hold.arcs.volume), _dual_bound(tables, hold.moves, nodes, legs)


@step
def _open_lanes(tables: Tables, moves: Moves, arcs: Arcs, lanes: Lanes, nodes: Nodes, legs: int) -> None:
    """Chain the arcs into lanes, and fill those that pay their tolls."""
    count = 0
    for target in range(1, legs + 1):
        nodes.lanes_in_from[target] = count
        last = moves.ending_from[target + 1]
        for move in range(moves.ending_from[target], last + 1):
            if move < last:
                arc, source, volume = move, moves.source[move], tables.sizes[moves.item[move]]
                if volume == 0:
                    continue
                arcs.density[arc] = tables.need_gains[moves.need[move]] / volume
                arcs.limit[arc] = volume * moves.offered[move]
            else:  # the empty room on the leg into the target
                arc, source = moves.ending_from[legs + 1] + target - 1, target - 1
                arcs.density[arc], arcs.limit[arc] = 0.0, np.inf
            lane = nodes.first_out[source]
            if lane < nodes.lanes_in_from[target]:
                lanes.source[count], lanes.target[count], lanes.next_out[count] = source, target, lane
                lanes.filling[count] = lanes.emptying[count] = nodes.last_arc[source] = NONE
                lane = nodes.first_out[source] = count
                count += 1
            _append(arcs, lanes, nodes, lane, arc)
    nodes.lanes_in_from[legs + 1] = count


@inlined
def _append(arcs: Arcs, lanes: Lanes, nodes: Nodes, lane: int, arc: int) -> None:
    source, target = lanes.source[lane], lanes.target[lane]
    arcs.richer[arc], arcs.poorer[arc], arcs.volume[arc] = nodes.last_arc[source], NONE, 0.0
    if nodes.last_arc[source] != NONE:
        arcs.poorer[nodes.last_arc[source]] = arc
    nodes.last_arc[source] = arc
    if lanes.filling[lane] != NONE:
        return
    if arcs.density[arc] > nodes.potential[target] - nodes.potential[source]:
        arcs.volume[arc], lanes.emptying[lane] = arcs.limit[arc], arc
        nodes.excess[source] -= arcs.limit[arc]
        nodes.excess[target] += arcs.limit[arc]
    else:
        lanes.filling[lane] = arc


@step
def _nearest_deficit(arcs: Arcs, lanes: Lanes, nodes: Nodes, origin: int, legs: int) -> int:
    """Dijkstra's method on reduced costs. It leaves the path in ``via``, and shifts the potentials to make it free."""
    for stop in range(legs + 1):
        nodes.distance[stop], nodes.closed[stop] = np.inf, 0
    here, distance = origin, 0.0
    while nodes.excess[here] >= 0:
        nodes.distance[here], nodes.closed[here] = distance, 1
        lane = nodes.first_out[here]
        while lane != NONE:
            if lanes.filling[lane] != NONE:
                there = lanes.target[lane]
                toll = nodes.potential[there] - nodes.potential[here]
                _relax(nodes, there, distance + toll - arcs.density[lanes.filling[lane]], lane)
            lane = lanes.next_out[lane]
        for lane in range(nodes.lanes_in_from[here], nodes.lanes_in_from[here + 1]):
            if lanes.emptying[lane] != NONE:
                there = lanes.source[lane]
                toll = nodes.potential[here] - nodes.potential[there]
                _relax(nodes, there, distance + arcs.density[lanes.emptying[lane]] - toll, lane)
        here, distance = NONE, np.inf
        for stop in range(legs + 1):
            if nodes.distance[stop] < distance and not nodes.closed[stop]:
                here, distance = stop, nodes.distance[stop]
        if here == NONE:
            return NONE
    for stop in range(legs + 1):
        if nodes.closed[stop]:
            nodes.potential[stop] += distance - nodes.distance[stop]
    return here


@inlined
def _relax(nodes: Nodes, stop: int, distance: float, lane: int) -> None:
    if distance < nodes.distance[stop] and not nodes.closed[stop]:
        nodes.distance[stop], nodes.via[stop] = distance, lane


@step
def _push(arcs: Arcs, lanes: Lanes, nodes: Nodes, origin: int, sink: int) -> None:
    """Send all that the path in ``via`` can take."""
    amount, stop = min(nodes.excess[origin], -nodes.excess[sink]), sink
    while stop != origin:
        lane = nodes.via[stop]
        if lanes.target[lane] == stop:
            amount = min(amount, arcs.limit[lanes.filling[lane]] - arcs.volume[lanes.filling[lane]])
        else:
            amount = min(amount, arcs.volume[lanes.emptying[lane]])
        stop = lanes.source[lane] + lanes.target[lane] - stop
    nodes.excess[origin] -= amount
    nodes.excess[sink] += amount
    stop = sink
    while stop != origin:
        lane = nodes.via[stop]
        if lanes.target[lane] == stop:
            arc = lanes.emptying[lane] = lanes.filling[lane]
            if amount >= arcs.limit[arc] - arcs.volume[arc]:
                lanes.filling[lane] = arcs.poorer[arc]
            arcs.volume[arc] += amount
        else:
            arc = lanes.filling[lane] = lanes.emptying[lane]
            if amount >= arcs.volume[arc]:
                lanes.emptying[lane] = arcs.richer[arc]
            arcs.volume[arc] -= amount
        stop = lanes.source[lane] + lanes.target[lane] - stop


@step
def _dual_bound(tables: Tables, moves: Moves, nodes: Nodes, legs: int) -> float:
    """The flow's value read from its tolls, so that an error of rounding in the flow cannot make it too low."""
    bound = tables.capacity * (nodes.potential[legs] - nodes.potential[0])
    for target in range(1, legs + 1):
        for move in range(moves.ending_from[target], moves.ending_from[target + 1]):
            item, toll = moves.item[move], nodes.potential[target] - nodes.potential[moves.source[move]]
            bound += moves.offered[move] * max(0.0, tables.need_gains[moves.need[move]] - tables.sizes[item] * toll)
    return bound
