"""The calls that the rest of the day asks for, and the transfers between them.

A *bound* call unloads what is aboard a truck, on the trip that it has loaded. A *free* call brings what a store needs
beyond that, on any trip that can. A *spare* call is one more for a transfer, at a store whose call is done or bound.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass, field

import numpy as np

from xroute.model.measures import Load, goods_at, less, total
from xroute.model.plan import RETURNS, STOCK, Plan, Stop
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.check.routes import ledger_of
from xroute.problems.store_transfers.replan.progress import Progress, aboard_after
from xroute.problems.store_transfers.scenario import StoreScenario


@dataclass(eq=False)
class Call:
    store: int
    truck: Progress | None = None
    """The one that it is bound to."""
    unload: dict[str, Load] = field(default_factory=dict)
    items: dict[str, float] = field(default_factory=dict)
    """The goods and the items that it takes from what is aboard."""
    demand: Load = ()
    returns: Load = ()
    idle: bool = True
    """Whether it is made only for transfers and items, unless it is bound."""
    whole: bool = False
    """Whether its demand may not be divided, whatever the store's lot."""
    spare: bool = False
    barred: bool = False
    """No truck may make it. It stands for the target of goods that are still picked up, to ride to the depot."""


@dataclass
class Pair:
    """A transfer that is still to be picked up."""

    transfer: Transfer
    sources: list[Call]
    targets: list[Call]
    """The call that it was planned for, or else the store's own calls and then a spare one."""
    planned: bool


