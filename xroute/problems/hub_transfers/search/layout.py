"""The arrays of the search.

A route is a linked list of *stops*; route r starts with stop 2r and ends with stop 2r + 1. A stop holds any number of
*tasks*. An order's tasks are numbered in travelling order from ``order * sizes.tasks``: load, unload, load, and so on.
An unloading that is not the order's last is a *drop*, and the loading after it a *take*: each is the other's partner.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
Indices = NDArray[np.int64]

NONE = -1
SLACK = 1e-7
"""What sums of decimals may be off by. It is well inside the checker's tolerance."""
TABLE, EUCLIDEAN, ROUNDED, GREAT_CIRCLE = range(4)


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    fields = [(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()]
    return np.dtype(fields, align=True)


SIZES = _record("tasks metric symmetric triangular limited_storage local windows most_removed", "pace")
"""``tasks`` is the most that one order may have. ``pace`` is minutes a unit of distance, where no table is kept."""
PLACE = _record("hub visits", "open close service storage x y z")
VEHICLE = _record("start end bars first_route routes", "capacity open close rate fixed_cost idle_cost opening")
"""A row of like vehicles. ``opening`` is what one costs, beyond ``idle_cost``, to go straight to its end."""
ORDER = _record("target pickup first_source sources", "quantity penalty length")
SOURCE = _record("place stock")
END = _record("order place delivers")
"""Where an order is loaded first or unloaded last, for finding the orders near a place."""


class Instance(NamedTuple):
    sizes: Record
    costs: NDArray[np.float64]
    minutes: NDArray[np.float64]
    places: Records
    hubs: Indices
    vehicles: Records
    barred: NDArray[np.bool_]
    orders: Records
    sources: Records
    ends: Records
    tune: Records


STOP = _record(
    "place next previous route position task tasks riders drops takes",
    "leg_cost leg_minutes aboard arrive depart latest_arrive"  # what the scans of insertion read comes first
    " open close first_half second_half ready unloaded loading latest_unloaded latest_loading loading_close"
    " due change dropped taken not_before",
)
"""``ready`` is when the goods that it takes have all come, and ``due`` when the goods that it drops are needed."""
TASK = _record("stop next partner", "change")
ROUTE = _record("vehicle tasks links broken touched ruined early_stale late_stale", "cost")
JOURNEY = _record("tasks stock")
TOTALS = _record("broken missing left handovers", "driving penalties")
"""``missing`` counts the required orders that are not served, and ``left`` all of them."""


class State(NamedTuple):
    totals: Record
    stops: Records
    tasks: Records
    routes: Records
    journeys: Records
    calls: Indices
    """By route and hub, leaving out a route's first and last stop."""
    stock: NDArray[np.float64]


COUNTS = _record("touched stale_from stale_to free free_kept freed queued labels candidates mark placed")
DELAY = _record("stop", "not_before")


class Edits(NamedTuple):
    """What an iteration has changed. Stops that it frees are not used again until it is accepted."""

    counts: Record
    touched: Indices
    stale: Indices
    free: Indices
    freed: Indices
    marks: Indices
    stack: Indices
    delays: Records
    stream: NDArray[np.uint64]


LABEL = _record("place parent sibling legs route board board_joins alight alight_joins stock", "cost ready")
"""A way to bring an order to a place. Its last leg is on ``route``, and joins two stops or adds calls after them."""
GOAL = _record("place hub", "open close service share toll rest")
"""A place to unload. ``rest`` is the least that the order can cost from there on."""
CANDIDATE = _record("route boards", "floor rate opening")
"""A route to try. ``floor`` is the least that it can cost to unload the order at its target."""
STYLE = _record(
    "legs prunes local hub vehicle shunned_hub shunned_route", "blink patience toll hub_share vehicle_share leniency"
)
"""How one iteration bends the costs that it sees, so that orders can do together what none would do alone."""
ROUND = _record("first_goal last_goal", "quantity deadline rest floor")
"""What the scan of a route aims at. Any unloading adds at least ``rest``, and one past the next stop ``floor``."""
WAITING = _record("order legs rank", "key")
HISTORY = _record("queued absences")


class Scratch(NamedTuple):
    style: Record
    round: Record
    trial: Record
    way: Records
    labels: Records
    fronts: Indices
    """By hub, the newest label there."""
    goals: Records
    candidates: Records
    opened: Indices
    """By vehicle row, how many of its routes have ever had work."""
    nearby: Indices
    """By route, twice the mark of the last search that it was near, plus 1 if it was near the target."""
    queue: Records
    history: Records
    near: NDArray[np.int32]
    """By place, the nearest ends, plus 1. A row is filled when it is first needed."""


ENTRY = _record("route position place task stock", "not_before")
SUMMARY = _record("entries missing handovers", "cost")


class Snapshot(NamedTuple):
    """A solution as a list of its tasks in route order. The last stop of a route has the position ``NONE``."""

    summary: Record
    entries: Records
