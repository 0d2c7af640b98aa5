"""From a scenario to the arrays of the search, and between snapshots and trips."""

import math
from collections import Counter, namedtuple
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from xroute.engines.native.records import Records, record, records
from xroute.model.numbers import EPSILON
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.backends.hybrid.search import layout
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import nearest_ends
from xroute.problems.hub_transfers.backends.hybrid.search.settings import settings_for
from xroute.problems.hub_transfers.backends.hybrid.search.travel import roads_of
from xroute.problems.hub_transfers.plans.trips import At, Call, Trip, changes_of, first_loadings, legs_of
from xroute.problems.hub_transfers.scenario import HubScenario, Order

TASK_BUDGET = 100_000
"""An order may pass every hub, unless orders times hubs is so large that it must make do with ``FEWEST_LEGS``."""
FEWEST_LEGS = 6
STRANDED_COST = 1e8
"""The price of leaving idle a vehicle that must run and is in time only by way of other places, above all others."""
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
        limited = any(0 < hub.storage < math.inf for hub in scenario.hubs.values())
        sizes = record(layout.SIZES, tasks=2 * legs, triangular=scenario.is_metric, limited_storage=limited)
        self.open_end = any(each.end is None for each in scenario.vehicles)
        fleets = {
            each.id: each.available if each.shared_count is None else each.shared_count for each in scenario.vehicles
        }
        self.fleet_sizes = np.array(list(fleets.values()), dtype=np.int64)
        bars = {barred: row for row, barred in enumerate(dict.fromkeys(each.barred for each in scenario.vehicles))}
        barred = np.zeros((len(bars), len(scenario.places) + self.open_end), dtype=bool)
        for closed, row in bars.items():
            barred[row, list(closed)] = True
        hubs = np.array(list(scenario.hubs), dtype=np.int64)
        vehicles = self._vehicles(bars, {name: number for number, name in enumerate(fleets)}, legs)
        orders, sources, ends = self._orders()
        sizes["deadlines"] = any(at.close < math.inf for own in (scenario.places, scenario.vehicles) for at in own)
        sizes["optional_lots"] = (orders["lots"] > 1).any()
        self.instance = layout.Instance(
            sizes,
            settings_for(scenario),
            roads_of(scenario, self.open_end),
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
        self.rows = np.repeat(np.arange(len(vehicles)), vehicles["routes"])
        """Each route's vehicle row."""
        spare = [each.available for each in scenario.vehicles] - vehicles["routes"]
        self.spare_cost = float(spare @ vehicles["idle_cost"])
        """The cost of the vehicles that must run but have no route in the search."""
        self._needy = [row for row, each in enumerate(scenario.vehicles) if self.scenario.needs_detour(each)]

    def strands_a_vehicle(self, snapshot: layout.Snapshot) -> bool:
        """Whether a vehicle that is in time only by way of other places has no work."""
        if not self._needy:
            return False
        working = Counter(trip.vehicle for trip in self.trips(snapshot))
        return any(working[row] < self.scenario.vehicles[row].available for row in self._needy)

    def slot(self, order: Order, source: int) -> int:
        return self.slots.get((source, order.item or ""), UNLIMITED)

    def snapshot(self, trips: Sequence[Trip] = ()) -> layout.Snapshot:
        """A snapshot with room for any solution, holding trips that keep every rule. Its cost is not worked out."""
        width, vehicles = int(self.instance.sizes["tasks"]), self.instance.vehicles
        copies: Counter[int] = Counter()
        routes = {}
        for number, trip in enumerate(trips):
            if copies[trip.vehicle] < vehicles["routes"][trip.vehicle]:
                routes[number] = vehicles["first_route"][trip.vehicle] + copies[trip.vehicle]
                copies[trip.vehicle] += 1
        entries = []
        for order, way in _ways(self.scenario, trips):
            calls = [trips[number].calls[at] for number, at in way]
            slot = self.slot(self.scenario.orders[order], calls[0].place)
            if len(way) <= width and all(number in routes for number, _ in way):
                for task, ((number, at), call) in enumerate(zip(way, calls, strict=True), order * width):
                    row, own = trips[number]
                    position = NONE if at == len(own) - 1 and not vehicles["one_way"][row] else at
                    entries.append(_Entry(call.not_before, routes[number], position, call.place, task, slot))
        table = records(layout.ENTRY, len(self.scenario.orders) * width)
        entries.sort(key=lambda entry: (entry.route, entry.position == NONE, entry.position, entry.task))
        table[: len(entries)] = entries
        summary = record(layout.SUMMARY, entries=len(entries), missing=len(table) + 1, cost=math.inf)
        return layout.Snapshot(summary, table)

    def trips(self, snapshot: layout.Snapshot) -> list[Trip]:
        width, trips = int(self.instance.sizes["tasks"]), []
        for route, entries in groupby(map(_Entry._make, used_entries(snapshot).tolist()), lambda entry: entry.route):
            row = int(self.rows[route])
            vehicle = self.scenario.vehicles[row]
            calls = {0: Call(vehicle.start)}
            for position, group in groupby(entries, lambda entry: entry.position):
                stop = list(group)
                unload, load = ([each.task // width for each in stop if each.task % 2 == odd] for odd in (1, 0))
                calls[position] = Call(stop[0].place, unload, load, stop[0].not_before)
            if vehicle.end is not None:
                calls.setdefault(NONE, Call(vehicle.end))
            trips.append(Trip(row, list(calls.values())))
        return trips

    def _places(self) -> Records:
        scenario = self.scenario
        table = records(layout.PLACE, len(scenario.places) + self.open_end, hub=NONE, storage=math.inf, close=math.inf)
        for name in ("open", "close", "service"):
            table[name][: len(scenario.places)] = [getattr(place, name) for place in scenario.places]
        table["close"] += EPSILON
        for number, (place, hub) in enumerate(scenario.hubs.items()):
            table[place]["hub"], table[place]["visits"], table[place]["storage"] = number, hub.visits, hub.storage
        return table

    def _vehicles(self, bars: dict[frozenset[int], int], fleets: dict[str, int], legs: int) -> Records:
        """No more copies get a route than the orders could keep busy."""
        fleet = self.scenario.vehicles
        routes = [min(each.available, len(self.scenario.orders) * min(legs, 3) + legs) for each in fleet]
        straight = np.array([self.scenario.direct_cost(each) for each in fleet])
        prices = [each.fixed_cost for each in fleet] + [order.penalty or 0.0 for order in self.scenario.orders]
        stranded = (STRANDED_COST + sum(prices)) * np.array([self.scenario.needs_detour(each) for each in fleet])
        idle = np.where([each.forced for each in fleet], straight + stranded, 0.0)
        return records(
            layout.VEHICLE,
            len(fleet),
            **{name: [getattr(each, name) for each in fleet] for name in COPIED_FIELDS},
            end=[len(self.scenario.places) if each.end is None else each.end for each in fleet],
            one_way=[each.end is None for each in fleet],
            limited=[_is_limited(each) for each in fleet],
            fleet=[fleets[each.id] for each in fleet],
            max_distance=[each.max_distance + EPSILON for each in fleet],
            bars=[bars[each.barred] for each in fleet],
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
            layout.ORDER,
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
        ends = np.array(_ends(orders), dtype=layout.END)
        pickups = ends[ends["delivers"] == 0]
        table["pickup"] = NONE
        table["pickup"][pickups["order"]] = pickups["place"]
        sources = [(source, self.slot(order, source)) for order in orders for source in order.sources]
        return table, np.array(sources, dtype=layout.SOURCE), ends


def _is_limited(vehicle: Vehicle) -> bool:
    return vehicle.end is None or len(vehicle.capacity) > 1 or min(vehicle.visits, vehicle.max_distance) < math.inf


def _ways(scenario: HubScenario, trips: Sequence[Trip]) -> Iterator[tuple[int, list[At]]]:
    """Each order that the trips carry, with its calls in travelling order."""
    onward = {(change.order, change.drop): change.take for change in changes_of(scenario, trips)}
    onward |= {(order, leg.loaded): leg.unloaded for order, legs in legs_of(trips).items() for leg in legs}
    for order, _, first in first_loadings(scenario, trips):
        way = [first]
        while (order, way[-1]) in onward:
            way.append(onward.pop((order, way[-1])))
        yield order, way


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
