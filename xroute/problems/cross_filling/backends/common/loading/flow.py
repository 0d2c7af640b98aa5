"""The linear relaxation of loading a tour, in which packs may be split and only their size counts.

Every move uses capacity on consecutive legs, so this is a minimum-cost flow: the truck's capacity flows from the first
stop to the last, along moves or as empty space. It is solved by successive shortest paths (Ahuja, Magnanti and Orlin,
1993, chapter 9). It starts from the duals of the legs' capacities in a similar tour, so few paths are needed.
"""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.loading.moves import Moves, center_at, list_moves, round_flow
from xroute.problems.cross_filling.backends.common.tables import Tables

NONE = -1
SEARCH_DEPTH = 1.25
"""Truckloads of moves to list for each leg. Anything over one gives the same flow; the rest fills gaps."""


class Arcs(NamedTuple):
    """One for each move, then one for each leg's empty space. A bundle's arcs are linked by falling gain per size."""

    density: Floats
    limit: Floats
    volume: Floats
    next_worse: Ints
    next_better: Ints


class Bundles(NamedTuple):
    """Parallel arcs between two stops. They fill in order, so only two of a bundle are candidates for a path."""

    source: Ints
    target: Ints
    filling: Ints
    emptying: Ints
    next_out: Ints
    """The next bundle with the same source."""


class Nodes(NamedTuple):
    """By stop."""

    potential: Floats
    """The sum of the duals on the legs before."""
    excess: Floats
    distance: Floats
    bundles_in_from: Ints
    first_out: Ints
    last_arc: Ints
    via: Ints
    closed: Ints


class FlowWorkspace(NamedTuple):
    """All the scratch space of one thread."""

    moves: Moves
    arcs: Arcs
    bundles: Bundles
    nodes: Nodes
    duals: Floats
    """By center: the dual of the capacity on the leg into it, in the last tour solved that had it."""


def new_workspace(tables: Tables) -> FlowWorkspace:
    # Each move uses up a surplus or a shortage. Pages of these arrays that no tour reaches take no memory.
    stops = len(tables.balance) + 2
    most = np.count_nonzero(tables.balance > 0) + len(tables.need_items) + stops
    need, item, source, offered, taken = np.empty((5, most), dtype=np.int64)
    room, payload = np.zeros((2, stops))
    given = np.zeros((stops * tables.has_last_packs, len(tables.sizes)), dtype=np.int32)
    return FlowWorkspace(
        Moves(np.zeros(stops, dtype=np.int64), need, item, source, offered, taken, room, payload, given),
        Arcs(*np.empty((3, most)), *np.empty((2, most), dtype=np.int64)),
        Bundles(*np.empty((5, most), dtype=np.int64)),
        Nodes(*np.zeros((3, stops)), *np.zeros((5, stops), dtype=np.int64)),
        np.zeros(stops),
    )


@kernel
def load_fully(tables: Tables, tour: Ints, workspace: FlowWorkspace) -> tuple[float, float]:
    """``load`` with every move listed, and a result that does not depend on earlier calls."""
    for center in tour:
        workspace.duals[center] = 0.0
    return load(tables, tour, workspace, np.inf)


@step
def load(tables: Tables, tour: Ints, workspace: FlowWorkspace, depth: float) -> tuple[float, float]:
    """Load whole packs into ``workspace.moves.taken``. Returns their gain, and an upper bound on any loading's gain."""
    nodes, legs = workspace.nodes, len(tour)
    list_moves(tables, tour, workspace.moves, depth)
    for stop in range(legs + 1):
        nodes.potential[stop] = nodes.potential[stop - 1] + workspace.duals[center_at(tour, stop)] if stop else 0.0
        nodes.excess[stop], nodes.first_out[stop] = 0.0, NONE
    nodes.excess[0], nodes.excess[legs] = tables.capacity, -tables.capacity
    _build_bundles(tables, workspace.moves, workspace.arcs, workspace.bundles, nodes, legs)
    negligible = tables.capacity * 1e-12
    for stop in range(legs + 1):
        while nodes.excess[stop] > negligible:
            sink = _nearest_deficit(workspace.arcs, workspace.bundles, nodes, stop, legs)
            if sink == NONE:
                break
            _push(workspace.arcs, workspace.bundles, nodes, stop, sink)
    for stop in range(1, legs + 1):
        nodes.potential[stop] = max(nodes.potential[stop], nodes.potential[stop - 1])
        workspace.duals[center_at(tour, stop)] = nodes.potential[stop] - nodes.potential[stop - 1]
    gain = round_flow(tables, tour, workspace.moves, workspace.arcs.volume)
    return gain, _dual_bound(tables, workspace.moves, nodes, legs)


