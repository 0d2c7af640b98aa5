"""The best schedule of a tour, and what its duration and lateness cost."""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from xroute.engines.features.feature import Violation
from xroute.engines.features.time import CLOCK_KEYS, PRICE_KEYS
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.positions import (
    Columns,
    Mask,
    Position,
    Positions,
)
from xroute.engines.routes.tour import Tour, path_of, trips_of
from xroute.model.numbers import TOLERANCE
from xroute.model.place import Window
from xroute.model.rich import RichScenario
from xroute.model.schedule import best_schedule
from xroute.model.schedule.calls import Call, Schedule
from xroute.model.vehicle import Vehicle

CLOCK_SLOWDOWN, KEPT_SCHEDULES = 25, 5000
_schedules: WeakKeyDictionary[RichScenario, dict[tuple[int, ...], Schedule | None]] = WeakKeyDictionary()


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | Violation:
    vehicle = scenario.vehicles[tour.vehicle]
    if (schedule := schedule_of(scenario, tour)) is None:
        return Violation("a closing time or a break" if vehicle.takes_breaks else "a closing time")
    if schedule.duration > vehicle.max_duration + TOLERANCE:
        return Violation("max_duration", schedule.duration - vehicle.max_duration, "minutes")
    if schedule.excess_driving:
        return Violation("max_driving", schedule.excess_driving, "minutes")
    return duration_cost(vehicle, schedule.duration) + schedule.lateness


def duration_cost(vehicle: Vehicle, duration: float) -> float:
    return (vehicle.time_cost * duration + vehicle.overtime_cost * max(0.0, duration - vehicle.overtime_after)) / 60


def margins(scenario: RichScenario, tour: Tour, positions: Sequence[Position]) -> Columns:
    """A visit's origin cannot be left before ``departure``, and its target must be reached by ``deadline``.

    ``spare_minutes`` is how long its legs and service may take. Breaks and the gaps between windows are left out,
    and each leg is as quick as it ever is, so no position is ruled out that a schedule could take.
    """
    vehicle, sites, legs = scenario.vehicles[tour.vehicle], scenario.sites, scenario.travel.at_best
    (opens, _), loading = loading_of(scenario, vehicle)
    path = path_of(scenario, tour)
    pace = 1 / vehicle.speed_factor
    drives = [*(pace * minutes for minutes in map(legs.duration, path, path[1:])), 0.0][: len(tour.stops) + 1]
    departures, deadlines = [opens + loading], [latest_end(scenario, vehicle)]
    for stop, drive in zip(tour.stops, drives, strict=False):
        departures.append(max(departures[-1] + drive, sites[stop].open) + sites[stop].service)
    for stop, drive in zip(tour.stops[::-1], drives[::-1], strict=False):
        latest = sites[stop].close + scenario.visits[stop].grace
        deadlines.append(min(deadlines[-1] - drive - sites[stop].service, latest))
    deadlines.reverse()
    spare = vehicle.max_duration - loading - sum(sites[stop].service for stop in tour.stops)
    spare -= sum(drives) if tour.stops else 0.0
    return {
        "departure": [departures[each.rank] for each in positions],
        "deadline": [deadlines[each.rank] for each in positions],
        "spare_minutes": [
            spare - pace * each.offset(legs.duration) if spare < math.inf else spare for each in positions
        ],
        "pace": [pace] * len(positions),
    }


def admits(scenario: RichScenario, positions: Positions, group: Sequence[int]) -> Mask:
    site, legs = scenario.sites[group[0]], scenario.travel.at_best
    inward, onward = positions.via(legs.durations_to(group[0]), legs.durations_from(group[0]))
    inward, onward = inward * positions["pace"], onward * positions["pace"]
    start = np.maximum(positions["departure"] + inward, site.open) - TOLERANCE
    in_time = start <= site.close + scenario.visits[group[0]].grace
    in_time &= start + site.service + onward <= positions["deadline"]
    return in_time & (inward + site.service + onward <= positions["spare_minutes"] + TOLERANCE)


def schedule_of(scenario: RichScenario, tour: Tour) -> Schedule | None:
    """The times along its path, and last that of its end. None if it is late or has no room for its breaks."""
    known = _schedules.setdefault(scenario, {}) if on_clock(scenario) else {}
    if (key := (tour.vehicle, *tour.stops)) not in known:
        if len(known) >= KEPT_SCHEDULES:
            known.clear()
        known[key] = best_schedule(scenario.travel, scenario.vehicles[tour.vehicle], calls_of(scenario, tour))
    return known[key]


def on_clock(scenario: RichScenario) -> bool:
    """Whether it has traffic, a rule on driving, overtime or lateness."""
    return not CLOCK_KEYS.keys().isdisjoint(scenario.rich_keys)


def slowdown(scenario: RichScenario) -> int:
    """About how many times as long a schedule takes as one with windows alone."""
    return CLOCK_SLOWDOWN if on_clock(scenario) else 1


def calls_of(scenario: RichScenario, tour: Tour) -> list[Call]:
    vehicle, calls = scenario.vehicles[tour.vehicle], list[Call]()
    for trip in trips_of(scenario, tour):
        release_time = max(scenario.visits[store].ready for store in trip)
        window, service = loading_of(scenario, vehicle, release_time, reload=bool(calls))
        calls.append(Call(vehicle.reload_depot if calls else vehicle.start, (window,), service))
        for at in trip:
            visit = scenario.visits[at]
            calls.append(
                Call(at, scenario.windows(at), scenario.sites[at].service, visit.grace, visit.lateness_cost(1))
            )
    calls.append(Call(vehicle.end, ((0.0, latest_end(scenario, vehicle)),), 0.0))
    return calls


def has_cost(scenario: RichScenario) -> bool:
    """Whether the times of a route can have a price."""
    return not scenario.rich_keys.isdisjoint(PRICE_KEYS)


def loading_of(
    scenario: RichScenario, vehicle: Vehicle, release_time: float = 0.0, *, reload: bool = False
) -> tuple[Window, float]:
    """When a trip's loading may start, and its minutes. For a vehicle under way, the first stands for all its past."""
    if vehicle.elapsed is not None and not reload:
        return (vehicle.open - vehicle.elapsed,) * 2, vehicle.elapsed
    depot = scenario.sites[vehicle.reload_depot if reload else vehicle.start]
    return (max(depot.open, vehicle.open, release_time), depot.close), depot.service


def latest_end(scenario: RichScenario, vehicle: Vehicle) -> float:
    """When a vehicle's route must have ended, by its shift and its last depot."""
    return min(vehicle.close, math.inf if vehicle.end is None else scenario.sites[vehicle.end].close)
