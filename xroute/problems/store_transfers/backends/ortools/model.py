"""Store transfers as an OR-Tools routing model.

Node n is place n. A node may be in only one pickup-delivery pair, and an optional pair must be able to go while its
stores stay. So a transfer's end that cannot use its store's node gets a node of its own, which is tied to the store's:
deliveries come just before it and pickups just after it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.routing.numbers import UNLIMITED, cost_scale, violation_price
from xroute.engines.routing.solving import NodeRoutes
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.travel import Floats
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.backends.common.groups import bulky, hours, most_load, within_horizon
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

LARGEST_AMOUNT = 1e14
DROP_FACTOR = 50  # leaving a store out must cost far more than any way to serve it


@dataclass(frozen=True)
class Pair:
    transfer: Transfer
    pickup: int
    delivery: int


class Nodes:
    """The model's nodes. In a ``sketch``, optional transfers have none, and the model does not price them."""

    def __init__(self, scenario: StoreScenario, *, sketch: bool = False) -> None:
        self.scenario = scenario
        self.sites = list(range(len(scenario.places)))
        self.visits = [[site] for site in self.sites]
        """By place, its nodes in the order of a visit."""
        self.pairs: list[Pair] = []
        paired: set[int] = set()
        for transfer in scenario.transfers:
            if sketch and transfer.penalty is not None:
                continue
            ends = []
            for site, is_delivery in zip(scenario.ends(transfer), (False, True), strict=True):
                if transfer.penalty is None and site not in paired:
                    paired.add(site)
                    ends.append(site)
                else:
                    ends.append(len(self.sites))
                    self.visits[site].insert(0 if is_delivery else len(self.visits[site]), len(self.sites))
                    self.sites.append(site)
            self.pairs.append(Pair(transfer, *ends))

    @property
    def tied(self) -> bool:
        """Whether some nodes are tied to a store's, which OR-Tools' first-solution heuristics cannot see."""
        return len(self.sites) > len(self.visits)

    def tours(self, routes: NodeRoutes) -> list[list[int]]:
        return [tour for route in routes if (tour := [node for node in route if node < len(self.visits)])]

    def routes(self, tours: list[list[int]]) -> NodeRoutes:
        where = {store: (truck, at) for truck, tour in enumerate(tours) for at, store in enumerate(tour)}
        idle = set()
        for pair in self.pairs:
            source, target = (where.get(self.sites[node]) for node in (pair.pickup, pair.delivery))
            if source is None or target is None or source[0] != target[0] or source > target:
                idle |= {pair.pickup, pair.delivery}
        return [[node for store in tour for node in self.visits[store] if node not in idle] for tour in tours]


def build_model(nodes: Nodes, trucks: int, *, droppable: bool = False, soft: bool = False) -> tuple[Any, Any]:
    """The index manager and the model.

    To find a first plan, ``droppable`` stores may be left, and ``soft`` limits passed, each at a great penalty.
    """
    scenario = nodes.scenario
    manager = pywrapcp.RoutingIndexManager(len(nodes.sites), trucks, DEPOT)
    model = pywrapcp.RoutingModel(manager)
    _add_costs(nodes, manager, model, droppable)
    for pair in nodes.pairs:
        pickup, delivery = manager.NodeToIndex(pair.pickup), manager.NodeToIndex(pair.delivery)
        model.AddPickupAndDelivery(pickup, delivery)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
    if nodes.tied:
        _tie_visits(nodes, manager, model)
    _add_loads(nodes, model, soft)
    if scenario.timed:
        _add_times(nodes, manager, model, soft)
    if (limit := scenario.truck.max_distance + SEARCH_TOLERANCE) < math.inf:
        lengths = _by_node(nodes, np.minimum(scenario.travel.distance_matrix(), 2 * limit))
        scale = scale_for(lengths, [scenario.truck.max_distance], largest=LARGEST_AMOUNT)
        model.AddMatrixDimension(ceiled(lengths, scale).tolist(), UNLIMITED, True, "length")
        _limit(model, "length", dict.fromkeys(_ends(model), int(floored(limit, scale))), soft)
    return manager, model


def _limit(model: Any, name: str, limits: dict[int, int], soft: bool) -> None:
    """Hold a dimension to an upper limit at each of some indices."""
    dimension, price = model.GetDimensionOrDie(name), violation_price(max(limits.values()))
    for index, limit in limits.items():
        if soft:
            dimension.SetCumulVarSoftUpperBound(index, limit, price)
        else:
            dimension.CumulVar(index).SetMax(limit)


def _ends(model: Any) -> list[int]:
    return [model.End(vehicle) for vehicle in range(model.vehicles())]


def _by_node(nodes: Nodes, matrix: Floats) -> Floats:
    """A matrix between places as one between nodes, with 0 within a visit."""
    sites = np.array(nodes.sites)
    return np.where(sites[:, None] == sites, 0.0, matrix[np.ix_(sites, sites)])


