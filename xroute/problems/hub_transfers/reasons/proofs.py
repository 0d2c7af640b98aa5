"""Quick proofs of infeasibility, for one order or for the whole scenario."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise

from xroute.engines.paths import shortest_from
from xroute.model.measures import amount_text
from xroute.model.numbers import TOLERANCE, clock_text, number_text, past_midnight
from xroute.model.place import Place
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.scenario import HubScenario, Order

Minutes = Callable[[int, int], float]


def infeasibility_proofs(scenario: HubScenario) -> list[str]:
    scenario = scenario.in_parts
    reach = Reach(scenario)
    largest = {order.name: order for order in reversed(scenario.orders)}  # The first lot is the largest.
    found = [
        f"Order {order.name} cannot be served: {proof}, or give the order a penalty.{reach.night_hours(order)}"
        for order in reversed(largest.values())
        if order.penalty is None and (proof := reach.infeasibility(order))
    ]
    return found + list(_stuck_vehicles(scenario, reach)) or list(_short_stock(scenario))


def time_text(minutes: float) -> str:
    return f"{clock_text(minutes)} (minute {number_text(minutes)})"


def _missed(place: Place, arrival: float) -> str:
    return f"{place.id} closes at {time_text(place.close)}, and the earliest arrival is {time_text(arrival)}"


class Reach:
    """What the fleet could do for one order if it had no other."""

    def __init__(self, scenario: HubScenario) -> None:
        self.scenario = scenario
        self.fleet = [vehicle for vehicle in scenario.vehicles if vehicle.available]
        self.direct, self.leaves = scenario.leg_minutes, scenario.earliest_start
        self._least: dict[tuple[int, bool], Floats] = {}

    def quickest(self, origin: int, target: int) -> float:
        """A lower bound on the travel time. In a matrix or a rounded metric, a detour may beat the direct leg."""
        travel = self.scenario.travel
        if travel.durations is None and travel.distances is None and not travel.rounds:
            return self.direct(origin, target)
        return self._searched(origin, target, timed=True)

    def in_range(self, vehicle: Vehicle, *places: int) -> bool:
        """Whether the vehicle's ``max_distance`` may allow a route past these places."""
        if vehicle.max_distance == math.inf:
            return True
        stops = [vehicle.start, *places, *([] if vehicle.end is None else [vehicle.end])]
        most = vehicle.max_distance + TOLERANCE
        if self.scenario.distance_along(stops) <= most or self.scenario.is_metric:
            return self.scenario.distance_along(stops) <= most
        return sum(self._searched(*leg, timed=False) for leg in pairwise(stops)) <= most

    def _searched(self, origin: int, target: int, *, timed: bool) -> float:
        if (origin, timed) not in self._least:
            self._least[origin, timed] = shortest_from(self.scenario.travel, origin, timed=timed)
        return float(self._least[origin, timed][target])

    def infeasibility(self, order: Order) -> str | None:
        """Why no plan serves the order, with a cure; None if that is not proven."""
        scenario, size = self.scenario, amount_text(order.quantity, self.scenario.measures, 0)
        sources, fleet = self._sources(order), self._fleet(order)
        if not sources:
            most = max((scenario.on_hand(order, place) for place in order.sources), default=0.0)
            return f"it needs {size} of {order.item}, and no source has more than {number_text(most, 6)}. Add stock"
        if not self.fleet:
            return "every vehicle's count is 0. Add a vehicle"
        if not fleet:
            return self._too_large(order)
        for minutes in (self.direct, self.quickest):
            if self._arrival(order, sources, fleet, minutes, hours=True, shifts=True) < math.inf:
                return None
        if any(vehicle.max_distance < math.inf for vehicle in fleet):
            unlimited = tuple(replace(vehicle, max_distance=math.inf) for vehicle in scenario.vehicles)
            too_far = "each way in time for it takes a vehicle past its max_distance. Raise that or add a hub"
            return Reach(replace(scenario, vehicles=unlimited)).infeasibility(order) or too_far
        return self._no_path(order, sources, fleet) or self._no_time(order, sources, fleet)

    def _too_large(self, order: Order) -> str:
        size = "its lot" if order.whole else "its quantity"
        cure = "Give it a smaller lot" if order.whole else "Split the order by a lot"
        for measure, amount in enumerate(order.quantities):
            most = max(vehicle.capacity[measure] for vehicle in self.fleet)
            if amount > most + TOLERANCE:
                takes = f"the largest vehicle takes {amount_text(most, self.scenario.measures, measure)}"
                return f"{size} is {amount_text(amount, self.scenario.measures, measure)}, and {takes}. {cure}"
        return f"no one vehicle takes {size} in every measure. {cure}"

    def serves_alone(self, order: Order) -> bool:
        """Whether direct legs could serve the order in time."""
        sources, fleet = self._sources(order), self._fleet(order)
        return self._arrival(order, sources, fleet, self.direct, hours=True, shifts=True) < math.inf

    def night_hours(self, order: Order) -> str:
        """A sentence to add to a proof, if the cause may be hours that were meant for the night after the start."""
        places, sources, fleet = self.scenario.places, self._sources(order), self._fleet(order)
        if not sources or not fleet or self._no_path(order, sources, fleet):
            return ""
        opens = min(places[source].open for source in sources)
        for ends in ([order.target], sources, *([hub] for hub in self.scenario.hubs)):
            leaves = min((self.leaves(each) for each in fleet if not each.barred.issuperset(ends)), default=0.0)
            last = max((places[end] for end in ends), key=lambda place: place.close)
            if hint := past_midnight(last.open, last.close, max(leaves, opens)):
                return hint
        return next(filter(None, (self.night_shift(vehicle, opens) for vehicle in fleet)), "")

    def night_shift(self, vehicle: Vehicle, work_opens: float = 0.0) -> str:
        """The same for the hours of a vehicle, and of its start and its end."""
        start, begins = self.scenario.places[vehicle.start], max(self.leaves(vehicle), work_opens)
        hours = [(start.open, start.close, vehicle.open), (0.0, vehicle.close, begins)]
        if vehicle.end is not None:
            hours.insert(1, (self.scenario.places[vehicle.end].open, self.scenario.places[vehicle.end].close, begins))
        return next(filter(None, (past_midnight(*each) for each in hours)), "")

    def _sources(self, order: Order) -> list[int]:
        return [place for place in order.sources if self.scenario.on_hand(order, place) >= order.quantity - TOLERANCE]

    def _fleet(self, order: Order) -> list[Vehicle]:
        return [vehicle for vehicle in self.fleet if vehicle.holds(order.quantities)]

    def _no_path(self, order: Order, sources: list[int], fleet: list[Vehicle]) -> str | None:
        places, size = self.scenario.places, self.scenario.load_text(order.quantities)
        for ends in (sources, [order.target]):
            if all(vehicle.barred.issuperset(ends) for vehicle in fleet):
                names = " and ".join(places[end].id for end in ends)
                return (
                    f"every vehicle that can take its {size} is barred from {names}. Allow one there, or add a vehicle"
                )
        if self._arrival(order, sources, fleet, self.direct, hours=False, shifts=False) < math.inf:
            return None
        return (
            f"no vehicle that can take its {size} may call at both its source and {places[order.target].id}, and no "
            "hubs with the storage and visits for it link two that may. Allow a vehicle at both, or add a hub"
        )

    def _no_time(self, order: Order, sources: list[int], fleet: list[Vehicle]) -> str:
        places = self.scenario.places
        late = []
        for source in sources:
            able = [vehicle for vehicle in fleet if source not in vehicle.barred]
            first = min((self.leaves(each) + self.quickest(each.start, source) for each in able), default=None)
            if first is not None and first <= places[source].close + TOLERANCE:
                break
            if first is not None:
                late.append(_missed(places[source], first))
        else:
            return f"{'; '.join(late)}. Widen the window"
        target = places[order.target]
        arrival = self._arrival(order, sources, fleet, self.quickest, hours=False, shifts=False)
        if arrival > target.close + TOLERANCE:
            return f"{_missed(target, arrival)}. Widen the window"
        reaches = f"it could be at {target.id} by {time_text(arrival)}"
        if self._arrival(order, sources, fleet, self.quickest, hours=True, shifts=False) == math.inf:
            return f"{reaches}, but only by way of a source or hub that has closed by then. Widen their windows"
        if all(self.leaves(vehicle) > places[vehicle.start].close + TOLERANCE for vehicle in fleet):
            return f"{reaches}, but each vehicle that could carry it opens after its start has closed. Widen the window"
        latest = max(map(self.scenario.due, fleet))
        ends = f" (the latest is {time_text(latest)})" if latest < math.inf else ""
        why = f"the vehicles that could carry it would not be back by their close{ends}"
        return f"{reaches}, but {why}. Lengthen a shift"

    def _arrival(
        self, order: Order, sources: list[int], fleet: list[Vehicle], minutes: Minutes, *, hours: bool, shifts: bool
    ) -> float:
        """The earliest start of service at the order's target, by Dijkstra's method over its sources and the hubs."""
        places, hubs = self.scenario.places, self.scenario.hubs
        stages = [order.target, *(place for place, hub in hubs.items() if hub.storage >= order.quantity - TOLERANCE)]
        ready, done, best = dict.fromkeys(sources, 0.0), {order.target}, math.inf
        while waiting := [place for place in ready if place not in done]:
            here = min(waiting, key=ready.__getitem__)
            done.add(here)
            for there in (place for place in stages if place == order.target or place not in done):
                for vehicle in (each for each in fleet if self.may_link(each, here, there)):
                    load = max(ready[here], places[here].open, self.leaves(vehicle) + minutes(vehicle.start, here))
                    unload = max(load + places[here].service + minutes(here, there), places[there].open)
                    unloaded = unload + places[there].service
                    if hours and max(load - places[here].close, unload - places[there].close) > TOLERANCE:
                        continue
                    if shifts and not self.gets_home(vehicle, there, unloaded, minutes):
                        continue
                    ready[there] = min(ready.get(there, math.inf), unloaded)
                    if there == order.target:
                        best = min(best, unload)
                        if hours:  # The caller then asks only whether a path exists.
                            return best
        return best

    def may_link(self, vehicle: Vehicle, here: int, there: int) -> bool:
        """Whether site dependencies, hub visits and distance let the vehicle carry goods from one place to another."""
        if here in vehicle.barred or there in vehicle.barred:
            return False
        hubs, end = self.scenario.hubs, there if vehicle.end is None else vehicle.end
        calls = [hubs[place] for place, own in ((here, vehicle.start), (there, end)) if place != own and place in hubs]
        return len(calls) <= vehicle.visits and all(hub.visits for hub in calls) and self.in_range(vehicle, here, there)

    def gets_home(self, vehicle: Vehicle, place: int, leaving: float, minutes: Minutes) -> bool:
        if self.leaves(vehicle) > self.scenario.places[vehicle.start].close + TOLERANCE:
            return False
        if vehicle.end is None or place == vehicle.end:
            return leaving <= vehicle.close + TOLERANCE
        return leaving + minutes(place, vehicle.end) <= self.scenario.due(vehicle) + TOLERANCE


