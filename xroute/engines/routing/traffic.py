"""Traffic in a routing model, whose legs cannot depend on the time. Each round fixes them by the present schedules."""

from itertools import pairwise

import numpy as np

from xroute.engines.routing.nodes import Nodes
from xroute.model.numbers import DAY
from xroute.model.travel import Floats

NEARBY_MINUTES = 30.0
"""The traffic this long before and after a call sets the pace of the legs to and from it."""


def expected_minutes(nodes: Nodes) -> Floats:
    """At the usual speed. A leg that a tour drives takes what it does now, and any other the mean pace at its ends."""
    travel, usual = nodes.travel, nodes.travel.duration_matrix()
    if not travel.traffic:
        return nodes.legs(usual)
    driven = {}
    for number, tour in enumerate(nodes.tours):
        if schedule := nodes.schedule(tour):
            path = [nodes.starts[number], *nodes.routes[number], nodes.ends[number]]
            speed = nodes.vehicles[number].speed_factor
            for leg, departure in zip(pairwise(path), schedule.departures, strict=False):
                driven[leg] = (travel.arrival(*leg, departure, speed) - departure) * speed
    since, until = _likely_hours(nodes)
    minutes = np.zeros_like(usual)
    for span in travel.spans:
        share = (np.minimum(until, span.end) - np.maximum(since, span.start)).clip(0) / (until - since)
        minutes += (share[:, None] + share) / 2 * (usual * span.factor if span.durations is None else span.durations)
    for leg, taken in driven.items():
        minutes[leg] = taken
    return nodes.legs(minutes)


def _likely_hours(nodes: Nodes) -> tuple[Floats, Floats]:
    """A node that has no time yet may be anywhere in its window, within the hours in which the tours are out."""
    served = nodes.served
    first = min(nodes.all[start].window[0] for start in nodes.starts)
    opens, closes = np.array([node.window for node in nodes.all]).T
    last = max(served.values(), default=first + DAY / 2)
    since = np.maximum(opens, np.minimum(min(served.values(), default=first), closes))
    until = np.maximum(since, np.minimum(closes, last))
    for node, start in served.items():
        since[node], until[node] = start, start + nodes.all[node].service
    return since - NEARBY_MINUTES, until + NEARBY_MINUTES
