"""Pickup-delivery pairs, which are served when one trip calls at a source and later at the target."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(
    __name__, {"transfer.other_sources": "a transfer with several sources"}, lambda scenario: bool(scenario.transfers)
)
