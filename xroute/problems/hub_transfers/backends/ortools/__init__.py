"""The ``ortools`` backend: a routing model with a pickup-delivery pair for each leg of an order's path.

No OR-Tools move changes two pairs at once, so a single search cannot replace a path by one with more legs. The backend
is therefore a large neighbourhood search: each round frees a few orders and gives the model other paths for them.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from xroute.engines.incumbent import Incumbent
from xroute.engines.isolation import isolated
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.bundles import bundled
from xroute.problems.hub_transfers.backends.common.incumbent import CheckedIncumbent
from xroute.problems.hub_transfers.backends.ortools.search import Search
from xroute.problems.hub_transfers.backends.ortools.subsolver import require_size
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.interface import Backend
from xroute.problems.parameters import RoutingParameters


def solve(scenario: HubScenario, run: Run) -> Plan:
    tuning = scenario.solver.of("ortools", RoutingParameters)
    return _best(scenario.in_parts, run, tuning, run.workers, first_only=False)


def first_plan(scenario: HubScenario, run: Run) -> Plan | None:
    """The first valid plan, or None if the run ends before it or the scenario is too large for the model."""
    with suppress(UnsupportedError):
        plan = _best(scenario, run, RoutingParameters(), 1, first_only=True)
        return plan if plan.found else None
    return None


def _best(scenario: HubScenario, run: Run, tuning: RoutingParameters, workers: int, *, first_only: bool) -> Plan:
    def work(worker: int, send: Callable[[Plan], None]) -> None:
        reports = CheckedIncumbent(scenario, Run(listener=lambda _seconds, _cost, build: send(build())))
        Search(bundles, run, tuning, worker, reports).search(earlier, first_only=first_only)

    def receive(plan: Plan) -> None:
        assert plan.cost is not None
        incumbent.keep(plan, plan.cost)

    bundles, earlier = bundled(scenario, run.start_from)
    require_size(bundles, 2 * len(bundles.orders))
    incumbent = Incumbent[Plan](run, lambda plan: plan)
    isolated([partial(work, worker) for worker in range(workers)], run, receive)
    return incumbent.plan()


BACKEND = Backend(solve, takes_start=True)
