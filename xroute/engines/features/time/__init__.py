"""Time windows, shifts, release times, breaks, and the limit on and cost of a route's duration."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(
    __name__,
    {
        "vehicle.open": "a shift",
        "vehicle.close": "a shift",
        "vehicle.time_cost": "time_cost",
        "vehicle.max_duration": "max_duration",
        "vehicle.break_after": "breaks",
        "vehicle.break_minutes": "breaks",
        "vehicle.elapsed": "a shift that has begun",
        "vehicle.since_break": "a shift that has begun",
        "visit.hours": "several windows",
        "visit.ready": "ready",
    },
    lambda scenario: scenario.timed,
)
