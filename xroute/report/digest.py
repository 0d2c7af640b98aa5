"""A plan joined with its scenario and its problem's view: the one source of every output."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from xroute.model.numbers import TOLERANCE
from xroute.model.place import Place
from xroute.model.plan import Plan, Route
from xroute.model.scenario import Scenario
from xroute.model.view import View
from xroute.problems.registry import problem_named


@dataclass(frozen=True, slots=True)
class Call:
    """A stop, with the room taken aboard on leaving it and the distance driven to reach it."""

    place: Place
    role: str
    arrive: float | None
    depart: float | None
    unload: dict[str, float]
    load: dict[str, float]
    aboard: float
    leg: float
    notes: list[str]


@dataclass(frozen=True)
class Trip:
    """A route, numbered from 1."""

    number: int
    vehicle: str
    capacity: float
    calls: list[Call]

    @property
    def distance(self) -> float:
        return sum(call.leg for call in self.calls)

    @cached_property
    def peak(self) -> float:
        return max(call.aboard for call in self.calls)

    @cached_property
    def span(self) -> tuple[float, float] | None:
        """When it begins and ends, if the plan gives every time."""
        times = [time for call in self.calls for time in (call.arrive, call.depart) if time is not None]
        return (times[0], times[-1]) if len(times) == 2 * len(self.calls) else None

    @property
    def stop_count(self) -> int:
        """The stops between its start and its end."""
        return max(0, len(self.calls) - 2)


@dataclass(frozen=True)
class Digest:
    scenario: Scenario
    plan: Plan
    view: View
    trips: list[Trip]

    @cached_property
    def has_hours(self) -> bool:
        """Whether some site has opening hours."""
        return any(place.open > 0 or place.close < math.inf for place in self.scenario.places)

    @cached_property
    def has_time_of_day(self) -> bool:
        """Whether something ties the plan to a clock. If not, its times count from its start."""
        return self.has_hours or min((trip.span[0] for trip in self.trips if trip.span), default=0) > 0

    @property
    def distance_unit(self) -> str:
        """What follows a distance: the unit is known only where xroute measured it on the globe."""
        travel = self.scenario.travel
        return " km" if travel.streets or (travel.metric == "great-circle" and travel.distances is None) else ""

    def place(self, site: str) -> Place:
        return self.scenario.places[self.scenario.index[site]]

    def role(self, place: Place) -> str:
        return self.view.roles.get(place.id, "site")


def digested(scenario: Scenario, plan: Plan) -> Digest:
    """The digest of a plan that passed its check, or of the news that there is none."""
    if not plan.found:
        return Digest(scenario, plan, View(roles={}, capacities=[]), [])
    view = problem_named(scenario.problem).view(scenario, plan)
    notes = _notes(plan, view)
    trips = [
        Trip(position + 1, route.vehicle, capacity, _calls(scenario, route, view, notes[position]))
        for position, (route, capacity) in enumerate(zip(plan.routes, view.capacities, strict=True))
        if route.stops
    ]
    return Digest(scenario, plan, view, trips)


def _calls(scenario: Scenario, route: Route, view: View, notes: dict[int, list[str]]) -> list[Call]:
    calls = []
    aboard, previous = 0.0, None
    for position, stop in enumerate(route.stops):
        here = scenario.index[stop.site]
        aboard += _room(stop.load, view) - _room(stop.unload, view)
        aboard = 0.0 if abs(aboard) < TOLERANCE else aboard
        leg = 0.0 if previous is None or previous == here else scenario.travel.distance(previous, here)
        place, role, remarks = scenario.places[here], view.roles.get(stop.site, "site"), notes.get(position, [])
        calls.append(Call(place, role, stop.arrive, stop.depart, stop.unload, stop.load, aboard, leg, remarks))
        previous = here
    return calls


def _room(goods: dict[str, float], view: View) -> float:
    return sum(units * view.sizes.get(good, 1.0) for good, units in goods.items())


def _notes(plan: Plan, view: View) -> dict[int, dict[int, list[str]]]:
    """What drivers must know of goods that they do not take all the way, by the route's and the stop's position."""
    orders: dict[tuple[int, int, str], list[str]] = defaultdict(list)
    for each in view.handovers:
        orders[each.from_route, each.from_stop, f"Leave for route {each.to_route + 1}"].append(each.order)
    for each in view.handovers:
        orders[each.to_route, each.to_stop, f"Take from route {each.from_route + 1}"].append(each.order)
    left = {each.id for each in plan.unserved}
    for route, driven in enumerate(plan.routes):
        for stop, made in enumerate(driven.stops):
            if goods := [good for good in made.load if good in left]:
                orders[route, stop, f"Not delivered; bring back to {driven.stops[-1].site}"] = goods
    notes: dict[int, dict[int, list[str]]] = defaultdict(dict)
    for (route, stop, action), names in orders.items():
        notes[route].setdefault(stop, []).append(f"{action}: {', '.join(names)}")
    return notes
