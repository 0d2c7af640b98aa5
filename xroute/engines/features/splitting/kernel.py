"""Split deliveries in the compiled search, on a divided scenario whose spare calls are idle.

While the search looks for the cheapest position for all that a store still needs, it notes the *parts*: positions where
the room is short. It then takes the whole or one part, and goes on with the rest. A store's first call is placed
whenever any is.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from xroute.engines.features.splitting.evaluation import with_amounts
from xroute.engines.features.splitting.kernel_amounts import amount_of, room_at, set_ticks, ticks_in
from xroute.engines.features.splitting.kernel_ejection import cheapest_ejection, eject
from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.native.records import Records, record_type
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core.instance import Instance, home_of, is_paired
from xroute.engines.tours.core.state import OUT, Tours
from xroute.engines.tours.core.steps import update_route
from xroute.engines.tours.rich.route import Fields, is_stop, make_stale, set_aside
from xroute.model.numbers import EPSILON
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats

S = TypeVar("S", bound=RichScenario)

FIELDS = Fields(
    site=record_type("lot remainder base_service unit_service", "ticks", "first_call next_call"),
    visit=record_type(nodes="ticks"),
)
"""``lot`` is 0 for a store with one call. ``next_call`` leads round all calls of a store, which share its ``ticks``."""
PART = record_type("cost room amount", "at trip ticks")
CALL = record_type("amount eagerness", "parts ticks needed divisible ejections")
"""The call being inserted. It takes ``ticks`` of those still ``needed``, and fewer only if it is ``divisible``.
The trial has an ``eagerness`` from 0 to 1, and so many ``ejections`` left."""
MOST_PARTS = 12
CALL_COST = 1e-7
"""The cost of a call in mean ways from the depot, which breaks ties for the plan with fewer calls."""
TOP_UP_RATE = 0.75
"""How often a store's placed calls take what they have room for, before a further one is inserted."""
CUT_RATE, BOUND_CUT_RATE = 0.03, 0.4
"""How often a call is cut to a random amount. That is done more where pairs or time may limit it, and not only room."""
LEAVING_RATE, BLINK_RATE = 0.03, 0.1
"""How often an optional store is left, since its first call may pay when all do not; and a part is passed over."""
EAGER_RATE = 0.65
"""How often a trial is eager at all. The others never add a call that saves nothing at once."""
EJECTIONS = 4
"""The most in one trial."""


class Data(NamedTuple):
    units: Floats
    """By site and measure, the weighted load of one unit of the first measure. It is empty if nothing is divided."""
    call_cost: float


class Workspace(NamedTuple):
    call: Records
    parts: Records


def fill(scenario: RichScenario, sites: Records, weights: Floats) -> Data:
    divided = {store: calls for store, calls in scenario.calls.items() if len(calls) > 1}
    units = np.zeros((len(sites) if divided else 0, scenario.width))
    for store, calls in divided.items():
        lots, demand = scenario.lots(store), scenario.whole_demand(store)
        units[calls] = weights * demand / demand[0]
        own = {"lot": lots.lot, "remainder": lots.remainder, "ticks": lots.ticks, "first_call": store}
        own |= {"base_service": scenario.places[store].service, "unit_service": scenario.visits[store].service_per_unit}
        for name, value in own.items():
            sites[name][calls] = value
        sites["next_call"][calls] = np.roll(calls, -1)
    return Data(units, CALL_COST * (float(np.median(sites["remoteness"])) or 1.0) if divided else 0.0)


def workspace() -> Workspace:
    return Workspace(np.zeros(1, CALL), np.zeros(MOST_PARTS, PART))


def own_copy(instance: Instance) -> Instance:
    """For one worker, whose amounts it is to hold."""
    rich = instance.rich
    if not rich.splitting.units.size:
        return instance
    capacity = rich.capacity._replace(demands=rich.capacity.demands.copy())
    return instance._replace(sites=instance.sites.copy(), rich=rich._replace(capacity=capacity))


def encoded(scenario: RichScenario, tours: Sequence[Tour]) -> list[Tour]:
    """Tours as the search takes and gives them. A divided call is followed by its ticks plus the number of visits."""
    ticks = {}
    for store, calls in scenario.calls.items():
        left = (lots := scenario.lots(store)).ticks
        for call in calls if len(calls) > 1 else ():
            taken = lots.ticks_in(scenario.visits[call].demand[0], left)
            ticks[call], left = [len(scenario.visits) + taken], left - taken
    return [Tour(row, [each for stop in stops for each in (stop, *ticks.get(stop, ()))]) for row, stops in tours]


