"""Why a shortage is left, as a fact about the scenario and the plan."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from xroute.model.ledger import Ledger
from xroute.model.numbers import counted, number_text
from xroute.model.plan import Plan
from xroute.model.travel import Floats
from xroute.problems.cross_filling.scenario import CrossScenario, eased
from xroute.problems.stock.reasons import Measure, StockReasons


class ShortageReasons(StockReasons):
    def __init__(self, scenario: CrossScenario, plan: Plan, ledger: Ledger) -> None:
        volume = Measure("takes", "of room", eased(scenario.fleet.capacity), "use a larger truck")
        weight = Measure("weighs", "of weight free", eased(scenario.fleet.max_weight), "raise max_weight")
        super().__init__(ledger, "center", (volume, weight))
        self.scenario, self.routes = scenario, plan.routes
        self.routes_at: defaultdict[str, list[int]] = defaultdict(list)
        for number, route in enumerate(plan.routes):
            for stop in route.stops[:-1]:
                self.routes_at[stop.site].append(number)
        self.starts = Counter(route.stops[0].site for route in plan.routes)
        self.rooms = {number: np.array([volume.limit, weight.limit]) - loads for number, loads in ledger.loads.items()}
        """By route, stop and measure: what is free as the truck leaves."""
        self.detours: dict[tuple[int, int], Floats] = {}

    def _by_routes(self, center: int, item: int, units: int) -> str:
        site = self.scenario.places[center].id
        if not self.scenario.visits[center]:
            return "its visits is 0, so no truck may call"
        for number in self.routes_at[site]:
            arrival = max(at for at, stop in enumerate(self.routes[number].stops) if stop.site == site)
            truck = "the truck" if len(self.routes_at[site]) == 1 else f"route {self.ledger.numbers[number]}"
            if reason := self._truck_is_full(number, range(arrival), item, self.rooms[number], truck):
                return reason
        calls = len(self.routes_at[site])
        if not calls:
            return f"on no route; {self._detour(center, item, units) or self._another_trip(center, item, units)}"
        fact = f"no earlier stop on its {'route' if calls == 1 else 'routes'} has a surplus left"
        if calls == self.scenario.visits[center]:
            return f"{fact}, and its visits allow no more than {counted(calls, 'route')}"
        return f"{fact}; {self._another_trip(center, item, units)}"

    def _detour(self, center: int, item: int, units: int) -> str | None:
        """The cheapest call by a route that has passed a surplus, and that has the room, the range and the time."""
        scenario, options = self.scenario, []
        for row in self._with_a_pack(item):
            holder = scenario.places[scenario.stock.site[row]].id
            for number in self.routes_at[holder]:
                first = [stop.site for stop in self.routes[number].stops].index(holder)
                fits = np.logical_and.accumulate((self.pack_sizes[item] <= self.rooms[number][first:-1]).all(axis=1))
                options.append((self._detour_costs(number, center)[first:][fits].min(initial=np.inf), number, row))
        cost, number, row = min(options, default=(np.inf, 0, 0))
        if cost == np.inf:
            return None
        source = scenario.places[scenario.stock.site[row]].id
        worth = f"this item would save at most {number_text(self._worth(item, units, row))}"
        route = self.ledger.numbers[number]
        return f"route {route} could bring it from {source}: the detour costs {number_text(cost)} and {worth}"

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

    def _another_trip(self, center: int, item: int, units: int) -> str:
        """What stands against a trip to the nearest surplus and back."""
        scenario, travel, rates, fleet = self.scenario, self.scenario.travel, self.scenario.rates, self.scenario.fleet
        if (row := self._nearest_spare(center, item)) is None:
            return "every surplus goes to other centers; order more"
        holder = int(scenario.stock.site[row])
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
