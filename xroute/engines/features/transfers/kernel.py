"""Pickup-delivery pairs in the compiled search. A pair is served if a trip calls at a source and then at the target.

The goods of an unserved pair are still picked up, at the first of its sources that is visited. So with several sources,
a route's load can depend on other routes. A pair that may stay is no part of the load, and is served only where the
room is spare.
"""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, Records, record_type, records
from xroute.engines.tours.core.instance import Instance, home_of, is_paired
from xroute.engines.tours.core.penalties import pair_prize
from xroute.engines.tours.core.state import OUT, Tours
from xroute.engines.tours.rich.route import empty_position, is_stop, make_stale
from xroute.model.numbers import EPSILON
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats

PAIR = record_type("density", nodes="target first_end last_end may_stay")
"""``first_end`` to ``last_end`` is the range of the pair's ends at its target, whose partners are its sources.
``density`` is its prize for its load."""
PICKUP = record_type(integers="source accepted_source")
"""Where the goods of an unserved pair with several sources are picked up, or -1."""


class Data(NamedTuple):
    pairs: Records
    couples_routes: bool
    """Whether a pair with a load has several sources."""
    may_stay: bool


class Workspace(NamedTuple):
    pickups: Records
    changed: Any
    """The pairs whose pickup changed in the trial. ``trial.changed_pickups`` is its used length."""
    offered: Any
    """Scratch space for the pairs of one route."""


def fill(scenario: RichScenario, instance: Instance, loads: Floats) -> Data:
    incoming = np.flatnonzero(~instance.pair_ends["outgoing"])
    _, firsts, counts = np.unique(instance.pair_ends["pair"][incoming], return_index=True, return_counts=True)
    targets, first_ends = [scenario.index[each.target] for each in scenario.transfers], incoming[firsts]
    pairs = records(PAIR, len(targets), target=targets, first_end=first_ends, last_end=first_ends + counts)
    pairs["may_stay"] = [scenario.may_stay(each) and any(each.load) for each in scenario.transfers]
    pairs["density"] = (instance.pair_ends["prize"][first_ends] + EPSILON) / (loads.sum(axis=1) + EPSILON)
    coupled = any(each.other_sources and any(each.load) and not scenario.may_stay(each) for each in scenario.transfers)
    return Data(pairs, coupled, bool(pairs["may_stay"].any()))


def workspace(data: Data) -> Workspace:
    return Workspace(np.zeros(len(data.pairs), PICKUP), *np.zeros((2, len(data.pairs)), np.int64))


@inlined
def begin(instance: Instance, tours: Tours) -> None:
    """For newly loaded tours, count the pairs that they could serve, and forget the former pickups."""
    totals = tours.totals
    tours.rich.trial.changed_pickups = 0
    for pickup in tours.rich.transfers.pickups:
        pickup.source = -1
    for node in tours.stops[: totals.stops]:
        for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
            end = instance.pair_ends[index]
            if _is_first_end(instance, index):
                # A band cannot serve a pair whose source is in another band.
                totals.required_pairs += end.required and tours.visits[end.partner].held > 0
                totals.all_prizes += end.prize


@inlined
def update(instance: Instance, tours: Tours, number: int, count: int) -> None:
    """A pair is counted at its target."""
    route, totals = tours.routes[number], tours.totals
    served, required, unserved_required = 0, 0, 0
    for rank in range(count):
        node = tours.rich.path[rank]
        if is_stop(instance, node):
            for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
                end = instance.pair_ends[index]
                if _is_first_end(instance, index):
                    delivered = _source_before(instance, tours, end.pair, tours.rich.positions[node]) >= 0
                    route.prizes += end.prize * delivered
                    served, required = served + delivered, required + (end.required and delivered)
                    unserved_required += end.required and not delivered
    totals.served += served - route.served
    totals.required += required - route.required
    route.served, route.required, route.unserved_required = served, required, unserved_required


@step
def load_offered(instance: Instance, tours: Tours, number: int, count: int) -> None:
    """Give the spare room to the served pairs that may stay, the densest first. The others are not served after all."""
    pairs, offered, listed = instance.rich.transfers.pairs, tours.rich.transfers.offered, 0
    for node in tours.rich.path[:count]:
        if not is_stop(instance, node):
            continue
        for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
            pair = instance.pair_ends[index].pair
            if pairs[pair].may_stay and _is_first_end(instance, index):
                at, listed = listed, listed + 1
                while at and pairs[offered[at - 1]].density < pairs[pair].density:
                    offered[at], at = offered[at - 1], at - 1
                offered[at] = pair
    for pair in offered[:listed]:
        source = _serving_source(instance, tours, pair)
        if source >= 0 and not _took_room(instance, tours, pair, source):
            tours.routes[number].prizes -= instance.pair_ends[pairs[pair].first_end].prize
            tours.routes[number].served -= 1
            tours.totals.served -= 1


@inlined
def _took_room(instance: Instance, tours: Tours, pair: int, source: int) -> bool:
    load, rooms, positions = instance.rich.capacity.pair_loads[pair], tours.rich.capacity.rooms, tours.rich.positions
    target, fits = instance.rich.transfers.pairs[pair].target, True
    legs = tours.rich.path[positions[source].rank : positions[target].rank]
    for at in legs:
        for measure in range(len(load)):
            fits &= load[measure] <= rooms[at, measure].spare + EPSILON
    for at in legs:
        for measure in range(len(load) * fits):
            rooms[at, measure].spare -= load[measure]
    return fits


