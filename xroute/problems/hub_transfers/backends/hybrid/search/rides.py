"""One leg of an order's way: every loading and unloading that a route has the room and the time for.

A leg is tested against the earliest and latest times of its own route, which already answer for the routes linked to
it. Two calls that delay each other by way of other routes are caught only when the way is taken.
"""

import math

from xroute.engines.compiled import inlined, step, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Indices,
    Instance,
    Record,
    Records,
    Scratch,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.legs import cost_from, cost_into, minutes_from, minutes_into


@step
def _keep_label(labels: Records, fronts: Indices, aim: Record, trial: Record, hub: int) -> None:
    """Add a label to its hub unless one there is as cheap and as early. It replaces any of its round that it beats."""
    slot, at = NONE, fronts[hub]
    while at != NONE:
        label = labels[at]
        if label.cost <= trial.cost and label.ready <= trial.ready + aim.patience:
            return
        beaten = label.cost >= trial.cost and label.ready + aim.patience >= trial.ready
        if label.legs == trial.legs and (beaten or label.cost == math.inf):
            label.cost, slot = math.inf, at
        at = label.sibling
    if slot != NONE:
        trial.sibling = labels[slot].sibling
        labels[slot] = trial
    elif aim.labels < len(labels):
        trial.sibling, fronts[hub] = fronts[hub], aim.labels
        labels[aim.labels] = trial
        aim.labels += 1


@inlined
def _has_passed(labels: Records, at: int, place: int) -> bool:
    while at != NONE and labels[at].place != place:
        at = labels[at].parent
    return at != NONE


@inlined
def _may_call(place: Record, calls: Indices, route: int, planned: int) -> bool:
    """Whether the hub's visits allow the route one more call beside those it has and ``planned`` others."""
    return place.hub == NONE or calls[route, place.hub] + planned < place.visits


@inlined
def _carry(
    instance: Instance, state: State, edits: Edits, scratch: Scratch, candidate: Record, paid: float, clock: float
) -> None:
    """Follow the route from the loading in ``scratch.trial``, which ends at ``clock``, and try every unloading."""
    trial, way, aim = scratch.trial, scratch.way[0], scratch.aim
    vehicle = instance.vehicles[state.routes[candidate.route].vehicle]
    place, behind = scratch.labels[trial.parent].place, trial.board
    ahead = state.stops[state.stops[behind].next]
    leg_cost, leg_minutes = (
        cost_from(instance.roads, place, ahead.place),
        minutes_from(instance.roads, place, ahead.place),
    )
    while True:
        for number in range(aim.first_goal, aim.last_goal):
            goal = scratch.goals[number]
            joins = ahead.place == goal.place
            detour = (
                cost_into(instance.roads, place, goal.place)
                + cost_from(instance.roads, goal.place, ahead.place)
                - leg_cost
            )
            cost = paid + (0.0 if joins else goal.share * candidate.rate * detour)
            if cost + goal.rest >= way.cost or place == goal.place:
                continue
            start = max(clock + minutes_into(instance.roads, place, goal.place), goal.open, ahead.not_before * joins)
            latest = (
                ahead.latest_unloaded
                if joins
                else ahead.latest_arrive - minutes_from(instance.roads, goal.place, ahead.place)
            )
            if start > goal.close or start + goal.service > latest or instance.barred[vehicle.bars, goal.place]:
                continue
            allowed = joins or _may_call(instance.places[goal.place], state.calls, candidate.route, 0)
            if allowed and uniform(edits.stream) >= aim.blink:
                trial.place, trial.cost, trial.ready = goal.place, cost + goal.toll, start + goal.service
                trial.alight, trial.alight_joins = state.stops[behind].next if joins else behind, joins
                if number == 0:
                    scratch.way[0] = trial
                elif not _has_passed(scratch.labels, trial.parent, goal.place):
                    _keep_label(scratch.labels, scratch.fronts, aim, trial, goal.hub)
        clock, behind = clock + leg_minutes, state.stops[behind].next
        if ahead.next == NONE or ahead.aboard + aim.quantity > vehicle.capacity or ahead.place == place:
            return
        floor = candidate.rate * scratch.floors[behind] if aim.uses_floors else aim.rest
        if clock > min(ahead.latest_arrive, aim.deadline) or paid + floor >= way.cost:
            return
        clock = max(max(clock, ahead.open) + ahead.first_half + ahead.second_half, ahead.depart)
        place, leg_cost, leg_minutes = ahead.place, ahead.leg_cost, ahead.leg_minutes
        ahead = state.stops[ahead.next]


