"""A schedule under traffic, lateness and the rules on driving: from calls to tables, and from choices to times."""

import math
import sys
from collections.abc import Sequence
from itertools import accumulate, pairwise

from xroute.model.schedule.calls import MOST_STRETCHES, Call, Schedule
from xroute.model.schedule.choosing import choose
from xroute.model.schedule.day import Day, Hours, Pause, Task, beyond, rules_of
from xroute.model.schedule.labelling import MOST_LABELS, MOST_PAUSES, over_leg
from xroute.model.travel import Travel
from xroute.model.vehicle import Vehicle


def cheapest_schedule(travel: Travel, vehicle: Vehicle, calls: Sequence[Call]) -> Schedule | None:
    day = _day_of(travel, vehicle, calls)
    choose(day)
    last = day.chosen[day.calls - 1].label
    return None if last.excess or last.duration > MOST_STRETCHES * vehicle.break_after else _laid_out(day)


def _day_of(travel: Travel, vehicle: Vehicle, calls: Sequence[Call]) -> Day:
    ranges = pairwise(accumulate((len(call.windows) for call in calls), initial=0))
    tasks = [Task(call.service, call.grace, call.late_rate, *own) for call, own in zip(calls, ranges, strict=True)]
    windows = [Hours(*window) for call in calls for window in call.windows]
    ends, wholes = [span.end for span in travel.spans], list[float]()
    for origin, target in pairwise([None, *(call.site for call in calls)]):
        paces = [0.0] * len(ends) if origin is None or target is None else travel.paces(origin, target)
        wholes += [minutes / vehicle.speed_factor for minutes in paces]
    # Unless it can be exact, it has the limits of the tour search, and so finds the same schedule.
    mixes_breaks = vehicle.break_hours and min(vehicle.break_after, vehicle.break_after_driving) < math.inf
    exact = not (travel.traffic or mixes_breaks or any(call.grace for call in calls))
    most = (sys.maxsize, MOST_STRETCHES) if exact else (MOST_LABELS, MOST_PAUSES)
    return Day(rules_of(vehicle), len(calls), tasks, windows, len(ends), ends, wholes, *most, {}, {}, {}, {}, {})


def _laid_out(day: Day) -> Schedule:
    rules, last = day.rules, day.chosen[day.calls - 1].label
    legs = [([], 0.0), *(_leg_to(day, call) for call in range(1, day.calls))]
    resumptions = iter([*(pause.resumed for pauses, _ in legs for pause in pauses), last.clock - last.worked][1:])
    schedule = Schedule([], [], [], [], last.duration, last.lateness, beyond(last.driving, rules.max_driving))
    clock = last.begin
    for call, (pauses, final) in enumerate(legs):
        arrival = clock
        for count, pause in enumerate(pauses):
            wait = max(0.0, pause.opens - clock - pause.drive)
            if final or count < len(pauses) - 1:  # a vehicle does not wait on the road, but leaves later
                clock += wait
                if count:
                    schedule.breaks[-1] = (schedule.breaks[-1][0], clock)
                else:
                    schedule.departures[-1] = clock
            arrival = clock + pause.drive if pause.drive else arrival
            start = max(clock + pause.drive, pause.opens)
            clock = max(start + rules.break_minutes, next(resumptions))
            early = max(0.0, start - pause.closes)
            schedule.breaks.append((start - early, clock - early))
            arrival = clock if early else arrival
        schedule.arrivals.append(clock + final if final else arrival)
        schedule.starts.append(max(clock + final, day.windows[day.chosen[call].window].opens))
        clock = schedule.starts[-1] + day.tasks[call].service
        schedule.departures.append(clock)
    return schedule


def _leg_to(day: Day, call: int) -> tuple[list[Pause], float]:
    """The chosen breaks of a leg, and the minutes at the wheel after the last."""
    before = day.chosen[call - 1].label
    after, _ = over_leg(day, before, call, day.chosen[call].option)
    pauses = [day.pauses[at] for at in range(int(after.breaks - before.breaks))]
    return pauses, after.stint if pauses else after.driving - before.driving
