"""The cost of driving, and the limit on a route's length."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(
    __name__, {"vehicle.distance_cost": "distance_cost", "vehicle.driven": "a distance already driven"}, lambda _: True
)
