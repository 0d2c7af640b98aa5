"""Emptying a route to save its vehicle.

Its orders go missing, and no vehicle as dear may step in. An order weighs more the longer it is missing, so those that
are hard to place come to push out easier ones (Christiaens and Vanden Berghe, 2020), until all have room.
"""

import numpy as np

from xroute.engines.native.records import record
from xroute.problems.hub_transfers.backends.hybrid.search.layout import SUMMARY, Indices, Snapshot, used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker

DEAR_VEHICLE = 10
"""In mean legs. Annealing alone empties no route for a higher fixed cost, since it sees no gain on the way."""
HEAT = 0.1  # short routes leave the most room
SETTINGS = {"most_removed": 8, "most_missing": 3, "exchanges": 0.03, "elsewhere": 0.6, "missing_first": 0.1}
"""Room is made mostly by shortening other routes, in many small ruins."""
NEAR_ENDS = 14
FIRST_ABSENCES, BY_LENGTH = 500, 0.6
"""Each attempt adds so many to an order's absences, this share of them by its length. From none, an order that is
missing for a moment would push out several others."""


def dear_routes(worker: Worker) -> Indices:
    """The routes of the best solution that are worth emptying, those with the fewest tasks first."""
    instance, entries = worker.instance, used_entries(worker.best)
    required = np.isinf(instance.orders["penalty"][entries["task"] // instance.sizes["tasks"]])
    routes, tasks = np.unique(entries["route"][required], return_counts=True)
    vehicles = instance.vehicles[worker.encoding.rows[routes]]
    dear = (vehicles["fixed_cost"] > DEAR_VEHICLE * worker.scale) & (vehicles["forced"] == 0) & (len(routes) > 1)
    return routes[dear][np.argsort(tasks[dear], kind="stable")]


def shed(worker: Worker, iterations: int, _progress_from: float, _progress_to: float) -> None:
    """Search for a solution with one vehicle less than the best."""
    while iterations and not worker.halted() and (worker.kept.totals["missing"] or _empty_a_route(worker)):
        count = min(iterations, worker.batch)
        worker.anneal(count, HEAT, HEAT)
        worker.iterations, iterations = worker.iterations + count, iterations - count


def _empty_a_route(worker: Worker) -> bool:
    if not len(dear := dear_routes(worker)):
        return False
    route = dear[int(len(dear) * worker.random.random() ** 4)]  # mostly one of the first
    instance, rows, entries = worker.instance, worker.encoding.rows, used_entries(worker.best)
    owners, fleets = entries["task"] // instance.sizes["tasks"], instance.vehicles["fleet"]
    rest = entries[~np.isin(owners, owners[entries["route"] == route])]
    sizes = np.bincount(fleets[rows[np.setdiff1d(entries["route"], route)]], minlength=len(worker.fleet_sizes))
    cheaper = fleets[instance.vehicles["fixed_cost"] < instance.vehicles["fixed_cost"][rows[route]]]
    sizes[cheaper] = worker.encoding.fleet_sizes[cheaper]
    worker.fleet_sizes[:] = sizes
    worker.load(Snapshot(record(SUMMARY, entries=len(rest)), rest))
    for name, value in SETTINGS.items():
        instance.settings[name] = value
    instance.settings["near_ends"] = min(NEAR_ENDS, instance.settings["near_ends"])
    lengths = instance.orders["length"] / (instance.orders["length"].mean() or 1.0)
    worker.search.history["absences"] += (FIRST_ABSENCES * (1 - BY_LENGTH + BY_LENGTH * lengths)).astype(int)
    return True
