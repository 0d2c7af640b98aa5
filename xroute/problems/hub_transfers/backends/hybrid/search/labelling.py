"""The cheapest path for one order, on one vehicle or on several with transfers at hubs, by a labelling algorithm.

Pass k finds the paths with k legs. A label is a cost and a time at which the order can be at a hub, and each hub keeps
its undominated labels. The best path so far and a lower bound on the last leg prune the rest.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import BEST, NONE, SAVED, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.candidates import list_candidates
from xroute.problems.hub_transfers.backends.hybrid.search.insertion import calls_at, extend_labels
from xroute.problems.hub_transfers.backends.hybrid.search.params import added_surcharge
from xroute.problems.hub_transfers.backends.hybrid.search.travel import cost_via, minutes_from

WIDEST_STRETCH, WIDEST_LEGS = 1.1, 1.0
"""A local insertion tries a hub if the path by it is at most this many times the shortest, plus this many mean legs."""


@inlined
def _set_goal(goal: Record, number: int, place: Record) -> None:
    goal.place, goal.hub = number, place.hub
    goal.open, goal.close, goal.service = place.open, place.close, place.service
    goal.share, goal.surcharge, goal.rest, goal.room = 1.0, 0.0, 0.0, math.inf


@inlined
def _list_sources(instance: Instance, state: State, search: Search, goods: Record) -> int:
    count = 0
    for number in range(goods.first_source, goods.first_source + goods.sources):
        source, label = instance.sources[number], search.labels[count]
        if state.stock[source.stock] >= goods.quantity - EPSILON:
            label.place, label.stock, label.parent, label.route = source.place, source.stock, NONE, NONE
            label.legs, label.cost, label.ready = 0, 0.0, 0.0
            count += 1
    return count


@inlined
def _earliest_at(instance: Instance, search: Search, hub: int) -> float:
    """A lower bound on when the order can lie at a hub, coming from any of its sources."""
    earliest = math.inf
    for slot in range(search.query.labels):
        source = search.labels[slot].place
        loaded = instance.places[source].open + instance.places[source].service
        earliest = min(earliest, loaded + search.params.prunes * minutes_from(instance.travel, source, hub))
    return earliest + instance.places[hub].service


@step
def _length_past(instance: Instance, search: Search, hub: int, target: int) -> float:
    least = math.inf
    for slot in range(search.query.labels):
        least = min(least, cost_via(instance.travel, search.labels[slot].place, hub, target))
    return least


@inlined
def _longest_useful_path(instance: Instance, search: Search, target: int) -> float:
    least = math.inf
    for hub in instance.hubs:
        if instance.places[hub].storage > 0:
            least = min(least, _length_past(instance, search, hub, target))
    return WIDEST_STRETCH * least + WIDEST_LEGS * instance.settings.scale


@inlined
def _feeds_a_candidate(state: State, search: Search, place: int, hub: int) -> bool:
    """Whether a route that has stops, and that could deliver the order, calls at a hub."""
    for number in range(search.counts.candidates):
        route = search.candidates[number].route
        has_stops = state.stops[2 * route].next != 2 * route + 1
        if search.candidates[number].lower_bound < math.inf and has_stops and calls_at(state, route, place, hub):
            return True
    return False


@inlined
def _list_hubs(instance: Instance, state: State, search: Search, goods: Record) -> int:
    """Make goals of the hubs that can hold the order, each with the cost of the cheapest last leg from it."""
    params, query, path, target = search.params, search.query, search.path[BEST], instance.places[goods.target]
    search.path[SAVED] = search.path[BEST]
    count, probe = 1, search.labels[query.labels]
    widest = _longest_useful_path(instance, search, goods.target) if params.local else math.inf
    for hub in range(len(instance.hubs)):
        number = instance.hubs[hub]
        place, goal = instance.places[number], search.goals[count]
        search.fronts[hub] = NONE
        excluded = number == goods.target or hub in (params.tabu_hub, params.closed_hub)
        if excluded or goods.quantity > place.storage + EPSILON:
            continue
        far = params.local and hub != params.hub and _length_past(instance, search, number, goods.target) > widest
        if far and not _feeds_a_candidate(state, search, number, hub):
            continue
        _set_goal(goal, number, place)
        goal.room = place.storage + EPSILON - goods.quantity
        probe.place, probe.parent, probe.route, probe.legs = number, NONE, NONE, 1
        full = place.surcharge * goods.quantity
        surcharge = params.surcharge + added_surcharge(instance.settings, state.totals, full)
        probe.cost, probe.ready = surcharge, _earliest_at(instance, search, number)
        onward = params.prunes * minutes_from(instance.travel, number, goods.target)
        goal.close = min(place.close, target.close - onward - place.service) - place.service
        if probe.ready - place.service <= goal.close:
            path.cost, path.route = search.path[SAVED].cost, NONE
            extend_labels(instance, state, search, query.labels, query.labels + 1)
            goal.last_leg = math.inf if path.route == NONE else path.cost
            goal.share, goal.surcharge = params.hub_share if hub == params.hub else 1.0, surcharge
            count += 1
    search.path[BEST] = search.path[SAVED]
    return count


@inlined
def _swap_goals(search: Search, one: int, other: int) -> None:
    goals, spare = search.goals, len(search.goals) - 1
    goals[spare] = goals[one]
    goals[one] = goals[other]
    goals[other] = goals[spare]


@inlined
def _query_hubs(search: Search, count: int, last_transfer: bool) -> None:
    """Set each hub's completion bound, and drop the hubs from which no path can beat the best."""
    query, goals = search.query, search.goals
    query.first_goal, query.last_goal, query.rest = 1, 1, math.inf
    for number in range(1, count):
        query.rest = min(query.rest, goals[number].last_leg)
    for number in range(1, count):
        goal = goals[number]
        goal.rest = goal.last_leg if last_transfer else min(goal.last_leg, query.rest + goal.surcharge)
        if goal.rest < search.path[BEST].cost:
            _swap_goals(search, query.last_goal, number)
            query.last_goal += 1


