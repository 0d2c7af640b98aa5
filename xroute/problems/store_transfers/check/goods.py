"""The checker's rules for what is aboard. The order of the stops implies all of it, but for what a plan chooses."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import takewhile
from typing import NamedTuple

from xroute.model.measures import amount_text
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import RETURNS, STOCK, Goods, Route, Stop
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.check.calls import brought
from xroute.problems.store_transfers.scenario import StoreScenario


class _Call(NamedTuple):
    trip: int
    position: int
    stop: Stop


class Pickups:
    """Which transfers some routes serve, and which stops give and get goods. A stop is known by its ``id()``.

    Of a store's several calls, goods belong to those that name them, or if none does to the first that serves.
    """

    def __init__(self, scenario: StoreScenario, routes: list[list[Stop]], unserved: Container[str] = ()) -> None:
        """Where left goods stay, an optional transfer that is listed as ``unserved`` is so, whatever the order."""
        calls: dict[str, list[_Call]] = defaultdict(list)
        trip = 0
        for stops in routes:
            for position, stop in enumerate(stops):
                trip += position == 0 or scenario.index.get(stop.site, math.inf) < scenario.depots
                calls[stop.site].append(_Call(trip, position, stop))
        self.returning = {id(_naming(each, RETURNS, "load")[0].stop) for each in calls.values()}
        self.served: set[str] = set()
        self.given_at: dict[int, list[Transfer]] = defaultdict(list)
        self.due_at: dict[int, list[Transfer]] = defaultdict(list)
        """At the call of its target that a transfer belongs to, even if it is not served."""
        for transfer in scenario.transfers:
            sources = [call for name in transfer.sources for call in _naming(calls[name], transfer.id, "load")]
            ways = [
                (target, [call for call in sources if call.trip == target.trip and call.position < target.position])
                for target in _naming(calls[transfer.target], transfer.id, "unload")
            ]
            target, before = min(ways, key=lambda way: bool(way[1]) == (transfer.id in unserved), default=(None, []))
            if target:
                self.due_at[id(target.stop)].append(transfer)
            if before and not (scenario.may_stay(transfer) and transfer.id in unserved):
                self.served.add(transfer.id)
            elif scenario.if_left == "stay":
                continue
            if sources:
                self.given_at[id((max(before) if before else sources[0]).stop)].append(transfer)


def _naming(calls: list[_Call], good: str, action: str) -> list[_Call]:
    return [call for call in calls if good in getattr(call.stop, action)] or calls


def load_faults(
    scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int], pickups: Pickups, items: Floats | None
) -> list[str]:
    """``items`` is the room that items take, by stop and measure."""
    further = scenario.measures[1:]
    unknown = sorted({name for stop in route.stops for name in stop.measures} - set(further))
    faults = [f"it gives goods in {name!r}, which is not a further measure of the scenario" for name in unknown]
    for measure, capacity in enumerate(vehicle.capacity):
        stated = [stop.measures.get(further[measure - 1], Goods()) if measure else stop for stop in route.stops]
        states_goods = any(
            each.load or each.unload for each, site in zip(stated, sites, strict=True) if site not in scenario.calls
        )
        load, overfull = 0.0, False
        beside = [0.0] * len(sites) if items is None else items[:, measure].tolist()
        dues = _due(scenario, route.stops, sites, pickups, measure)
        for stop, given, due, room in zip(route.stops, stated, dues, beside, strict=True):
            load += sum(due.load.values()) - sum(due.unload.values())
            if load + room > capacity + TOLERANCE and not overfull:
                overfull = True
                carried, held = (amount_text(each, scenario.measures, measure) for each in (load + room, capacity))
                faults.append(f"it leaves {stop.site} with a load of {carried}, over the capacity of {held}")
            if states_goods:
                faults += _goods_faults(scenario, measure, "unloads", stop.site, given.unload, due.unload)
                faults += _goods_faults(scenario, measure, "loads", stop.site, given.load, due.load)
    return faults


def _due(
    scenario: StoreScenario, stops: list[Stop], sites: list[int], pickups: Pickups, measure: int
) -> Iterator[Goods]:
    """What each stop moves, in one measure."""
    aboard: dict[str, float] = {}
    stock = [brought(scenario.visits[site], stop)[measure] for stop, site in zip(stops, sites, strict=True)]
    returns = 0.0
    for position, (stop, site) in enumerate(zip(stops, sites, strict=True)):
        if site < scenario.depots or position == 0:
            trip = takewhile(lambda at: sites[at] >= scenario.depots, range(position + 1, len(sites)))
            yield Goods({RETURNS: returns} | aboard, {STOCK: sum((stock[at] for at in trip), 0.0)})
            aboard, returns = {}, 0.0
            continue
        arrived = {each.id: aboard.pop(each.id) for each in pickups.due_at.get(id(stop), ()) if each.id in aboard}
        back = scenario.visits[site].returns[measure] if id(stop) in pickups.returning else 0.0
        due, returns = Goods({STOCK: stock[position]} | arrived, {RETURNS: back}), returns + back
        for transfer in pickups.given_at.get(id(stop), ()):
            due.load[transfer.id] = aboard[transfer.id] = transfer.load[measure]
        yield due


def _goods_faults(
    scenario: StoreScenario, measure: int, verb: str, site: str, stated: dict[str, float], due: dict[str, float]
) -> list[str]:
    faults = []
    for good in due | stated:
        given, true = stated.get(good, 0), due.get(good, 0)
        if not math.isclose(given, true, rel_tol=1e-14, abs_tol=TOLERANCE):
            given_text, true_text = (amount_text(each, scenario.measures, measure) for each in (given, true))
            faults.append(f"it {verb} {given_text} of {good} at {site}, where {true_text} is due")
    return faults
