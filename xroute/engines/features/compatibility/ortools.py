"""Site dependencies in the routing model."""

from xroute.engines.routing.builder import ModelBuilder


def add_to(builder: ModelBuilder) -> None:
    for visit, nodes in builder.nodes.of_visit.items():
        place = builder.scenario.visits[visit].place
        barred = [number for number, vehicle in enumerate(builder.nodes.vehicles) if place in vehicle.barred]
        for node in nodes:
            builder.model.VehicleVar(builder.index(node)).RemoveValues(barred)
