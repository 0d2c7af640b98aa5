"""The OR-Tools routing model of one truck, with lots of goods as optional pickup-delivery pairs.

Node 0 is the start. Lot ``n`` is picked up at node ``2n + 1`` and delivered at node ``2n + 2``.
"""

import math
from dataclasses import dataclass

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing import RoutingSetup, search_parameters
from xroute.engines.scaling import ceiled, floored
from xroute.problems.cross_filling.network import Tables, Tour

MOST_LOTS = 16
RESOLUTION = 1e7


@dataclass(frozen=True)
class Lot:
    """Goods that one center could send to another."""

    source: int
    target: int
    volume: float
    gain: float


def candidate_lots(tables: Tables, centers: list[int], random: np.random.Generator) -> list[Lot]:
    """Share out the surplus among these centers. Each asks the others in turn, nearer ones more often first."""
    spare = np.maximum(tables.balance[centers], 0).astype(np.int64)
    lots = []
    for taker in random.permutation(len(centers)).tolist():
        target = centers[taker]
        items = tables.short_items[tables.short_from[target] : tables.short_from[target + 1]]
        wanted, volumes, room = -tables.balance[target, items].astype(np.int64), tables.volumes[items], tables.capacity
        trips = tables.distance[centers, target] * random.uniform(1, 4, len(centers))
        for giver in np.argsort(trips, kind="stable").tolist():
            units = np.minimum(np.minimum(wanted, spare[giver, items]), tables.truckloads[items])
            left = room - ((units * volumes).cumsum() - units * volumes)
            units = np.clip(left / np.maximum(volumes, 1e-100), 0, units).astype(np.int64)
            if units.any():
                lots.append(Lot(centers[giver], target, float(units @ volumes), float(units @ tables.gains[items])))
                spare[giver, items] -= units
                wanted -= units
                room = max(0.0, room - lots[-1].volume)
    return sorted(lots, key=lambda lot: -lot.gain)[:MOST_LOTS]


def one_truck_model(tables: Tables, start: int, lots: list[Lot]) -> RoutingSetup:
    sites = _sites(start, lots)
    legs, moving = np.ix_(sites, sites), np.not_equal.outer(sites, sites)
    manager = pywrapcp.RoutingIndexManager(len(sites), 1, 0)
    model = pywrapcp.RoutingModel(manager)

    worth = sum(lot.gain for lot in lots)
    costs = np.minimum(tables.distance_rate * tables.cost[legs] * moving / worth, 2)
    # Each leg costs a little at least, so that the nodes of a center stay together even where driving is free.
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix((floored(costs, RESOLUTION) + moving).tolist()))
    if math.isfinite(tables.max_distance):
        lengths = floored(np.minimum(tables.distance[legs] * moving / tables.max_distance, 2), RESOLUTION)
        model.AddDimension(model.RegisterTransitMatrix(lengths.tolist()), 0, int(RESOLUTION), True, "distance")
    sizes = ceiled([lot.volume / tables.capacity for lot in lots], RESOLUTION).tolist()
    changes = [0, *(change for size in sizes for change in (size, -size))]
    model.AddDimension(model.RegisterUnaryTransitVector(changes), 0, int(RESOLUTION), True, "volume")

    for number, lot in enumerate(lots):
        pickup, delivery = manager.NodeToIndex(2 * number + 1), manager.NodeToIndex(2 * number + 2)
        model.AddPickupAndDelivery(pickup, delivery)
        model.AddDisjunction([pickup, delivery], int(lot.gain / worth * RESOLUTION / 2), 2)
    return RoutingSetup(manager, model, search_parameters("PARALLEL_CHEAPEST_INSERTION", guided=False))


def tours_of(nodes: list[int], start: int, lots: list[Lot]) -> list[Tour]:
    """A route may come back to a center and a tour may not, so keep either each first call or each last one."""
    sites = _sites(start, lots)
    calls = [sites[node] for node in nodes if sites[node] != start]
    return [(start, *dict.fromkeys(calls)), (start, *reversed(dict.fromkeys(reversed(calls))))]


def _sites(start: int, lots: list[Lot]) -> list[int]:
    return [start, *(center for lot in lots for center in (lot.source, lot.target))]
