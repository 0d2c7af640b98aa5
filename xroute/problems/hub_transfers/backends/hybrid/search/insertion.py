"""Inserting one leg of an order's path: every feasible pair of positions for its loading and its unloading.

A leg is tested against the earliest and latest times of its own route, which already account for the routes linked to
it. Two calls that delay each other through other routes are detected only when the path is applied.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import uniform
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import BEST, LEAST_ROOM, NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.constraints import added_distance, holds_more, may_call
from xroute.problems.hub_transfers.backends.hybrid.search.travel import (
    cost_from,
    cost_via,
    leaves_time,
    minutes_from,
    minutes_into,
)


@step
def _keep_label(search: Search, hub: int) -> None:
    """Add the trial label to its hub unless it is dominated. It replaces those with as many legs that it dominates."""
    labels, fronts, query, trial = search.labels, search.fronts, search.query, search.trial
    slot, at = NONE, fronts[hub]
    while at != NONE:
        label = labels[at]
        if label.cost <= trial.cost and label.ready <= trial.ready + query.time_margin:
            return
        beaten = label.cost >= trial.cost and label.ready + query.time_margin >= trial.ready
        if label.legs == trial.legs and (beaten or label.cost == math.inf):
            label.cost, slot = math.inf, at
        at = label.sibling
    if slot != NONE:
        trial.sibling = labels[slot].sibling
        labels[slot] = trial
    elif query.labels < len(labels):
        trial.sibling, fronts[hub] = fronts[hub], query.labels
        labels[query.labels] = trial
        query.labels += 1


@inlined
def _keep_trial(search: Search, goal: int) -> None:
    """At the target, the trial becomes the best path. At a hub that its path has not passed, it becomes a label."""
    if goal == 0:
        search.path[BEST] = search.trial
        return
    at = search.trial.parent
    while at != NONE and search.labels[at].place != search.trial.place:
        at = search.labels[at].parent
    if at == NONE:
        _keep_label(search, search.goals[goal].hub)


@inlined
def _has_room(instance: Instance, state: State, search: Search, type_index: int, at: int) -> bool:
    """Whether a vehicle can leave a stop with the order aboard."""
    fits = state.stops[at].aboard + search.query.room <= instance.vehicles[type_index].capacity
    return fits and holds_more(instance, state, type_index, at, search.query.order)


@inlined
def _bound_after(search: Search, candidate: Record, stop: int) -> float:
    """A lower bound on the cost of unloading after this stop."""
    if not search.query.uses_bounds:
        return search.query.rest
    detour = search.detour_bounds[stop]
    return candidate.rate * detour if detour < math.inf else math.inf  # The rate may be 0.


@inlined
def _joins(stop: Record, goal: Record) -> bool:
    return stop.place == goal.place and stop.dropped <= goal.room


@inlined
def _unloaded_at(instance: Instance, goal: Record, place: int, clock: float, ahead: Record) -> float:
    """When unloading at a goal ends, on the way from a place to the stop ahead. Infinite if either is then late."""
    start, latest = max(clock + minutes_into(instance.travel, place, goal.place), goal.open), ahead.latest_unloaded
    if _joins(ahead, goal):
        start = max(start, ahead.not_before)
    else:
        latest = ahead.latest_arrive - minutes_from(instance.travel, goal.place, ahead.place)
    return math.inf if start > goal.close or start + goal.service > latest else start + goal.service


@step
def _in_range(instance: Instance, state: State, search: Search, place: int, goal: int, ahead: int) -> bool:
    """Whether the trial's loading, and an unloading between a place and the stop ahead, keep the route short enough."""
    trial, stops, route = search.trial, state.stops, state.routes[search.trial.route]
    before, source = stops[trial.load_at], search.labels[trial.parent].place
    added = added_distance(instance.travel, before.place, source, stops[before.next].place)
    added += added_distance(instance.travel, place, goal, stops[ahead].place)
    return route.distance + added <= instance.vehicles[route.vehicle].max_distance


