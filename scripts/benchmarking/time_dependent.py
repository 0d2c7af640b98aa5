"""The time-dependent sets of Dabia et al. and of Rascoussier as scenarios, and what they are compared with.

A plan costs the sum of its routes' durations. Each leg has a class, and each class a speed in each of five periods. The
last period has no end, so it gives the usual minutes.
"""

import gzip
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import xroute
from xroute.engines.routes.tour import plain_tours
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.travel import Floats, Period
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.plans import loaded_plan, tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

KAYROS = """
import json, sys, kayros
from kayros.io import load_instance
found = kayros.solve(load_instance(sys.argv[1]), time_limit=float(sys.argv[2]), seed=int(sys.argv[3]))
print(json.dumps([list(route) for route in found.routes]))
"""
"""Its default, an iterated local search on one thread, is the strategy that its authors found best."""


class Published(NamedTuple):
    cost: float
    routes: list[list[int]]
    departures: list[float]


def scenario_of(path: Path) -> StoreScenario:
    data = json.loads(path.read_text())
    if "td" in data:
        points, profile = np.array(data["coordinates"], float), data["td"]
        rows = json.loads(gzip.decompress((path.parent / profile["categories_path"]).read_bytes()))["categories"]
        classes = np.array([list(row) for row in rows], int)
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        fleet = data["num_vehicles"], data["vehicle_capacity"]
        periods, speeds = profile["time_periods"], profile["speeds"]
    else:
        points = np.array(data["digraph"]["coordinates"][:-1])
        classes, distances = _with_one_depot(data["clusters"]), _with_one_depot(data["distances"])
        fleet, periods, speeds = (data["vehicle_count"], data["capacity"]), data["speed_zones"], data["cluster_speeds"]
    *others, usual = (distances / np.array(column)[classes] for column in zip(*speeds, strict=True))
    traffic = (
        Period(*hours, durations=own) for hours, own in zip(periods, others, strict=False) if (own != usual).any()
    )
    scenario = _without_traffic(data, points, *fleet)
    travel = replace(scenario.travel, distances=distances, durations=usual, traffic=tuple(traffic))
    return replace(scenario, name=path.name, travel=travel)


def _with_one_depot(rows: Sequence[Sequence[float]]) -> Any:
    """The last node is the depot again, and its column has the legs home."""
    matrix = np.array(rows)[:-1]
    matrix[1:, 0] = matrix[1:, -1]
    return np.ascontiguousarray(matrix[:, :-1])


def _without_traffic(data: dict[str, Any], points: Floats, count: int, capacity: float) -> StoreScenario:
    depot, *stores = ({"id": str(number), "x": x, "y": y} for number, (x, y) in enumerate(points.tolist()))
    stores = [store | {"demand": demand} for store, demand in zip(stores, data["demands"][1:], strict=False)]
    truck = {"id": "truck", "count": count, "capacity": capacity, "distance_cost": 0, "time_cost": 60}
    scenario = xroute.load({"problem": "store-transfers", "depots": [depot], "stores": stores, "vehicles": [truck]})
    assert isinstance(scenario, StoreScenario)
    columns = zip(scenario.places, data["time_windows"], data["service_times"], strict=False)
    places = (replace(place, open=opens, close=closes, service=service) for place, (opens, closes), service in columns)
    return replace(scenario, places=tuple(places))


def published(folder: Path) -> dict[Path, Published]:
    """By the files of both sets that are there, the optimum or the best known solution."""
    found, listing = {}, folder / "dabia" / "solutions.json"
    for each in json.loads(listing.read_text()) if listing.is_file() else ():
        routes = [route["path"][1:-1] for route in each["routes"]]
        departures = [route["t0"] for route in each["routes"]]
        found[listing.with_name(f"{each['instance_name']}.json")] = Published(each["value"], routes, departures)
    for path in sorted(folder.glob("lera/*.vrp.json")):
        best = json.loads(path.with_name(path.name.replace(".vrp.", ".bks.Duration.")).read_text())
        found[path] = Published(best["cost"], best["routes"], best["metadata"].get("route_departure_times", []))
    return found


def kayros_plan(folder: Path, scenario: StoreScenario, run: Run) -> Plan:
    """It runs in the Python that ``KAYROS_PYTHON`` names. Its time does not include reading the file."""
    arguments = (folder / scenario.name, run.time_limit, run.seed)
    command = [os.environ.get("KAYROS_PYTHON", sys.executable), "-c", KAYROS, *map(str, arguments)]
    return loaded_plan(scenario, plain_tours(json.loads(subprocess.check_output(command))), [])


def padded_plan(scenario: StoreScenario, run: Run) -> Plan:
    """The routes for a day that is as slow throughout as in its worst period, then timed in the true traffic."""
    travel = scenario.travel
    slow = replace(travel, speed=travel.speed / max(period.factor for period in travel.traffic), traffic=())
    return loaded_plan(scenario, tours_of(scenario, hybrid.BACKEND.solve(replace(scenario, travel=slow), run)), [])