@inlined
def _query_target(search: Search) -> None:
    search.query.first_goal, search.query.last_goal, search.query.rest = 0, 1, 0.0


@inlined
def _add_last_legs(instance: Instance, state: State, search: Search, begin: int, end: int) -> None:
    """Add the last two legs. The hub with the cheapest last leg goes first, as its path mostly rules out the others."""
    query, goals, count = search.query, search.goals, search.query.last_goal
    for number in range(2, count):
        if goals[number].rest < goals[1].rest:
            _swap_goals(search, 1, number)
    for first, last in ((1, min(2, count)), (2, count)):
        query.first_goal, query.last_goal, query.rest, labels = first, last, math.inf, query.labels
        for number in range(first, last):
            query.rest = min(query.rest, goals[number].rest)
        if query.rest < search.path[BEST].cost:
            extend_labels(instance, state, search, begin, end)
            _query_target(search)
            extend_labels(instance, state, search, labels, query.labels)


@step
def find_path(instance: Instance, state: State, search: Search, waiting: Record, upper_bound: float) -> bool:
    """Put the last label of the cheapest path under ``upper_bound`` in ``search.path``, and say if there is one."""
    goods, path, query, params = instance.orders[waiting.order], search.path[BEST], search.query, search.params
    path.cost, path.route = upper_bound, NONE
    unloading = list_candidates(instance, state, search, goods, waiting.legs)
    _set_goal(search.goals[0], goods.target, instance.places[goods.target])
    query.order, query.quantity, query.deadline = waiting.order, goods.quantity, instance.places[goods.target].close
    query.blink, query.time_margin = params.blink, params.time_margin
    query.labels = _list_sources(instance, state, search, goods)
    begin, end, goals = 0, query.labels, 0
    for legs in range(1, waiting.legs + 1):
        _query_target(search)
        extend_labels(instance, state, search, begin, end)
        if legs == waiting.legs or begin == end or unloading + legs * params.surcharge >= path.cost:
            break
        if legs == 1:
            goals = _list_hubs(instance, state, search, goods)
        _query_hubs(search, goals, legs + 1 == waiting.legs)
        if legs + 1 == waiting.legs:
            _add_last_legs(instance, state, search, begin, end)
            break
        extend_labels(instance, state, search, begin, end)
        begin, end = end, query.labels
    return path.route != NONE
