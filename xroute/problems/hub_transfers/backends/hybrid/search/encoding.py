"""From a scenario to the arrays of the search, and between snapshots and trips."""

import math
from collections import Counter, namedtuple
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from xroute.engines.native.records import Records, record, records
from xroute.model.numbers import EPSILON
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.backends.hybrid.search import arrays
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import nearest_ends
from xroute.problems.hub_transfers.backends.hybrid.search.settings import settings_for
from xroute.problems.hub_transfers.backends.hybrid.search.travel import travel_data
from xroute.problems.hub_transfers.plans.trips import Call, Trip, as_path, legs_of, stranded_vehicles
from xroute.problems.hub_transfers.scenario import HubScenario, Order

TASK_BUDGET = 100_000
"""An order may pass every hub, unless orders times hubs exceeds this. It is always allowed ``FEWEST_LEGS``."""
FEWEST_LEGS = 6
STRANDED_COST = 1e8
"""The penalty, above all other costs, for an idle vehicle that must run and can reach its end only by a detour."""
COPIED_FIELDS = ("start", "open", "fixed_cost", "forced", "visits")
UNLIMITED = 0
"""The entry of ``State.stock`` for sources that give any amount."""
_Entry = namedtuple("_Entry", "not_before route position place task stock")
"""An ``ENTRY`` record as a Python object, which is quicker to read."""


