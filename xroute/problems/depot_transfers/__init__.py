"""Plant to depots to customers, with shuttles between depots (Amiri Fard and Setak)."""

from xroute.problems.registry import Backend, Problem

PROBLEM = Problem(
    "depot-transfers",
    {
        "hybrid": Backend("hybrid", takes_start=True),
        "ortools": Backend("routing", takes_start=True),
        "exact": Backend("exact"),
        "milp": Backend("paper.milp"),
        "two-phase": Backend("paper.two_phase", "TwoPhaseParameters"),
        "tabu": Backend("paper.tabu", "TabuParameters"),
    },
    public_formats=True,
)
