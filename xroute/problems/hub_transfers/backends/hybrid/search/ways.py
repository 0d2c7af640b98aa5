"""The cheapest way to add one order: on one vehicle, or on several with changes at hubs.

Round k finds the ways with k legs. A label is a cost and a time at which the order can lie at a hub, and a hub keeps
the labels that no other beats in both. The best way so far, and the least that a last leg costs, prune the rest.
"""

import math

from xroute.engines.compiled import inlined, step
from xroute.problems.hub_transfers.backends.hybrid.search.candidates import list_candidates
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    SLACK,
    Edits,
    Instance,
    Record,
    Scratch,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.legs import minutes_from
from xroute.problems.hub_transfers.backends.hybrid.search.rides import ride_on


@inlined
def _set_goal(goal: Record, number: int, place: Record) -> None:
    goal.place, goal.hub, goal.open, goal.close, goal.service = (
        number,
        place.hub,
        place.open,
        place.close,
        place.service,
    )
    goal.share, goal.toll, goal.rest = 1.0, 0.0, 0.0


@inlined
def _list_sources(instance: Instance, state: State, scratch: Scratch, goods: Record) -> int:
    count = 0
    for number in range(goods.first_source, goods.first_source + goods.sources):
        source, label = instance.sources[number], scratch.labels[count]
        if state.stock[source.stock] >= goods.quantity - SLACK:
            label.place, label.stock, label.parent, label.route = source.place, source.stock, NONE, NONE
            label.legs, label.cost, label.ready = 0, 0.0, 0.0
            count += 1
    return count


@inlined
def _list_hubs(instance: Instance, state: State, edits: Edits, scratch: Scratch, goods: Record) -> int:
    """Make goals of the hubs that can hold the order, each with the cost of the cheapest last leg from it."""
    style, aim, way, target = scratch.style, scratch.aim, scratch.way[0], instance.places[goods.target]
    scratch.way[1] = scratch.way[0]
    count, probe = 1, scratch.labels[aim.labels]
    for hub in range(len(instance.hubs)):
        number = instance.hubs[hub]
        place, goal = instance.places[number], scratch.goals[count]
        scratch.fronts[hub] = NONE
        if number == goods.target or hub == style.shunned_hub or goods.quantity > place.storage + SLACK:
            continue
        _set_goal(goal, number, place)
        probe.place, probe.parent, probe.route, probe.legs = number, NONE, NONE, 1
        probe.cost, probe.ready = style.toll, math.inf
        for slot in range(aim.labels):
            source = scratch.labels[slot].place
            loaded = instance.places[source].open + instance.places[source].service
            probe.ready = min(
                probe.ready, loaded + style.prunes * minutes_from(instance.roads, source, number) + place.service
            )
        onward = style.prunes * minutes_from(instance.roads, number, goods.target)
        goal.close = min(place.close, target.close - onward - place.service) - place.service
        if probe.ready - place.service <= goal.close:
            way.cost, way.route = scratch.way[1].cost, NONE
            ride_on(instance, state, edits, scratch, aim.labels, aim.labels + 1)
            goal.last_leg = math.inf if way.route == NONE else way.cost
            goal.share, goal.toll = style.hub_share if hub == style.hub else 1.0, style.toll
            count += 1
    scratch.way[0] = scratch.way[1]
    return count


@inlined
def _aim_at_hubs(scratch: Scratch, count: int, last_change: bool) -> None:
    """Bound what each hub leaves to pay. For the last change, drop the hubs from which no leg is cheap enough."""
    aim, goals = scratch.aim, scratch.goals
    aim.first_goal, aim.last_goal, aim.rest = 1, 1, math.inf
    for number in range(1, count):
        aim.rest = min(aim.rest, goals[number].last_leg)
    for number in range(1, count):
        goal = goals[number]
        goal.rest = goal.last_leg if last_change else min(goal.last_leg, aim.rest + goal.toll)
        if goal.rest < scratch.way[0].cost:
            goals[count] = goals[aim.last_goal]
            goals[aim.last_goal] = goals[number]
            goals[number] = goals[count]
            aim.last_goal += 1


@step
def find_way(instance: Instance, state: State, edits: Edits, scratch: Scratch, waiting: Record, bound: float) -> bool:
    """Leave the last label of the cheapest way under ``bound`` in ``scratch.way``, and say whether there is one."""
    goods, way, aim, style = instance.orders[waiting.order], scratch.way[0], scratch.aim, scratch.style
    way.cost, way.route = bound, NONE
    unloading = list_candidates(instance, state, edits, scratch, goods, waiting.legs)
    _set_goal(scratch.goals[0], goods.target, instance.places[goods.target])
    aim.quantity, aim.deadline = goods.quantity, instance.places[goods.target].close
    aim.blink, aim.patience, aim.labels = style.blink, style.patience, _list_sources(instance, state, scratch, goods)
    begin, end, goals = 0, aim.labels, 0
    for legs in range(1, waiting.legs + 1):
        aim.first_goal, aim.last_goal, aim.rest = 0, 1, 0.0
        ride_on(instance, state, edits, scratch, begin, end)
        if legs == waiting.legs or begin == end or unloading + legs * style.toll >= way.cost:
            break
        if legs == 1:
            goals = _list_hubs(instance, state, edits, scratch, goods)
        _aim_at_hubs(scratch, goals, legs + 1 == waiting.legs)
        ride_on(instance, state, edits, scratch, begin, end)
        begin, end = end, aim.labels
    return way.route != NONE
