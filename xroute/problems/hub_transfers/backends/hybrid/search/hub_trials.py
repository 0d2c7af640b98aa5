"""Short annealings from the best solution under random surcharges at hubs, to find how much each hub should handle.

A feeder's call is saved only when its last order has gone, so a search on true costs sees no gain until then. A
surcharge gives each order that gain at once. The surcharges then fade, and the result is kept only if it is cheaper.
"""

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker, temperature

TRIAL = 100
"""A trial's iterations for each order. They bring a solution within about 1% of the best for its use of the hubs."""
HOT = 0.6  # A trial starts at this temperature.
FADED_AT = 0.6
"""The surcharges have faded to 0 when this share of a trial is done."""

CUT_BELOW, FAVOUR_BELOW = 0.4, 0.65
"""One draw from 0 to 1 decides whether one hub is reduced, one is favoured, or all get random surcharges."""
DECISIVE = 2.0  # Few orders would pay this surcharge rather than use another hub.
LEAST_RANDOM, MOST_RANDOM = 0.25, 2.0  # The highest of the random surcharges lies in this range.


def _drawn_surcharges(worker: Worker) -> tuple[Floats, float]:
    """Each place's surcharge, in mean legs for an order of the mean quantity, and how much of their sum is free."""
    instance, entries, random = worker.instance, used_entries(worker.best), worker.random
    orders, ranks = np.divmod(entries["task"], instance.sizes["tasks"])
    dropped = (ranks % 2 == 1) & (entries["place"] != instance.orders["target"][orders])
    passing = np.bincount(entries["place"], dropped * instance.orders["quantity"][orders], len(instance.places))
    hubs, surcharges = instance.hubs[instance.places["storage"][instance.hubs] > 0], np.zeros(len(passing))
    draw = random.random()
    if draw < CUT_BELOW and passing.any():
        hub = random.choice(np.flatnonzero(passing))
        feeder = random.choice(entries["route"][dropped & (entries["place"] == hub)])
        load = instance.vehicles["capacity"][worker.encoding.types[feeder]]
        surcharges[hub] = DECISIVE
        return surcharges, DECISIVE * load * (passing[hub] // load)  # The hub keeps only full loads, if any.
    if draw < FAVOUR_BELOW:
        surcharges[hubs], surcharges[random.choice(hubs)] = DECISIVE, 0.0
        gained = random.uniform(0.5, 1.5) / max(2, int((passing > 0).sum()))  # This is about one hub's share.
        return surcharges, float(surcharges @ passing) * (1 - gained)
    surcharges[hubs] = random.random(len(hubs)) * LEAST_RANDOM * (MOST_RANDOM / LEAST_RANDOM) ** random.random()
    return surcharges, 0.0


class HubTrials:
    def __init__(self, worker: Worker) -> None:
        self.worker, self.length, self.done = worker, TRIAL * len(worker.instance.orders), 0

    def advance(self, iterations: int, _progress_from: float, _progress_to: float) -> None:
        worker = self.worker
        while iterations and not worker.halted():
            if self.done and self.done % self.length == 0:
                self._start_trial()
            count = min(iterations, worker.batch, self.length - self.done % self.length)
            cooled = self.done % self.length / self.length
            worker.instance.settings["surcharge_share"] = max(0.0, 1 - cooled / FADED_AT)
            worker.cool(count, temperature(HOT, cooled), temperature(HOT, cooled + count / self.length))
            self.done, iterations = self.done + count, iterations - count

    def _start_trial(self) -> None:
        worker, settings = self.worker, self.worker.instance.settings
        (surcharges, free), unit = _drawn_surcharges(worker), worker.scale / settings["quantity"]
        worker.instance.places["surcharge"], settings["surcharge_free"] = surcharges * unit, free * unit
        worker.load(worker.best)
