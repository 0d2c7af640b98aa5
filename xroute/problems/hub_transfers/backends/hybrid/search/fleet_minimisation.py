"""Fleet minimisation: emptying a route to save its vehicle (Christiaens and Vanden Berghe, 2020).

Its orders become missing, and only vehicles with a lower fixed cost may be added. Absence counters give more weight to
an order the longer it is missing, so hard orders come to eject easier ones, until all are served.
"""

import numpy as np

from xroute.engines.native.records import record
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import SUMMARY, Indices, Snapshot, used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker

COSTLY_VEHICLE = 10
"""In mean legs. Annealing alone empties no route to save a higher fixed cost, since it sees no gain until the end."""
TEMPERATURE = 0.6  # Short routes leave the most room, but a colder search seldom rearranges them.
SETTINGS = {
    "most_removed": 6,
    "most_missing": 3,
    "exchanges": 0.03,
    "elsewhere": 0.8,
    "missing_first": 0.25,
    "many_blinks": 0.4,
    "ruined_only": 0.97,
}
"""Room is made mostly by shortening other routes, in many small ruins. A missing order seldom fits a route that has not
changed, and trying all routes would take most of the time."""
NEAR_ENDS = 14
FIRST_ABSENCES, BY_LENGTH = 200, 0.6
"""Each attempt adds about this many to each absence counter, and this share of them in proportion to the order's
length. If counters started at 0, an order that was missing for a moment would eject several others."""


def removable_routes(worker: Worker) -> Indices:
    """The routes of the best solution that are worth emptying, those with the fewest tasks first."""
    instance, entries = worker.instance, used_entries(worker.best)
    required = np.isinf(instance.orders["penalty"][entries["task"] // instance.sizes["tasks"]])
    routes, tasks = np.unique(entries["route"][required], return_counts=True)
    vehicles = instance.vehicles[worker.encoding.types[routes]]
    costly = (vehicles["fixed_cost"] > COSTLY_VEHICLE * worker.scale) & (vehicles["forced"] == 0) & (len(routes) > 1)
    return routes[costly][np.argsort(tasks[costly], kind="stable")]


def vehicles_come_first(worker: Worker) -> bool:
    """Whether a vehicle that might be saved costs more than all the driving of the best solution."""
    vehicles = worker.instance.vehicles[worker.encoding.types[removable_routes(worker)]]
    return bool((vehicles["fixed_cost"] > worker.best.summary["driving"]).any())


def minimise_fleet(worker: Worker, iterations: int, _progress_from: float, _progress_to: float) -> None:
    """Search for a solution with one vehicle less than the best."""
    while iterations and not worker.halted() and (worker.kept.totals["missing"] or _empty_a_route(worker)):
        count = min(iterations, worker.batch)
        worker.anneal(count, TEMPERATURE, TEMPERATURE)
        worker.iterations, iterations = worker.iterations + count, iterations - count


def _empty_a_route(worker: Worker) -> bool:
    if not len(costly := removable_routes(worker)):
        return False
    route = costly[int(len(costly) * worker.random.random() ** 4)]  # This favours the first routes.
    instance, types, entries = worker.instance, worker.encoding.types, used_entries(worker.best)
    owners, fleets = entries["task"] // instance.sizes["tasks"], instance.vehicles["fleet"]
    rest = entries[~np.isin(owners, owners[entries["route"] == route])]
    sizes = np.bincount(fleets[types[np.setdiff1d(entries["route"], route)]], minlength=len(worker.fleet_sizes))
    cheaper = fleets[instance.vehicles["fixed_cost"] < instance.vehicles["fixed_cost"][types[route]]]
    sizes[cheaper] = worker.encoding.fleet_sizes[cheaper]
    worker.fleet_sizes[:] = sizes
    worker.load(Snapshot(record(SUMMARY, entries=len(rest)), rest))
    for name, value in SETTINGS.items():
        instance.settings[name] = value
    instance.settings["near_ends"] = min(NEAR_ENDS, instance.settings["near_ends"])
    lengths = instance.orders["length"] / (instance.orders["length"].mean() or 1.0)
    worker.search.history["absences"] += (FIRST_ABSENCES * (1 - BY_LENGTH + BY_LENGTH * lengths)).astype(int)
    return True
