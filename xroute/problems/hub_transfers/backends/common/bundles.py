"""Aggregating an order's many lots into a few bundles, which a search moves as single orders.

Bundle sizes are powers of two, with a copy of each size for each load that the order needs. First-fit decreasing can
then fill every vehicle to the last lot, and the number of bundles grows with the logarithm of the lots in a load.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.problems.hub_transfers.backends.common.repair import feasible_trips
from xroute.problems.hub_transfers.plans.trips import Trip, legs_of
from xroute.problems.hub_transfers.scenario import HubScenario, Order

MOST_SINGLE_LOTS = 60
"""A scenario with up to this many lots is searched lot by lot."""


def bundled(scenario: HubScenario, start: Plan | None) -> tuple[HubScenario, list[Trip]]:
    """The scenario to search in place of one that is ``in_parts``, and what is feasible of an earlier plan in it.

    A plan gives only an order's amounts, so a plan for the bundles is a plan for the lots.
    """
    trips = [] if start is None else feasible_trips(scenario, start)
    if sum(map(len, scenario.parts_of.values())) <= MOST_SINGLE_LOTS:
        return scenario, trips
    legs, alike = legs_of(trips), defaultdict[Hashable, list[int]](list)
    for number, order in enumerate(scenario.orders):
        alike[order.whole or number, round(order.quantity, 9), *legs.get(number, ())].append(number)
    orders, numbers = list[Order](), {}
    for lots in alike.values():
        for size in _sizes(scenario, scenario.orders[lots[0]], len(lots)):
            numbers[lots[-1]] = len(orders)
            orders.append(_bundle(scenario.orders[lots[-1]], size))
            del lots[-size:]
    for position, (vehicle, calls) in enumerate(trips):
        moves = ([[numbers[lot] for lot in goods if lot in numbers] for goods in (at.unload, at.load)] for at in calls)
        renumbered = [call._replace(unload=off, load=on) for call, (off, on) in zip(calls, moves, strict=True)]
        trips[position] = Trip(vehicle, renumbered)
    return replace(scenario, orders=tuple(orders)), trips


def _sizes(scenario: HubScenario, lot: Order, count: int) -> Iterator[int]:
    """The sizes of the bundles for ``count`` equal lots. The first is a single lot."""
    copies = 1 if count == 1 else math.ceil(count / _smallest_load(scenario, lot)) + len(lot.sources) + 1
    size = 1
    while count:
        taken = min(copies, count // size)
        yield from [size] * taken
        count -= taken * size
        size = 2 * size if 2 * size <= count else max(1, size // 2)


def _smallest_load(scenario: HubScenario, lot: Order) -> float:
    """The fewest lots that fill a vehicle or a hub, of those that can take one."""
    rooms = [vehicle.capacity for vehicle in scenario.vehicles if vehicle.available and vehicle.holds(lot.quantities)]
    rooms += [(hub.storage,) for hub in scenario.hubs.values() if lot.quantity - TOLERANCE <= hub.storage < math.inf]
    pairs = (pair for room in rooms for pair in zip(room, lot.quantities, strict=False))
    return min(((room + TOLERANCE) // amount for room, amount in pairs if amount and room < math.inf), default=math.inf)


def _bundle(lot: Order, size: int) -> Order:
    quantity, *more = (size * amount for amount in lot.quantities)
    penalty = None if lot.penalty is None else size * lot.penalty
    return replace(lot, quantity=quantity, more_quantity=tuple(more), penalty=penalty, lots=size)
