"""The OR-Tools routing model of one truck, with lots of goods as optional pickup-delivery pairs.

Node 0 is the start. Lot ``n`` is picked up at node ``2n + 1`` and delivered at node ``2n + 2``.
"""

import math
from typing import NamedTuple

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing import routes_of, search_parameters
from xroute.engines.scaling import ceiled, floored
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.network import Tables
from xroute.problems.cross_filling.plans import Tour

MOST_LOTS = 12
RESOLUTION = 1e7


class Lot(NamedTuple):
    """Goods that one center could send to another."""

    source: int
    target: int
    volume: float
    gain: float


def candidate_lots(tables: Tables, centers: list[int], random: np.random.Generator) -> list[Lot]:
    """Share out the surplus among these centers. The first is the start.

    Lots that run in opposite directions cannot share a tour, so all go forward along one short chain of the centers.
    """
    centers, others = centers[:1], centers[1:]
    while others:
        centers.append(others.pop(int(noisy(tables.distance[centers[-1], others], random).argmin())))
    spare = np.maximum(tables.balance[centers], 0).astype(np.int64)
    lots = []
    for taker in range(1, len(centers) + 1):
        target = centers[taker % len(centers)]
        items = tables.short_items[tables.short_from[target] : tables.short_from[target + 1]]
        wanted, volumes, room = -tables.balance[target, items].astype(np.int64), tables.volumes[items], tables.capacity
        for giver in reversed(range(taker)):
            units = np.minimum(np.minimum(wanted, spare[giver, items]), tables.truckloads[items])
            left = room - ((units * volumes).cumsum() - units * volumes)
            units = np.clip(left / np.maximum(volumes, 1e-100), 0, units).astype(np.int64)
            if units.any():
                lots.append(Lot(centers[giver], target, float(units @ volumes), float(units @ tables.gains[items])))
                spare[giver, items] -= units
                wanted -= units
                room = max(0.0, room - lots[-1].volume)
    return sorted(lots, key=lambda lot: -lot.gain)[:MOST_LOTS]


def noisy(distances: Floats, random: np.random.Generator) -> Floats:
    """Each distance stretched by up to three times, so that no two models are alike."""
    return distances * random.uniform(1, 3, len(distances))


def route_lots(tables: Tables, start: int, lots: list[Lot]) -> list[Tour]:
    """Solve the model by insertion and descent: many small searches on different lots beat one long one.

    Its route may come back to a center and a tour may not, so one tour keeps each first call, and one each last.
    """
    sites = [start, *(center for lot in lots for center in (lot.source, lot.target))]
    manager = pywrapcp.RoutingIndexManager(len(sites), 1, 0)
    model = _model(tables, sites, lots, manager)
    solution = model.SolveWithParameters(search_parameters("PARALLEL_CHEAPEST_INSERTION", guided=False))
    if solution is None:
        return []
    (nodes,) = routes_of(manager, model, lambda index: solution.Value(model.NextVar(index)))
    calls = [sites[node] for node in nodes if sites[node] != start]
    return [(start, *dict.fromkeys(calls)), (start, *reversed(dict.fromkeys(reversed(calls))))]


def _model(
    tables: Tables, sites: list[int], lots: list[Lot], manager: pywrapcp.RoutingIndexManager
) -> pywrapcp.RoutingModel:
    legs, moving = np.ix_(sites, sites), np.not_equal.outer(sites, sites)
    model = pywrapcp.RoutingModel(manager)

    worth = sum(lot.gain for lot in lots)
    costs = np.minimum(tables.distance_rate * tables.cost[legs] * moving / worth, 2)
    # Each leg costs a little at least, so that the nodes of a center stay together even where driving is free.
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix((floored(costs, RESOLUTION) + moving).tolist()))
    if math.isfinite(tables.max_distance):
        lengths = floored(np.minimum(tables.distance[legs] * moving / tables.max_distance, 2), RESOLUTION)
        model.AddDimension(model.RegisterTransitMatrix(lengths.tolist()), 0, int(RESOLUTION), True, "distance")
    # With no more legs than centers, a route can come back to one center only by leaving out another.
    model.AddDimension(model.RegisterTransitMatrix(moving.astype(int).tolist()), 0, len(set(sites)), True, "legs")
    sizes = ceiled([lot.volume / tables.capacity for lot in lots], RESOLUTION).tolist()
    changes = [0, *(change for size in sizes for change in (size, -size))]
    model.AddDimension(model.RegisterUnaryTransitVector(changes), 0, int(RESOLUTION), True, "volume")

    for number, lot in enumerate(lots):
        pickup, delivery = manager.NodeToIndex(2 * number + 1), manager.NodeToIndex(2 * number + 2)
        model.AddPickupAndDelivery(pickup, delivery)
        model.AddDisjunction([pickup, delivery], int(lot.gain / worth * RESOLUTION), 2)
    return model
