"""The checker's verdict on a route's times.

Times are verified by the checker alone. Only for a route that states none does the solvers' schedule propose some. They
are then verified like stated ones.
"""

import math
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE, clock_text, number_text
from xroute.model.plan import Break, Route, Stop
from xroute.model.schedule import best_schedule
from xroute.model.schedule.calls import MOST_STRETCHES, Call
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.calls import brought
from xroute.problems.store_transfers.check.driver import driver_faults, driving_faults
from xroute.problems.store_transfers.check.legs import NO_LEG, leg_of
from xroute.problems.store_transfers.check.walk import ROUNDING, Task, Walk
from xroute.problems.store_transfers.scenario import StoreScenario


class Times(NamedTuple):
    """The broken rules, and the minutes to pay for."""

    faults: list[str]
    duration: float
    overtime: float
    late: dict[int, float]
    """By the stop's position."""


def judged_times(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> Times:
    """The order of the stops is judged first, on its earliest times, and then the plan's own, which may wait longer."""
    tasks, stops, breaks = _tasks(scenario, vehicle, route, sites), route.stops, route.breaks
    earliest = Walk(vehicle, [Stop(stop.site) for stop in stops], [], tasks)
    if earliest.faults:
        return _times(vehicle, earliest.faults, earliest)
    if not breaks and all((stop.arrive, stop.start, stop.depart) == (None,) * 3 for stop in stops):
        if not earliest.late and not _waiting_may_pay(vehicle):
            return _times(vehicle, [], earliest)
        if earliest.least_duration > MOST_STRETCHES * min(vehicle.break_after, vehicle.break_after_driving):
            cause = f"it takes {earliest.least_duration:.3g} minutes, which needs more breaks than a plan can list"
            return _times(vehicle, [f"{cause}; one of its legs may have no road"], earliest)
        if (proposal := _proposed(scenario, vehicle, sites, tasks)) is None:
            return _times(vehicle, driving_faults(vehicle, earliest) or [_no_schedule(vehicle)], earliest)
        stops, breaks = proposal
    return stated_times(scenario, vehicle, stops, breaks, tasks)


def stated_times(
    scenario: StoreScenario, vehicle: Vehicle, stops: list[Stop], breaks: list[Break], tasks: list[Task]
) -> Times:
    own = Walk(vehicle, stops, breaks, tasks)
    faults, duration = own.faults + driver_faults(vehicle, own), own.duration
    if scenario.travel.traffic:
        least = min(duration, own.clock - own.begin) - 3 * ROUNDING
    else:  # rounded times are taken to mean the shortest schedule
        duration = duration if duration > own.least_duration + 3 * ROUNDING else own.least_duration
        least = max(own.least_duration - TOLERANCE, duration - 3 * ROUNDING)
    if least > vehicle.max_duration:
        faults.append(f"it takes {clock_text(duration)}, over the max_duration of {clock_text(vehicle.max_duration)}")
    return _times(vehicle, faults, own, duration)


def _times(vehicle: Vehicle, faults: list[str], walk: Walk, duration: float | None = None) -> Times:
    duration = walk.duration if duration is None else duration
    return Times(faults, duration, max(0.0, duration - vehicle.overtime_after), walk.late)


def _waiting_may_pay(vehicle: Vehicle) -> bool:
    """Whether a price or a limit can make the earliest times the wrong ones."""
    limits = (vehicle.max_duration, vehicle.max_driving, vehicle.break_after, vehicle.break_after_driving)
    return bool(vehicle.time_cost or vehicle.overtime_cost or vehicle.break_hours) or min(limits) < math.inf


def _proposed(
    scenario: StoreScenario, vehicle: Vehicle, sites: list[int], tasks: list[Task]
) -> tuple[list[Stop], list[Break]] | None:
    calls = [
        Call(site, task.windows, task.service, task.grace, scenario.visits[site].lateness_cost(1))
        for site, task in zip(sites, tasks, strict=True)
    ]
    if (best := best_schedule(scenario.travel, vehicle, [*calls, Call(None, [(0.0, vehicle.close)], 0.0)])) is None:
        return None
    times = zip(sites, best.starts, best.departures, strict=False)
    stops = [Stop(scenario.places[site].id, start=start, depart=depart) for site, start, depart in times]
    return stops, [Break(*times) for times in best.breaks]


def _no_schedule(vehicle: Vehicle) -> str:
    limits = ((vehicle.break_after, ""), (vehicle.break_after_driving, " at the wheel"))
    rules = [f"after every {number_text(limit)}{kind}" for limit, kind in limits if limit < math.inf]
    rules += ["within its break_hours"] if vehicle.break_hours else []
    pause = f"has a break of {number_text(vehicle.break_minutes)} minutes {' and '.join(rules)}"
    return f"no schedule was found that keeps its windows and {pause if rules else 'its limits'}"


def _tasks(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> list[Task]:
    tasks, ready = [], 0.0
    for position in reversed(range(len(sites))):
        site, place = sites[position], scenario.places[sites[position]]
        leg = leg_of(scenario.travel, sites[position - 1], site, vehicle.speed_factor) if position else NO_LEG
        if site >= scenario.depots:
            visit = scenario.visits[site]
            service = place.service + visit.service_per_unit * brought(visit, route.stops[position])[0]
            tasks.append(Task(leg, scenario.windows(site), service, visit.grace))
            ready = max(ready, visit.ready)
        elif position == len(sites) - 1:
            tasks.append(Task(leg, [(0.0, place.close)], 0.0))
        else:
            tasks.append(Task(leg, [(max(place.open, vehicle.open, ready), place.close)], place.service))
            ready = 0.0
    return tasks[::-1]
