"""The checker's rules for the course of a replanned route: what is done, its delays, and how it may end.

A done stop is a fact. It must have been possible on the roads, but hours and bans no longer apply to it. A stop with no
``start`` is a *pass*: the truck was on its way there, and drives on with no service.
"""

import math
from dataclasses import replace
from itertools import pairwise

from xroute.model.numbers import clock_text
from xroute.model.plan import STOCK, Route, Stop
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.legs import NO_LEG, leg_of
from xroute.problems.store_transfers.check.times import Times, stated_times
from xroute.problems.store_transfers.check.walk import ROUNDING, Task
from xroute.problems.store_transfers.scenario import StoreScenario

ANY_TIME = [(0.0, math.inf)]


def begin_of(stop: Stop) -> float:
    """When its service starts, or when the truck drives on from a pass."""
    return (stop.depart if stop.start is None else stop.start) or 0.0


def is_homebound(scenario: StoreScenario, route: Route) -> bool:
    """Whether it is under way and serves no more stores. It then has no choice, so its limits do not bind it."""
    serving = (stop for stop in route.stops if not stop.done and stop.start is not None)
    return any(stop.done for stop in route.stops) and all(scenario.index[at.site] < scenario.depots for at in serving)


def unlimited(vehicle: Vehicle) -> Vehicle:
    return replace(vehicle, close=math.inf, max_distance=math.inf, max_duration=math.inf, max_driving=math.inf)


def course_faults(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int], now: float) -> list[str]:
    stops, done, faults = route.stops, sum(stop.done for stop in route.stops), []
    for position, (stop, site) in enumerate(zip(stops, sites, strict=True)):
        begin = f"{stop.site} at {clock_text(begin_of(stop))}"
        if stop.arrive is None or stop.depart is None:
            return [f"its stop at {stop.site} has no times, which a replanned plan must state"]
        if stop.done and (position >= done or begin_of(stop) > now + ROUNDING):
            faults.append(f"its stop at {begin} cannot be done by {clock_text(now)}")
        if not stop.done and begin_of(stop) < now - ROUNDING:
            faults.append(f"its stop at {begin} is not done, so it cannot start before {clock_text(now)}")
        if not stop.done and route.lost:
            faults.append(f"it is lost, so it cannot go on to {stop.site}")
        if stop.start is None and not 0 < position <= done:
            faults.append(f"its stop at {stop.site} has no start, which a replanned plan must state")
        if site in vehicle.barred and stop.start is not None and not stop.done:
            faults.append(f"a {vehicle.id} may not call at {stop.site}")
    return faults + (_depot_faults(scenario, vehicle, route, sites) if stops else [])


def _depot_faults(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> list[str]:
    places, faults = scenario.places, []
    if sites[0] != vehicle.start:
        faults.append(f"it must start at the depot {places[vehicle.start].id}")
    if vehicle.end is not None and not route.lost and (len(sites) < 2 or sites[-1] != vehicle.end):
        faults.append(f"it must end at the depot {places[vehicle.end].id}")
    loadings = [at for at in range(len(sites)) if _is_loading(scenario, route, sites, at)]
    if len(loadings) > vehicle.trips:
        faults.append(f"it makes {len(loadings)} trips, and a {vehicle.id} may make {vehicle.trips}")
    if elsewhere := {sites[at] for at in loadings[1:]} - {vehicle.start}:
        faults.append(f"it reloads at {places[max(elsewhere)].id}, not at its start {places[vehicle.start].id}")
    for stop, following in pairwise(route.stops):
        at_depot, to_depot = (scenario.index[each.site] < scenario.depots for each in (stop, following))
        if at_depot and stop.start is None and not to_depot:
            faults.append(f"it begins a trip at {stop.site} with no loading")
        elif at_depot and to_depot and stop.start is not None and not stop.done:
            faults.append("one of its trips calls at no store")
    return faults


def _is_loading(scenario: StoreScenario, route: Route, sites: list[int], position: int) -> bool:
    served = route.stops[position].start is not None
    return sites[position] < scenario.depots and served and (position == 0 or position < len(sites) - 1)


def replanned_times(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> Times:
    stops, faults = _held_up(route, tasks := _tasks(scenario, vehicle, route, sites))
    own = unlimited(vehicle) if is_homebound(scenario, route) else vehicle
    times = stated_times(scenario, own, stops, route.breaks, tasks)
    return times._replace(faults=faults + times.faults)


def _tasks(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> list[Task]:
    tasks, ready, homebound = [], 0.0, is_homebound(scenario, route)
    for position, (stop, site) in reversed(list(enumerate(zip(route.stops, sites, strict=True)))):
        place, visit = scenario.places[site], scenario.visits[site]
        leg = leg_of(scenario.travel, sites[position - 1], site, vehicle.speed_factor) if position else NO_LEG
        if stop.start is None:
            tasks.append(Task(leg, ANY_TIME, 0.0))
        elif site >= scenario.depots:
            windows, start = scenario.windows(site), stop.start
            kept = any(opens - ROUNDING <= start <= closes + visit.grace for opens, closes in windows)
            service = place.service + visit.service_per_unit * stop.unload.get(STOCK, 0.0)
            tasks.append(Task(leg, windows if kept or not stop.done else ANY_TIME, service, visit.grace))
            ready = max(ready, visit.ready if stop.unload.get(STOCK) else 0.0)
        elif _is_loading(scenario, route, sites, position):
            hours = [(max(place.open, vehicle.open, ready), place.close)]
            tasks.append(Task(leg, ANY_TIME if stop.done else hours, place.service))
            ready = 0.0
        else:
            tasks.append(Task(leg, ANY_TIME if homebound else [(0.0, place.close)], 0.0))
    return tasks[::-1]


def _held_up(route: Route, tasks: list[Task]) -> tuple[list[Stop], list[str]]:
    """The stops with the times between which the truck can drive, and the delays that they ignore.

    A delay begins as the truck would leave a stop, or once it has arrived. A break may fall within it.
    """
    stops, faults = [replace(stop, start=begin_of(stop)) for stop in route.stops], []
    for delay in sorted(route.delays, key=lambda each: each.at):
        if (at := next((at for at, stop in enumerate(stops) if begin_of(stop) > delay.at + ROUNDING), None)) is None:
            continue
        over, leaves = delay.at + delay.minutes, (stops[at - 1].depart or 0.0) if at else -math.inf
        served = begin_of(stops[at - 1]) + tasks[at - 1].service if at else -math.inf
        if begin_of(stops[at]) < over - ROUNDING or delay.at < served - ROUNDING:
            faults.append(f"it is held up from {clock_text(delay.at)} to {clock_text(over)}, but goes on")
        elif delay.at <= leaves + ROUNDING:
            stops[at - 1].depart = max([over, leaves, *(each.end for each in route.breaks if each.start < over)])
        elif at:
            stops[at].arrive = min(stops[at].arrive or 0.0, delay.at)
    return stops, faults
