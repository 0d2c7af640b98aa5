"""The rest of the day as a scenario of its own, which the usual backends solve.

Each call is a store of it, and each truck under way a vehicle type, with a depot of its own where it is free. Its tour
begins with an *anchor*: the call that it is on its way to, or else an empty one at that place. So the tour is never
empty, and pays for the way back. What is aboard is the vehicle's ``initial_load``, which its bound calls unload.
"""

import math
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from xroute.engines.features.regulars.evaluation import change_cost
from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour
from xroute.model.errors import InputError
from xroute.model.events import Events
from xroute.model.measures import Load, total
from xroute.model.place import Place
from xroute.model.plan import STOCK, Plan, Route, Stop, Unserved
from xroute.model.stock import Inventory, Stock
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer, Visit
from xroute.problems.store_transfers.check.history import unlimited
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.plans.calls import apart
from xroute.problems.store_transfers.replan.calls import Call, Calls, Pair
from xroute.problems.store_transfers.replan.locks import locked_apart
from xroute.problems.store_transfers.replan.progress import Progress, aboard_after
from xroute.problems.store_transfers.scenario import StoreScenario


def rest_of_day(day: StoreScenario, trucks: Sequence[Progress], left: Container[str], events: Events) -> "Rest":
    """A truck that cannot serve the stop it is bound for passes it. If it then still breaks a limit, it drives back."""
    passing, homebound = set[Progress](), set[Progress]()
    while stuck := (rest := Rest(day, trucks, Calls(day, trucks, left, passing), homebound, events)).stuck():
        homebound = homebound | {truck for truck in stuck if truck not in rest.calls.first}
        passing |= stuck
    return rest


