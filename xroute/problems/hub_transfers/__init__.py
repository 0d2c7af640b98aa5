"""Pickups and deliveries in which goods change vehicle at hubs (Dondo, Mendez and Cerda)."""

from xroute.problems.registry import Backend, Problem

PROBLEM = Problem(
    "hub-transfers",
    {
        "hybrid": Backend("hybrid", takes_start=True),
        "ortools": Backend("routing", takes_start=True),
        "exact": Backend("exact"),
        "milp": Backend("paper.milp"),
    },
    public_formats=True,
)
