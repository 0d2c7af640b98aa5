"""A lower bound on when a vehicle arrives, over any number of legs and in any traffic."""

import numpy as np

from xroute.model.travel import Floats, Travel


class Pace:
    """A drive is given in the minutes of ``Travel.at_best``, which each period stretches by its least factor."""

    def __init__(self, travel: Travel) -> None:
        least = min(span.factor for span in travel.spans if span.durations is None)
        self._factors = [
            (span.end, span.factor / least if span.durations is None else _least_factor(travel, span.durations))
            for span in travel.spans
        ]

    def arrival(self, clock: float | Floats, drive: float | Floats) -> Floats:
        for until, factor in self._factors:
            done = np.clip((until - clock) / factor, 0.0, drive)
            clock, drive = clock + done * factor, drive - done
        return np.asarray(clock)


def _least_factor(travel: Travel, durations: Floats) -> float:
    best = travel.at_best.duration_matrix()
    return float((durations[best > 0] / best[best > 0]).min()) if best.any() else 1.0
