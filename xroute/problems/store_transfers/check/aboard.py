"""The checker's rules for the goods of a replanned plan.

What was loaded no longer follows from the scenario, so the stated goods are followed from stop to stop. A trip is
*loaded* if its loading is done, and *fresh* otherwise.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from xroute.model.measures import Load, goods_at, less, load_text, total
from xroute.model.plan import RETURNS, STOCK, Route, Stop
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.calls import lot_faults
from xroute.problems.store_transfers.scenario import StoreScenario


class _Call(NamedTuple):
    done: bool
    fresh: bool
    stock: Load
    returns: Load


class Account:
    """Give it each route in turn, and then ask for the faults of the whole plan and for what that leaves."""

    def __init__(self, scenario: StoreScenario) -> None:
        self.scenario, self.nothing = scenario, scenario.no_load
        self.transfers = {each.id: each for each in scenario.transfers}
        self.calls: dict[str, list[_Call]] = defaultdict(list)
        self.reserved: dict[str, list[Load]] = defaultdict(list)
        """By store, the stock that is aboard for it on each truck."""
        self.pickups: Counter[str] = Counter()
        self.served: set[str] = set()

    def load_faults(self, vehicle: Vehicle, route: Route, sites: list[int], items: Floats | None) -> list[str]:
        """``items`` is the room that items take, by stop and measure."""
        aboard: dict[str, Load] = {}
        reserved = {store: tuple(load) for store, load in route.aboard.items()}
        if any(len(load) != self.scenario.width for load in reserved.values()):
            return ["its aboard does not give one amount for each measure"]
        for store, kept in reserved.items():
            self.reserved[store].append(kept)
        faults, fresh, overfull, done = [], False, False, sum(stop.done for stop in route.stops)
        for position, (stop, site) in enumerate(zip(route.stops, sites, strict=True)):
            unload, load = goods_at(stop, self.scenario.measures)
            if min((min(each) for each in (*unload.values(), *load.values())), default=0.0) < 0:
                faults.append(f"it moves a negative amount at {stop.site}")
            if position == done and any(less(self._sum(*reserved.values()), aboard.get(STOCK, self.nothing))):
                faults.append("its aboard lists more stock than is on the truck")
            if site < self.scenario.depots:
                faults += self._depot_faults(stop, aboard, unload, load, fresh=fresh)
                fresh, aboard = not stop.done, {}
            else:
                faults += self._store_faults(stop, aboard, unload, load)
                stock, returns = unload.get(STOCK, self.nothing), load.get(RETURNS, self.nothing)
                if not stop.done and not fresh:
                    reserved[stop.site] = less(had := reserved.get(stop.site, self.nothing), stock)
                    fault = f"it unloads {self._text(stock)} at {stop.site}, but has {self._text(had)} aboard for it"
                    faults += [fault] if any(less(stock, had)) else []
                if stop.start is not None:
                    self.calls[stop.site].append(_Call(stop.done, fresh, stock, returns))
                aboard = {good: less(each, unload.get(good, self.nothing)) for good, each in aboard.items()}
                aboard = {good: each for good, each in aboard.items() if any(each) or good not in unload}
            aboard |= {good: self._sum(aboard.get(good, self.nothing), each) for good, each in load.items()}
            carried = self._sum(*aboard.values(), self.nothing if items is None else tuple(items[position].tolist()))
            if not vehicle.holds(carried) and not overfull:
                overfull, held = True, self._text(vehicle.capacity)
                faults.append(
                    f"it leaves {stop.site} with a load of {self._text(carried)}, over the capacity of {held}"
                )
        if fresh and any(aboard.get(STOCK, ())):
            faults.append("it loads stock that it does not deliver")
        return faults

    def _depot_faults(
        self, stop: Stop, aboard: dict[str, Load], unload: dict[str, Load], load: dict[str, Load], *, fresh: bool
    ) -> Iterator[str]:
        if fresh and any(aboard.get(STOCK, ())):
            yield "it loads stock that it does not deliver"
        for good in aboard | unload:
            yield from self._difference("unloads", good, stop, unload.get(good), aboard.get(good))
        yield from (f"it loads {good} at the depot {stop.site}" for good in load if good != STOCK)

    def _store_faults(
        self, stop: Stop, aboard: dict[str, Load], unload: dict[str, Load], load: dict[str, Load]
    ) -> Iterator[str]:
        if stop.start is None and (unload or load or (stop.items and (stop.items.unload or stop.items.load))):
            yield f"it moves goods at {stop.site}, where it starts no service"
        for good, amount in unload.items():
            transfer = self.transfers.get(good)
            if good not in aboard or any(less(amount, aboard[good])):
                had = self._text(aboard.get(good, self.nothing))
                yield f"it unloads {self._text(amount)} of {good} at {stop.site}, but has {had} aboard"
            elif transfer and transfer.target == stop.site:
                self.served.add(good)
                yield from self._difference("unloads", good, stop, amount, aboard[good])
            elif good != STOCK and (transfer or not stop.done):
                yield f"it unloads {good} at {stop.site}, which is not to get it"
        for good, amount in load.items():
            if (transfer := self.transfers.get(good)) and stop.site in transfer.sources:
                self.pickups[good] += 1
                yield from () if stop.done else self._difference("loads", good, stop, amount, transfer.load)
            elif transfer or good == STOCK or (good != RETURNS and not stop.done):
                yield f"it loads {good} at {stop.site}, which does not give it"

    def faults(self) -> Iterator[str]:
        scenario = self.scenario
        for store in scenario.stores:
            name = scenario.places[store].id
            yield from (f"store {name} {fault}" for fault in self._call_faults(store, self.calls[name]))
        for name, transfer in self.transfers.items():
            if self.pickups[name] > 1:
                yield f"transfer {name} is picked up {self.pickups[name]} times"
            coming = any(not call.done for source in transfer.sources for call in self.calls[source])
            if coming and not self.pickups[name] and scenario.if_left == "depot":
                yield f"transfer {name} is not picked up, though a truck is still to call at its source"

    def _call_faults(self, store: int, calls: list[_Call]) -> Iterator[str]:
        visit, name = self.scenario.visits[store], self.scenario.places[store].id
        done, coming = [each for each in calls if each.done], [each for each in calls if not each.done]
        needed = less(visit.demand, self._sum(*(each.stock for each in done)))
        if any(less(brought := self._sum(*(each.stock for each in coming)), needed)):
            yield f"is to get {self._text(brought)} more, and needs {self._text(needed)}"
        returns = less(visit.returns, self._sum(*(each.returns for each in done)))
        if any(less(taken := self._sum(*(each.returns for each in coming)), returns)):
            yield f"is to return {self._text(taken)} more, and has {self._text(returns)}"
        anew = [each.stock for each in coming if each.fresh and any(each.stock)]
        lacking = less(needed, self._sum(*self.reserved[name]))
        if anew and (any(less(lacking, self._sum(*anew))) or any(less(self._sum(*anew), lacking))):
            loaded, due = self._text(self._sum(*anew)), self._text(lacking)
            yield f"has {loaded} still to be loaded, where {due} is due beyond what is aboard"
        if visit.lot:
            yield from lot_faults(self.scenario, visit.lot, [each[0] for each in anew])
        elif anew[1:] or (calls[1:] and not done and not self.reserved[name]):
            yield f"is visited {len(calls)} times, not once"

    def left(self) -> tuple[dict[str, float | None], dict[str, float | None]]:
        """The penalties of the transfers that are not served, and of the stores that are not served in full."""
        stores, picked_up = {}, +self.pickups
        for store in self.scenario.stores:
            name, visit = self.scenario.places[store].id, self.scenario.visits[store]
            calls = self.calls[name]
            lacking = less(visit.demand, self._sum(*(each.stock for each in calls)))
            lacking += less(visit.returns, self._sum(*(each.returns for each in calls)))
            if any(lacking) or (not calls and self.scenario.still_needs_call(store, picked_up)):
                stores[name] = visit.penalty
        return {name: each.penalty for name, each in self.transfers.items() if name not in self.served}, stores

    def _difference(self, verb: str, good: str, stop: Stop, stated: Load | None, due: Load | None) -> Iterator[str]:
        stated, due = stated or self.nothing, due or self.nothing
        if any(less(stated, due) + less(due, stated)):
            yield f"it {verb} {self._text(stated)} of {good} at {stop.site}, where {self._text(due)} is due"

    def _sum(self, *loads: Load) -> Load:
        return total(loads, self.scenario.width)

    def _text(self, load: Load) -> str:
        return load_text(load, self.scenario.measures)
