"""The whole numbers of a routing model: its costs, and the price of passing a soft limit."""

import numpy as np

from xroute.model.travel import Floats

USUAL_LEG = 1e6  # guided local search rounds a fraction of each arc's cost, so even whole costs are scaled up
LARGEST_TOTAL = 2e18
LARGEST_AMOUNT = 1e14
"""Of a scaled load, length or time."""
UNLIMITED = 10**18
"""The capacity of a dimension whose limits are soft."""
LEGS_SAMPLED = 50
VIOLATION_LEGS = 1e4
"""What it costs to pass a soft limit by as much again, in usual legs."""


def cost_scale(costs: Floats, dearest_plan: float) -> float:
    """The factor that keeps a short leg's digits, whatever huge costs lie beside it, and any plan within 64 bits."""
    rows = costs[:: 1 + len(costs) // LEGS_SAMPLED]
    nearest = np.sort(rows.min(axis=1, initial=np.inf, where=rows > 0))[len(rows) // 2]
    return float(min(USUAL_LEG / nearest if nearest < np.inf else USUAL_LEG, LARGEST_TOTAL / (dearest_plan or 1.0)))


def violation_price(limit: int) -> int:
    """For each unit over a soft limit."""
    return max(1, round(VIOLATION_LEGS * USUAL_LEG / max(1, limit)))
