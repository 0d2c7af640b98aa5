"""Short annealings from the best solution, each under other ``tolls``, to find which hubs should handle how much."""

from xroute.problems.hub_transfers.backends.hybrid.search.tolls import drawn_tolls
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker, temperature

TRIAL = 100
"""Iterations for each order, which bring a solution within about 1% of the best with its use of the hubs."""
TRIAL_HEAT = 0.6
TOLLED = 0.6
"""The tolls have faded when this share of a trial is done."""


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
        tolls, unit = drawn_tolls(worker.encoding, worker.best, worker.random), worker.scale / settings["quantity"]
        worker.instance.places["toll"], settings["toll_free"] = tolls.by_place * unit, tolls.free * unit
        worker.load(worker.best)
