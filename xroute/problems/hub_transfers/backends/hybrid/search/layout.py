"""The arrays of the search.

A route is a linked list of *stops*; route r starts with stop 2r and ends with stop 2r + 1. A stop holds any number of
*tasks*. An order's tasks are numbered in travelling order from ``order * sizes.tasks``: load, unload, load, and so on.
An unloading that is not the order's last is a *drop*, and the loading after it a *take*: each is the other's partner.

An order's *way* is its source, its hubs and its target, with a *leg* on one vehicle between each two. A new task either
*joins* a stop at its place, or gets a stop of its own. A *floor* is a lower bound on a cost, and a *toll* is a penalty
on a hand-over that only steers the search. To *blink* is to skip an insertion position by chance.

A *feeder* is a route with a drop. A route that is *standing* keeps the stops of the orders that are taken out of it, so
that they can come back to them by another way. A one-way route ends at a further place, which is 0 away from all.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.native.records import Record, Records, record_type

Indices = NDArray[np.int64]

NONE = -1
BEST, SAVED = 0, 1
"""The entries of ``Search.way``: the best path so far, and a copy of it while the hubs are probed."""
LEAST_ROOM = 1e-5
"""A vehicle with this much room is not full. It is more than capacities allow for rounding."""
KEEPS_ENDS, KEEPS_ALL = 1, 2
"""A standing route keeps the stops at which orders begin or end, or also those of their hand-overs."""

SETTINGS = record_type(
    "via_hubs many_legs many_labels many_blinks hub_discount handover_price chains squeeze"
    " route_moves hub_moves turning quantity scale pool_below overload_price toll_share toll_free unpruned everywhere"
    " exchanges elsewhere missing_first",
    "most_removed most_missing near_ends",
)
"""See ``settings.settings_for``. ``scale`` is the mean cost of a leg. Plans under ``pool_below`` feed the pool.

With an ``overload_price`` of 0, capacity is a hard rule. Of the hubs' tolls, ``toll_free`` is not charged, and of the
rest only the ``toll_share``.
"""
SIZES = record_type(integers="tasks triangular limited_storage deadlines optional_lots")
"""``tasks`` is the most that one order may have. ``triangular`` says that no detour is ever a short cut.

Without ``deadlines`` no place or vehicle ever closes.
"""
ROAD_KIND = record_type("pace", "geometry symmetric")
"""``pace`` is minutes a unit of distance, where no table is kept."""
PLACE = record_type("open close service storage toll", "hub visits")
VEHICLE = record_type(
    "capacity open close rate fixed_cost idle_cost opening visits max_distance",
    "start end bars first_route routes forced fleet one_way limited",
)
"""A row of like vehicles. ``opening`` is what one costs, beyond ``idle_cost``, to go straight to its end.

The rows of one ``fleet`` share a count. A row is ``limited`` if it has any of the rules that ``limits`` follows.
"""
ORDER = record_type("quantity penalty length", "target pickup first_source sources first_lot lots")
"""The ``lots`` orders from ``first_lot`` on are served all or none."""
SOURCE = record_type(integers="place stock")
END = record_type(integers="order place delivers")
"""Where an order is loaded first or unloaded last, for finding the orders near a place."""


class Roads(NamedTuple):
    kind: Record
    costs: NDArray[np.float64]
    minutes: NDArray[np.float64]
    distances: NDArray[np.float64]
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
    more_capacity: NDArray[np.float64]
    more_quantity: NDArray[np.float64]
    """By vehicle row or order, the measures after the first."""


STOP = record_type(
    "due change dropped taken not_before open close first_half second_half ready unloaded loading latest_unloaded"
    " latest_loading loading_close leg_cost leg_minutes aboard arrive depart latest_arrive",
    "place next previous route position task tasks riders drops takes",
)  # Insertion reads the last floats and the first integers, which therefore lie together in memory.
"""``ready`` is when the goods that it takes have all come, and ``due`` when the goods that it drops are needed."""
TASK = record_type("change", "stop next partner")
ROUTE = record_type(
    "driving fixed minutes distance excess overload tolls",
    "vehicle tasks links drops calls hub_calls last_hub fullest violated overloaded"
    " touched ruined standing heir turns early_stale late_stale",
)
"""``fixed`` may be huge, so it is summed apart from ``driving``. ``minutes`` run from the latest useful start.

``excess`` is the load less the capacity at the position ``fullest``, and ``overload`` the same if it is
``overloaded``. A standing route's stops go to its ``heir``, which may begin with any of them if the route ``turns``.
``last_hub`` is the hub at which a one-way route ends: that stop is not one of its ``hub_calls``.
"""
JOURNEY = record_type(integers="tasks stock")
TOTALS = record_type("driving fixed minutes penalties excess tolls", "violated overloaded missing left handovers calls")
"""``violated`` counts routes, but not those that are only ``overloaded``, and vehicles beyond their fleet's count.