class Rest:
    def __init__(
        self, day: StoreScenario, trucks: Sequence[Progress], calls: Calls, homebound: set[Progress], events: Events
    ) -> None:
        self.day, self.trucks, self.calls, self.homebound, self.now = day, trucks, calls, homebound, events.now
        self._price = events.change_cost
        self._planned = {call.store for own in calls.planned.values() for call in own if call}
        self._places: list[Place] = []
        self._visits: list[Visit] = []
        self.sites: dict[str, int] = {}
        """By id, the day's number of each place."""
        for depot in range(day.depots):
            self._add(depot, replace(day.places[depot], open=max(self.now, day.places[depot].open)))
        states = {truck: truck.vehicle for truck in trucks if truck.vehicle}
        starts = {truck: self._add_point(state.start) for truck, state in states.items()}
        ends = {at: self._add_point(own.end) for at, own in states.items() if at in homebound and own.end is not None}
        depots = len(self._places)
        self._numbers = {call: self._add_call(call) for own in calls.at.values() for call in own}
        self.named = {self._places[number].id: call for call, number in self._numbers.items()}
        anchors = {
            truck: self._numbers[calls.first[truck]] if truck in calls.first else self._add_point(state.start)
            for truck, state in states.items()
        }
        self.anchors = {truck: self._places[number].id for truck, number in anchors.items()}
        self._points = frozenset(anchors.values()).difference(self._numbers.values())
        self.owners: dict[str, tuple[int, Progress | None]] = {}
        """By id, the day's row of each vehicle type, and its route if it is one truck's."""
        vehicles = self._fleet()
        for truck, state in states.items():
            placed = replace(state, start=starts[truck], end=ends.get(truck, state.end), first_stop=anchors[truck])
            vehicles.append(self._under_way(truck, placed))
        self.scenario = replace(
            day,
            places=tuple(self._places),
            travel=day.travel.among(list(self.sites.values())),
            visits=tuple(self._visits),
            vehicles=tuple(vehicles),
            depots=depots,
            transfers=tuple(map(self._transfer, calls.pairs)),
            inventory=day.inventory and self._inventory(day.inventory),
            orders=(),
            whole=None,
        )
        self.start, self.locked = self._earlier_plan(), list[Route]()
        if events.lock:
            self.scenario, self.start, self.locked = locked_apart(self.scenario, self.start, events.lock)

    def variants(self) -> list[StoreScenario]:
        """A transfer has one target. So one variant gives each its first choice, the next its second, and so on."""
        choices = {pair.transfer.id: list(map(self._name, pair.targets)) for pair in self.calls.pairs}
        transfers, most = self.scenario.transfers, max(map(len, choices.values()), default=1)
        ranked = (tuple(replace(at, target=choices[at.id][:rank][-1]) for at in transfers) for rank in range(1, most))
        return [*(replace(self.scenario, transfers=each) for each in ranked), self.scenario]

    def change_cost(self, plan: Plan) -> float:
        scenario, cost = self.scenario, 0.0
        for route in plan.routes if self._price else ():
            vehicle = scenario.vehicle_of(route)
            cost += sum(change_cost(scenario, vehicle, site) for site in scenario.sites_of(route))
        return cost

    @property
    def unplanned(self) -> int:
        """How many required calls and transfers the earlier plan lacks."""
        planned = {stop.site for route in (*self.start.routes, *self.locked) for stop in route.stops}
        calls = sum(
            self._visits[at].penalty is None and self._name(call) not in planned for call, at in self._numbers.items()
        )
        return calls + sum(pair.transfer.penalty is None and not pair.planned for pair in self.calls.pairs)

    def stuck(self) -> set[Progress]:
        """The trucks that can neither go on as planned nor end their day after the anchor."""
        scenario, found = self.scenario, dict[int, Progress]()
        for row, vehicle in enumerate(scenario.vehicles):
            truck, anchor = self.owners[vehicle.id][1], vehicle.first_stop
            if truck and anchor and truck not in self.homebound and evaluate(scenario, Tour(row, [anchor])).violation:
                found[row] = truck
        if not found:
            return set()
        divided, start = apart(scenario, self.start)
        going = {tour.vehicle for tour in tours_of(divided, start) if not evaluate(divided, tour).violation}
        return {truck for row, truck in found.items() if row not in going}

    def _add(self, site: int, place: Place, visit: Visit | None = None) -> int:
        names = (f"{place.id} (call {number})" if number > 1 else place.id for number in count(1))
        name, number = next(name for name in names if self._is_free(name, site)), len(self._places)
        self.sites[name] = site
        self._places.append(replace(place, id=name))
        self._visits.append(replace(visit or Visit(0, self.day.no_load, self.day.no_load), place=number))
        return number

    def _is_free(self, name: str, site: int) -> bool:
        return name not in self.sites and self.day.index.get(name, site) == site

    def _add_point(self, site: int) -> int:
        """A place with no hours and no service."""
        place = self.day.places[site]
        return self._add(site, replace(place, id=f"at {place.id}", open=0.0, close=math.inf, service=0.0))

    def _add_call(self, call: Call) -> int:
        place, visit = self.day.places[call.store], self.day.visits[call.store]
        visit = replace(
            visit,
            demand=call.demand or self.day.no_load,
            returns=call.returns or self.day.no_load,
            lot=visit.lot if self.calls.is_divisible(call) else None,
            ready=visit.ready if any(call.demand) else 0.0,
            change_cost=self._price if call.store in self._planned and not (call.spare or call.truck) else 0.0,
        )
        if call.truck:
            unloaded = total([*call.unload.values(), self._room(call.items)], self.day.width)
            stock = call.unload.get(STOCK, self.day.no_load)[0]
            place = replace(place, service=place.service + visit.service_per_unit * stock)
            net = tuple(back - off for back, off in zip(visit.returns, unloaded, strict=True))
            visit = replace(visit, returns=net, penalty=None, idle=False)
        elif call.idle:
            visit = replace(visit, penalty=0.0, idle=True)
        return self._add(call.store, place, visit)

    def _room(self, items: dict[str, float] | Counter[str]) -> Load:
        if not (inventory := self.day.inventory):
            return self.day.no_load
        sizes = inventory.sizes[[inventory.items.index[name] for name in items]]
        return tuple((np.array(list(items.values())) @ sizes).tolist())

    def _fleet(self) -> list[Vehicle]:
        """The vehicles that have not begun. One that is locked, is late or has regulars is a type of its own."""
        taken, single = Counter(truck.row for truck in self.trucks if not truck.waiting), []
        for truck in sorted(self.trucks, key=lambda truck: not truck.locked):
            own, special = self.day.vehicles[truck.row], truck.locked or truck.held_until > self.now or self._price
            if truck.waiting and special and taken[truck.row] < own.available:
                taken[truck.row] += 1
                single.append(self._typed(truck.row, truck, replace(own, open=max(own.open, truck.held_until))))
            elif truck.waiting and truck.locked:
                raise InputError(f"route {truck.number} cannot be locked: no {own.id} is left for it; raise the count")
        rows = ((row, each) for row, each in enumerate(self.day.vehicles) if each.available > taken[row])
        others = [self._typed(row, None, replace(at, count=at.count and at.count - taken[row])) for row, at in rows]
        return others + single

    def _typed(self, row: int, truck: Progress | None, vehicle: Vehicle) -> Vehicle:
        name = f"{vehicle.id} of route {truck.number}" if truck else vehicle.id
        while truck and any(each.id == name for each in self.day.vehicles):
            name += " "
        self.owners[name] = row, truck
        barred = (self._points - {vehicle.first_stop}).union(
            number
            for call, number in self._numbers.items()
            if call.barred or call.store in vehicle.barred or call.truck not in (None, truck)
        )
        stores = {call.store for call in self.calls.planned[truck] if call} if truck and self._price else set()
        regulars = frozenset(self._numbers[call] for store in stores for call in self.calls.at[store])
        return replace(vehicle, id=name, count=1 if truck else vehicle.count, barred=barred, regulars=regulars)

    def _under_way(self, truck: Progress, vehicle: Vehicle) -> Vehicle:
        goods, items = ({}, Counter[str]()) if truck.at_depot else aboard_after(self.day, truck.past.stops)
        aboard = total([*goods.values(), self._room(items)], self.day.width)
        vehicle = replace(self._typed(truck.row, truck, vehicle), fixed_cost=0.0, initial_load=aboard)
        numbers = self._numbers.items()
        if truck in self.homebound:
            return replace(unlimited(vehicle), trips=1, barred=vehicle.barred.union(self._numbers.values()))
        return replace(
            vehicle,
            first_trip_only=frozenset(number for call, number in numbers if call.truck is truck),
            later_trips_only=frozenset(number for call, number in numbers if truck.at_depot or any(call.demand)),
        )

    def _name(self, call: Call) -> str:
        return self._places[self._numbers[call]].id

    def _transfer(self, pair: Pair) -> Transfer:
        return replace(pair.transfer.with_sources(*map(self._name, pair.sources)), target=self._name(pair.targets[-1]))

    def _inventory(self, inventory: Inventory) -> Inventory | None:
        """What is left to give and to get, at the first open call of each store."""
        numbers = np.full(len(self.day.places), -1)
        for store, calls in self.calls.at.items():
            numbers[store] = -1 if calls[0].spare else self._numbers[calls[0]]
        sites, items = numbers[inventory.stock.site], inventory.stock.item
        rows = np.flatnonzero(sites >= 0)
        rows = rows[np.argsort(sites[rows], kind="stable")]
        balance = self.calls.balance[rows]
        stock = Stock(sites[rows], items[rows], np.maximum(balance, 0), np.maximum(-balance, 0))
        return replace(inventory, stock=stock) if len(rows) else None

    def _earlier_plan(self) -> Plan:
        """Its open stops as calls. It may break rules and lack calls."""
        names = {owner: name for name, owner in self.owners.items()}
        routes = []
        for truck in self.trucks:
            stops = [Stop(self.anchors[truck])] if truck in self.anchors and truck not in self.calls.first else []
            for stop, call in zip(truck.ahead, self.calls.planned[truck], strict=True):
                if call and truck not in self.homebound:
                    stops.append(replace(stop, site=self._name(call)))
                elif self.day.index[stop.site] < self.day.depots:
                    stops.append(Stop(stop.site))
            if stops and (name := names.get((truck.row, truck)) or names.get((truck.row, None))):
                routes.append(Route(name, stops=stops, number=truck.number))
        left = [Unserved(pair.transfer.id) for pair in self.calls.pairs if not pair.planned]
        return Plan(routes=routes, unserved=left)
