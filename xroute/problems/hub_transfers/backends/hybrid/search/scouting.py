"""Short annealings from the best solution, each under other ``tolls``, to find which hubs should handle how much."""

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.hybrid.search.layout import used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker, temperature

TRIAL = 100
"""Iterations for each order, which bring a solution within about 1% of the best with its use of the hubs."""
TRIAL_HEAT = 0.6
TOLLED = 0.6
"""The tolls have faded when this share of a trial is done."""

CUT_BELOW, FAVOUR_BELOW = 0.4, 0.65
"""One draw from 0 to 1 says whether a hub is cut down, one is favoured, or all have tolls at random."""
DECISIVE = 2.0  # a toll that few orders would rather pay than go by another hub
LEAST_RANDOM, MOST_RANDOM = 0.25, 2.0  # the range of the highest among random tolls


def _drawn_tolls(worker: Worker) -> tuple[Floats, float]:
    """Each place's surcharge, in mean legs for an order of the mean quantity, and how much of their sum is free."""
    instance, entries, random = worker.instance, used_entries(worker.best), worker.random
    orders, ranks = np.divmod(entries["task"], instance.sizes["tasks"])
    dropped = (ranks % 2 == 1) & (entries["place"] != instance.orders["target"][orders])
    passing = np.bincount(entries["place"], dropped * instance.orders["quantity"][orders], len(instance.places))
    hubs, tolls = instance.hubs[instance.places["storage"][instance.hubs] > 0], np.zeros(len(passing))
    kind = random.random()
    if kind < CUT_BELOW and passing.any():
        hub = random.choice(np.flatnonzero(passing))
        feeder = random.choice(entries["route"][dropped & (entries["place"] == hub)])
        load = instance.vehicles["capacity"][worker.encoding.rows[feeder]]
        tolls[hub] = DECISIVE
        return tolls, DECISIVE * load * (passing[hub] // load)  # it keeps only whole loads, if any
    if kind < FAVOUR_BELOW:
        tolls[hubs], tolls[random.choice(hubs)] = DECISIVE, 0.0
        gained = random.uniform(0.5, 1.5) / max(2, int((passing > 0).sum()))  # about one hub's share
        return tolls, float(tolls @ passing) * (1 - gained)
    tolls[hubs] = random.random(len(hubs)) * LEAST_RANDOM * (MOST_RANDOM / LEAST_RANDOM) ** random.random()
    return tolls, 0.0


class Scout:
    def __init__(self, worker: Worker) -> None:
        self.worker, self.length, self.done = worker, TRIAL * len(worker.instance.orders), 0

    def advance(self, iterations: int, _progress_from: float, _progress_to: float) -> None:
        worker = self.worker
        while iterations and not worker.halted():
            if self.done and self.done % self.length == 0:
                self._start_trial()
            count = min(iterations, worker.batch, self.length - self.done % self.length)
            cooled = self.done % self.length / self.length
            worker.instance.settings["toll_share"] = max(0.0, 1 - cooled / TOLLED)
            worker.cool(count, temperature(TRIAL_HEAT, cooled), temperature(TRIAL_HEAT, cooled + count / self.length))
            self.done, iterations = self.done + count, iterations - count

    def _start_trial(self) -> None:
        worker, settings = self.worker, self.worker.instance.settings
        (tolls, free), unit = _drawn_tolls(worker), worker.scale / settings["quantity"]
        worker.instance.places["toll"], settings["toll_free"] = tolls * unit, free * unit
        worker.load(worker.best)
