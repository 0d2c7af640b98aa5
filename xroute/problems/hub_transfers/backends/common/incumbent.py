"""The best plan of a backend whose model only approximates the rules."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from xroute.engines.incumbent import Incumbent
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.check import check
from xroute.problems.hub_transfers.plans.building import build_plan
from xroute.problems.hub_transfers.plans.trips import Trip
from xroute.problems.hub_transfers.scenario import HubScenario


class CheckedIncumbent(Incumbent[Plan]):
    def __init__(self, scenario: HubScenario, run: Run, why_none: Callable[[], str] = str) -> None:
        super().__init__(run, lambda plan: plan, why_none)
        self.scenario = scenario

    def offer(self, trips: Iterable[Trip]) -> None:
        """Keep the trips' plan if it passes the check and is the cheapest yet."""
        self.offer_plan(build_plan(self.scenario, trips))

    def offer_plan(self, plan: Plan | None) -> None:
        if plan is not None and plan.found and (verdict := check(self.scenario, plan)).valid:
            self.keep(replace(plan, cost=verdict.cost), verdict.cost)
