"""One worker's tours, as arrays that the kernels change.

Nodes below the number of places are the places. Node ``places + r`` is the depot of route ``r``, where its circular
list starts and ends. Route 0 is no route: it is where a stop is said to be while it is out.

``visits``, ``routes`` and ``fleets`` hold the trial. Their ``kept_`` twins hold the last accepted tours, and the
journals name what differs, so that accepting or undoing a move copies only that.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.random import Stream
from xroute.engines.tours.problem import Tour, TourProblem

OUT = 0
CLOSED = -1e250
"""The ``leg`` of a node that nothing may be put after. It makes the detour endless, with no test in the hot loop."""
LOAD, LENGTH, LATENESS, LINKS = range(4)
"""The kinds of limit, as positions in ``Tours.limits``."""


def record(floats: str = "", counts: str = "", nodes: str = "") -> np.dtype[Any]:
    # Node numbers are unsigned so that indexing by them needs no test for a negative index.
    kinds = (("f8", floats), ("i8", counts), ("u4", nodes))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


VISIT = record("leg", nodes="next prev route site")
"""``leg`` is the cost to the next node."""

TRACE = record("leave late_before latest late_after load peak_before peak_after", "rank")
"""What a pass over a route leaves at each node, to price an insertion in constant time: the earliest departure and
the lateness so far, the latest arrival and the lateness still to come, and the load on the leg out with its peaks."""

ROUTE = record(
    "room overload demand cost spare_length lateness reward value firmness",
    "size served required open_ends depot stale",
)
"""``room`` is the capacity less the peak load. ``cost`` is legs and fixed cost, ``reward`` the penalties of the links
delivered, and ``value`` what the route adds to the objective. ``open_ends`` counts required links left undelivered.
``stale`` is set while the traces of its nodes are out of date. ``firmness`` multiplies the prices of the limits for
this route: room is worth more in a route that goes far, or where the trucks are all full."""

FLEET = record("load surcharge capacity fixed_cost max_length", "used vehicles first_route last_route vacant")

LIMIT = record("price least_price most_price fixed_part curvature violations", "broken")
"""Breaking a limit by some amount costs ``price`` times that amount, plus ``fixed_part`` so that tiny violations count,
plus ``curvature`` times its square so that deep ones do not pay.
``broken`` is how many routes break it now, and ``violations`` the sum of that since the price was last set."""

TALLY = record(
    "value kept_value objective best_cost forfeit long_leg",
    "served required owed changed touched pending long_legs stops listed focus "
    "iteration saved_at best_size unadapted mark",
)
"""``value``, ``served`` and ``required`` are sums over routes. ``owed`` counts the required links of these tours, and
``forfeit`` sums the penalties of their optional ones. ``changed``, ``touched``, ``pending``, ``long_legs``, ``stops``
and ``best_size`` are the used lengths of the arrays that they are named after. The first ``listed`` stops are still to
be placed, if they are out, and trials start at the first ``focus`` ones."""


class Tours(NamedTuple):
    visits: Any
    kept_visits: Any
    traces: Any
    routes: Any
    kept_routes: Any
    fleets: Any
    limits: Any
    tally: Any
    changed: Any
    """The nodes changed in the trial. One may be listed more than once."""
    touched: Any
    """The routes changed in the trial, once each."""
    marks: Any
    """By route: ``tally.mark`` if it is listed in ``touched``."""
    pending: Any
    """The stops that wait to be put back."""
    long_legs: Any
    """The nodes of touched routes whose legs cost more than ``tally.long_leg``."""
    keys: Any
    """Scratch numbers, as ``buffer`` is scratch nodes."""
    stops: Any
    """The stops that these tours hold."""
    buffer: Any
    best: Any
    """The best valid tours, flat."""
    stream: Stream
    day: Any = None
    """What only the search in ``fleets`` needs."""


def empty_tours(problem: TourProblem, stream: Stream) -> Tours:
    places, stops = len(problem.places), len(problem.stops)
    slots = np.array([min(depot.vehicles, stops) for depot in problem.depots])
    fleets = np.zeros(len(slots), FLEET)
    for name in ("vehicles", "capacity", "fixed_cost", "max_length"):
        fleets[name] = [getattr(depot, name) for depot in problem.depots]
    fleets["last_route"] = 1 + np.cumsum(slots)
    fleets["first_route"] = fleets["vacant"] = fleets["last_route"] - slots
    routes = np.zeros(1 + slots.sum(), ROUTE)
    routes["firmness"] = 1.0
    routes["depot"][1:] = np.repeat(np.arange(len(slots)), slots)
    visits = np.zeros(places + len(routes), VISIT)
    homes = np.array([depot.place for depot in problem.depots])
    visits["site"] = np.concatenate([np.arange(places), homes[routes["depot"]]])
    tally = np.zeros(1, TALLY)
    tally["best_cost"] = np.inf
    return Tours(
        visits=visits,
        kept_visits=visits.copy(),
        traces=np.zeros(len(visits), TRACE),
        routes=routes,
        kept_routes=routes.copy(),
        fleets=fleets,
        limits=np.zeros(4, LIMIT),
        tally=tally,
        changed=np.zeros(24 * stops + 64, np.uint32),
        touched=np.zeros(len(routes) + 1, np.uint32),
        marks=np.full(len(routes), -1),
        pending=np.zeros(stops + 1, np.uint32),
        long_legs=np.zeros(len(visits) + 1, np.uint32),
        keys=np.zeros(stops + 2),
        stops=np.zeros(stops, np.uint32),
        buffer=np.zeros(2 * stops + len(routes), np.int32),
        best=np.zeros(2 * stops, np.int32),
        stream=stream,
    )


def flattened(tours: Sequence[Tour]) -> Any:
    """Tours as one array: for each, ``-1 - depot`` and then its stops."""
    return np.array([node for tour in tours if tour.stops for node in (-1 - tour.depot, *tour.stops)], np.int32)


def unflattened(flat: Any) -> list[Tour]:
    tours: list[Tour] = []
    for node in flat.tolist():
        if node < 0:
            tours.append(Tour(-1 - node, []))
        else:
            tours[-1].stops.append(node)
    return tours
