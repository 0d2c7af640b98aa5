"""Route numbers, which last from one plan to the next, since drivers go by them."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import count

import numpy as np

from xroute.model.plan import Plan, Route

ANY_VEHICLE = Route().vehicle
"""The name in a plan that names no vehicles."""


def numbered(plan: Plan, earlier: Plan | None = None) -> Plan:
    """The plan with its routes in the order of their numbers, all of which it states.

    A route keeps the number that it has, or that of the ``earlier`` route from which it goes on. Any other takes the
    lowest that neither plan uses.
    """
    numbers = plan.numbers
    if earlier is not None:
        inherited, used = _inherited(plan, earlier), {*earlier.numbers, *(route.number for route in plan.routes)}
        unused = (number for number in count(1) if number not in used)
        numbers = [route.number or inherited.get(at) or next(unused) for at, route in enumerate(plan.routes)]
    routes = dict(zip(numbers, plan.routes, strict=True))
    return replace(plan, routes=[replace(routes[number], number=number) for number in sorted(routes)])


def _inherited(plan: Plan, earlier: Plan) -> dict[int, int]:
    """By position, the numbers that routes without one take over, so that the most sites stay on their route."""
    taken = {route.number for route in plan.routes}
    new = {at: route for at, route in enumerate(plan.routes) if not route.number}
    old = {number: route for number, route in zip(earlier.numbers, earlier.routes, strict=True) if number not in taken}
    if not new or not old:
        return {}
    from scipy.optimize import linear_sum_assignment

    callers: dict[str, list[int]] = defaultdict(list)
    for column, route in enumerate(old.values()):
        for site in _inner_sites(route):
            callers[site].append(column)
    was, now = (Counter(route.vehicle for route in each.routes) for each in (earlier, plan))
    before, scores = list(old.values()), np.zeros((len(new), len(old)))
    only = {route.vehicle: column for column, route in enumerate(before) if was[route.vehicle] == 1}
    for row, route in enumerate(new.values()):
        if now[route.vehicle] == 1 and route.vehicle in only:  # its one driver goes on, even with all new stops
            scores[row, only[route.vehicle]] = 0.25
        for column, common in Counter(column for site in _inner_sites(route) for column in callers[site]).items():
            other = before[column]
            renamed = not now[other.vehicle] and not was[route.vehicle]
            if other.vehicle == route.vehicle or (renamed and ANY_VEHICLE in (other.vehicle, route.vehicle)):
                scores[row, column] = common + _likeness(other, route) / (2 * len(new))
    positions, numbers = list(new), list(old)
    pairs = zip(*linear_sum_assignment(scores, maximize=True), strict=True)
    return {positions[row]: numbers[column] for row, column in pairs if scores[row, column]}


def _likeness(one: Route, other: Route) -> float:
    """From 0 to 1. It decides among routes with as many sites in common, such as two trucks to one store."""
    first, second = one.stops[0], other.stops[0]
    same_way = [stop.site for stop in one.stops] == [stop.site for stop in other.stops]
    return (4 * (first.site == second.site) + 2 * same_way + (first.load == second.load)) / 7


def _inner_sites(route: Route) -> set[str]:
    """Without its start. An end elsewhere counts, since a one-way route ends at a store."""
    return {stop.site for stop in route.stops} - {stop.site for stop in route.stops[:1]}