def decoded(scenario: S, tours: Sequence[Tour]) -> tuple[S, list[Tour]]:
    """The scenario with the amounts of encoded tours, and the tours without them."""
    size, lots = len(scenario.visits), {store: scenario.lots(store) for store in scenario.calls}
    pairs = (pair for _, stops in tours for pair in pairwise(stops) if pair[1] >= size)
    amounts = {call: lots[scenario.visits[call].place].amount(code - size) for call, code in pairs}
    plain = [Tour(row, [stop for stop in stops if stop < size]) for row, stops in tours]
    return with_amounts(scenario, amounts) if amounts else scenario, plain


@inlined
def is_active(instance: Instance) -> bool:
    return instance.rich.splitting.units.size > 0


@step
def begin_recreate(instance: Instance, tours: Tours, first_tours: bool) -> None:
    """Set aside the other calls of each store that has lost its first. The first tours are eager unless time counts."""
    totals, call = tours.totals, tours.rich.splitting.call[0]
    call.eagerness, call.ejections = uniform(tours.stream) * (uniform(tours.stream) < EAGER_RATE), EJECTIONS
    if first_tours:
        call.eagerness, call.ejections = 0.0 if instance.timed else 1.0, 0
    for node in tours.pending[: totals.pending]:
        site = instance.sites[node]
        other = site.next_call if site.lot and node == site.first_call else node
        while other != node:
            if tours.visits[other].route != OUT:
                set_aside(instance, tours, other)
            other = instance.sites[other].next_call
    for number in tours.touched[: totals.touched]:
        if tours.routes[number].stale:
            update_route(instance, tours, number)


@step
def next_call(instance: Instance, tours: Tours, node: int, fresh: bool) -> int:
    """The call to insert for a pending stop, with its amount set, or -1 if its store needs no more.

    If the stop is ``fresh`` from the pending ones, the store's placed calls first take what they have room for.
    """
    site, call, stream = instance.sites[node], tours.rich.splitting.call[0], tours.stream
    call.divisible = call.parts = 0
    if not site.lot:
        return node if fresh else -1
    first = site.first_call
    if tours.visits[first].route == OUT and (node != first or (site.optional and uniform(stream) < LEAVING_RATE)):
        return -1
    needed, free, spare, other = site.ticks, -1, -1, first
    while True:
        if tours.visits[other].route != OUT:
            needed -= tours.visits[other].ticks
        else:
            free, spare = other if free < 0 else free, spare + 1
        other = instance.sites[other].next_call
        if other == first:
            break
    if needed and fresh and free != first and uniform(stream) < TOP_UP_RATE:
        needed = _top_up(instance, tours, node, needed)
    if not needed:
        return -1
    call.needed, call.ticks, call.divisible = needed, needed, spare > 0
    if spare:
        amount = _truckload(instance, tours, node)
        if uniform(stream) < (BOUND_CUT_RATE if is_paired(instance, first) or site.unit_service else CUT_RATE):
            amount = uniform(stream) * min(amount, amount_of(site, needed))
        call.ticks = max(ticks_in(site, amount, needed), 1 if needed & 1 else 2)
    call.amount = amount_of(site, call.ticks)
    set_ticks(instance, tours, free, call.ticks)
    return free


@inlined
def _truckload(instance: Instance, tours: Tours, node: int) -> float:
    """The most of a store's demand that a vehicle holds and has time to unload: the largest, or at times any."""
    capacities, site, most = instance.rich.capacity.capacities, instance.sites[node], 0.0
    chosen = below(tours.stream, 4 * len(capacities))
    for vehicle_type in range(len(capacities)):
        vehicle, amount = instance.rich.vehicles[vehicle_type], math.inf
        if site.unit_service:
            amount = (min(vehicle.break_after, vehicle.max_duration) - site.base_service) / site.unit_service
        for measure, unit in enumerate(instance.rich.splitting.units[node]):
            amount = min(amount, capacities[vehicle_type, measure] / unit) if unit > 0 else amount
        most = max(most, amount) if chosen == vehicle_type or chosen >= len(capacities) else most
    return most


