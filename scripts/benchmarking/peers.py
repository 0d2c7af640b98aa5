"""HGS-CVRP, PyVRP, VROOM and plain OR-Tools, with a setting to choose. Only the solve is timed, in their favour."""

from datetime import timedelta

import numpy as np

from benchmarking.classic import FOREVER, Answer, Classic

PLAIN_STARTS = ("PATH_CHEAPEST_ARC", "PARALLEL_SAVINGS")


def hgs_answer(problem: Classic, seconds: float, seed: int, _setting: None) -> Answer:
    """For one depot and a capacity alone. It needs the positions, beside the matrix, for its SWAP* moves."""
    import hygese

    (fleet,), places = problem.fleets, problem.scenario.places
    positions = np.array([place.position for place in places])
    x, y = (positions - positions.min(axis=0)).T.copy()
    data = {"x_coordinates": x, "y_coordinates": y, "distance_matrix": problem.distances()}
    data |= {
        "demands": [problem.deliveries.get(at, 0) for at in range(len(places))],
        "vehicle_capacity": fleet.capacity,
    }
    solver = hygese.Solver(hygese.AlgorithmParameters(timeLimit=seconds, seed=seed), verbose=False)
    return [(0, list(route)) for route in solver.solve_cvrp(data).routes]


def pyvrp_answer(problem: Classic, seconds: float, seed: int, _setting: None) -> Answer:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    def hours(place: int, prefix: str = "") -> dict[str, int]:
        names = (f"{prefix}tw_early", f"{prefix}tw_late", f"{prefix}service_duration")
        return dict(zip(names, problem.hours(place), strict=True)) if problem.timed else {}

    distances = problem.distances()
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(*place.position) for place in problem.scenario.places],
        clients=[pyvrp.Client(place, [amount], **hours(place)) for place, amount in problem.deliveries.items()],
        depots=[pyvrp.Depot(fleet.home, **hours(fleet.home)) for fleet in problem.fleets],
        vehicle_types=[
            pyvrp.VehicleType(fleet.count, [fleet.capacity], depot, depot, shift_duration=fleet.max_duration)
            if fleet.max_duration < FOREVER
            else pyvrp.VehicleType(fleet.count, [fleet.capacity], depot, depot, fixed_cost=fleet.fixed_cost)
            for depot, fleet in enumerate(problem.fleets)
        ],
        distance_matrices=[distances],
        duration_matrices=[problem.durations() if problem.timed else np.zeros(distances.shape, np.int64)],
        shipments=[
            pyvrp.Shipment(source, target, amount=[amount], **hours(source, "pickup_"), **hours(target, "delivery_"))
            for _, source, target, amount in problem.shipments
        ],
    )
    del distances
    clients = list(problem.deliveries)

    def place(activity: pyvrp.Activity) -> int:
        if activity.is_client():
            return clients[activity.idx]
        shipment = problem.shipments[activity.idx]
        return shipment.source if activity.is_pickup() else shipment.target

    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    return [(route.vehicle_type(), [place(each) for each in route if not each.is_depot()]) for route in best.routes()]


