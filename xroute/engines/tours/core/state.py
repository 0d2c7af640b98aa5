"""One worker's tours, as arrays that the kernels change.

Nodes below the number of places are the places. Node ``places + r`` is the depot of route ``r``, where its circular
list starts and ends. Route 0, ``OUT``, is not driven: a stop that is on no route has that number.

``visits`` and ``routes`` hold the trial, and their ``accepted_`` copies the last accepted tours. The journals
``changed`` and ``touched`` name what differs, so that accepting or undoing a trial copies only that.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.engines.native.random import Stream, below
from xroute.engines.native.records import Record, Records, record, record_type
from xroute.engines.routes.tour import Tour
from xroute.engines.tours.core.problem import TourProblem

OUT = 0
CLOSED = -1e250
"""As the cost of the leg that an insertion replaces, it forbids that position with no test in the hot loop."""
LOAD, LENGTH, TIME, PAIRS = range(4)
"""The constraints, as indices into ``Tours.constraints``."""

ROUTE = record_type(
    "room load_penalty demand cost spare_length time_excess prizes penalised_cost multiplier",
    "size served required unserved_required vehicle_type stale",
)
"""``room`` is the capacity less the peak load, and ``time_excess`` the time warp plus any excess duration.
``penalised_cost`` is ``cost`` less ``prizes`` plus penalties. ``served`` counts the pairs that the route serves, and
``required`` the required ones among them. ``stale`` is set while the sums along the route are out of date.
``multiplier`` scales this route's penalties: room is worth more in a route that goes far, or where the trucks are all
full. The rich search leaves it out of ``load_penalty``."""

VEHICLE_TYPE = record_type(
    "load surcharge capacity fixed_cost max_length", "used vehicles first_route last_route vacant"
)
"""``used`` of its ``vehicles`` have a route. In the plain search those are numbered from ``first_route``, and
``vacant`` is the one last found empty. ``load`` and ``surcharge`` are for restocking."""

CONSTRAINT = record_type("weight least_weight most_weight fixed_part curvature violations", "violated")
"""``penalty_for`` turns a violation into a penalty by these. ``violated`` is how many routes violate the constraint
now, and ``violations`` the sum of that over the trials since the weight was last adapted."""

TOTALS = record_type(
    "penalised_cost accepted_cost objective best_cost all_prizes long_leg",
    "served required required_pairs changed touched pending long_legs stops listed focus "
    "iteration saved_at best_size unadapted mark",
)
"""``penalised_cost``, ``served`` and ``required`` are sums over the routes. ``required_pairs`` and ``all_prizes`` are
what these tours could serve and collect. ``changed``, ``touched``, ``pending``, ``long_legs``, ``stops`` and
``best_size`` are the used lengths of the arrays that they are named after. After loading, those of the first ``listed``
stops that are out must still be inserted. Trials start at the first ``focus`` stops."""


class Tours(NamedTuple):
    visits: Records
    accepted_visits: Records
    routes: Records
    accepted_routes: Records
    vehicle_types: Records
    constraints: Records
    totals: Record
    changed: Any
    """The nodes changed in the trial. The plain search may list one more than once."""
    touched: Any
    """The routes changed in the trial, once each."""
    marks: Any
    """By route: ``totals.mark`` if it is listed in ``touched``."""
    pending: Any
    """The stops that wait to be inserted."""
    keys: Any
    """Scratch numbers, as ``buffer`` is scratch nodes."""
    stops: Any
    """The stops that these tours hold."""
    buffer: Any
    best: Any
    """The best feasible tours, flat."""
    stream: Stream
    plain: Any = None
    rich: Any = None
    """The workspaces of the two searches. The one that is not None chooses the steps that are compiled."""


class NewTours(NamedTuple):
    """Flat tours to replace a worker's own, if they are ``given``, with their penalty multipliers or none."""

    given: bool
    flat: Any
    multipliers: Any


def empty_tours(problem: TourProblem, visits: Records, routes: Records, stream: Stream, **workspace: Any) -> Tours:
    stops, types = len(problem.stops), np.zeros(len(problem.vehicle_types), VEHICLE_TYPE)
    for name in ("vehicles", "capacity", "fixed_cost", "max_length"):
        types[name] = [getattr(each, name) for each in problem.vehicle_types]
    return Tours(
        visits=visits,
        accepted_visits=visits.copy(),
        routes=routes,
        accepted_routes=routes.copy(),
        vehicle_types=types,
        constraints=np.zeros(4, CONSTRAINT),
        totals=record(TOTALS, best_cost=np.inf),
        changed=np.zeros(max(24 * stops + 64, len(visits)), np.uint32),
        touched=np.zeros(len(routes) + 1, np.uint32),
        marks=np.full(len(routes), -1),
        pending=np.zeros(stops + 1, np.uint32),
        keys=np.zeros(stops + len(routes)),
        stops=np.zeros(stops, np.uint32),
        buffer=np.zeros(2 * stops + len(routes), np.int32),
        best=np.zeros((2 + problem.splits) * stops, np.int32),
        stream=stream,
        **workspace,
    )


def flattened(tours: Sequence[Tour]) -> Any:
    """Tours as one array, which is called *flat*: for each tour, ``-1 - vehicle`` and then its stops."""
    return np.array([node for tour in tours if tour.stops for node in (-1 - tour.vehicle, *tour.stops)], np.int32)


def unflattened(flat: Any) -> list[Tour]:
    tours: list[Tour] = []
    for node in flat.tolist():
        if node < 0:
            tours.append(Tour(-1 - node, []))
        else:
            tours[-1].stops.append(node)
    return tours


@inlined
def begin_trial(tours: Tours) -> None:
    totals = tours.totals
    totals.changed, totals.touched, totals.pending = 0, 0, 0
    totals.mark += 1


@inlined
def touch(tours: Tours, route: int) -> None:
    """List a route in ``touched``, unless it is there. That takes no branch, and one spare entry."""
    totals = tours.totals
    tours.touched[totals.touched] = route
    totals.touched += tours.marks[route] != totals.mark
    tours.marks[route] = totals.mark


@inlined
def is_touched(tours: Tours, route: int) -> bool:
    return tours.marks[route] == tours.totals.mark


@inlined
def routes_used(tours: Tours) -> int:
    used = 0
    for vehicle_type in range(len(tours.vehicle_types)):
        used += tours.vehicle_types[vehicle_type].used
    return used


@inlined
def make_pending(tours: Tours, node: int) -> None:
    totals = tours.totals
    tours.pending[totals.pending] = node
    totals.pending += 1


@inlined
def random_stop(tours: Tours) -> int:
    return tours.stops[below(tours.stream, tours.totals.stops)]
