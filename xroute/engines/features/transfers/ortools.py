"""Pickup-delivery pairs in the routing model. Their goods are counted by the capacity feature."""

from xroute.engines.routing.builder import ModelBuilder


def add_to(builder: ModelBuilder) -> None:
    """A node in two of the library's pairs can hang it, so further pairs are held by constraints alone."""
    nodes, model, solver, paired = builder.nodes, builder.model, builder.solver, set[int]()
    if nodes.chained:
        model.AddConstantDimension(1, len(nodes.all), True, "rank")
    for pair in nodes.pairs:
        source, target = (builder.index(nodes.of_visit[visit][0]) for visit in (pair.source, pair.target))
        if paired.isdisjoint((source, target)):
            paired |= {source, target}
            model.AddPickupAndDelivery(source, target)
        else:
            rank = model.GetDimensionOrDie("rank").CumulVar
            solver.Add(rank(source) < rank(target))
        solver.Add(model.VehicleVar(source) == model.VehicleVar(target))
        if nodes.reloads:
            trip = model.GetDimensionOrDie("trip").CumulVar
            solver.Add(trip(source) == trip(target))