def vroom_answer(problem: Classic, seconds: float, _seed: int, level: int) -> Answer:
    import vroom

    def window(place: int) -> vroom.TimeWindow:
        return vroom.TimeWindow(*problem.hours(place)[:2])

    def call(place: int) -> dict[str, object]:
        return {"default_service": problem.hours(place)[2], "time_windows": [window(place)]} if problem.timed else {}

    model = vroom.Input()
    model.set_durations_matrix("car", (problem.durations() if problem.timed else problem.distances()).astype(np.uint32))
    kinds = [kind for kind, fleet in enumerate(problem.fleets) for _ in range(fleet.count)]
    for number, kind in enumerate(kinds):
        fleet = problem.fleets[kind]
        shift = vroom.TimeWindow(0, fleet.max_duration) if fleet.max_duration < FOREVER else window(fleet.home)
        timing = {"time_window": shift} if problem.timed else {}
        costs = vroom.VehicleCosts(fixed=fleet.fixed_cost)
        model.add_vehicle(
            vroom.Vehicle(number, fleet.home, fleet.home, capacity=[fleet.capacity], costs=costs, **timing)
        )
    for place, amount in problem.deliveries.items():
        model.add_job(vroom.Job(place, place, delivery=[amount], **call(place)))
    for _, source, target, amount in problem.shipments:
        ends = [vroom.ShipmentStep(place, place, **call(place)) for place in (source, target)]
        model.add_shipment(*ends, amount=vroom.Amount([amount]))
    steps = model.solve(exploration_level=level, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    calls = steps[~steps["type"].isin(["start", "end"])].groupby("vehicle_id")
    return [(kinds[vehicle], rows["location_index"].tolist()) for vehicle, rows in calls]


def plain_ortools_answer(problem: Classic, seconds: float, _seed: int, start: str) -> Answer:
    """The routing guide's recipe: first routes built one by one or in parallel, and then guided local search."""
    from ortools.constraint_solver import pywrapcp

    from xroute.engines.routing.solving import routes_of, search_parameters

    kinds = [kind for kind, fleet in enumerate(problem.fleets) for _ in range(fleet.count)]
    fleets = [problem.fleets[kind] for kind in kinds]
    size, homes = len(problem.scenario.places), [fleet.home for fleet in fleets]
    manager = pywrapcp.RoutingIndexManager(size, len(kinds), homes, homes)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(problem.distances().tolist()))
    loads = problem.deliveries | {each.source: each.quantity for each in problem.shipments}
    loads |= {each.target: -each.quantity for each in problem.shipments}
    change = model.RegisterUnaryTransitVector([loads.get(place, 0) for place in range(size)])
    model.AddDimensionWithVehicleCapacity(change, 0, [fleet.capacity for fleet in fleets], True, "load")
    if problem.timed:
        service = np.array([problem.hours(place)[2] for place in range(size)])
        ends = [min(fleet.max_duration, problem.hours(fleet.home)[1]) for fleet in fleets]
        passing = model.RegisterTransitMatrix((problem.durations() + service[:, None]).tolist())
        model.AddDimensionWithVehicleCapacity(passing, FOREVER, ends, True, "time")
        clock = model.GetDimensionOrDie("time").CumulVar
        for place in loads:
            clock(manager.NodeToIndex(place)).SetRange(*problem.hours(place)[:2])
        for shipment in problem.shipments:
            source, target = manager.NodeToIndex(shipment.source), manager.NodeToIndex(shipment.target)
            model.AddPickupAndDelivery(source, target)
            model.solver().Add(model.VehicleVar(source) == model.VehicleVar(target))
            model.solver().Add(clock(source) <= clock(target))
    starts = ("LOCAL_CHEAPEST_INSERTION", "PARALLEL_CHEAPEST_INSERTION") if problem.shipments else PLAIN_STARTS
    parameters = search_parameters(starts[start == "in parallel"])
    parameters.savings_parameters.neighbors_ratio = min(1.0, 100 / size)  # or savings alone outlast the limit
    parameters.time_limit.FromMilliseconds(int(seconds * 1000))
    found = model.SolveWithParameters(parameters)
    routes = routes_of(manager, model, lambda index: found.Value(model.NextVar(index))) if found else []
    return list(zip(kinds, routes, strict=False))


PEERS = {"HGS-CVRP": hgs_answer, "PyVRP": pyvrp_answer, "VROOM": vroom_answer, "plain OR-Tools": plain_ortools_answer}
MODULES = {"HGS-CVRP": "hygese", "PyVRP": "pyvrp", "VROOM": "vroom"}
SEEDLESS = {"VROOM", "plain OR-Tools", "ortools", "exact", "milp"}
