"""What a worker holds for a real fleet, beside the plain state.

A route can change its kind. Route ``1 + k`` stays empty and of kind ``k``: it is the *probe* that prices a new route.

A reload is a flag on the last stop before it, so the lists hold only stops. Gap ``n`` is the leg out of node ``n``, and
gap ``n + len(visits)`` the leg out of the depot where the vehicle reloads after it.
"""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.tours import state as plain
from xroute.engines.tours.fleets.problem import FleetProblem
from xroute.engines.tours.state import Tours, record

MOST_LABELS = 16
"""For each call. To drop the others may lengthen a schedule, but never makes it break a rule."""


def _joined(*records: np.dtype[Any], **nested: np.dtype[Any]) -> np.dtype[Any]:
    fields = [(name, each[name]) for each in records for name in each.names or ()]
    return np.dtype([*fields, *nested.items()], align=True)


VISIT = record("breaks reload_breaks", nodes="next prev route held reload window")
"""``breaks`` counts those on the leg in, which at a route's depot node is the last leg. ``window`` is the one in use.
``held`` says whether it is among ``Tours.stops``."""

SPAN = record("duration warp earliest latest")
GAP = _joined(
    record("rate onward saved", nodes="origin target route trip rank stops previous following"),
    record("leave latest slack spare minute_cost leg length drive pause ready"),
    before=SPAN,
    after=SPAN,
    within=SPAN,
)
"""A stop here costs ``rate`` times its two legs, the second times ``onward``, less ``saved``. ``trip`` is the first gap
of its trip, which alone has ``stops`` and ``ready``. ``pause`` is the minutes of its breaks. The spans are the calls
before and after it, and those before it since the loading. ``leave`` and ``latest`` are the times between which it is
driven, ``slack`` the minutes that it can take before the route lasts longer, and ``spare`` how much longer it may."""

ROOM = record("before here after")
"""In one measure, the room on a leg, and the least up to it and from it on in its trip."""

CARGO = record("demand here onward")
"""In one measure, what the stop in hand adds to the load before it, on the leg out of it, and later in its trip."""

ROUTE = _joined(record("driven length duration warp breaks upgrade_price", "upgrade trips faults choices"), plain.ROUTE)
"""``room`` is minus the overload of all trips and measures. ``spare_length`` also takes in the ``faults``, which are
the broken bars, and ``lateness`` the time over the longest duration. ``choices`` counts stops with several windows."""

TRIAL = record("eagerness", "restranded")
"""By how much this trial overrates the penalties of stops, and the used length of a journal."""

LABEL = record("end duration latest_begin worked latest_resume warp breaks", "window before")


class Workspace(NamedTuple):
    gaps: Any
    rooms: Any
    """By gap and measure. Where loads only fall along a trip, its first gap speaks for all."""
    peaks: Any
    """By route and measure, the greatest load."""
    path: Any
    """The gaps of the route last laid out, in order."""
    cargo: Any
    labels: Any
    noted: Any
    """By node: ``tally.mark`` if it is listed in ``changed``."""
    stranded: Any
    """By link with several sources, the one that loads its goods in vain, or -1."""
    restranded: Any
    """The journal of that: rows of a link and its former source."""
    trial: Any


def empty_tours(problem: FleetProblem, stream: Stream) -> Tours:
    tours, kinds, stops = plain.empty_tours(problem, stream), len(problem.vehicles), len(problem.stops)
    routes = np.zeros(1 + kinds + min(stops, sum(depot.vehicles for depot in problem.depots)), ROUTE)
    routes["depot"][1 : 1 + kinds] = np.arange(kinds)
    visits, width = np.zeros(len(problem.places) + len(routes), VISIT), len(problem.weights)
    return tours._replace(
        visits=visits,
        kept_visits=visits.copy(),
        traces=tours.traces[:0].copy(),
        routes=routes,
        kept_routes=routes.copy(),
        changed=np.zeros(len(visits), np.uint32),
        touched=np.zeros(len(routes) + 1, np.uint32),
        marks=np.full(len(routes), -1),
        keys=np.zeros(stops + len(routes)),
        day=Workspace(
            gaps=np.zeros(2 * len(visits), GAP),
            rooms=np.zeros((2 * len(visits), width), ROOM),
            peaks=np.zeros((len(routes), width)),
            path=np.zeros(2 * stops + 1, np.uint32),
            cargo=np.zeros(width, CARGO),
            labels=np.zeros(MOST_LABELS * (2 * stops + 2), LABEL),
            noted=np.full(len(visits), -1),
            stranded=np.full(len(problem.links), -1),
            restranded=np.zeros((len(problem.links), 2), np.int64),
            trial=np.zeros(1, TRIAL),
        ),
    )
