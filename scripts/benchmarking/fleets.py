"""PyVRP and VROOM on the public fleet sets. As in PyVRP's own reader, every number is scaled alike and made whole."""

from datetime import timedelta
from typing import Any

import numpy as np

from benchmarking.classic import FOREVER
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour, tidied
from xroute.model.plan import Plan
from xroute.problems.store_transfers.plans import plan_of
from xroute.problems.store_transfers.scenario import StoreScenario

BARRED_LEG = 20
"""In longest legs. PyVRP's reader prices a bar at 2**44, and its search then does not return on most of these files."""


def pyvrp_plan(day: StoreScenario, seconds: float, seed: int, _setting: None) -> Plan:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    scale = 10 if day.travel.metric == "truncated" else 1000

    def whole(value: float) -> int:
        return round(min(value * scale, FOREVER**2))

    def hours(site: int) -> dict[str, int]:
        return {"tw_early": whole(day.places[site].open), "tw_late": whole(day.places[site].close)}

    def client(store: int) -> Any:
        need, service = day.visits[store], whole(day.places[store].service)
        choice = {"prize": whole(need.penalty or 0), "required": need.penalty is None}
        return pyvrp.Client(
            store, [whole(need.demand[0])], [], service, release_time=whole(need.ready), **hours(store), **choice
        )

    legs = day.travel.distance_matrix() * scale
    # Rounded up, so that a route which is on time here is on time for the checker.
    minutes = np.ceil(legs - 1e-9).astype(np.int64) * day.timed
    bars = list(dict.fromkeys(vehicle.barred for vehicle in day.vehicles))
    kinds = [
        pyvrp.VehicleType(
            each.copies(len(day.stores)),
            [whole(each.capacity[0])],
            each.start,
            each.start,
            whole(each.fixed_cost),
            shift_duration=whole(each.max_duration),
            unit_distance_cost=round(each.distance_cost),
            profile=bars.index(each.barred),
            reload_depots=[each.start] * (each.trips > 1),
            **hours(each.start),
        )
        for each in day.vehicles
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(*place.position) for place in day.places],
        [client(store) for store in day.stores],
        [pyvrp.Depot(depot, **hours(depot)) for depot in range(day.depots)],
        kinds,
        [_with_bars(legs, list(barred)) for barred in bars],
        [minutes] * len(bars),
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [(route.vehicle_type(), [at.idx + day.depots * at.is_client() for at in route]) for route in best.routes()]
    return _plan(day, [tidied(day, *route) for route in routes])


def _with_bars(legs: Any, barred: list[int]) -> Any:
    matrix = np.rint(legs).astype(np.int64)
    matrix[:, barred] += BARRED_LEG * matrix.max()
    np.fill_diagonal(matrix, 0)
    return matrix


def vroom_plan(day: StoreScenario, seconds: float, _seed: int, level: int) -> Plan:
    """For mixed fleets alone: VROOM has no reloads, no prices for stores left, and no limit on a route's duration."""
    import vroom

    scale, model = 10, vroom.Input()
    model.set_durations_matrix("car", np.rint(day.travel.distance_matrix() * scale).astype(np.uint32))
    # It slows down with a huge fleet, so it gets of each kind what could carry all, and more.
    needed = [int(1.25 * sum(day.demands) / each.capacity[0]) + 3 for each in day.vehicles]
    rows = [row for row, each in enumerate(day.vehicles) for _ in range(each.copies(needed[row]))]
    for number, each in enumerate(day.vehicles[row] for row in rows):
        costs = vroom.VehicleCosts(round(each.fixed_cost * scale), round(each.distance_cost * 3600))
        model.add_vehicle(
            vroom.Vehicle(number, each.start, each.start, capacity=[round(each.capacity[0])], costs=costs)
        )
    for store in day.stores:
        model.add_job(vroom.Job(store, store, delivery=[round(day.demands[store])]))
    steps = model.solve(exploration_level=level, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    calls = steps[steps["type"] == "job"].groupby("vehicle_id")
    return _plan(day, [Tour(rows[number], stops["location_index"].tolist()) for number, stops in calls])


def _plan(day: StoreScenario, tours: list[Tour]) -> Plan:
    return plan_of(day, tours) if total_cost(day, tours) < np.inf else Plan(status="unknown")


FLEET_PEERS = {"PyVRP": pyvrp_plan, "VROOM": vroom_plan}
