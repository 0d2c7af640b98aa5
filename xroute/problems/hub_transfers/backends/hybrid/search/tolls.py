"""Tolls that push a short annealing toward another use of the hubs.

A feeder's call is saved only when the last of its orders has gone, so a search that pays true costs sees no gain on the
way there. A toll gives each order that gain at once. The tolls then fade, and the plan stays only if it is cheaper.
"""

from typing import NamedTuple

import numpy as np

from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.layout import Snapshot

CUT_BELOW, FAVOUR_BELOW = 0.4, 0.65
"""One draw from 0 to 1 says whether a hub is cut down, one is favoured, or all have tolls at random."""
DECISIVE = 2.0  # a toll that few orders would rather pay than go by another hub
LEAST_RANDOM, MOST_RANDOM = 0.25, 2.0  # the range of the highest among random tolls


class Tolls(NamedTuple):
    by_place: Floats
    """In mean legs, for an order of the mean quantity."""
    free: float = 0.0
    """So much of the sum of toll times quantity is not charged."""


def drawn_tolls(encoding: Encoding, solution: Snapshot, random: np.random.Generator) -> Tolls:
    instance, entries = encoding.instance, solution.entries[: solution.summary["entries"]]
    orders, ranks = np.divmod(entries["task"], instance.sizes["tasks"])
    dropped = (ranks % 2 == 1) & (entries["place"] != instance.orders["target"][orders])
    passing = np.bincount(entries["place"], dropped * instance.orders["quantity"][orders], len(instance.places))
    hubs, tolls = instance.hubs[instance.places["storage"][instance.hubs] > 0], np.zeros(len(passing))
    kind = random.random()
    if kind < CUT_BELOW and passing.any():
        hub = random.choice(np.flatnonzero(passing))
        feeder = random.choice(entries["route"][dropped & (entries["place"] == hub)])
        load = instance.vehicles["capacity"][encoding.rows[feeder]]
        tolls[hub] = DECISIVE
        return Tolls(tolls, DECISIVE * load * (passing[hub] // load))  # it keeps only whole loads, if any
    if kind < FAVOUR_BELOW:
        tolls[hubs], tolls[random.choice(hubs)] = DECISIVE, 0.0
        gained = random.uniform(0.5, 1.5) / max(2, int((passing > 0).sum()))  # about one hub's share
        return Tolls(tolls, float(tolls @ passing) * (1 - gained))
    tolls[hubs] = random.random(len(hubs)) * LEAST_RANDOM * (MOST_RANDOM / LEAST_RANDOM) ** random.random()
    return Tolls(tolls)
