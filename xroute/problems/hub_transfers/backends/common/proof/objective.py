"""The model's cost in whole numbers, fine enough for a proof even beside a huge fixed cost or penalty.

Each cost is split into whole millions and a rest. If there are millions, a first, *coarse* solve finds how few will
do. The objective then counts only those beyond, so it stays within what CP-SAT can hold exactly.
"""

import math
from typing import Any

from ortools.sat.python import cp_model

from xroute.model.numbers import PROOF_GAP
from xroute.problems.hub_transfers.backends.common.proof.routes import Literal

MARGIN = 5e-7
"""The share by which a plan must be cheaper to be looked for. It is half of what ``optimal`` allows."""
MILLION = 1e6
MOST_EXTRA_MILLIONS = 1000
"""More than these count as this many, which keeps the bound true."""


class Objective:
    def __init__(
        self, model: cp_model.CpModel, costs: list[tuple[float, Literal]], constant: float, terms: int
    ) -> None:
        """``terms`` is about how many of the costs one solution pays, each of which is rounded down."""
        self._model, self._costs, self._constant, self._terms = model, costs, constant, terms
        self._scale, self._ceiling = 1.0, math.inf
        self._least_millions: int | None = None
        self.coarse = False

    def minimise_below(self, cost: float) -> None:
        """Look only for solutions under a known plan's cost, which also tells how finely costs must be scaled."""
        typical = max(1.0, cost if cost < math.inf else max((each for each, _ in self._costs), default=0.0))
        margin = min(MARGIN * typical, PROOF_GAP / 2)
        self._scale, self._ceiling = 10.0 ** math.ceil(math.log10(2 * self._terms / margin)), cost - margin
        parts = [divmod(min(each, typical, MILLION**3), MILLION) for each, _ in self._costs]
        millions = self._sum([int(whole) for whole, _ in parts])
        objective = self._sum([math.floor(rest * self._scale) for _, rest in parts])
        has_millions = any(whole for whole, _ in parts)
        self.coarse = has_millions and self._least_millions is None
        if self.coarse:
            objective, self._scale = millions, 1 / MILLION
        elif has_millions:
            extra = self._model.new_int_var(0, MOST_EXTRA_MILLIONS, "")
            self._model.add_min_equality(extra, [millions - self._least_millions, MOST_EXTRA_MILLIONS])
            objective += extra * round(MILLION * self._scale)
        self._model.minimize(objective)
        if (most := (self._ceiling - self._offset()) * self._scale) < 2**60:
            self._model.add(objective <= math.floor(max(-1.0, most)))

    def refine(self, millions: float) -> None:
        """Take the optimum of the coarse solve."""
        self._least_millions = round(millions)

    def bound(self, objective: float) -> float:
        """What a bound on the objective, infinite if there is no solution, says about the cost of any plan."""
        return min(self._ceiling, objective / self._scale + self._offset())

    def _offset(self) -> float:
        return self._constant + MILLION * (self._least_millions or 0)

    def _sum(self, weights: list[int]) -> Any:
        return cp_model.LinearExpr.weighted_sum([chosen for _, chosen in self._costs], weights)
