"""The shortest schedule of a tour, and what its duration costs."""

import math
from itertools import pairwise

from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.numbers import TOLERANCE
from xroute.model.place import Window
from xroute.model.rich import RichScenario
from xroute.model.schedule import Call, Schedule, shortest_schedule
from xroute.model.vehicle import Vehicle


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | str:
    vehicle = scenario.vehicles[tour.vehicle]
    if (schedule := schedule_of(scenario, tour)) is None:
        return "a closing time" if vehicle.break_after == math.inf else "a closing time or a break"
    if schedule.duration > vehicle.max_duration + TOLERANCE:
        return "max_duration"
    return vehicle.time_cost * schedule.duration / 60


def schedule_of(scenario: RichScenario, tour: Tour) -> Schedule | None:
    """The times along its path, and last that of its end. None if it is late or has no room for its breaks."""
    vehicle, sites, duration = scenario.vehicles[tour.vehicle], scenario.sites, scenario.legs.duration
    calls: list[Call] = []
    here = vehicle.start
    for trip in trips_of(scenario, tour):
        origin = vehicle.reload_depot if calls else vehicle.start
        release_time = max(scenario.visits[store].ready for store in trip)
        window, service = loading_of(scenario, vehicle, release_time, reload=bool(calls))
        calls.append(Call(duration(here, origin) if calls else 0.0, (window,), service))
        legs = pairwise([origin, *trip])
        calls += [Call(duration(before, at), scenario.windows(at), sites[at].service) for before, at in legs]
        here = trip[-1]
    drive = 0.0 if vehicle.end is None else duration(here, vehicle.end)
    calls.append(Call(drive, ((0.0, latest_end(scenario, vehicle)),), 0.0))
    rested = 0.0 if vehicle.elapsed is None else vehicle.elapsed - vehicle.since_break
    return shortest_schedule(calls, vehicle.break_after, vehicle.break_minutes, rested)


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
