"""Night trucks that move items from surplus to shortage between centers (Rim and Vu, 2021)."""

from xroute.problems.registry import Backend, Problem

PROBLEM = Problem(
    "cross-filling",
    {
        "hybrid": Backend("hybrid", takes_start=True),
        "ortools": Backend("routing", takes_start=True),
        "exact": Backend("exact"),
        "genetic": Backend("paper.genetic", "GeneticParameters"),
    },
)