@step
def _build_bundles(tables: Tables, moves: Moves, arcs: Arcs, bundles: Bundles, nodes: Nodes, legs: int) -> None:
    """Group the arcs into bundles, and saturate those whose gain exceeds the duals of their legs."""
    count = 0
    for target in range(1, legs + 1):
        nodes.bundles_in_from[target] = count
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
            bundle = nodes.first_out[source]
            if bundle < nodes.bundles_in_from[target]:
                bundles.source[count], bundles.target[count], bundles.next_out[count] = source, target, bundle
                bundles.filling[count] = bundles.emptying[count] = nodes.last_arc[source] = NONE
                bundle = nodes.first_out[source] = count
                count += 1
            _append(arcs, bundles, nodes, bundle, arc)
    nodes.bundles_in_from[legs + 1] = count


@inlined
def _append(arcs: Arcs, bundles: Bundles, nodes: Nodes, bundle: int, arc: int) -> None:
    source, target = bundles.source[bundle], bundles.target[bundle]
    arcs.next_better[arc], arcs.next_worse[arc], arcs.volume[arc] = nodes.last_arc[source], NONE, 0.0
    if nodes.last_arc[source] != NONE:
        arcs.next_worse[nodes.last_arc[source]] = arc
    nodes.last_arc[source] = arc
    if bundles.filling[bundle] != NONE:
        return
    if arcs.density[arc] > nodes.potential[target] - nodes.potential[source]:
        arcs.volume[arc], bundles.emptying[bundle] = arcs.limit[arc], arc
        nodes.excess[source] -= arcs.limit[arc]
        nodes.excess[target] += arcs.limit[arc]
    else:
        bundles.filling[bundle] = arc


@step
def _nearest_deficit(arcs: Arcs, bundles: Bundles, nodes: Nodes, origin: int, legs: int) -> int:
    """Dijkstra's method on reduced costs. It leaves the path in ``via``, and updates the potentials."""
    for stop in range(legs + 1):
        nodes.distance[stop], nodes.closed[stop] = np.inf, 0
    here, distance = origin, 0.0
    while nodes.excess[here] >= 0:
        nodes.distance[here], nodes.closed[here] = distance, 1
        bundle = nodes.first_out[here]
        while bundle != NONE:
            if bundles.filling[bundle] != NONE:
                there = bundles.target[bundle]
                dual = nodes.potential[there] - nodes.potential[here]
                _relax(nodes, there, distance + dual - arcs.density[bundles.filling[bundle]], bundle)
            bundle = bundles.next_out[bundle]
        for bundle in range(nodes.bundles_in_from[here], nodes.bundles_in_from[here + 1]):
            if bundles.emptying[bundle] != NONE:
                there = bundles.source[bundle]
                dual = nodes.potential[here] - nodes.potential[there]
                _relax(nodes, there, distance + arcs.density[bundles.emptying[bundle]] - dual, bundle)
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
def _relax(nodes: Nodes, stop: int, distance: float, bundle: int) -> None:
    if distance < nodes.distance[stop] and not nodes.closed[stop]:
        nodes.distance[stop], nodes.via[stop] = distance, bundle


@step
def _push(arcs: Arcs, bundles: Bundles, nodes: Nodes, origin: int, sink: int) -> None:
    """Send all that the path in ``via`` can take."""
    amount, stop = min(nodes.excess[origin], -nodes.excess[sink]), sink
    while stop != origin:
        bundle = nodes.via[stop]
        if bundles.target[bundle] == stop:
            amount = min(amount, arcs.limit[bundles.filling[bundle]] - arcs.volume[bundles.filling[bundle]])
        else:
            amount = min(amount, arcs.volume[bundles.emptying[bundle]])
        stop = bundles.source[bundle] + bundles.target[bundle] - stop
    nodes.excess[origin] -= amount
    nodes.excess[sink] += amount
    stop = sink
    while stop != origin:
        bundle = nodes.via[stop]
        if bundles.target[bundle] == stop:
            arc = bundles.emptying[bundle] = bundles.filling[bundle]
            if amount >= arcs.limit[arc] - arcs.volume[arc]:
                bundles.filling[bundle] = arcs.next_worse[arc]
            arcs.volume[arc] += amount
        else:
            arc = bundles.filling[bundle] = bundles.emptying[bundle]
            if amount >= arcs.volume[arc]:
                bundles.emptying[bundle] = arcs.next_better[arc]
            arcs.volume[arc] -= amount
        stop = bundles.source[bundle] + bundles.target[bundle] - stop


@step
def _dual_bound(tables: Tables, moves: Moves, nodes: Nodes, legs: int) -> float:
    """The dual objective. Unlike the flow's own value, it is an upper bound despite rounding errors in the flow."""
    bound = tables.capacity * (nodes.potential[legs] - nodes.potential[0])
    for target in range(1, legs + 1):
        for move in range(moves.ending_from[target], moves.ending_from[target + 1]):
            item, dual = moves.item[move], nodes.potential[target] - nodes.potential[moves.source[move]]
            bound += moves.offered[move] * max(0.0, tables.need_gains[moves.need[move]] - tables.sizes[item] * dual)
    return bound