class Encoding:
    def __init__(self, scenario: HubScenario) -> None:
        self.scenario = scenario
        self.slots = {key: slot for slot, key in enumerate(scenario.stock, UNLIMITED + 1)}
        self.stock = np.array([math.inf, *scenario.stock.values()])
        legs = min(len(scenario.hubs) + 1, max(FEWEST_LEGS, TASK_BUDGET // max(1, len(scenario.orders))))
        legs = int(min(legs, scenario.most_handovers + 1))
        limited_storage = any(0 < hub.storage < math.inf for hub in scenario.hubs.values())
        sizes = record(arrays.SIZES, tasks=2 * legs, triangular=scenario.is_metric, limited_storage=limited_storage)
        self.open_end = any(each.end is None for each in scenario.vehicles)
        fleets = {each.id: each.available_in_all for each in scenario.vehicles}
        self.fleet_sizes = np.array(list(fleets.values()), dtype=np.int64)
        distinct = dict.fromkeys(each.barred for each in scenario.vehicles)
        dependencies = {barred: number for number, barred in enumerate(distinct)}
        barred = np.zeros((len(dependencies), len(scenario.places) + self.open_end), dtype=bool)
        for closed, number in dependencies.items():
            barred[number, list(closed)] = True
        hubs = np.array(list(scenario.hubs), dtype=np.int64)
        vehicles = self._vehicles(dependencies, {name: number for number, name in enumerate(fleets)}, legs)
        orders, sources, ends = self._orders()
        sizes["deadlines"] = any(at.close < math.inf for own in (scenario.places, scenario.vehicles) for at in own)
        sizes["turns"] = any(0 < hub.storage < math.inf and hub.visits > 1 for hub in scenario.hubs.values())
        sizes["optional_lots"] = (orders["lots"] > 1).any()
        self.instance = arrays.Instance(
            sizes,
            settings_for(scenario),
            travel_data(scenario, self.open_end),
            self._places(),
            hubs,
            vehicles,
            barred,
            orders,
            sources,
            ends,
            np.array([each.capacity[1:] for each in scenario.vehicles], dtype=float) + EPSILON,
            np.array([each.more_quantity for each in scenario.orders], dtype=float),
        )
        self.near = nearest_ends(self.instance)
        self.bundle_sizes = np.array([order.lots for order in scenario.orders])
        self.types = np.repeat(np.arange(len(vehicles)), vehicles["routes"])
        """Each route's vehicle type."""
        spare = [each.available for each in scenario.vehicles] - vehicles["routes"]
        self.spare_cost = float(spare @ vehicles["idle_cost"])
        """The cost of the vehicles that must run but have no route in the search."""
        self._may_strand = any(map(scenario.needs_detour, scenario.vehicles))

    def strands_a_vehicle(self, snapshot: arrays.Snapshot) -> bool:
        return self._may_strand and stranded_vehicles(self.scenario, self.trips(snapshot)) > 0

    def slot(self, order: Order, source: int) -> int:
        return self.slots.get((source, order.item or ""), UNLIMITED)

    def snapshot(self, trips: Sequence[Trip] = ()) -> arrays.Snapshot:
        """A snapshot of feasible trips, with room for any solution. Its cost is not computed."""
        width, vehicles = int(self.instance.sizes["tasks"]), self.instance.vehicles
        copies: Counter[int] = Counter()
        routes = {}
        for number, trip in enumerate(trips):
            if copies[trip.vehicle] < vehicles["routes"][trip.vehicle]:
                routes[number] = vehicles["first_route"][trip.vehicle] + copies[trip.vehicle]
                copies[trip.vehicle] += 1
        entries = []
        for order, legs in legs_of(trips).items():
            path = [at for leg in as_path(legs) for at in (leg.loaded, leg.unloaded)]
            calls = [trips[number].calls[at] for number, at in path]
            slot = self.slot(self.scenario.orders[order], calls[0].place)
            if len(path) <= width and all(number in routes for number, _ in path):
                for task, ((number, at), call) in enumerate(zip(path, calls, strict=True), order * width):
                    type_index, own = trips[number]
                    position = NONE if at == len(own) - 1 and not vehicles["one_way"][type_index] else at
                    entries.append(_Entry(call.not_before, routes[number], position, call.place, task, slot))
        table = records(arrays.ENTRY, len(self.scenario.orders) * width)
        entries.sort(key=lambda entry: (entry.route, entry.position == NONE, entry.position, entry.task))
        table[: len(entries)] = entries
        summary = record(arrays.SUMMARY, entries=len(entries), missing=len(table) + 1, cost=math.inf)
        return arrays.Snapshot(summary, table)

    def trips(self, snapshot: arrays.Snapshot) -> list[Trip]:
        width, trips = int(self.instance.sizes["tasks"]), []
        for route, entries in groupby(map(_Entry._make, used_entries(snapshot).tolist()), lambda entry: entry.route):
            type_index = int(self.types[route])
            vehicle = self.scenario.vehicles[type_index]
            calls = {0: Call(vehicle.start)}
            for position, group in groupby(entries, lambda entry: entry.position):
                stop = list(group)
                unload, load = ([each.task // width for each in stop if each.task % 2 == odd] for odd in (1, 0))
                calls[position] = Call(stop[0].place, unload, load, stop[0].not_before)
            if vehicle.end is not None:
                calls.setdefault(NONE, Call(vehicle.end))
            trips.append(Trip(type_index, list(calls.values())))
        return trips

    def _places(self) -> Records:
        scenario = self.scenario
        table = records(arrays.PLACE, len(scenario.places) + self.open_end, hub=NONE, storage=math.inf, close=math.inf)
        for name in ("open", "close", "service"):
            table[name][: len(scenario.places)] = [getattr(place, name) for place in scenario.places]
        table["close"] += EPSILON
        for number, (place, hub) in enumerate(scenario.hubs.items()):
            table[place]["hub"], table[place]["visits"], table[place]["storage"] = number, hub.visits, hub.storage
        return table

    def _vehicles(self, dependencies: dict[frozenset[int], int], fleets: dict[str, int], legs: int) -> Records:
        """A vehicle type gets no more routes than the orders could keep busy."""
        fleet = self.scenario.vehicles
        routes = [min(each.available, len(self.scenario.orders) * min(legs, 3) + legs) for each in fleet]
        straight = np.array([self.scenario.direct_cost(each) for each in fleet])
        prices = [each.fixed_cost for each in fleet] + [order.penalty or 0.0 for order in self.scenario.orders]
        stranded = (STRANDED_COST + sum(prices)) * np.array([self.scenario.needs_detour(each) for each in fleet])
        idle = np.where([each.forced for each in fleet], straight + stranded, 0.0)
        return records(
            arrays.VEHICLE,
            len(fleet),
            **{name: [getattr(each, name) for each in fleet] for name in COPIED_FIELDS},
            end=[len(self.scenario.places) if each.end is None else each.end for each in fleet],
            one_way=[each.end is None for each in fleet],
            constrained=[_is_constrained(each) for each in fleet],
            fleet=[fleets[each.id] for each in fleet],
            max_distance=[each.max_distance + EPSILON for each in fleet],
            site_dependency=[dependencies[each.barred] for each in fleet],
            first_route=np.cumsum([0, *routes[:-1]]),
            routes=routes,
            capacity=[each.capacity[0] + EPSILON for each in fleet],
            close=[each.close + EPSILON for each in fleet],
            rate=[each.distance_cost for each in fleet],
            idle_cost=idle,
            opening=np.maximum(0.0, straight - idle),
        )

    def _orders(self) -> tuple[Records, Records, Records]:
        orders, travel = self.scenario.orders, self.scenario.travel
        counts = [len(order.sources) for order in orders]
        table = records(
            arrays.ORDER,
            len(orders),
            target=[order.target for order in orders],
            first_source=np.cumsum([0, *counts])[:-1],
            sources=counts,
            quantity=[order.quantity for order in orders],
            penalty=[math.inf if order.penalty is None else order.penalty for order in orders],
            length=[min((travel.cost(at, order.target) for at in order.sources[:8]), default=0.0) for order in orders],
        )
        table["first_lot"], table["lots"] = np.arange(len(orders)), 1
        for lots in self.scenario.parts_of.values():
            if orders[lots[0]].penalty is not None:
                table["first_lot"][lots], table["lots"][lots] = lots[0], len(lots)
        ends = np.array(_ends(orders), dtype=arrays.END)
        pickups = ends[ends["delivers"] == 0]
        table["pickup"] = NONE
        table["pickup"][pickups["order"]] = pickups["place"]
        sources = [(source, self.slot(order, source)) for order in orders for source in order.sources]
        return table, np.array(sources, dtype=arrays.SOURCE), ends


def _is_constrained(vehicle: Vehicle) -> bool:
    return vehicle.end is None or len(vehicle.capacity) > 1 or min(vehicle.visits, vehicle.max_distance) < math.inf


def _ends(orders: Sequence[Order]) -> list[tuple[int, int, int]]:
    """Both ends of each order, except an end that many orders share: it says nothing about which belong together."""
    crowds = Counter(place for order in orders for place in (*order.sources, order.target))
    ends = []
    for number, order in enumerate(orders):
        leaving = crowds[order.sources[0]] if len(order.sources) == 1 else math.inf
        if leaving <= max(4, crowds[order.target] - 1):
            ends.append((number, order.sources[0], 0))
        if crowds[order.target] <= max(4, leaving):
            ends.append((number, order.target, 1))
    return ends