class Calls:
    def __init__(
        self, scenario: StoreScenario, trucks: Sequence[Progress], left: Container[str], passing: Container[Progress]
    ) -> None:
        """``left`` is what the earlier plan left. The trucks that are ``passing`` do not serve their heading first."""
        self.scenario, self._left = scenario, left
        self.at: dict[int, list[Call]] = defaultdict(list)
        self._bound: dict[tuple[Progress, int], Call] = {}
        self._free: dict[int, Call] = {}
        self._taken: set[Call | None] = set()
        self._done: dict[int, list[Stop]] = defaultdict(list)
        for stop in (stop for truck in trucks for stop in truck.past.stops if stop.start is not None):
            self._done[scenario.index[stop.site]].append(stop)
        self._picked_up = {good for stops in self._done.values() for stop in stops for good in stop.load}
        self._pending = {each.id: each for each in scenario.transfers if each.id not in self._picked_up}
        ledger = ledger_of(scenario, Plan(routes=[truck.past for truck in trucks], now=0.0))
        self.balance = ledger.balance if ledger else np.zeros(0, np.int64)
        """By stock row, the surplus or the shortage that is left once the items aboard are unloaded."""
        self._needs = {at: less(scenario.visits[at].demand, self._moved(at, STOCK)) for at in scenario.stores}
        for truck in trucks:
            if truck.vehicle and not truck.at_depot:
                self._bind(truck)
        self._add_free_calls()
        self.planned = {truck: self._planned(truck, passing=truck in passing) for truck in trucks}
        """For each stop ahead of a truck, its call if it still has one."""
        self.first: dict[Progress, Call] = {}
        """The calls that trucks are on their way to."""
        for truck, calls in self.planned.items():
            if truck.heading and calls and calls[0] and truck not in passing:
                self.first[truck], calls[0].truck = calls[0], truck
        stops = [(stop, call) for at in trucks for stop, call in zip(at.ahead, self.planned[at], strict=True) if call]
        self._add_returns({call.store: call for stop, call in stops if RETURNS in stop.load})
        givers = {good: call for stop, call in stops for good in stop.load}
        takers = {good: call for stop, call in stops for good in stop.unload}
        pending = sorted(self._pending.values(), key=self._was_declined)
        pairs = [self._pair(each, givers.get(each.id), takers.get(each.id)) for each in pending]
        for pair in pairs:
            pair.sources = [call for name in pair.transfer.sources for call in self._open_calls(scenario.index[name])]
        self.pairs = [pair for pair in pairs if pair.sources]

    def is_divisible(self, call: Call) -> bool:
        return bool(self.scenario.visits[call.store].lot) and any(call.demand) and not call.whole

    def _moved(self, store: int, good: str) -> Load:
        """By its done calls."""
        goods = (goods_at(stop, self.scenario.measures)[good == RETURNS] for stop in self._done.get(store, ()))
        return total((each[good] for each in goods if good in each), self.scenario.width)

    def _add(self, call: Call) -> Call:
        self.at[call.store].append(call)
        return call

    def _bound_call(self, truck: Progress, store: int) -> Call:
        if (truck, store) not in self._bound:
            self._bound[truck, store] = self._add(Call(store, truck))
        return self._bound[truck, store]

    def _bind(self, truck: Progress) -> None:
        """An optional transfer that was to ride to the depot makes no call of its own."""
        scenario, index = self.scenario, self.scenario.index
        goods, items = aboard_after(scenario, truck.past.stops)
        for name, load in truck.reserved.items():
            if (store := index.get(name, 0)) in self._needs and any(stock := tuple(map(min, load, self._needs[store]))):
                self._bound_call(truck, store).unload[STOCK] = stock
                self._needs[store] = less(self._needs[store], stock)
        self._bind_items(truck, items)
        for each in sorted((each for each in scenario.transfers if each.id in goods), key=self._was_declined):
            if not self._was_declined(each) or (truck, index[each.target]) in self._bound:
                self._bound_call(truck, index[each.target]).unload[each.id] = goods[each.id]

    def _bind_items(self, truck: Progress, aboard: Counter[str]) -> None:
        """They go to the first stops that were to get such items, as far as those are still short."""
        if not (inventory := self.scenario.inventory):
            return
        for stop in truck.trip:
            store = self.scenario.index[stop.site]
            for name, planned in stop.items.unload.items() if stop.items else ():
                item = inventory.items.index.get(name)
                if item is None or (row := inventory.stock.row_of(store, item)) is None:
                    continue
                short = max(0, -int(self.balance[row]))
                if units := int(min(planned, aboard[name], short + -short % int(inventory.items.packs[item]))):
                    items = self._bound_call(truck, store).items
                    items[name], aboard[name] = items.get(name, 0) + units, aboard[name] - units
                    self.balance[row] += min(units, short)

    def _add_free_calls(self) -> None:
        scenario = self.scenario
        trading = {scenario.index[name] for each in self._pending.values() for name in (*each.sources, each.target)}
        trading.update(scenario.inventory.stock.site.tolist() if scenario.inventory else ())
        for store, needed in self._needs.items():
            idle = not scenario.still_needs_call(store, self._picked_up)
            wanted = store not in self._done and (not idle or store in trading)
            if any(needed) or (store not in self.at and (wanted or any(self._returns(store)))):
                self._free[store] = self._add(Call(store, demand=needed, idle=idle))

    def _returns(self, store: int) -> Load:
        return less(self.scenario.visits[store].returns, self._moved(store, RETURNS))

    def _add_returns(self, planned: dict[int, Call]) -> None:
        for store, calls in self.at.items():
            call = planned.get(store, calls[0])
            (calls[0] if call.spare else call).returns = self._returns(store)

    def _planned(self, truck: Progress, *, passing: bool) -> list[Call | None]:
        """A stop that was a spare call stays one while its transfer is pending."""
        found: list[Call | None] = []
        for position, stop in enumerate(truck.ahead):
            store, loaded = self.scenario.index[stop.site], position < len(truck.trip)
            call, free = self._bound.get((truck, store)) if loaded else None, self._free.get(store)
            brings = not loaded and (STOCK in stop.unload or not self._is_called(store))
            if not call and free and (brings or not any(free.demand)):
                call = free
            if call and truck.locked and any(call.demand):
                call = self._cut_off(call, stop)
            if call in self._taken and not (call and self.is_divisible(call)):
                call = None
            if position == 0 and passing and any(each.site == stop.site for each in truck.trip[1:]):
                call = None
            elif not call and self._is_called(store) and self._pending.keys() & {*stop.unload, *stop.load}:
                call = self._add(Call(store, spare=True)) if store >= self.scenario.depots else None
            self._taken.add(call)
            found.append(call)
        return found

    def _cut_off(self, free: Call, stop: Stop) -> Call:
        """A locked route's call. If the store has a lot, what it lacks beyond that stays free."""
        amount = stop.unload.get(STOCK, 0.0)
        if self.scenario.visits[free.store].lot and amount and less(free.demand[:1], (amount,))[0]:
            part = tuple(each * amount / free.demand[0] for each in free.demand)
            free.demand = less(free.demand, part)
            return self._add(Call(free.store, demand=part, idle=False, whole=True))
        free.whole = True
        return free

    def _is_called(self, store: int) -> bool:
        """Whether it has a call that is done or bound."""
        return store in self._done or any(call.truck for call in self.at.get(store, ()))

    def _open_calls(self, store: int) -> list[Call]:
        """The spare ones come first, since any truck can make them, and cheapest insertion takes the first source."""
        return sorted((call for call in self.at.get(store, ()) if not call.barred), key=lambda call: not call.spare)

    def _was_declined(self, transfer: Transfer) -> bool:
        return transfer.penalty is not None and transfer.id in self._left

    def _pair(self, transfer: Transfer, giver: Call | None, taker: Call | None) -> Pair:
        """Only one that is new, or required and left, gets spare calls. Any other may use those that are there."""
        index = self.scenario.index
        sources, target = [index[name] for name in transfer.sources], index[transfer.target]
        if giver and taker and giver.store in sources and taker.store == target:
            return Pair(transfer, [], [taker], planned=True)
        targets = [call for call in self.at.get(target, ()) if not call.spare]
        for store in filter(self._is_called, () if self._was_declined(transfer) else (*sources, target)):
            self._add(Call(store, spare=True))
        targets += [call for call in self._open_calls(target) if call.spare][-1:]
        return Pair(transfer, [], targets or [self._add(Call(target, spare=True, barred=True))], planned=False)
