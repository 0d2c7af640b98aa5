"""The cheapest way to add one order: on one vehicle, or on several with changes at hubs.

Round k finds the ways with k legs. A label is a cost and a time at which the order can lie at a hub, and a hub keeps
the labels that no other beats in both. Each leg is tested against the earliest and latest times of its own route,
which already answer for the routes linked to it. Two legs that delay each other are caught when the way is taken.
"""

import math

from xroute.engines.compiled import inlined, step, uniform
from xroute.problems.hub_transfers.search.layout import NONE, SLACK, Edits, Instance, Record, Scratch, State
from xroute.problems.hub_transfers.search.legs import cost_from, cost_into, minutes_from, minutes_into
from xroute.problems.hub_transfers.search.neighbours import mark_routes_near
from xroute.problems.hub_transfers.search.splicing import spliced


@spliced
def _least_detour(instance: Instance, state: State, route: int, goods: Record, room: float) -> float:
    """The cheapest call at the order's target that fits a route, whatever it takes to get the order aboard."""
    target = instance.places[goods.target]
    least, done = math.inf, target.open + target.service
    stop = state.stops[2 * route]
    while stop.next != NONE and stop.depart <= target.close:
        ahead = state.stops[stop.next]
        if stop.aboard <= room:
            if ahead.place == goods.target:
                return 0.0
            if ahead.latest_arrive >= done:
                detour = cost_into(instance, stop.place, goods.target) + cost_from(instance, goods.target, ahead.place)
                if detour - stop.leg_cost < least:
                    start = max(stop.depart + minutes_into(instance, stop.place, goods.target), target.open)
                    back = start + target.service + minutes_from(instance, goods.target, ahead.place)
                    if start <= target.close and back <= ahead.latest_arrive:
                        least = detour - stop.leg_cost
        stop = ahead
    return least


@spliced
def _list_candidates(
    instance: Instance, state: State, edits: Edits, scratch: Scratch, goods: Record, legs: int
) -> float:
    """List the routes to try, the most promising first, and return the least cost of the last leg on any of them."""
    style, candidates = scratch.style, scratch.candidates
    count, least = 0, math.inf
    edits.counts.mark += 1
    near_pickup, near_target = 2 * edits.counts.mark, 2 * edits.counts.mark + 1
    for end, mark in ((goods.pickup, near_pickup), (goods.target, near_target)):
        if style.local and end != NONE:
            mark_routes_near(instance, state, scratch, end, mark)
    for row in range(len(instance.vehicles)):
        vehicle, idle = instance.vehicles[row], 0
        room = vehicle.capacity - goods.quantity
        for copy in range(min(vehicle.routes, scratch.opened[row] + legs) if room >= 0 else 0):
            route = vehicle.first_route + copy
            works = state.routes[route].tasks > 0
            idle += not works
            if (not works and idle > legs) or route == style.shunned_route:
                continue
            share = style.vehicle_share if row == style.vehicle and not works else 1.0
            candidate = candidates[count]
            candidate.route, candidate.rate = route, share * vehicle.rate
            candidate.opening = 0.0 if works else share * vehicle.opening
            candidate.floor = math.inf
            # A route that this iteration has ruined may have lost all its calls nearby.
            anywhere = not style.local or not works or state.routes[route].ruined
            candidate.boards = anywhere or goods.pickup == NONE or scratch.nearby[route] >= near_pickup
            if (anywhere or scratch.nearby[route] == near_target) and not instance.barred[vehicle.bars, goods.target]:
                detour = _least_detour(instance, state, route, goods, room) if style.prunes else 0.0
                candidate.floor = candidate.rate * detour if detour < math.inf else detour
            if candidate.opening + candidate.floor < least:
                least = candidate.opening + candidate.floor
                candidates[count + 1] = candidates[0]
                candidates[0] = candidates[count]
                candidates[count] = candidates[count + 1]
            count += 1
    edits.counts.candidates = count
    return least


