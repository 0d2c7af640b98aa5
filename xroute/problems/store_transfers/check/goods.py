"""The checker's rules for what is aboard. The order of the stops implies all of it, but for what a plan chooses."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator

from xroute.model.measures import amount_text
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import RETURNS, STOCK, Goods, Route
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.scenario import StoreScenario


class Pickups:
    """Which transfers some routes serve, and which store gives each transfer's goods."""

    def __init__(self, scenario: StoreScenario, routes: list[list[int]], unserved: Container[str] = ()) -> None:
        """Where left goods stay, an optional transfer that is listed as ``unserved`` is so, whatever the order."""
        calls: dict[str, tuple[int, int]] = {}  # each store's trip and position
        trip = 0
        for sites in routes:
            for position, site in enumerate(sites):
                trip += position == 0 or site < scenario.depots
                calls.setdefault(scenario.places[site].id, (trip, position))
        self.served: set[str] = set()
        self.given_at: dict[str, list[Transfer]] = defaultdict(list)
        for transfer in scenario.transfers:
            visited = [source for source in transfer.sources if source in calls]
            target = calls.get(transfer.target, (0, 0))
            before = [source for source in visited if calls[source][0] == target[0] and calls[source] < target]
            if before and not (scenario.may_stay(transfer) and transfer.id in unserved):
                self.served.add(transfer.id)
            elif scenario.if_left == "stay":
                continue
            if visited:
                self.given_at[max(before, key=calls.__getitem__) if before else visited[0]].append(transfer)


def load_faults(
    scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int], pickups: Pickups, items: Floats | None
) -> list[str]:
    """``items`` is the room that items take, by stop and measure."""
    further = scenario.measures[1:]
    unknown = sorted({name for stop in route.stops for name in stop.measures} - set(further))
    faults = [f"it gives goods in {name!r}, which is not a further measure of the scenario" for name in unknown]
    for measure, capacity in enumerate(vehicle.capacity):
        stated = [stop.measures.get(further[measure - 1], Goods()) if measure else stop for stop in route.stops]
        states_goods = any(each.load or each.unload for each in stated)
        load, overfull = 0.0, False
        beside = [0.0] * len(sites) if items is None else items[:, measure].tolist()
        dues = _due(scenario, sites, pickups, measure)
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


def _due(scenario: StoreScenario, sites: list[int], pickups: Pickups, measure: int) -> Iterator[Goods]:
    """What each stop moves, in one measure."""
    aboard: dict[str, dict[str, float]] = defaultdict(dict)  # by target
    returns = 0.0
    for position, site in enumerate(sites):
        name, visit = scenario.places[site].id, scenario.visits[site]
        if site < scenario.depots or position == 0:
            back = {good: amount for goods in aboard.values() for good, amount in goods.items()}
            yield Goods({RETURNS: returns} | back, {STOCK: _stock(scenario, sites, position, measure)})
            aboard.clear()
            returns = 0.0
            continue
        due = Goods({STOCK: visit.demand[measure]} | aboard.pop(name, {}), {RETURNS: visit.returns[measure]})
        returns += visit.returns[measure]
        for transfer in pickups.given_at.get(name, ()):
            due.load[transfer.id] = aboard[transfer.target][transfer.id] = transfer.load[measure]
        yield due


def _stock(scenario: StoreScenario, sites: list[int], loading: int, measure: int) -> float:
    """The demand of the trip that is loaded at a position."""
    stock = 0.0
    for position in range(loading + 1, len(sites)):
        if sites[position] < scenario.depots:
            break
        stock += scenario.visits[sites[position]].demand[measure]
    return stock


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