@inlined
def _top_up(instance: Instance, tours: Tours, node: int, needed: int) -> int:
    other = node
    while True:
        other = instance.sites[other].next_call
        visit = tours.visits[other]
        more = 0
        if visit.route != OUT and needed:
            site, at = instance.sites[other], tours.rich.positions[other].previous
            more = ticks_in(site, room_at(instance, tours, other, at), needed)
        if more:
            needed -= more
            set_ticks(instance, tours, other, visit.ticks + more)
            make_stale(tours, visit.route)
            update_route(instance, tours, visit.route)
        if other == node:
            return needed


@inlined
def is_dividing(tours: Tours) -> bool:
    return tours.rich.splitting.call[0].divisible > 0


@inlined
def note_part(instance: Instance, tours: Tours, node: int, at: int, cost: float) -> None:
    """The cheapest is kept for each trip."""
    call, parts, trip = tours.rich.splitting.call[0], tours.rich.splitting.parts, tours.rich.positions[at].trip
    index = 0
    while index < call.parts and parts[index].trip != trip:
        index += 1
    if index < call.parts and cost >= parts[index].cost:
        return
    if index < len(parts):
        part, site, call.parts = parts[index], instance.sites[node], max(call.parts, index + 1)
        part.cost, part.at, part.trip, part.room = cost, at, trip, room_at(instance, tours, node, at)
        part.ticks = min(ticks_in(site, part.room, call.needed), call.ticks) if part.room > EPSILON else 0
        part.amount = amount_of(site, part.ticks)


@step
def chosen_position(instance: Instance, tours: Tours, node: int, whole_at: int, whole_cost: float) -> int:
    """The position of the whole call, or that of a part, which then becomes its amount.

    A part is judged with the cheapest way to serve the rest. The room that this leaves unused is worth nothing, or in
    an eager trial up to its share of the cost. The whole call may also go where a part is, if another store gives way.
    """
    call, parts = tours.rich.splitting.call[0], tours.rich.splitting.parts
    best, giver, least = -1, -1, whole_cost
    for one in range(call.parts):
        if parts[one].ticks:
            rest = call.amount - parts[one].amount
            cost = _cost_of_rest(whole_cost, rest / call.amount, call.eagerness)
            for other in range(call.parts):
                if other != one and parts[other].ticks:
                    cost = min(cost, _cost_of_rest(parts[other].cost, rest / parts[other].amount, call.eagerness))
            cost += parts[one].cost + instance.rich.splitting.call_cost * (1 + uniform(tours.stream))
            if cost < least and uniform(tours.stream) >= BLINK_RATE:
                best, least = one, cost
    for one in range(call.parts if call.ejections and tours.totals.pending + 2 < len(tours.pending) else 0):
        part = parts[one]
        if part.cost < least:
            cost, found = cheapest_ejection(
                instance, tours, node, part.trip, call.amount - part.room, least - part.cost
            )
            if found >= 0:
                best, giver, least = one, found, part.cost + cost
    if giver >= 0:
        call.ejections -= 1
        eject(instance, tours, giver, call.amount - parts[best].room)
    elif best >= 0:
        set_ticks(instance, tours, node, parts[best].ticks)
    return whole_at if best < 0 else parts[best].at


@inlined
def _cost_of_rest(cost: float, share: float, eagerness: float) -> float:
    return cost * (share if share > 1 else 1 - eagerness * (1 - share))


@step
def join_calls(instance: Instance, tours: Tours, number: int) -> None:
    """Make one call of a store's calls on each trip of an updated route."""
    node = tours.visits[home_of(instance, number)].next
    while is_stop(instance, node):
        if instance.sites[node].lot and join_call(instance, tours, node):
            node = home_of(instance, number)
        node = tours.visits[node].next


@step
def join_call(instance: Instance, tours: Tours, node: int) -> bool:
    """Whether a call had another of its store on its trip. The first call stays, or else this one."""
    visits, positions, other = tours.visits, tours.rich.positions, instance.sites[node].next_call
    while other != node:
        if visits[other].route == visits[node].route and positions[other].trip == positions[node].trip:
            kept, gone = (other, node) if other == instance.sites[node].first_call else (node, other)
            set_ticks(instance, tours, kept, visits[kept].ticks + visits[gone].ticks)
            set_aside(instance, tours, gone)
            tours.totals.pending -= 1
            update_route(instance, tours, visits[kept].route)
            return True
        other = instance.sites[other].next_call
    return False
