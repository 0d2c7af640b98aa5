"""The model's cost in whole numbers, fine enough for a proof even beside a huge fixed cost or penalty."""

import math
from collections import Counter
from fractions import Fraction

from ortools.sat.python import cp_model

from xroute.engines.rescaling import Tiers
from xroute.engines.scaling import trusted
from xroute.model.numbers import PROOF_GAP
from xroute.problems.hub_transfers.backends.common.proof.network import Network
from xroute.problems.hub_transfers.backends.common.proof.routes import Literal

MARGIN = 5e-7
"""The share by which a plan must be cheaper to be looked for. It is half of what ``optimal`` allows."""
MOST_UNITS = 4e18
"""The most that all weights together may come to, since CP-SAT sums them in 64 bits."""
EXACT_UNITS = 2**53
"""Floating point holds every whole number up to this."""


class Objective:
    def __init__(self, model: cp_model.CpModel, costs: list[tuple[float, Literal]], network: Network) -> None:
        self._model, self._constant, self._terms = model, network.spare_cost, len(network.nodes) + 1
        """``_terms`` is about how many of the costs one solution pays, each of which is rounded down."""
        self._tiers = Tiers(network.scenario.travel, 0, list(Counter(cost for cost, _ in costs).items()))
        rescaled = {cost: self._tiers.rescaled(cost) for cost in {cost for cost, _ in costs}}
        self._costs, self._literals = [rescaled[cost] for cost, _ in costs], [chosen for _, chosen in costs]
        self._scale, self._cutoff = 1.0, math.inf

    def minimise_below(self, cost: float) -> None:
        """Look only for solutions under a known plan's cost, which also tells how finely costs must be scaled."""
        typical = max(1.0, cost if cost < math.inf else max(self._costs, default=0.0))
        margin = min(MARGIN * typical, PROOF_GAP / 2)
        self._cutoff = cost - margin
        most = self._tiers.rescaled(max(0.0, self._cutoff - self._constant)) if cost < math.inf else math.inf
        costs = [min(each, most + 1) for each in self._costs]
        needed, possible = math.log10(2 * self._terms / margin), math.log10(MOST_UNITS / (1 + sum(costs)))
        self._scale = 10.0 ** min(math.ceil(needed), math.floor(possible))
        objective = cp_model.LinearExpr.weighted_sum(self._literals, [self._units(each) for each in costs])
        self._model.minimize(objective)
        if most * self._scale < MOST_UNITS:
            self._model.add(objective <= self._units(most))

    def bound(self, objective: float) -> float:
        """What a bound on the objective, infinite if there is no solution, says about the cost of any plan."""
        if math.isinf(objective):
            return min(self._cutoff, objective)
        least = (objective if objective < EXACT_UNITS else trusted(objective)) / self._scale
        return min(self._cutoff, self._tiers.restored(least) + self._constant)

    def _units(self, cost: float) -> int:
        units = cost * self._scale
        return math.floor(units if units < EXACT_UNITS else Fraction(cost) * Fraction(self._scale))
