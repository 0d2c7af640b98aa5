"""Goods that a trip chooses to carry in the room that is left: items from surplus to shortage, and optional transfers
whose goods may stay."""

from xroute.engines.features.feature import Feature

FEATURE = Feature(__name__, {"scenario.inventory": "items and stock", "goods that may stay": 'if_left = "stay"'})
