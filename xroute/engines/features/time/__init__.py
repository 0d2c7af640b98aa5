"""Time windows, shifts, release times, traffic, drivers' hours, and the prices of duration and lateness."""

from xroute.engines.features.feature import Feature

CLOCK_KEYS = {
    "travel.traffic": "traffic",
    "vehicle.speed_factor": "speed_factor",
    "vehicle.break_after_driving": "break_after_driving",
    "vehicle.break_hours": "break_hours",
    "vehicle.max_driving": "max_driving",
    "vehicle.overtime_after": "overtime",
    "vehicle.overtime_cost": "overtime",
    "visit.late_cost": "late_cost",
    "visit.max_late": "max_late",
}
"""The keys that duration segments alone cannot hold."""
PRICE_KEYS = {"vehicle.time_cost", "vehicle.overtime_cost", "visit.late_cost"}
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
        "vehicle.at_wheel": "a shift that has begun",
        "vehicle.at_wheel_since_break": "a shift that has begun",
        "visit.hours": "several windows",
        "visit.ready": "ready",
        **CLOCK_KEYS,
    },
    lambda scenario: scenario.timed,
)
