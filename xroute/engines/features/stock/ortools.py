"""Stock in the routing model, as priced legs. The terms are those of ``table.py``.

What a visit gains depends on its whole trip, which no leg knows. So the model keeps the order of the visits that start
on its tours, and places the others: a leg into one of those earns what the visit would gain at that point.
"""

from typing import Any

import numpy as np

from xroute.engines.features.stock.table import balances_of, paying_items
from xroute.engines.routes.ceiling import cost_ceiling
from xroute.engines.routes.tour import trips_of
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.nodes import Nodes
from xroute.engines.scaling import floored
from xroute.model.rich import RichScenario
from xroute.model.stock import Inventory
from xroute.model.travel import Floats

DIRECT_SHARE = 0.3
"""Where one placed visit follows another, this share of what the first could give it counts too."""


class LegPrices:
    def __init__(self, scenario: RichScenario, inventory: Inventory) -> None:
        """An optional transfer counts as an item of its own."""
        items = paying_items(inventory, len(scenario.visits))
        optional = [each for each in scenario.transfers if each.penalty]
        self._balances = balances_of(inventory, items, (len(scenario.visits), len(items) + len(optional)))
        for column, each in enumerate(optional, len(items)):
            self._balances[[scenario.index[name] for name in each.sources], column] = each.penalty
            self._balances[scenario.index[each.target], column] = -(each.penalty or 0.0)

    def builder(self, nodes: Nodes, factor: float, *, leaving: bool) -> ModelBuilder:
        """Costs may not be negative, so each placed visit pays its greatest gain, and gets back that of its leg.

        ``factor`` multiplies the gains. Without ``leaving``, optional visits are placed even at a loss.
        """
        placed = [node for visit in nodes.left for node in nodes.of_visit[visit]]
        gains = [factor * self._gains(nodes, vehicle, placed) for vehicle in range(len(nodes.tours))]
        most = np.max(gains, axis=(0, 1))
        most = np.array([most[nodes.visits[placed] == visit].max() for visit in nodes.visits[placed]])
        dear = most.sum() + cost_ceiling(nodes.scenario, 1) - nodes.scenario.idle_cost
        builder = ModelBuilder(nodes, surcharge=2 * dear)
        kept = [node for visit, own in nodes.of_visit.items() if visit not in nodes.left for node in own]
        fixed = [*kept, *nodes.starts]
        for number, (vehicle, route) in enumerate(zip(nodes.vehicles, nodes.routes, strict=True)):
            costs = vehicle.distance_cost * builder.leg_costs
            costs[:, placed] += most - gains[number]
            # A kept visit is dear on another vehicle, and after any kept visit but the one that it follows now.
            wrong = np.zeros(costs.shape, bool)
            wrong[:, kept] = ~np.isin(nodes.visits[kept], nodes.visits[route])
            wrong[np.ix_(fixed, kept)] = True
            for origin, target in zip([nodes.starts[number], *route], route, strict=False):
                wrong[np.ix_(nodes.visits == nodes.visits[origin], nodes.visits == nodes.visits[target])] = False
            transit = floored(costs + wrong * dear, builder.cost_scale).tolist()
            builder.model.SetArcCostEvaluatorOfVehicle(builder.model.RegisterTransitMatrix(transit), number)
        for visit, own in nodes.of_visit.items():
            if nodes.scenario.visits[visit].penalty is not None:
                price = most[placed.index(own[0])] if leaving and visit in nodes.left else 2 * dear
                builder.model.AddDisjunction(list(map(builder.index, own)), round(price * builder.cost_scale))
        return builder

    def _gains(self, nodes: Nodes, vehicle: int, placed: list[int]) -> Floats:
        """By node and by placed node, what the second gains on this vehicle if it follows the first."""
        scenario, visits, balances = nodes.scenario, nodes.visits, self._balances[nodes.visits[placed]]
        path = [nodes.starts[vehicle], *nodes.routes[vehicle], nodes.ends[vehicle]]
        excess = np.concatenate([_excess(self._balances[trip]) for trip in trips_of(scenario, nodes.tours[vehicle])])
        at_legs, gains = _gains_at(excess, balances), np.zeros((len(nodes.all), len(placed)))
        for node, row in zip(path, at_legs, strict=False):
            gains[visits == visits[node] if visits[node] >= scenario.depots else node] = row
        costs = nodes.vehicles[vehicle].distance_cost * nodes.legs(nodes.travel.cost_matrix())
        detours = costs[path[:-1]][:, placed] + costs[placed][:, path[1:]].T - costs[path[:-1], path[1:], None]
        direct = _gains_at(np.maximum(balances, 0), np.minimum(balances, 0))
        gains[placed] = at_legs[(detours - at_legs).argmin(axis=0)] + DIRECT_SHARE * direct
        return gains


def _excess(balances: Any) -> Any:
    """By leg of a trip, and by item."""
    sums = np.concatenate([np.zeros((1, balances.shape[1]), np.float32), balances.cumsum(axis=0)])
    return np.minimum.accumulate(sums[::-1])[::-1] - np.minimum.accumulate(sums)


def _gains_at(excess: Any, balances: Any) -> Floats:
    """By each row of the first, and of the second."""
    return np.array(
        [np.maximum(np.minimum(balances, -row), np.minimum(-balances, row)).clip(0).sum(1) for row in excess]
    )
