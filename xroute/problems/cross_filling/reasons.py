"""Why a shortage is left, as a fact about the scenario and the plan."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from xroute.model.numbers import counted, number_text
from xroute.model.plan import Plan, Route
from xroute.model.travel import Floats
from xroute.problems.cross_filling.scenario import CrossScenario, Ints, eased


class _Measure(NamedTuple):
    verb: str
    room: str
    sizes: np.ndarray
    """By item, for a pack."""
    limit: float
    cure: str


class ShortageReasons:
    """Explains the shortages that a valid plan leaves."""

    def __init__(self, scenario: CrossScenario, plan: Plan) -> None:
        self.scenario, self.routes = scenario, plan.routes
        items, stock, fleet = scenario.items, scenario.stock, scenario.fleet
        self.measures = (
            _Measure("takes", "of room", items.volumes * items.packs, fleet.capacity, "use a larger truck"),
            _Measure("weighs", "of weight free", items.weights * items.packs, fleet.max_weight, "raise max_weight"),
        )
        rows = np.flatnonzero(stock.on_hand > stock.demand)
        self.surplus_rows = rows[np.argsort(stock.item[rows], kind="stable")]
        self.surplus_items = stock.item[self.surplus_rows]
        self.routes_at: defaultdict[str, list[int]] = defaultdict(list)
        self.starts = Counter(route.stops[0].site for route in plan.routes)
        self.spare = stock.balance.copy()
        """By stock row: the surplus that all the routes leave."""
        self.aboard = [self._follow(number, route) for number, route in enumerate(plan.routes)]
        """By route, stop and measure: the load as the truck leaves."""
        self.detours: dict[tuple[int, int], Floats] = {}

    def _follow(self, number: int, route: Route) -> np.ndarray:
        scenario, items, changes = self.scenario, self.scenario.items, np.zeros((len(route.stops), 2))
        for stop in route.stops[:-1]:
            self.routes_at[stop.site].append(number)
        for position, stop in enumerate(route.stops):
            for goods, sign in ((stop.load, 1), (stop.unload, -1)):
                moved, units = [items.index[name] for name in goods], np.array(list(goods.values()))
                changes[position] += sign * (items.volumes[moved] @ units), sign * (items.weights[moved] @ units)
            for name, count in stop.load.items():
                if (row := scenario.stock.row_of(scenario.index[stop.site], items.index[name])) is not None:
                    self.spare[row] -= round(count)
        return changes.cumsum(axis=0)

    def of(self, site: str, name: str, units: int) -> str:
        center, item = self.scenario.index[site], self.scenario.items.index[name]
        if reason := self._never_moves(item, units):
            return reason
        if not self.scenario.visits[center]:
            return "its visits is 0, so no truck may call"
        for number in self.routes_at[site]:
            if reason := self._truck_is_full(number, site, item):
                return reason
        calls = len(self.routes_at[site])
        if not calls:
            return f"on no route; {self._detour(center, item, units) or self._another_trip(center, item, units)}"
        fact = f"no earlier stop on its {'route' if calls == 1 else 'routes'} has a surplus left"
        if calls == self.scenario.visits[center]:
            return f"{fact}, and its visits allow no more than {counted(calls, 'route')}"
        return f"{fact}; {self._another_trip(center, item, units)}"

    def _never_moves(self, item: int, units: int) -> str | None:
        items, rates, rows = self.scenario.items, self.scenario.rates, self._holders(item)
        loss, pack = rates.shortage_rate * items.prices[item], int(items.packs[item])
        if not rows.size:
            return "no center has a surplus; order more"
        if not (most := self.scenario.stock.balance[rows].max()):
            return "all that is spare elsewhere is safety stock; lower keep, or order more"
        if most < pack:
            return f"it moves in packs of {pack}, and no center has more than {most} to spare"
        if loss <= rates.handling:
            return f"a unit short costs {number_text(loss)}, and handling it costs {number_text(rates.handling)}"
        if loss * units <= rates.handling * pack and units < pack:
            handling = number_text(rates.handling * pack)
            return f"the shortage costs {number_text(loss * units)}, and handling a pack of {pack} costs {handling}"
        for verb, _, sizes, limit, cure in self.measures:
            if sizes[item] > eased(limit):
                return f"{self._piece(item)} {verb} {sizes[item]:g} and a truck holds {limit:g}; {cure}"
        return None

    def _truck_is_full(self, number: int, site: str, item: int) -> str | None:
        """None if no earlier stop of the route has a pack left."""
        stops, stock = self.routes[number].stops, self.scenario.stock
        arrival = max(position for position, stop in enumerate(stops) if stop.site == site)
        for position in reversed(range(arrival)):
            row = stock.row_of(self.scenario.index[stops[position].site], item)
            if row is None or self.spare[row] < self.scenario.items.packs[item]:
                continue
            limits = np.array([measure.limit for measure in self.measures])
            free = np.maximum(0.0, limits - self.aboard[number][position:arrival].max(axis=0))
            lacking = [measure.sizes[item] > room for measure, room in zip(self.measures, free, strict=True)]
            tightest = int(np.argmax(lacking))
            verb, room, sizes, _, cure = self.measures[tightest]
            truck = "the truck" if len(self.routes_at[site]) == 1 else f"route {number + 1}"
            return (
                f"{stops[position].site} has {self.spare[row]} to spare, but {truck} has "
                f"{number_text(free[tightest], 3)} {room} and {self._piece(item)} {verb} {sizes[item]:g}"
            ) + (f"; {cure}" if any(lacking) else "")
        return None

    def _detour(self, center: int, item: int, units: int) -> str | None:
        """The cheapest call by a route that has passed a surplus, and that has the room, the range and the time."""
        scenario, pack, options = self.scenario, self.scenario.items.packs[item], []
        sizes, limits = zip(*((each.sizes[item], eased(each.limit)) for each in self.measures), strict=True)
        for row in (row for row in self._holders(item) if self.spare[row] >= pack):
            holder = scenario.places[scenario.stock.center[row]].id
            for number in self.routes_at[holder]:
                first = [stop.site for stop in self.routes[number].stops].index(holder)
                fits = np.logical_and.accumulate((self.aboard[number][first:-1] + sizes <= limits).all(axis=1))
                options.append((self._detour_costs(number, center)[first:][fits].min(initial=np.inf), number, row))
        cost, number, row = min(options, default=(np.inf, 0, 0))
        if cost == np.inf:
            return None
        source = scenario.places[scenario.stock.center[row]].id
        worth = f"this item would save at most {number_text(self._worth(item, units, row))}"
        return f"route {number + 1} could bring it from {source}: the detour costs {number_text(cost)} and {worth}"

    def _detour_costs(self, number: int, center: int) -> Floats:
        """For each leg of a route, the cost of calling at a center on it, or infinity if the route gets too long."""
        if (number, center) not in self.detours:
            scenario, travel, fleet = self.scenario, self.scenario.travel, self.scenario.fleet
            sites = [scenario.index[stop.site] for stop in self.routes[number].stops]
            measures = (travel.cost, travel.distance, travel.duration)
            legs = np.array([[leg(a, b) for a, b in pairwise(sites)] for leg in measures])
            by_way = np.array([[leg(a, center) + leg(center, b) for a, b in pairwise(sites)] for leg in measures])
            _, length, minutes = by_way - legs + legs.sum(axis=1, keepdims=True)
            minutes += sum(scenario.places[site].service for site in (*sites, center))
            within = (length <= eased(fleet.max_distance)) & (minutes <= eased(fleet.max_duration))
            self.detours[number, center] = np.where(within, scenario.rates.distance * (by_way - legs)[0], np.inf)
        return self.detours[number, center]

    def _worth(self, item: int, units: int, row: int) -> float:
        """What a stock row's spare packs would save against a shortage."""
        rates, pack = self.scenario.rates, int(self.scenario.items.packs[item])
        moved = min(units + -units % pack, self.spare[row] - self.spare[row] % pack)
        return rates.shortage_rate * self.scenario.items.prices[item] * min(units, moved) - rates.handling * moved

    def _another_trip(self, center: int, item: int, units: int) -> str:
        """What stands against a trip to the nearest surplus and back."""
        scenario, travel, rates, fleet = self.scenario, self.scenario.travel, self.scenario.rates, self.scenario.fleet
        holders, pack = self._holders(item), int(scenario.items.packs[item])
        holders = holders[self.spare[holders] >= pack]
        if not holders.size:
            return "every surplus goes to other centers; order more"
        row = int(holders[travel.distances_from(center)[scenario.stock.center[holders]].argmin()])
        holder = int(scenario.stock.center[row])
        ends, legs = (scenario.places[center], scenario.places[holder]), ((center, holder), (holder, center))
        fact, length = f"the nearest surplus is at {ends[1].id}", sum(travel.distance(*leg) for leg in legs)
        if length > eased(fleet.max_distance):
            return f"{fact}, {number_text(length)} there and back, and max_distance is {fleet.max_distance:g}"
        homes = [end for end in ends if self.starts[end.id] < scenario.trucks[scenario.index[end.id]]]
        service = sum(end.service for end in ends) + min(end.service for end in homes or ends)
        if (minutes := service + sum(travel.duration(*leg) for leg in legs)) > eased(fleet.max_duration):
            return f"{fact}, {number_text(minutes)} minutes there and back, and max_duration is {fleet.max_duration:g}"
        cost = fleet.fixed_cost + rates.distance * sum(travel.cost(*leg) for leg in legs)
        if cost < (worth := self._worth(item, units, row)):
            if (calls := len(self.routes_at[ends[1].id])) >= scenario.visits[holder]:
                busy = ("allows no visits", "is on another route", f"has had its {calls} visits")[min(calls, 2)]
                return f"{fact}, which {busy}"
            if len(self.routes) >= fleet.count:
                return f"{fact}, but the fleet's count allows no more than {counted(fleet.count, 'route')}"
            if not homes:
                return f"{fact}, but neither center has a truck left"
        trip = "the trip costs" if not fleet.fixed_cost else "with its fixed cost the trip costs"
        return f"{fact}: {trip} {number_text(cost)} and this item would save {number_text(worth)}"

    def _piece(self, item: int) -> str:
        return "a unit" if self.scenario.items.packs[item] == 1 else "a pack"

    def _holders(self, item: int) -> Ints:
        """The stock rows that have more of the item than their demand."""
        return self.surplus_rows[slice(*self.surplus_items.searchsorted([item, item + 1]))]
