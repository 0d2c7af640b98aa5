"""The shortest schedule of a tour, and what its duration costs."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from xroute.engines.features.feature import Violation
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
from xroute.model.schedule import Call, Schedule, no_travel, shortest_schedule
from xroute.model.vehicle import Vehicle


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | Violation:
    vehicle = scenario.vehicles[tour.vehicle]
    if (schedule := schedule_of(scenario, tour)) is None:
        return Violation("a closing time" if vehicle.break_after == math.inf else "a closing time or a break")
    if schedule.duration > vehicle.max_duration + TOLERANCE:
        return Violation("max_duration", schedule.duration - vehicle.max_duration, "minutes")
    return vehicle.time_cost * schedule.duration / 60


def margins(scenario: RichScenario, tour: Tour, positions: Sequence[Position]) -> Columns:
    """A visit's origin cannot be left before ``departure``, and its target must be reached by ``deadline``.

    ``spare_minutes`` is how long its legs and service may take. Breaks and the gaps between windows are left out.
    """
    vehicle, sites, legs = scenario.vehicles[tour.vehicle], scenario.sites, scenario.legs
    (opens, _), loading = loading_of(scenario, vehicle)
    path = path_of(scenario, tour)
    drives = [*map(legs.duration, path, path[1:]), 0.0][: len(tour.stops) + 1]
    departures, deadlines = [opens + loading], [latest_end(scenario, vehicle)]
    for stop, drive in zip(tour.stops, drives, strict=False):
        departures.append(max(departures[-1] + drive, sites[stop].open) + sites[stop].service)
    for stop, drive in zip(tour.stops[::-1], drives[::-1], strict=False):
        deadlines.append(min(deadlines[-1] - drive - sites[stop].service, sites[stop].close))
    deadlines.reverse()
    spare = vehicle.max_duration - loading - sum(sites[stop].service for stop in tour.stops)
    spare -= sum(drives) if tour.stops else 0.0
    return {
        "departure": [departures[each.rank] for each in positions],
        "deadline": [deadlines[each.rank] for each in positions],
        "spare_minutes": [spare - each.offset(legs.duration) if spare < math.inf else spare for each in positions],
    }


def admits(scenario: RichScenario, positions: Positions, group: Sequence[int]) -> Mask:
    site, legs = scenario.sites[group[0]], scenario.legs
    inward, onward = positions.via(legs.durations_to(group[0]), legs.durations_from(group[0]))
    start = np.maximum(positions["departure"] + inward, site.open) - TOLERANCE
    in_time = (start <= site.close) & (start + site.service + onward <= positions["deadline"])
    return in_time & (inward + site.service + onward <= positions["spare_minutes"] + TOLERANCE)


def schedule_of(scenario: RichScenario, tour: Tour) -> Schedule | None:
    """The times along its path, and last that of its end. None if it is late or has no room for its breaks."""
    vehicle, sites, arrival = scenario.vehicles[tour.vehicle], scenario.sites, scenario.legs.arrival
    calls: list[Call] = []
    here = vehicle.start
    for trip in trips_of(scenario, tour):
        origin = vehicle.reload_depot if calls else vehicle.start
        release_time = max(scenario.visits[store].ready for store in trip)
        window, service = loading_of(scenario, vehicle, release_time, reload=bool(calls))
        calls.append(Call(partial(arrival, here, origin) if calls else no_travel, (window,), service))
        legs = pairwise([origin, *trip])
        calls += [Call(partial(arrival, before, at), scenario.windows(at), sites[at].service) for before, at in legs]
        here = trip[-1]
    home = no_travel if vehicle.end is None else partial(arrival, here, vehicle.end)
    calls.append(Call(home, ((0.0, latest_end(scenario, vehicle)),), 0.0))
    return shortest_schedule(calls, vehicle.break_after, vehicle.break_minutes, rested_minutes(vehicle))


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


def rested_minutes(vehicle: Vehicle) -> float:
    """How far into its route the last break of a vehicle under way ended."""
    return 0.0 if vehicle.elapsed is None else vehicle.elapsed - vehicle.since_break
