"""Pickup-delivery pairs in the routing model. Their goods are counted by the capacity feature."""

from xroute.engines.routing.builder import ModelBuilder


def add_to(builder: ModelBuilder) -> None:
    """A node in two of the library's pairs can hang it, so further pairs are held by constraints alone."""
    nodes, model, solver, paired = builder.nodes, builder.model, builder.solver, set[int]()
    if nodes.chained:
        model.AddConstantDimension(1, len(nodes.all), True, "rank")
    if nodes.inserting and nodes.pairs and nodes.reloads:
        _close_pairs_before_reloads(builder)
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


def _close_pairs_before_reloads(builder: ModelBuilder) -> None:
    """The rule that a pair has one trip, as a dimension, which the filters can see."""
    nodes, changes = builder.nodes, [0] * len(builder.nodes.all)
    for pair in nodes.pairs:
        changes[nodes.of_visit[pair.source][0]] += 1
        changes[nodes.of_visit[pair.target][0]] -= 1
    builder.model.AddVectorDimension(changes, len(nodes.pairs), True, "open pairs")
    for node in nodes.reloads:
        builder.model.GetDimensionOrDie("open pairs").CumulVar(builder.index(node)).SetMax(0)
