"""Moves that are costed before they are made: 2-opt within a route, and cross-exchange between two routes.

Ruin and recreate moves about ten stops at a time, and so seldom finds these in a long route. Each move starts by
swapping the ends of two legs, and is followed up only if that alone costs little (Lin and Kernighan, 1973). Its cost is
an estimate. The annealing judges the result by its exact penalised cost.
"""

from xroute.engines.native.compiled import step
from xroute.engines.native.random import uniform
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours
from xroute.engines.tours.core.steps import exchange_at, update_route

NEIGHBOURS = 20
FIRST_STEP_SHARE = 0.6
"""The share of the trial's allowance that the first two legs may cost."""


@step
def exchanged(instance: Instance, tours: Tours, settings: Settings, seed: int, allowance: float) -> bool:
    """At times, make the first move within the allowance at the seed or a stop after it. It is the whole trial."""
    if tours.visits[seed].route == OUT or uniform(tours.stream) >= settings.exchange_rate:
        return False
    for _ in range(settings.exchange_stops):
        if exchange_at(instance, tours, seed, allowance):
            for index in range(tours.totals.touched):
                update_route(instance, tours, tours.touched[index])
            return True
        seed = tours.visits[seed].next
        if seed >= len(instance.sites):
            seed = tours.visits[seed].next
    return False