@spliced
def _list_goals(instance: Instance, scratch: Scratch, goods: Record, legs: int, last_leg: float) -> int:
    """Goal 0 is the order's target, and the others are the hubs at which it could change vehicle."""
    style, target = scratch.style, instance.places[goods.target]
    count = 0
    for hub in range(NONE, len(instance.hubs) if legs > 1 else 0):
        number = goods.target if hub == NONE else instance.hubs[hub]
        place, goal = instance.places[number], scratch.goals[count]
        goal.place, goal.open, goal.close, goal.service = number, place.open, place.close, place.service
        goal.hub, goal.share, goal.toll, goal.rest = hub, 1.0, 0.0, 0.0
        if hub != NONE:
            scratch.fronts[hub] = NONE
            if number == goods.target or hub == style.shunned_hub or goods.quantity > place.storage + SLACK:
                continue
            onward = minutes_from(instance, number, goods.target) if style.prunes else 0.0
            goal.close = min(place.close, target.close - onward - place.service) - place.service
            goal.share = style.hub_share if hub == style.hub else 1.0
            goal.toll, goal.rest = style.toll, last_leg + style.toll
        count += 1
    return count


@spliced
def _list_sources(instance: Instance, state: State, scratch: Scratch, goods: Record) -> int:
    count = 0
    for number in range(goods.first_source, goods.first_source + goods.sources):
        source, label = instance.sources[number], scratch.labels[count]
        if state.stock[source.stock] >= goods.quantity - SLACK:
            label.place, label.stock, label.parent, label.route = source.place, source.stock, NONE, NONE
            label.legs, label.cost, label.ready = 0, 0.0, 0.0
            count += 1
    return count


@step
def _keep_label(labels: Record, fronts: Record, counts: Record, trial: Record, hub: int, patience: float) -> None:
    """Add a label to its hub unless one there is as cheap and as early. It replaces those of its round that it beats."""
    slot, at = NONE, fronts[hub]
    while at != NONE:
        label = labels[at]
        if label.cost <= trial.cost and label.ready <= trial.ready + patience:
            return
        if label.legs == trial.legs and (
            label.cost == math.inf or (label.cost >= trial.cost and label.ready + patience >= trial.ready)
        ):
            label.cost, slot = math.inf, at
        at = label.sibling
    at = trial.parent
    while at != NONE:
        if labels[at].place == trial.place:
            return
        at = labels[at].parent
    if slot != NONE:
        trial.sibling = labels[slot].sibling
        labels[slot] = trial
    elif counts.labels < len(labels):
        trial.sibling, fronts[hub] = fronts[hub], counts.labels
        labels[counts.labels] = trial
        counts.labels += 1


@inlined
def _may_call(instance: Instance, state: State, route: int, number: int, planned: int) -> bool:
    """Whether the hub's visits allow the route one more call beside those it has and ``planned`` others."""
    place = instance.places[number]
    return place.hub == NONE or state.calls[route, place.hub] + planned < place.visits


@spliced
def _carry(
    instance: Instance, state: State, edits: Edits, scratch: Scratch, candidate: Record, paid: float, clock: float
) -> None:
    """Follow the route from the loading in ``scratch.trial``, which ends at ``clock``, and try every unloading."""
    trial, way, search = scratch.trial, scratch.way[0], scratch.round
    vehicle = instance.vehicles[state.routes[candidate.route].vehicle]
    place, behind = scratch.labels[trial.parent].place, trial.board
    ahead = state.stops[state.stops[behind].next]
    leg_cost, leg_minutes = cost_from(instance, place, ahead.place), minutes_from(instance, place, ahead.place)
    while True:
        for number in range(search.first_goal, search.last_goal):
            goal = scratch.goals[number]
            joins = ahead.place == goal.place
            detour = cost_into(instance, place, goal.place) + cost_from(instance, goal.place, ahead.place) - leg_cost
            cost = paid + (0.0 if joins else goal.share * candidate.rate * detour)
            if cost + goal.rest >= way.cost or place == goal.place:
                continue
            start = max(clock + minutes_into(instance, place, goal.place), goal.open)
            if joins:
                start, latest = max(start, ahead.not_before), ahead.latest_unloaded
            else:
                latest = ahead.latest_arrive - minutes_from(instance, goal.place, ahead.place)
            if start > goal.close or start + goal.service > latest or instance.barred[vehicle.bars, goal.place]:
                continue
            allowed = joins or _may_call(instance, state, candidate.route, goal.place, 0)
            if allowed and uniform(edits.stream) >= scratch.style.blink:
                trial.place, trial.cost, trial.ready = goal.place, cost + goal.toll, start + goal.service
                trial.alight, trial.alight_joins = state.stops[behind].next if joins else behind, joins
                if number == 0:
                    scratch.way[0] = trial
                else:
                    _keep_label(scratch.labels, scratch.fronts, edits.counts, trial, goal.hub, scratch.style.patience)
        clock += leg_minutes
        if ahead.next == NONE or ahead.aboard + search.quantity > vehicle.capacity or ahead.place == place:
            return
        if clock > min(ahead.latest_arrive, search.deadline) or paid + search.floor >= way.cost:
            return
        clock = max(max(clock, ahead.open) + ahead.first_half + ahead.second_half, ahead.depart)
        place, behind, leg_cost, leg_minutes = ahead.place, state.stops[behind].next, ahead.leg_cost, ahead.leg_minutes
        ahead = state.stops[ahead.next]