@inlined
def _may_unload(instance: Instance, state: State, search: Search, goal: Record, place: int, ahead: int) -> bool:
    """Whether site dependencies, hub visits and distance allow a call at a goal, between a place and the stop ahead."""
    trial, following = search.trial, state.stops[ahead]
    vehicle = instance.vehicles[state.routes[trial.route].vehicle]
    if instance.barred[vehicle.site_dependency, goal.place]:
        return False
    if vehicle.max_distance < math.inf and not _in_range(instance, state, search, place, goal.place, ahead):
        return False
    if _joins(following, goal) or (vehicle.one_way and following.next == NONE):
        return True
    loads_at_hub = not trial.load_joins and instance.places[search.labels[trial.parent].place].hub != NONE
    return may_call(instance, state, trial.route, instance.places[goal.place], 0, int(loads_at_hub))


@inlined
def _try_unloading(state: State, search: Search, number: int, behind: int, cost: float) -> None:
    """Unload the trial at a goal, after the stop ``behind``, unless it blinks."""
    trial, goal, ahead = search.trial, search.goals[number], state.stops[behind].next
    following = state.stops[ahead]
    joins = _joins(following, goal)
    if search.params.appends and not joins and following.place == goal.place and following.next != NONE:
        return  # The position after that call costs the same.
    if uniform(search.stream) >= search.query.blink:
        trial.place, trial.cost = goal.place, cost + goal.surcharge
        trial.unload_at, trial.unload_joins = ahead if joins else behind, joins
        _keep_trial(search, number)


@inlined
def _scan_unloadings(
    instance: Instance, state: State, search: Search, candidate: Record, paid: float, clock: float, free: float
) -> None:
    """Try each position for unloading after the trial's loading, which ends at ``clock``, while the order fits.

    The overload penalty in ``paid`` already covers carrying the order beside a load of up to ``free``.
    """
    trial, best, query, travel = search.trial, search.path[BEST], search.query, instance.travel
    type_index, call_penalty = state.routes[candidate.route].vehicle, search.params.call_penalty
    place, behind = search.labels[trial.parent].place, trial.load_at
    ahead = state.stops[state.stops[behind].next]
    leg_cost, leg_minutes = cost_from(travel, place, ahead.place), minutes_from(travel, place, ahead.place)
    while True:
        for number in range(query.first_goal, query.last_goal):
            goal = search.goals[number]
            detour = cost_via(travel, place, goal.place, ahead.place) - leg_cost
            cost = paid + (0.0 if _joins(ahead, goal) else goal.share * candidate.rate * detour + call_penalty)
            if cost + goal.rest < best.cost and (place != goal.place or state.stops[behind].dropped > goal.room):
                trial.ready = _unloaded_at(instance, goal, place, clock, ahead)
                if trial.ready < math.inf and _may_unload(
                    instance, state, search, goal, place, state.stops[behind].next
                ):
                    _try_unloading(state, search, number, behind, cost)
        clock, behind = clock + leg_minutes, state.stops[behind].next
        repeats = ahead.place == place and not instance.sizes.turns
        if ahead.next == NONE or repeats or not _has_room(instance, state, search, type_index, behind):
            return
        paid, free = paid + query.load_penalty * max(0.0, ahead.aboard - free), max(free, ahead.aboard)
        too_late = clock > min(ahead.latest_arrive, query.deadline)
        if too_late or paid + _bound_after(search, candidate, behind) >= best.cost:
            return
        clock = max(max(clock, ahead.open) + ahead.first_half + ahead.second_half, ahead.depart)
        place, leg_cost, leg_minutes = ahead.place, ahead.leg_cost, ahead.leg_minutes
        ahead = state.stops[ahead.next]


@inlined
def _first_position(state: State, search: Search, candidate: Record, label: Record) -> tuple[int, float]:
    """The first position for loading, and the cost so far. A route that carried the order must first unload it."""
    earlier = label
    while earlier.route != candidate.route and earlier.parent != NONE:
        earlier = search.labels[earlier.parent]
    if earlier.route == candidate.route:
        return state.stops[earlier.unload_at].next, label.cost
    at, params = 2 * candidate.route, search.params
    while candidate.route == params.chained and at != NONE and state.stops[at].position < params.loads_from:
        at = state.stops[at].next
    return at, label.cost + candidate.opening


@inlined
def _earliest_loading(instance: Instance, stop: Record, place: int, joins: bool) -> float:
    """When a vehicle could start to load at a place, in this stop or straight after it."""
    if not joins:
        return stop.depart + minutes_into(instance.travel, stop.place, place)
    return stop.arrive if instance.places[place].hub == NONE else stop.loading


