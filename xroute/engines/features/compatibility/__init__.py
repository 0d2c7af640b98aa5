"""Site dependencies: the places that a vehicle type may not call at, on any trip or on some."""

from xroute.engines.features.feature import Feature

UNDER_WAY_KEYS = ("vehicle.first_trip_only", "vehicle.later_trips_only", "vehicle.first_stop")
FEATURE = Feature(__name__, {"vehicle.barred": "barred stores", **dict.fromkeys(UNDER_WAY_KEYS, "a route under way")})
