"""The checker's rule for a leg under traffic, which a break may interrupt."""

import math
from typing import NamedTuple

from xroute.model.travel import Travel


class Leg(NamedTuple):
    paces: list[tuple[float, float]]
    """In order of time: until when a pace holds, and the minutes that the whole leg would take at it."""

    @property
    def steady(self) -> bool:
        return len(self.paces) == 1

    def arrival(self, clock: float, share: float = 1.0) -> float:
        """When a vehicle arrives that has this share of the leg still to drive."""
        for until, whole in self.paces:
            if clock < until:
                if clock + share * whole <= until:
                    return clock + share * whole
                clock, share = until, share - (until - clock) / whole
        return clock

    def left(self, clock: float, share: float, stopped: float) -> float:
        """The share that remains when the vehicle stops."""
        for until, whole in self.paces:
            if clock < (end := min(until, stopped)):
                clock, share = end, share - (end - clock) / whole if whole else 0.0
        return max(0.0, share)


NO_LEG = Leg([(math.inf, 0.0)])


def leg_of(travel: Travel, origin: int, target: int, speed_factor: float) -> Leg:
    usual, paces = travel.duration(origin, target), []
    for period in travel.traffic:
        own = usual * period.factor if period.durations is None else float(period.durations[origin, target])
        paces += [(period.start, usual / speed_factor), (period.end, own / speed_factor)]
    return Leg([*paces, (math.inf, usual / speed_factor)])
