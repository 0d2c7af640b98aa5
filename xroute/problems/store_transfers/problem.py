"""Store transfers as the layers above see them."""

from collections.abc import Callable
from typing import Any

from xroute.model.events import Events
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Problem, Replanning
from xroute.problems.parameters import RoutingParameters
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.formats import read
from xroute.problems.store_transfers.parameters import ThresholdParameters
from xroute.problems.store_transfers.partial import PARTIAL
from xroute.problems.store_transfers.plans.deliveries import deliveries
from xroute.problems.store_transfers.plans.itineraries import filled_in, plan_along
from xroute.problems.store_transfers.reading.orders import recalled
from xroute.problems.store_transfers.scenario import StoreScenario
from xroute.problems.store_transfers.view import view


def infeasibility_proofs(scenario: StoreScenario) -> list[str]:
    from xroute.problems.store_transfers.reasons import proofs  # a check need not wait for networkx

    return proofs.infeasibility_proofs(scenario)


def steadied(*arguments: Any) -> Any:
    from xroute.problems.store_transfers import steady

    return steady.steadied(*arguments)


def replan(
    scenario: StoreScenario, earlier: Plan, events: Events, run: Run, solve: Callable[[StoreScenario, Run], Plan]
) -> Plan:
    with run.paused():
        from xroute.problems.store_transfers import replan  # nor for this, which imports it too

    return replan.replan(scenario, earlier, events, run, solve)


PROBLEM = Problem(
    name="store-transfers",
    read=read,
    check=check,
    infeasibility_proofs=infeasibility_proofs,
    view=view,
    plan_along=plan_along,
    filled_in=lambda scenario, plan: filled_in(scenario, plan) if plan.now is None else plan,
    deliveries=deliveries,
    partial=PARTIAL,
    steadied=steadied,
    replanning=Replanning(replan, recalled, ("hybrid", "ortools")),
    backends=("hybrid", "ortools", "exact", "milp", "ta-ns"),
    parameters={"ortools": RoutingParameters, "ta-ns": ThresholdParameters},
)
