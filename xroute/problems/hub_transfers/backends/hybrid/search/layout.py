"""The arrays of the search.

A route is a linked list of *stops*; route r starts with stop 2r and ends with stop 2r + 1. A stop holds any number of
*tasks*. An order's tasks are numbered in travelling order from ``order * sizes.tasks``: load, unload, load, and so on.
An unloading that is not the order's last is a *drop*, and the loading after it a *take*: each is the other's partner.

An order's *way* is its source, its hubs and its target, with a *leg* on one vehicle between each two. A new task either
*joins* a stop at its place, or gets a stop of its own. A *floor* is a lower bound on a cost, and a *toll* is a penalty
on a hand-over that only steers the search. To *blink* is to skip an insertion position by chance.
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
TABLE, EUCLIDEAN, ROUNDED, TRUNCATED, GREAT_CIRCLE = range(5)
METRICS = {"euclidean": EUCLIDEAN, "rounded": ROUNDED, "truncated": TRUNCATED, "great-circle": GREAT_CIRCLE}


def _fields(whole: str, real: str = "") -> np.dtype[Any]:
    fields = [(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()]
    return np.dtype(fields, align=True)


def records(kind: np.dtype[Any], count: int, **columns: Any) -> Records:
    table = np.zeros(count, kind)
    for name, values in columns.items():
        table[name] = values
    return table


def record(kind: np.dtype[Any], **values: Any) -> Record:
    return records(kind, 1, **values)[0]


SETTINGS = _fields(
    "most_removed most_missing near_ends",
    "via_hubs many_legs many_labels many_blinks hub_discount handover_price chains scale",
)
"""See ``styles.settings_for``. ``scale`` is the mean cost of a leg."""
SIZES = _fields("tasks triangular limited_storage")
"""``tasks`` is the most that one order may have. ``triangular`` says that no detour is ever a short cut."""
ROAD_KIND = _fields("metric symmetric", "pace")
"""``pace`` is minutes a unit of distance, where no table is kept."""
POINT = _fields("", "x y z")
PLACE = _fields("hub visits", "open close service storage")
VEHICLE = _fields("start end bars first_route routes forced", "capacity open close rate fixed_cost idle_cost opening")
"""A row of like vehicles. ``opening`` is what one costs, beyond ``idle_cost``, to go straight to its end."""
ORDER = _fields("target pickup first_source sources", "quantity penalty length")
SOURCE = _fields("place stock")
END = _fields("order place delivers")
"""Where an order is loaded first or unloaded last, for finding the orders near a place."""


class Roads(NamedTuple):
    kind: Record
    costs: NDArray[np.float64]
    minutes: NDArray[np.float64]
    points: Records


class Instance(NamedTuple):
    sizes: Record
    settings: Record
    roads: Roads
    places: Records
    hubs: Indices
    vehicles: Records
    barred: NDArray[np.bool_]
    orders: Records
    sources: Records
    ends: Records


STOP = _fields(
    "place next previous route position task tasks riders drops takes",
    "leg_cost leg_minutes aboard arrive depart latest_arrive"  # what the scans of insertion read comes first
    " open close first_half second_half ready unloaded loading latest_unloaded latest_loading loading_close"
    " due change dropped taken not_before",
)
"""``ready`` is when the goods that it takes have all come, and ``due`` when the goods that it drops are needed."""
TASK = _fields("stop next partner", "change")
ROUTE = _fields("vehicle tasks links calls violated touched ruined early_stale late_stale", "driving fixed minutes")
"""``fixed`` may be huge, so it is summed apart from ``driving``. ``minutes`` run from the latest useful start."""
JOURNEY = _fields("tasks stock")
TOTALS = _fields("violated missing left handovers calls", "driving fixed minutes penalties")
"""``violated`` counts routes. ``missing`` counts the required orders that are not served, and ``left`` all of them."""


class State(NamedTuple):
    totals: Record
    stops: Records
    tasks: Records
    routes: Records
    journeys: Records
    calls: Indices
    """By route and hub, leaving out a route's first and last stop."""
    stock: NDArray[np.float64]


ENTRY = _fields("route position place task stock", "not_before")
SUMMARY = _fields("entries missing handovers calls", "driving fixed minutes penalties cost")


class Snapshot(NamedTuple):
    """A solution as a list of its tasks in route order. The last stop of a route has the position ``NONE``."""

    summary: Record
    entries: Records


COUNTS = _fields("touched stale_from stale_to free free_kept freed queued candidates mark placed")
DELAY = _fields("stop", "not_before")
LABEL = _fields("place parent sibling legs route load_at load_joins unload_at unload_joins stock", "cost ready")
"""A way to bring an order to a place. Its last leg is on ``route``, and joins two stops or adds calls after them."""
GOAL = _fields("place hub", "open close service share toll rest last_leg")
"""A place to unload. ``rest`` is the least that the order can cost from there on."""
CANDIDATE = _fields("route may_load", "floor rate opening")
"""A route to try. ``floor`` is the least that it can cost to unload the order at its target."""
STYLE = _fields(
    "legs prunes local hub vehicle tabu_hub tabu_route chained loads_from",
    "blink time_margin price toll call_price hub_share vehicle_share penalty_factor raise_ends",
)
"""How one iteration perturbs insertion costs: see ``draw_style``. A ``share`` is what a discount leaves to pay.

``chained`` is the route that has been given a chain, and it loads only from the position ``loads_from`` on.
"""
WALK = _fields("place fork next order steals by_time takes_over fed", "clock least noise")
"""A chain being laid. It ``steals`` served orders or not. If it ``takes_over``, a hub has it ``fed`` with any order."""
QUERY = _fields("first_goal last_goal uses_floors labels", "quantity deadline rest blink time_margin")
"""What a round of legs looks for. Any unloading adds at least ``rest``. Goal 0 is the order's target."""
WAITING = _fields("order legs rank", "key")
HISTORY = _fields("queued absences delivered")


class Search(NamedTuple):
    """A worker's memory beside its solutions. ``counts`` says how much of each list is in use."""

    counts: Record
    stream: NDArray[np.uint64]
    incumbent: Snapshot
    newcomers: Indices
    """The orders that the starting solution lacked."""
    # What an iteration has changed. Stops that it frees are not used again until it is accepted.
    touched: Indices
    stale: Indices
    free: Indices
    freed: Indices
    marks: Indices
    stack: Indices
    delays: Records
    # The insertion of orders. ``way[0]`` is the best way so far, and ``trial`` the one being priced.
    style: Record
    query: Record
    trial: Record
    way: Records
    labels: Records
    fronts: Indices
    """By hub, the newest label there."""
    goals: Records
    candidates: Records
    floors: NDArray[np.float64]
    """By stop, the least detour to the order's target after it."""
    opened: Indices
    """By vehicle row, how many of its routes have ever had work."""
    nearby: Indices
    """By route, twice the mark of the last search that it was near, plus 1 if it was near the target."""
    walk: Record
    passed: Indices
    """By place, the mark of the last walk that came by."""
    queue: Records
    history: Records
    near: NDArray[np.int32]
    """By place, the nearest ends, plus 1. A row is filled when it is first needed."""
