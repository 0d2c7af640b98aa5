"""The price of calling at a store with another vehicle than in an earlier plan."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(__name__, {"vehicle.regulars": "a change cost", "visit.change_cost": "a change cost"})
