"""A first plan where insertion finds none: the fleet is full, or a store can be reached only by way of another."""

import random

from xroute.engines.full_loads import full_loads
from xroute.engines.routing.solving import attempts
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.groups import linked_groups, most_load, most_trucks
from xroute.problems.store_transfers.backends.ortools.insertion import completed
from xroute.problems.store_transfers.backends.ortools.lists import ListIncumbent
from xroute.problems.store_transfers.backends.ortools.model import Nodes
from xroute.problems.store_transfers.backends.ortools.search import local_search
from xroute.problems.store_transfers.scenario import StoreScenario

PACKING_SHARE = 0.4


def repair(incumbent: ListIncumbent, tours: list[list[int]], run: Run) -> None:
    """From tours that lack stores, search in turns with limits that may be passed and with stores that may be left."""
    scenario, draw = incumbent.scenario, random.Random(run.seed)
    nodes, packed = Nodes(scenario), _packed(scenario, run.share(PACKING_SHARE))
    incumbent.offer(packed)
    for number, part in enumerate(attempts(run)):
        if incumbent.best is not None:
            return
        soft = bool(packed or number % 2)
        start = (packed or _crammed(scenario, tours, draw)) if soft else completed(scenario, tours, part)
        tours, packed = local_search(nodes, start, part, incumbent, soft=soft), None


def _packed(scenario: StoreScenario, run: Run) -> list[list[int]] | None:
    """Tours that keep the capacity, if the fleet is so full that the ways to load a truck are few."""
    groups = linked_groups(scenario)
    demands = [sum(scenario.demands[store] for store in group) for group in groups]
    loads = full_loads(demands, [most_load(scenario)] * most_trucks(scenario), run)
    return loads and [[store for group in load for store in groups[group]] for load in loads if load]


def _crammed(scenario: StoreScenario, tours: list[list[int]], draw: random.Random) -> list[list[int]]:
    """The tours with each missing group of stores put into the emptiest truck, whatever limit that passes."""
    placed = {store for tour in tours for store in tour}
    missing = [group for group in linked_groups(scenario) if group[0] not in placed]
    tours = [list(tour) for tour in tours] + [[] for _ in range(min(len(missing), most_trucks(scenario) - len(tours)))]
    for group in draw.sample(missing, len(missing)):
        emptiest = min(tours, key=lambda tour: sum(scenario.demands[store] for store in tour))
        at = draw.randint(0, len(emptiest))
        emptiest[at:at] = group
    return [tour for tour in tours if tour]
