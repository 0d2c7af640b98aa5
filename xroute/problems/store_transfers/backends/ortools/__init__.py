"""The ``ortools`` backend: short searches of a routing model, whose tours go into a pool for set partitioning.

All three drivers use the same model. The plain one searches all stores at once, and is far better on a plain scenario.
"""

from dataclasses import replace

from xroute.engines.features.registry import keys_of
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common.guard import guarded
from xroute.problems.store_transfers.backends.ortools import plain, priced, rich
from xroute.problems.store_transfers.backends.ortools.plain import MOST_STORES
from xroute.problems.store_transfers.backends.ortools.precut import precut
from xroute.problems.store_transfers.scenario import StoreScenario


def solve(scenario: StoreScenario, run: Run) -> Plan:
    if (size := len(scenario.stores)) > MOST_STORES:
        raise UnsupportedError(f"ortools takes {MOST_STORES:,} stores, and this scenario has {size:,}; use hybrid")
    if scenario.idle_cost:
        return priced.solve(scenario, run, solve)
    scenario = replace(scenario, inventory=None) if scenario.inventory else scenario  # nothing is short
    return (plain if scenario.plain else rich).solve(scenario, run)


BACKEND = Backend(precut(guarded("ortools", solve, {*keys_of("ortools"), "visit.lot"})), takes_start=True)
