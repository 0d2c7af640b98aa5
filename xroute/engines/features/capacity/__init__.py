"""The load aboard in every measure, with backhauls and multi-trip routes."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(
    __name__,
    {
        "measures": "several measures",
        "vehicle.trips": "trips",
        "vehicle.initial_load": "a load at the start",
        "visit.returns": "returns",
    },
    lambda _: True,
)