@inlined
def load_change(instance: Instance, tours: Tours, node: int, measure: int) -> float:
    """What a stop picks up for its pairs, less what it delivers."""
    amount = 0.0
    for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
        end = instance.pair_ends[index]
        pair, load = instance.rich.transfers.pairs[end.pair], instance.rich.capacity.pair_loads[end.pair, measure]
        if pair.may_stay:
            continue
        if load and end.outgoing:
            picks_up = pair.last_end - pair.first_end == 1 or tours.rich.transfers.pickups[end.pair].source == node
            together = tours.visits[pair.target].route == tours.visits[node].route
            if picks_up or (together and _serving_source(instance, tours, end.pair) == node):
                amount += load
        elif load and pair.first_end == index and _serving_source(instance, tours, end.pair) >= 0:
            amount -= load
    return amount


@step
def insertion_cost(instance: Instance, tours: Tours, node: int, position: Record) -> float:
    """The prizes at stake that a stop loses at a position. It also adds the goods of its pairs to the cargo."""
    cargo, loads, lost = tours.rich.capacity.cargo, instance.rich.capacity, 0.0
    for measure in range(len(cargo)):
        cargo[measure].here = cargo[measure].onward = loads.returns[node, measure]
    for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
        end = instance.pair_ends[index]
        if end.outgoing and _serving_source(instance, tours, end.pair) < 0:
            target = tours.rich.positions[end.partner]
            placed = tours.visits[end.partner].route != OUT
            delivered = placed and target.trip == position.trip and target.rank > position.rank
            here, onward = 1, 1 - delivered
        elif _is_first_end(instance, index):
            placed = _first_visited_source(instance, tours, end.pair) >= 0
            delivered = placed and _source_before(instance, tours, end.pair, position) >= 0
            here = onward = -int(delivered)
        else:
            continue
        if placed and not delivered:
            lost += pair_prize(instance, tours, end)
        for measure in range(0 if instance.rich.transfers.pairs[end.pair].may_stay else len(cargo)):
            cargo[measure].here += here * loads.pair_loads[end.pair, measure]
            cargo[measure].onward += onward * loads.pair_loads[end.pair, measure]
    return lost


@inlined
def prizes_at_stake(instance: Instance, tours: Tours, node: int) -> float:
    """The prizes of the pairs that lack only this stop. On an empty route it would lose them all."""
    alone = tours.rich.positions[empty_position(instance, 0)]
    return insertion_cost(instance, tours, node, alone) if is_paired(instance, node) else 0.0


@inlined
def finish(instance: Instance, tours: Tours) -> None:
    """The exact pass: find where the goods of unserved pairs are picked up, and mark the routes that this changes."""
    totals = tours.totals
    for index in range(totals.pending):
        _update_pickups(instance, tours, tours.pending[index])
    for index in range(totals.touched):
        node = home_of(instance, tours.touched[index])
        for _ in range(tours.routes[tours.touched[index]].size):
            node = tours.visits[node].next
            _update_pickups(instance, tours, node)


@inlined
def undo_pickups(tours: Tours) -> None:
    for pair in tours.rich.transfers.changed[: tours.rich.trial.changed_pickups]:
        pickup = tours.rich.transfers.pickups[pair]
        pickup.source = pickup.accepted_source


@step
def _update_pickups(instance: Instance, tours: Tours, node: int) -> None:
    pairs, work, trial = instance.rich.transfers.pairs, tours.rich.transfers, tours.rich.trial
    for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
        pair = instance.pair_ends[index].pair
        if pairs[pair].last_end - pairs[pair].first_end > 1:
            pickup, served = work.pickups[pair], _serving_source(instance, tours, pair) >= 0
            source = -1 if served else _first_visited_source(instance, tours, pair)
            if source != pickup.source:
                for each in (source, pickup.source):
                    if each >= 0 and tours.visits[each].route != OUT:
                        make_stale(tours, tours.visits[each].route)
                pickup.accepted_source, pickup.source = pickup.source, source
                work.changed[trial.changed_pickups] = pair
                trial.changed_pickups += 1


@inlined
def _is_first_end(instance: Instance, index: int) -> bool:
    """Whether an end is the first of its pair at the target. That one stands for the whole pair."""
    return instance.rich.transfers.pairs[instance.pair_ends[index].pair].first_end == index


@inlined
def _serving_source(instance: Instance, tours: Tours, pair: int) -> int:
    """The source that serves a pair in the present tours, or -1."""
    target = instance.rich.transfers.pairs[pair].target
    placed = tours.visits[target].route != OUT
    return _source_before(instance, tours, pair, tours.rich.positions[target]) if placed else -1


@step
def _source_before(instance: Instance, tours: Tours, pair: int, position: Record) -> int:
    """The pair's last source before a position in the same trip, or -1."""
    ends, found, rank = instance.rich.transfers.pairs[pair], -1, 0
    for index in range(ends.first_end, ends.last_end):
        source = instance.pair_ends[index].partner
        out = tours.rich.positions[source]
        if (
            tours.visits[source].route == position.route
            and out.trip == position.trip
            and rank < out.rank <= position.rank
        ):
            found, rank = source, out.rank
    return found


@inlined
def _first_visited_source(instance: Instance, tours: Tours, pair: int) -> int:
    ends = instance.rich.transfers.pairs[pair]
    for index in range(ends.first_end, ends.last_end):
        if tours.visits[instance.pair_ends[index].partner].route != OUT:
            return instance.pair_ends[index].partner
    return -1
