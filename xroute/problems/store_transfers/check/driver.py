"""The checker's rules for a driver's breaks and hours at the wheel."""

import math

from xroute.model.numbers import TOLERANCE, clock_text, number_text
from xroute.model.plan import Break
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.walk import ROUNDING, Walk


def driver_faults(vehicle: Vehicle, walk: Walk) -> list[str]:
    return _break_faults(vehicle, walk) + _break_hours_faults(vehicle, walk) + driving_faults(vehicle, walk)


def driving_faults(vehicle: Vehicle, walk: Walk) -> list[str]:
    if (driven := sum(walk.stints)) <= vehicle.max_driving + TOLERANCE:
        return []
    return [f"it drives for {clock_text(driven)}, over the max_driving of {clock_text(vehicle.max_driving)}"]


def _break_faults(vehicle: Vehicle, walk: Walk) -> list[str]:
    faults, resumed = [], walk.begin
    most, least = vehicle.break_after, vehicle.break_minutes
    for pause, driven in zip([*walk.breaks, Break(walk.clock, math.inf)], walk.stints, strict=True):
        if pause.start - resumed > most + 3 * ROUNDING:
            faults.append(f"it has no break {_stretch(resumed, pause)}, and break_after is {clock_text(most)}")
        if driven > vehicle.break_after_driving + (3 * ROUNDING if walk.breaks else TOLERANCE):
            limit = f"break_after_driving is {clock_text(vehicle.break_after_driving)}"
            faults.append(f"it drives for {clock_text(driven)} with no break {_stretch(resumed, pause)}, and {limit}")
        named = f"its break at {clock_text(pause.start)}"
        if pause.end - pause.start < least - 2 * ROUNDING:
            faults.append(f"{named} lasts {number_text(pause.end - pause.start)} minutes, not {number_text(least)}")
        elif pause.start < resumed - 2 * ROUNDING and pause.end < math.inf:
            faults.append(f"{named} starts before the route begins or the last break ends")
        resumed = pause.end
    return faults + [f"its break at {clock_text(pause.start)} is after its end" for pause in walk.coming]


def _break_hours_faults(vehicle: Vehicle, walk: Walk) -> list[str]:
    if vehicle.break_hours is None:
        return []
    opens, closes = vehicle.break_hours
    spans = walk.nominal_begin < opens - ROUNDING and walk.clock > closes + TOLERANCE
    if not spans or any(opens - ROUNDING <= pause.start <= closes + ROUNDING for pause in walk.breaks):
        return []
    return [f"no break starts within its break_hours of {clock_text(opens)}-{clock_text(closes)}"]


def _stretch(resumed: float, pause: Break) -> str:
    return f"from {clock_text(resumed)} to {clock_text(pause.start)}"
