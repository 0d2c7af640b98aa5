"""Split deliveries: a store's demand is shared by several calls, each on a trip of its own."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(__name__, {"visit.lot": "lot"})
