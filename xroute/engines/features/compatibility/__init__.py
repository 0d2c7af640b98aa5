"""Site dependencies: the places that a vehicle type may not call at."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(__name__, {"vehicle.barred": "barred stores"})
