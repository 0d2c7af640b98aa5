"""A lower bound for any rich scenario, and the optimum of a small one."""

from collections.abc import Callable

from xroute.engines.features.time import CLOCK_KEYS
from xroute.engines.routes.tour import Tour
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.rich_proof.enumeration import bound_by_enumeration
from xroute.problems.store_transfers.backends.common.rich_proof.workload import bound_by_workload
from xroute.problems.store_transfers.scenario import StoreScenario

RICH_KEYS = {
    *("scenario.depots", "other ends", "open routes", "vehicle types", "zero limits", "measures"),
    *("vehicle.open", "vehicle.close", "vehicle.distance_cost", "vehicle.time_cost", "vehicle.max_duration"),
    *("vehicle.trips", "vehicle.break_after", "vehicle.break_minutes", "vehicle.barred"),
    *("visit.returns", "visit.hours", "visit.penalty", "visit.idle", "visit.ready", "transfer.other_sources"),
    *("scenario.inventory", "goods that may stay", "visit.service_per_unit"),
    *CLOCK_KEYS,
}
"""Those under which both bounds are known to hold. A new key is refused until that is shown for it too."""
MOST_ENUMERATED_STORES = 12
WORKLOAD_SHARE, SEARCH_SHARE = 0.3, 0.2
"""The most of the run for the first bound, and the share for the search if an enumeration follows."""
SEARCH_SECONDS_A_STORE = 0.03


def prove(scenario: StoreScenario, run: Run, search: Callable[[Run], list[Tour] | None]) -> Plan:
    """The plan of the search or a better one, with the best bound that the run can prove."""
    incumbent, bound = StoreIncumbent(scenario, run), bound_by_workload(scenario, run.share(WORKLOAD_SHARE))
    if len(scenario.stores) > MOST_ENUMERATED_STORES:
        incumbent.offer(search(run))
        return incumbent.plan(bound)
    share = run.share(SEARCH_SHARE)
    incumbent.offer(search(share if run.iterations else share.part(SEARCH_SECONDS_A_STORE * len(scenario.stores))))
    if incumbent.best is None or not reaches(incumbent.cost, bound):
        bound = max(bound, bound_by_enumeration(incumbent, run))
    return incumbent.plan(bound)
