"""A cost that no plan exceeds. As a penalty, it makes a solver leave only what it cannot serve."""

import math
from collections.abc import Container
from dataclasses import replace
from typing import TypeVar

from xroute.model.rich import RichScenario

S = TypeVar("S", bound=RichScenario)
GREAT = 50
"""A ``great_penalty`` in ceilings for a single stop. The ceiling of a whole plan would leave a solver few digits."""


def most_legs(scenario: RichScenario, stops: int) -> int:
    return stops + min(stops, sum(each.copies(stops) * each.trips for each in scenario.vehicles))


def running_cost_ceiling(scenario: RichScenario, stops: int) -> float:
    """Of distance and time, for a plan with so many stops in which each route keeps to its shortest schedule."""
    (cost, drive), legs, vehicles = scenario.travel.longest_leg(), most_legs(scenario, stops), scenario.vehicles
    ceiling = max(each.distance_cost for each in vehicles) * legs * cost
    if hourly := max(each.time_cost for each in vehicles):
        leg = drive + 2 * max(place.service for place in scenario.places)
        leg += max((math.ceil(drive / each.break_after) + 2) * each.break_minutes for each in vehicles)
        opens = (max(scenario.windows(at)[-1][0], visit.ready) for at, visit in enumerate(scenario.visits))
        waiting, routes = max(*opens, *(each.open for each in vehicles)), min(stops, legs - stops)
        ceiling += (
            hourly * min(legs * leg + routes * waiting, routes * max(each.max_duration for each in vehicles)) / 60
        )
    return ceiling


def cost_ceiling(scenario: RichScenario, stops: int) -> float:
    """More than any plan with so many stops costs, even if it pays every penalty and moves no stock."""
    fixed = sum(each.copies(stops) * each.fixed_cost for each in scenario.vehicles)
    penalties = sum(each.penalty or 0.0 for rows in (scenario.visits, scenario.transfers) for each in rows)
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