@spliced
def _ride(instance: Instance, state: State, edits: Edits, scratch: Scratch, candidate: Record, parent: int) -> None:
    """Try every loading of the order, from where a label leaves it, on one route."""
    label, trial, search, style = scratch.labels[parent], scratch.trial, scratch.round, scratch.style
    place, vehicle = instance.places[label.place], instance.vehicles[state.routes[candidate.route].vehicle]
    # A vehicle that has carried the order before can take it again only after it has put it down.
    earlier = label
    while earlier.route != candidate.route and earlier.parent != NONE:
        earlier = scratch.labels[earlier.parent]
    again = earlier.route == candidate.route
    at = state.stops[earlier.alight].next if again else 2 * candidate.route
    planned = int(label.route == candidate.route and not label.alight_joins)
    may_call = _may_call(instance, state, candidate.route, label.place, planned)
    rate = candidate.rate * (style.hub_share if label.legs and place.hub == style.hub else 1.0)
    base, ready = label.cost + (0.0 if again else candidate.opening), max(label.ready, place.open)
    trial.parent, trial.legs, trial.route, trial.stock = parent, label.legs + 1, candidate.route, label.stock
    while at != NONE and state.stops[at].next != NONE and state.stops[at].arrive <= place.close:
        stop = state.stops[at]
        ahead, joins = state.stops[stop.next], stop.place == label.place
        fits = stop.aboard + search.quantity <= vehicle.capacity and ahead.latest_arrive >= ready + place.service
        if fits and (joins or may_call):
            detour = cost_into(instance, stop.place, label.place) + cost_from(instance, label.place, ahead.place)
            paid = base + rate * (detour - stop.leg_cost)
            if paid + search.rest < scratch.way[0].cost or not style.prunes:
                start = stop.depart + minutes_into(instance, stop.place, label.place)
                if joins:
                    start = stop.arrive if place.hub == NONE else stop.loading
                start = max(start, ready)
                if start <= place.close and start + place.service <= ahead.latest_arrive:
                    trial.board, trial.board_joins = at, joins
                    _carry(instance, state, edits, scratch, candidate, paid, start + place.service)
        at = stop.next


@step
def find_way(instance: Instance, state: State, edits: Edits, scratch: Scratch, waiting: Record, bound: float) -> bool:
    """Leave the last label of the cheapest way under ``bound`` in ``scratch.way``, and say whether there is one."""
    goods, counts, way, search = instance.orders[waiting.order], edits.counts, scratch.way[0], scratch.round
    way.cost, way.route = bound, NONE
    last_leg = _list_candidates(instance, state, edits, scratch, goods, waiting.legs)
    if last_leg >= bound:
        return False
    goals = _list_goals(instance, scratch, goods, waiting.legs, last_leg)
    search.quantity, search.deadline = goods.quantity, instance.places[goods.target].close
    begin = end = 0
    counts.labels = _list_sources(instance, state, scratch, goods)
    # Each round first tries for the target, since what it finds bounds the search for hubs.
    for half in range(2 * waiting.legs - 1):
        to_hubs = half % 2 == 1
        if not to_hubs:
            begin, end = end, counts.labels
        search.first_goal, search.last_goal = (1, goals) if to_hubs else (0, 1)
        search.rest = last_leg + scratch.style.toll if to_hubs else 0.0
        for parent in range(begin, end):
            label = scratch.labels[parent]
            for number in range(counts.candidates):
                candidate = scratch.candidates[number]
                search.floor = search.rest if to_hubs else candidate.floor
                barred = instance.barred[instance.vehicles[state.routes[candidate.route].vehicle].bars, label.place]
                if label.cost + search.floor < way.cost and not barred and (label.legs or candidate.boards):
                    _ride(instance, state, edits, scratch, candidate, parent)
    return way.route != NONE
