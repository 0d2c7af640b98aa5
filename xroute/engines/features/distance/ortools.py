"""Arc costs and the limit on a route's length in the routing model."""

import math

import numpy as np

from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.numbers import LARGEST_AMOUNT
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import SEARCH_TOLERANCE


def add_to(builder: ModelBuilder) -> None:
    nodes, model = builder.nodes, builder.model
    evaluators = {
        rate: model.RegisterTransitMatrix(floored(builder.leg_costs, rate * builder.cost_scale).tolist())
        for rate in sorted({vehicle.distance_cost for vehicle in nodes.vehicles})
    }
    for number, vehicle in enumerate(nodes.vehicles):
        model.SetArcCostEvaluatorOfVehicle(evaluators[vehicle.distance_cost], number)
    limits = np.array([vehicle.max_distance - vehicle.driven for vehicle in nodes.vehicles])
    if limits.min() < math.inf:
        # A leg beyond every limit, such as one that means "no road", does no less harm when it is cut to twice that.
        legs = np.minimum(nodes.legs(nodes.travel.distance_matrix()), 2 * limits.max() + 1)
        limits = np.minimum(limits, legs.max(axis=1).sum() + 1)
        scale = scale_for(legs, limits, largest=LARGEST_AMOUNT)
        transit = model.RegisterTransitMatrix(ceiled(legs, scale).tolist())
        builder.add_dimension("length", transit, floored(limits + SEARCH_TOLERANCE, scale).tolist())
