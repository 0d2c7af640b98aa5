"""The best tours that a backend has seen."""

import math

from xroute.model.numbers import counted, number_text
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.plans import Tour, cost_of, plan_of
from xroute.problems.store_transfers.scenario import StoreScenario


class Incumbent:
    """Keeps the cheapest valid tours that it is offered, and tells the run of each."""

    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        self.scenario, self.run = scenario, run
        self.tours: list[Tour] | None = None
        self.cost = math.inf

    def offer(self, tours: list[Tour] | None) -> None:
        if tours is not None and (cost := cost_of(self.scenario, tours)) < self.cost - 1e-9:
            self.tours, self.cost = tours, cost
            self.run.improved(cost, lambda: plan_of(self.scenario, tours))

    def plan(self, bound: float = -math.inf) -> Plan:
        """The best plan. An infinite bound is a proof that there is none."""
        stated = max(0.0, min(bound, self.cost)) if -math.inf < min(bound, self.cost) < math.inf else None
        if self.tours is not None:
            return plan_of(self.scenario, self.tours, stated)
        if bound < math.inf:
            return Plan(status="unknown", bound=stated)
        return Plan(status="infeasible", reason=_exhausted(self.scenario))


def _exhausted(scenario: StoreScenario) -> str:
    fleet = scenario.fleet
    required = sum(transfer.penalty is None for transfer in scenario.transfers)
    limits = {
        f"the capacity of {number_text(fleet.capacity)}": True,
        f"the fleet's count of {fleet.count}": fleet.count is not None,
        f"the max_distance of {number_text(min(fleet.max_distance, 1e12))}": fleet.max_distance < math.inf,
        "the opening hours": scenario.timed,
        counted(required, "required transfer"): required > 0,
    }
    named = ", ".join(name for name, applies in limits.items() if applies)
    return f"A complete search shows that no routes meet all of these at once: {named}. Relax one of them."
