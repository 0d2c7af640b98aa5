"""Change costs in the routing model, as a dimension whose span is paid for."""

from xroute.engines.features.regulars.evaluation import change_cost
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.numbers import UNLIMITED


def add_to(builder: ModelBuilder) -> None:
    if builder.nodes.inserting:  # its arcs bear them
        return
    nodes, model, transits = builder.nodes, builder.model, []
    for vehicle in nodes.vehicles:
        costs = [change_cost(builder.scenario, vehicle, nodes.all[node].visit) for node in nodes.calls]
        costs += [0.0] * (len(nodes.all) - len(costs))
        transits.append(model.RegisterUnaryTransitVector([round(cost * builder.cost_scale) for cost in costs]))
    model.AddDimensionWithVehicleTransits(transits, 0, UNLIMITED, True, "changes")
    model.GetDimensionOrDie("changes").SetSpanCostCoefficientForAllVehicles(1)
