"""Finding routes of negative reduced cost that differ a little from those in use."""

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.scaling import Ints
from xroute.problems.store_transfers.backends.common.proof import roaming
from xroute.problems.store_transfers.backends.common.proof.goal import Goal
from xroute.problems.store_transfers.backends.common.proof.labels import WORK, Rules, new_labels
from xroute.problems.store_transfers.backends.common.proof.network import Network
from xroute.problems.store_transfers.backends.common.proof.routes import Routes, Stops
from xroute.problems.store_transfers.scenario import DEPOT

WALKS, TRIALS = 60, 15
"""At least so many walks, of so many trials each. Short walks from many routes give the most varied columns."""
THRESHOLD = 0.03
"""The share of a route's cost that a trial may lose."""
SHORTLIST = 20
"""The units that a walk may insert, beside its own."""
WORK_A_SEARCH = 300_000


def routes_near(known: Routes, rules: Rules, goal: Goal, stream: Stream) -> Routes:
    network = goal.network
    known = known[np.arange(max(WALKS, len(known))) % len(known)]
    width = 2 * known.stops.shape[1] + 8
    stops, cost = np.zeros((len(known), width - 1), np.int16), known.cost.copy()
    stops[:, : known.stops.shape[1]] = known.stops
    path, reduced = new_labels(rules, width, network.most_steps + 1), np.full(len(known), -goal.noise)
    current, trial, changed, chosen, later = np.zeros((5, width), np.int64)
    walk = roaming.Walk(current, trial, changed, chosen, later, np.zeros(network.size, np.int64), path, stream)
    units = _shortlists(network, rules, known.stops)
    roaming.roam(rules, walk, units, stops, cost, reduced, TRIALS, THRESHOLD * float(np.median(cost)))
    goal.spend(WORK_A_SEARCH + int(path.progress[WORK]))
    return Routes(stops[:, : np.count_nonzero(stops.any(axis=0)) + 1], cost)[reduced < -goal.noise]


def _shortlists(network: Network, rules: Rules, stops: Stops) -> Ints:
    """By route, the units that it has and those that would be the cheapest to insert."""
    price, onward = rules.price, rules.price.T.copy()
    detour, before = np.full((len(stops), network.size), np.inf), np.zeros(len(stops), np.int16)
    for after in stops.T:
        leg = price[after, before]
        np.minimum(detour, onward[before] + price[after] - np.where(leg < np.inf, leg, -np.inf)[:, None], out=detour)
        before = after
    detour = np.minimum(detour, network.most_cost)
    detour[np.arange(len(stops))[:, None], stops] = -2 * network.most_cost
    detour[:, DEPOT] = 0.0
    free = np.flatnonzero((rules.begins | rules.ends) & ~rules.optional == 0)[1:]
    units = np.column_stack((np.append(free, network.pairs.source), np.append(0 * free, network.pairs.target)))
    ranked = np.argsort(detour[:, units].sum(axis=2), axis=1, kind="stable")
    return np.ascontiguousarray(units[ranked[:, : stops.shape[1] + SHORTLIST]], np.int64)
