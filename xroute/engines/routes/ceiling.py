"""A cost that no plan exceeds. As a penalty, it makes a solver leave only what it cannot serve."""

import math
from collections.abc import Container
from dataclasses import replace
from heapq import nlargest
from typing import TypeVar

from xroute.engines.features.time.evaluation import has_cost
from xroute.model.rich import RichScenario
from xroute.model.vehicle import Vehicle

S = TypeVar("S", bound=RichScenario)
GREAT = 50
"""A ``great_penalty`` in ceilings for a single stop. The ceiling of a whole plan would leave a solver few digits."""


def most_legs(scenario: RichScenario, stops: int) -> int:
    return stops + min(stops, sum(each.copies(stops) * each.trips for each in scenario.vehicles))


def running_cost_ceiling(scenario: RichScenario, stops: int) -> float:
    """Of distance and time, for a plan with so many stops in which each route keeps to its best schedule."""
    (cost, drive), legs, vehicles = scenario.travel.longest_leg(), most_legs(scenario, stops), scenario.vehicles
    ceiling = max(each.distance_cost for each in vehicles) * legs * cost
    if has_cost(scenario):
        drive /= min(each.speed_factor for each in vehicles)
        leg = drive + 2 * max(place.service for place in scenario.places)
        leg += max(_most_breaks(each, drive) * each.break_minutes for each in vehicles)
        opens = (max(scenario.windows(at)[-1][0], visit.ready) for at, visit in enumerate(scenario.visits))
        waiting = max(*opens, *(max(each.open, (each.break_hours or (0.0,))[0]) for each in vehicles))
        hourly, routes = max(each.time_cost + each.overtime_cost for each in vehicles), min(stops, legs - stops)
        if hourly:
            longest = max(each.max_duration for each in vehicles)
            ceiling += hourly * min(legs * leg + routes * waiting, routes * longest) / 60
        edges = (edge for period in scenario.travel.traffic for edge in (period.start, period.end) if edge < math.inf)
        latest = max([waiting, *edges]) + legs * leg
        ceiling += sum(nlargest(stops, (each.lateness_cost(min(each.grace, latest)) for each in scenario.visits)))
    return ceiling


def _most_breaks(vehicle: Vehicle, drive: float) -> int:
    return math.ceil(drive / min(vehicle.break_after, vehicle.break_after_driving)) + 2


def cost_ceiling(scenario: RichScenario, stops: int) -> float:
    """More than any plan with so many stops costs, even if it pays every penalty and moves no stock."""
    fixed = sum(each.copies(stops) * each.fixed_cost for each in scenario.vehicles)
    penalties = sum(each.penalty or 0.0 for rows in (scenario.visits, scenario.transfers) for each in rows)
    penalties += stops * max(each.change_cost for each in scenario.visits)
    return math.ceil(running_cost_ceiling(scenario, stops) + fixed + penalties + scenario.idle_cost) + 1.0


def great_penalty(scenario: RichScenario) -> float:
    """Far more than serving one more visit can cost."""
    return GREAT * cost_ceiling(scenario, 1)


def relaxed(scenario: S, penalty: float, places: Container[str] | None = None, transfers: Container[str] = ()) -> S:
    """A copy in which the required visits and transfers have a penalty: all of them, or those with these ids."""
    visits = tuple(
        replace(each, penalty=penalty)
        if each.penalty is None and at >= scenario.depots and (places is None or scenario.sites[at].id in places)
        else each
        for at, each in enumerate(scenario.visits)
    )
    return replace(scenario, visits=visits).with_penalties(
        lambda each: penalty if each.penalty is None and (places is None or each.id in transfers) else each.penalty
    )