def _stuck_vehicles(scenario: HubScenario, reach: Reach) -> Iterator[str]:
    for vehicle in reach.fleet:
        if vehicle.end is None or not vehicle.forced:
            continue
        start, end = scenario.places[vehicle.start], scenario.places[vehicle.end]
        leaves, close = scenario.earliest_start(vehicle), scenario.due(vehicle)
        head = f"Vehicle {vehicle.id} must run, but"
        cure = f"Widen the hours, or drop must_run.{reach.night_shift(vehicle)}"
        if not reach.in_range(vehicle):
            yield f"{head} {end.id} lies beyond its max_distance. Raise that, or drop must_run."
        elif leaves > start.close + TOLERANCE:
            yield f"{head} it opens at {time_text(leaves)}, and {start.id} closes at {time_text(start.close)}. {cure}"
        elif leaves + reach.direct(vehicle.start, vehicle.end) > close + TOLERANCE:
            arrival = leaves + reach.quickest(vehicle.start, vehicle.end)
            if arrival > close + TOLERANCE:
                due = f"it is due at {end.id} by {time_text(close)}"
                yield f"{head} {due}, and the earliest arrival is {time_text(arrival)}. {cure}"


def _short_stock(scenario: HubScenario) -> Iterator[str]:
    """Sets of sources that hold less of an item than the required orders that can come from nowhere else."""
    needs: dict[str, dict[frozenset[int], list[float]]] = defaultdict(lambda: defaultdict(list))
    for order in scenario.orders:
        if order.item is not None and order.penalty is None:
            needs[order.item][frozenset(order.sources)].append(order.quantity)
    noun = "orders or lots" if scenario.parts_of else "orders"
    for item, groups in needs.items():
        for sources in (*sorted(groups, key=len)[:200], frozenset().union(*groups)):
            quantities = [each for group, amounts in groups.items() if group <= sources for each in amounts]
            held = sum(scenario.stock.get((source, item), math.inf) for source in sources)
            if sum(quantities) > held + TOLERANCE * len(sources):
                names = ", ".join(scenario.places[source].id for source in sorted(sources))
                yield (
                    f"The stock of {item} at {names} is {number_text(held, 6)}, but {len(quantities)} {noun} "
                    f"with no other source need {number_text(sum(quantities), 6)}. Add stock, or give orders a penalty."
                )
                break
