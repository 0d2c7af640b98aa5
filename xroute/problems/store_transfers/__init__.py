"""Delivery routes that also carry goods from store to store (Leelertkij et al., 2021)."""

from xroute.problems.registry import Backend, Problem

PROBLEM = Problem(
    "store-transfers",
    {
        "hybrid": Backend("hybrid", takes_start=True),
        "ortools": Backend("routing", takes_start=True),
        "exact": Backend("exact"),
        "milp": Backend("paper.milp"),
        "ta-ns": Backend("paper.ta_ns", parameters="ThresholdParameters"),
    },
    public_formats=True,
)