``missing`` counts the required orders that are not served, and ``left`` all of them.
"""


class State(NamedTuple):
    totals: Record
    stops: Records
    tasks: Records
    routes: Records
    journeys: Records
    calls: Indices
    """By route and hub, leaving out a route's first and last stop."""
    stock: NDArray[np.float64]
    more_aboard: NDArray[np.float64]
    """By stop, what it leaves with in the measures after the first."""
    spare: Indices
    """By fleet, how many more vehicles may work."""


ENTRY = record_type("not_before", "route position place task stock")
SUMMARY = record_type("driving fixed minutes penalties cost", "entries missing handovers calls")


class Snapshot(NamedTuple):
    """A solution as a list of its tasks in route order. The last stop of a route has the position ``NONE``."""

    summary: Record
    entries: Records


def used_entries(snapshot: Snapshot) -> Records:
    return snapshot.entries[: snapshot.summary["entries"]]


POOLED = record_type("cost company", "key vehicle first tasks")
"""A route that has been seen. ``company`` is the least cost of a solution that it was in."""
POOLED_TASK = record_type("due", "position place order loads takes")
"""``due`` is when the goods of a take must be ready."""
POOL_USE = record_type(integers="routes tasks")


class Pool(NamedTuple):
    """A hash table of routes. ``used`` says how many of its routes and tasks are taken."""

    routes: Records
    tasks: Records
    used: Record


COUNTS = record_type(integers="touched stale_from stale_to free free_kept freed queued candidates mark placed")
DELAY = record_type("not_before", "stop")
LABEL = record_type("cost ready", "place parent sibling legs route load_at load_joins unload_at unload_joins stock")
"""A way to bring an order to a place. Its last leg is on ``route``, and joins two stops or adds calls after them."""
GOAL = record_type("open close service share toll rest last_leg", "place hub")
"""A place to unload. ``rest`` is the least that the order can cost from there on."""
CANDIDATE = record_type("floor rate opening", "route may_load hub far")
"""A route to try. ``floor`` is the least that it can cost to unload the order at its target.

If its vehicle may load at no hub but the one that it starts from, that is its ``hub``. A feeder that is ``far``
from the order is tried only if it calls anyway at one of the hubs in question.
"""
STYLE = record_type(
    "blink time_margin price toll call_price hub_share vehicle_share penalty_factor raise_ends squeeze",
    "legs prunes local hub vehicle closed_hub tabu_hub tabu_route pinned chained loads_from by_hub whole_lots eases",
)
"""How one iteration perturbs insertion costs: see ``draw_style``. A ``share`` is what a discount leaves to pay.

``chained`` is the route that has been given a chain, and it loads only from the position ``loads_from`` on.
``pinned`` is the only route that may deliver the present order. ``squeeze`` is the price of overloading a feeder.
"""
WALK = record_type("clock least noise", "place fork next order steals by_time takes_over fed")
"""A chain being laid. It ``steals`` served orders or not. If it ``takes_over``, a hub has it ``fed`` with any order."""
QUERY = record_type(
    "quantity room squeeze deadline rest blink time_margin", "order first_goal last_goal uses_floors labels"
)
"""What a round of legs looks for. Any unloading adds at least ``rest``. Goal 0 is the order's target.

A vehicle must have ``room`` for the order, and each unit of its ``quantity`` beyond the capacity costs ``squeeze``.
"""
WAITING = record_type("key", "order legs rank route missing")
"""An order to insert. It first tries the ``route`` that has kept its stop, if one has."""
TRADE = record_type("excess", "given returned other")
"""A drop that is given to the ``other`` call, perhaps for one that is returned, and the excess that this leaves."""
HISTORY = record_type(integers="queued absences delivered")


class Search(NamedTuple):
    """A worker's memory beside its solutions. ``counts`` says how much of each list is in use."""

    counts: Record
    stream: NDArray[np.uint64]
    incumbent: Snapshot
    pool: Pool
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
    # The insertion of orders. ``way[BEST]`` is the best way so far, and ``trial`` the one being priced.
    style: Record
    query: Record
    trial: Record
    way: Records
    labels: Records
    fronts: Indices
    """By hub, the newest label there."""
    ranks: NDArray[np.float64]
    """By hub, where its orders come in a relocation's queue. Infinite if no route may move there."""
    goals: Records
    candidates: Records
    floors: NDArray[np.float64]
    """By stop, the least detour to the order's target after it."""
    opened: Indices
    """By vehicle row, how many of its routes have ever had work."""
    nearby: Indices
    """By route, twice the mark of the last search that it was near, plus 1 if it was near the target."""
    trade: Record
    walk: Record
    passed: Indices
    """By place, the mark of the last walk that came by."""
    queue: Records
    history: Records
    near: NDArray[np.int32]
    """By place, the nearest ends, plus 1. A row is filled when it is first needed."""