def _add_costs(nodes: Nodes, manager: Any, model: Any, droppable: bool) -> None:
    scenario = nodes.scenario
    costs = _by_node(nodes, scenario.travel.cost_matrix())
    worst = 2 * costs.max() + scenario.truck.fixed_cost + sum(each.penalty or 0.0 for each in scenario.transfers)
    scale = cost_scale(costs, (DROP_FACTOR if droppable else 2) * worst * len(nodes.sites))
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(floored(costs, scale).tolist()))
    model.SetFixedCostOfAllVehicles(round(scenario.truck.fixed_cost * scale))
    penalties = dict.fromkeys(range(1, len(nodes.sites)), round(DROP_FACTOR * worst * scale) + 1) if droppable else {}
    for pair in nodes.pairs:
        if pair.transfer.penalty is not None:
            penalties |= {pair.pickup: round(pair.transfer.penalty * scale), pair.delivery: 0}
    for node, penalty in penalties.items():
        model.AddDisjunction([manager.NodeToIndex(node)], penalty)


def _tie_visits(nodes: Nodes, manager: Any, model: Any) -> None:
    """Allow no arc that enters a visit after its store's node, leaves it before, or runs through it backwards."""
    visits = [[manager.NodeToIndex(node) for node in visit] for visit in nodes.visits[1:]]
    middles = [visit.index(store) for store, visit in enumerate(nodes.visits[1:], 1)]
    pickups = [index for visit, middle in zip(visits, middles, strict=True) for index in visit[middle + 1 :]]
    for vehicle in range(model.vehicles()):
        model.NextVar(model.Start(vehicle)).RemoveValues(pickups)
    for visit, middle in zip(visits, middles, strict=True):
        foreign = [index for index in pickups if index not in visit]
        for at, index in enumerate(visit):
            if at < middle:
                model.NextVar(index).SetValues(visit[at : middle + 1])  # a node that is left out follows itself
            else:
                model.NextVar(index).RemoveValues(foreign + visit[:at])


def _add_loads(nodes: Nodes, model: Any, soft: bool) -> None:
    scenario = nodes.scenario
    quantities = [each.quantity for each in scenario.transfers]
    capacity = most_load(scenario)
    scale = scale_for(scenario.demands, quantities, [capacity], largest=LARGEST_AMOUNT)
    room = int(floored(capacity + SEARCH_TOLERANCE, scale))
    demands = ceiled(scenario.demands, scale).tolist() + [0] * (len(nodes.sites) - len(scenario.places))
    model.AddVectorDimension(demands, UNLIMITED if soft else room, True, "demand")
    _limit(model, "demand", dict.fromkeys(_ends(model), room), soft)
    if not bulky(scenario):
        return
    # Goods go aboard at the store's own node, whether or not their transfer is served.
    changes = [-demand for demand in demands]
    for transfer in scenario.transfers:
        changes[scenario.index[transfer.source]] += int(ceiled(transfer.quantity, scale))
    for pair in nodes.pairs:
        changes[pair.delivery] -= int(ceiled(pair.transfer.quantity, scale))
    model.AddVectorDimension(changes, UNLIMITED if soft else room, False, "load")
    _limit(model, "load", dict.fromkeys([*range(model.Size()), *_ends(model)], room), soft)
    demand, load = model.GetDimensionOrDie("demand"), model.GetDimensionOrDie("load")
    for vehicle in range(model.vehicles()):
        model.solver().Add(load.CumulVar(model.Start(vehicle)) == demand.CumulVar(model.End(vehicle)))


def _add_times(nodes: Nodes, manager: Any, model: Any, soft: bool) -> None:
    """A node's time is the start of service, and the service is paid on the way out of the visit."""
    opens, closes, service = hours(nodes.scenario)
    minutes = _by_node(nodes, nodes.scenario.travel.duration_matrix() + service[:, None])
    # A leg that outlasts every closing time, such as one that means "no road", does no less harm when cut to that.
    minutes, closes = within_horizon(np.minimum(minutes, closes[np.isfinite(closes)].max() + 1), opens, closes)
    scale = scale_for(minutes, opens, closes, largest=LARGEST_AMOUNT)
    latest = floored(closes + SEARCH_TOLERANCE, scale).tolist()
    earliest = np.minimum(ceiled(opens, scale), latest).tolist()
    transit = model.RegisterTransitMatrix(ceiled(minutes, scale).tolist())
    model.AddDimension(transit, latest[DEPOT], UNLIMITED if soft else latest[DEPOT], False, "time")
    limits = {manager.NodeToIndex(store): latest[store] for store in nodes.scenario.stores}
    _limit(model, "time", limits | dict.fromkeys(_ends(model), latest[DEPOT]), soft)
    time = model.GetDimensionOrDie("time")
    for store in nodes.scenario.stores:
        time.CumulVar(manager.NodeToIndex(store)).SetMin(earliest[store])
    for vehicle in range(model.vehicles()):
        time.CumulVar(model.Start(vehicle)).SetMin(earliest[DEPOT])
