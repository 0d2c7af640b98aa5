"""A *divided* scenario has a visit for each call, so the other features evaluate its tours as they do any others.

A store's own visit is its *first call*, which has its returns, its penalty, its stock and the transfers to it. Any call
may give a transfer. A further call with no demand is idle.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from xroute.engines.features.feature import Violation
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.rich import RichScenario

S = TypeVar("S", bound=RichScenario)


def evaluate(scenario: RichScenario, tour: Tour, _pairing: Pairing) -> float | Violation:
    once = all(len({scenario.visits[at].place for at in trip}) == len(trip) for trip in trips_of(scenario, tour))
    return 0.0 if once else Violation("a second call at a store on one trip")


def truckload(scenario: RichScenario, store: int, room: Iterable[float]) -> float:
    """How much of a store's goods fits into some room, in the first measure."""
    demand = scenario.visits[store].demand
    return min((free * demand[0] / each for free, each in zip(room, demand, strict=True) if each), default=math.inf)


def truckloads(scenario: RichScenario, store: int) -> list[float]:
    """For each vehicle type that can bring any, the most that one call unloads before its day or its room runs out."""
    visit, lots, found = scenario.visits[store], scenario.lots(store), []
    for vehicle in scenario.vehicles:
        minutes = min(vehicle.break_after, vehicle.max_duration, vehicle.close - vehicle.open)
        most = (
            (minutes - scenario.places[store].service) / visit.service_per_unit if visit.service_per_unit else math.inf
        )
        most = min(most, truckload(scenario, store, vehicle.capacity))
        if vehicle.available and store not in vehicle.barred and (ticks := lots.ticks_in(most, lots.ticks)):
            found.append(most if ticks == lots.ticks else lots.amount(max(1, ticks - ticks % 2)))
    return found


def fewest_calls(scenario: RichScenario, store: int) -> int:
    """About the fewest that bring a store's demand."""
    return max(
        1, math.ceil(scenario.visits[store].demand[0] / max(truckloads(scenario, store), default=math.inf) - 1e-9)
    )


def with_further_calls(scenario: S, stores: Sequence[int]) -> S:
    """With an idle call for each of these stores, at a copy of its place that has an id of its own."""
    places, visits = list(scenario.places), list(scenario.visits)
    nothing, copies = (0.0,) * scenario.width, defaultdict[str, list[str]](list)
    for store in stores:
        own = copies[places[store].id]
        name = f"{places[store].id} (call {len(own) + 2})"
        while name in scenario.index:
            name += " "
        own.append(name)
        places.append(replace(places[store], id=name))
        visits.append(replace(visits[store], demand=nothing, returns=nothing, penalty=0.0, idle=True))
    transfers = []
    for transfer in scenario.transfers:
        # A store's first call comes last, since the search pairs a target with the last source that is out.
        source, *others = (call for name in transfer.sources for call in (*copies[name], name))
        transfers.append(replace(transfer, source=source, other_sources=tuple(others)))
    travel = scenario.travel.among([visit.place for visit in visits]) if stores else scenario.travel
    return replace(scenario, places=tuple(places), visits=tuple(visits), travel=travel, transfers=tuple(transfers))


def with_amounts(scenario: S, amounts: Mapping[int, float]) -> S:
    """With these calls' demands in the first measure, and the others in proportion.

    The first call of a store that has no call among them has all its demand.
    """
    visits = list(scenario.visits)
    for store, calls in scenario.calls.items():
        whole = scenario.whole_demand(store)
        for call in calls:
            amount = amounts.get(call, 0.0 if call != store else whole[0])
            share = amount / whole[0]
            visits[call] = replace(visits[call], demand=(amount, *(share * each for each in whole[1:])))
            if call != store:
                visits[call] = replace(visits[call], penalty=None if amount else 0.0, idle=not amount)
    return replace(scenario, visits=tuple(visits))
