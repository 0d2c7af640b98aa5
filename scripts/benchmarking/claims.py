"""Holding each proof and bound against the plans that are known to exist."""

import math
from collections.abc import Sequence

from benchmarking.suites import Suite
from benchmarking.tables import Row

ROUNDING = 0.0051
"""Published costs have two decimals."""


def false_claims(suite: Suite, rows: Sequence[Row]) -> list[str]:
    """A sentence for each run whose ``optimal``, ``infeasible`` or bound lies above the reference or another run."""
    changed = {entrant.label for entrant in suite.entrants if entrant.change}
    rows = [row for row in rows if row["suite"] == suite.name and row["solver"] not in changed]
    least = {each.name: each.reference + ROUNDING if each.reference else math.inf for each in suite.instances}
    for row in rows:
        if row["cost"] is not None:
            least[row["instance"]] = min(least[row["instance"]], row["cost"] + ROUNDING)
    return [
        f"{row['solver']} claims that no plan of {row['instance']} costs under {_claim(row):.2f}, "
        f"but one costs {least[row['instance']] - ROUNDING:.2f}"
        for row in rows
        if _claim(row) > least[row["instance"]]
    ]


def _claim(row: Row) -> float:
    return {"optimal": row["cost"], "infeasible": math.inf}.get(row["status"], row["bound"] or 0.0)
