"""Site dependencies in the routing model."""

from xroute.engines.routing.builder import ModelBuilder


def add_to(builder: ModelBuilder) -> None:
    model, vehicles = builder.model, builder.nodes.vehicles
    reloading = [bool(builder.nodes.reloads) and vehicle.trips > 1 for vehicle in vehicles]
    for visit, nodes in builder.nodes.of_visit.items():
        place = builder.scenario.visits[visit].place
        barred = [
            number
            for number, vehicle in enumerate(vehicles)
            if place in vehicle.barred or (place in vehicle.later_trips_only and not reloading[number])
        ]
        for node in nodes:
            model.VehicleVar(builder.index(node)).RemoveValues(barred)
        for number, vehicle in enumerate(vehicles):
            early, late = place in vehicle.first_trip_only, place in vehicle.later_trips_only
            for index in map(builder.index, nodes) if (early or late) and reloading[number] else ():
                trip = model.GetDimensionOrDie("trip").CumulVar(index)
                builder.solver.Add((model.VehicleVar(index) == number) <= (trip == 0 if early else trip > 0))
    for number, vehicle in enumerate(vehicles):
        if vehicle.first_stop is not None:
            firsts = map(builder.index, builder.nodes.of_visit.get(vehicle.first_stop, ()))
            model.NextVar(builder.starts[number]).SetValues([*firsts, builder.ends[number]])