@inlined
def _board(instance: Instance, state: State, edits: Edits, scratch: Scratch, candidate: Record, parent: int) -> None:
    """Try every loading of the order on one route, from where a label leaves it."""
    label, trial, aim, style, way = scratch.labels[parent], scratch.trial, scratch.aim, scratch.style, scratch.way[0]
    place, vehicle = instance.places[label.place], instance.vehicles[state.routes[candidate.route].vehicle]
    # A vehicle that has carried the order before can take it again only after it has put it down.
    earlier = label
    while earlier.route != candidate.route and earlier.parent != NONE:
        earlier = scratch.labels[earlier.parent]
    again = earlier.route == candidate.route
    at = state.stops[earlier.alight].next if again else 2 * candidate.route
    planned = int(label.route == candidate.route and not label.alight_joins)
    may_call = _may_call(place, state.calls, candidate.route, planned)
    rate = candidate.rate * (style.hub_share if label.legs and place.hub == style.hub else 1.0)
    base, ready = label.cost + (0.0 if again else candidate.opening), max(label.ready, place.open)
    trial.parent, trial.legs, trial.route, trial.stock = parent, label.legs + 1, candidate.route, label.stock
    while at != NONE and state.stops[at].next != NONE and state.stops[at].arrive <= min(place.close, aim.deadline):
        if base + (candidate.rate * scratch.floors[at] if aim.uses_floors else aim.rest) >= way.cost:
            return
        stop = state.stops[at]
        ahead, joins = state.stops[stop.next], stop.place == label.place
        fits = stop.aboard + aim.quantity <= vehicle.capacity and ahead.latest_arrive >= ready + place.service
        if fits and (joins or may_call):
            detour = cost_into(instance.roads, stop.place, label.place) + cost_from(
                instance.roads, label.place, ahead.place
            )
            paid = base + rate * (detour - stop.leg_cost)
            if paid + aim.rest < way.cost or not style.prunes:
                start = stop.depart + minutes_into(instance.roads, stop.place, label.place)
                if joins:
                    start = stop.arrive if place.hub == NONE else stop.loading
                start = max(start, ready)
                if start <= place.close and start + place.service <= ahead.latest_arrive:
                    trial.board, trial.board_joins = at, joins
                    _carry(instance, state, edits, scratch, candidate, paid, start + place.service)
        at = stop.next


@step
def ride_on(instance: Instance, state: State, edits: Edits, scratch: Scratch, begin: int, end: int) -> None:
    """Add a leg to each of some labels, on every candidate route, toward the goals of ``scratch.aim``."""
    aim = scratch.aim
    to_target = aim.first_goal == 0
    aim.uses_floors = to_target and scratch.style.prunes
    for parent in range(begin, end):
        label = scratch.labels[parent]
        for number in range(edits.counts.candidates):
            candidate = scratch.candidates[number]
            promising = label.cost + (candidate.floor if to_target else aim.rest) < scratch.way[0].cost
            if promising and (label.legs or candidate.boards):
                vehicle = instance.vehicles[state.routes[candidate.route].vehicle]
                if not instance.barred[vehicle.bars, label.place]:
                    _board(instance, state, edits, scratch, candidate, parent)