@inlined
def _scan_loadings(instance: Instance, state: State, search: Search, candidate: Record, parent: int) -> None:
    """Try every insertion position on one route for loading the order where a label leaves it."""
    label, trial, best = search.labels[parent], search.trial, search.path[BEST]
    query, params = search.query, search.params
    place, type_index = instance.places[label.place], state.routes[candidate.route].vehicle
    planned = int(label.route == candidate.route and not label.unload_joins)
    may_add = may_call(instance, state, candidate.route, place, planned, planned)
    if not (may_add or state.calls[candidate.route, place.hub] or instance.vehicles[type_index].start == label.place):
        return
    at, base = _first_position(state, search, candidate, label)
    free = instance.vehicles[type_index].capacity + state.routes[candidate.route].overload - query.quantity
    rate = candidate.rate * (params.hub_share if label.legs and place.hub == params.hub else 1.0)
    travel, stops, ready = instance.travel, state.stops, max(label.ready, place.open)
    room = place.storage + EPSILON - query.quantity if label.legs else math.inf
    appends = params.appends and room < math.inf
    trial.parent, trial.legs, trial.route, trial.stock = parent, label.legs + 1, candidate.route, label.stock
    while at != NONE and stops[at].next != NONE and stops[at].arrive <= min(place.close, query.deadline):
        if base + _bound_after(search, candidate, at) >= best.cost:
            return
        stop = stops[at]
        ahead, joins = stops[stop.next], stop.place == label.place and stop.taken <= room
        in_time = ahead.latest_arrive >= ready + place.service
        in_time = in_time and (joins or not params.prunes or leaves_time(stop, ahead, place.service))
        if in_time and (joins or may_add) and _has_room(instance, state, search, type_index, at):
            paid = base + rate * (cost_via(travel, stop.place, label.place, ahead.place) - stop.leg_cost)
            paid += 0.0 if joins else params.call_penalty * (1 + 1 / (2 + stop.position) if appends else 1.0)
            paid += query.load_penalty * max(0.0, stop.aboard - free)
            if paid + query.rest < best.cost or not params.prunes:
                start = max(_earliest_loading(instance, stop, label.place, joins), ready)
                if start <= place.close and start + place.service <= ahead.latest_arrive:
                    trial.load_at, trial.load_joins = at, joins
                    loaded = start + place.service
                    _scan_unloadings(instance, state, search, candidate, paid, loaded, max(free, stop.aboard))
        at = stop.next


@inlined
def calls_at(state: State, route: int, place: int, hub: int) -> bool:
    return state.calls[route, hub] > 0 or place in (state.stops[2 * route].place, state.stops[2 * route + 1].place)


@inlined
def _calls_at_a_goal(state: State, search: Search, route: int) -> bool:
    calls = False
    for number in range(search.query.first_goal, search.query.last_goal):
        calls |= calls_at(state, route, search.goals[number].place, search.goals[number].hub)
    return calls


@step
def extend_labels(instance: Instance, state: State, search: Search, begin: int, end: int) -> None:
    """Add a leg to each of some labels, on every candidate route, toward the goals of ``search.query``."""
    query = search.query
    to_target = query.first_goal == 0
    query.uses_bounds = to_target and search.params.prunes
    query.load_penalty = instance.settings.overload_penalty if to_target else search.params.feeder_penalty
    query.room = min(query.quantity, LEAST_ROOM) if query.load_penalty else query.quantity
    for parent in range(begin, end):
        label = search.labels[parent]
        hub = instance.places[label.place].hub
        at_site = hub == NONE
        for number in range(search.counts.candidates):
            candidate = search.candidates[number]
            promising = label.cost + (candidate.lower_bound if to_target else query.rest) < search.path[BEST].cost
            if promising and (label.legs or candidate.may_load) and (at_site or candidate.hub in (NONE, hub)):
                vehicle = instance.vehicles[state.routes[candidate.route].vehicle]
                serves = to_target or not candidate.far or _calls_at_a_goal(state, search, candidate.route)
                if serves and not instance.barred[vehicle.site_dependency, label.place]:
                    _scan_loadings(instance, state, search, candidate, parent)
