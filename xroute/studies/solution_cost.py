"""The cost of a ``.sol`` file's routes under a scenario's own rules, which need not be those that it was made under."""

import logging
import math
from pathlib import Path

from xroute.api.checking import check
from xroute.api.loading import with_metric
from xroute.files.solution import Solution
from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.model.travel import PLANE_METRICS
from xroute.model.verdict import Verdict

ROUNDING = 0.0101
"""Published costs are rounded or cut to two decimals."""
SCALES, SCALED_ROUNDING = (0.01, 10, 1000), 1e-5
"""The fleet sets state a multiple of the cost, for which each leg may have been rounded to a whole number."""


def confirmed_cost(path: Path, solution: Solution, plan: Plan, scenario: Scenario) -> float | None:
    """The plan's cost if it is valid and costs what the file says. Otherwise the user is told why not."""
    verdict = check(scenario, plan)
    if _confirms(verdict, solution):
        return verdict.cost
    fault = (
        f"its routes cost {number_text(verdict.cost)} here, not the {number_text(solution.cost or 0)} that it states"
        if verdict.valid
        else f"its routes are not valid here ({verdict.violations[0]})"
    )
    measured = scenario.travel.distances is None and scenario.travel.metric in PLANE_METRICS
    fitting = (
        name for name in PLANE_METRICS if measured and _confirms(check(with_metric(scenario, name), plan), solution)
    )
    cure = f"it holds with --metric {name}" if (name := next(fitting, None)) else "give a cost with --best-known"
    logging.getLogger("xroute").warning(f"{path}: {fault}, so no gap is measured from it; {cure}")
    return None


def _confirms(verdict: Verdict, solution: Solution) -> bool:
    if not verdict.valid or solution.cost is None:
        return verdict.valid
    scaled = (math.isclose(verdict.cost * scale, solution.cost, rel_tol=SCALED_ROUNDING) for scale in SCALES)
    return abs(verdict.cost - solution.cost) <= ROUNDING or any(scaled)
