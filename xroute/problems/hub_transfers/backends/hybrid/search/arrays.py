"""The arrays of the search, and its terms.

A route is a linked list of *stops*; route r starts with stop 2r and ends with stop 2r + 1. A stop holds any number of
*tasks*. An order's tasks are numbered in travelling order from ``order * sizes.tasks``: load, unload, load, and so on.
A hub is a transfer point. An unloading there that is not the order's last is a *drop*, and the loading that follows is
a *take*. Each is the other's partner, and together they are a *hand-over*. A *feeder* is a route with a drop.

An order's *path* is its source, its hubs and its target, with a *leg* on one vehicle between each two. A new task
either *joins* a stop at its place, or gets a stop of its own. To *blink* is to skip an insertion position by chance. A
*surcharge* is an artificial cost of a hand-over, which only steers the search. A *missing* order is a required one that
is not served. A one-way route ends at a dummy place, which is at distance 0 from all others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.native.records import Record, Records, record_type

Indices = NDArray[np.int64]

NONE = -1
BEST, SAVED = 0, 1
"""The entries of ``Search.path``: the best path so far, and a copy of it while the hubs are probed."""
LEAST_ROOM = 1e-5
"""A vehicle with this much free capacity is not full. It is larger than the tolerance on capacities."""
KEEPS_ENDS, KEEPS_ALL = 1, 2
"""Values of ``route.keeps_stops``. Such a route keeps the stops of removed orders, so that they can return by another
path: either the stops at which orders begin or end, or also those of their hand-overs."""

SETTINGS = record_type(
    "via_hubs many_legs many_labels many_blinks hub_discount handover_penalty chains feeder_overloads"
    " route_moves hub_moves rotation quantity scale pool_below overload_penalty surcharge_share surcharge_free"
    " unpruned everywhere exchanges elsewhere missing_first ruined_only",
    "most_removed most_missing near_ends",
)
"""See ``settings_for``. ``scale`` is the mean cost of a leg. Solutions cheaper than ``pool_below`` feed the pool.

With an ``overload_penalty`` of 0, capacity is a hard constraint. Of the sum of the hubs' surcharges, ``surcharge_free``
is not charged, and of the rest only ``surcharge_share``.
"""
SIZES = record_type(integers="tasks triangular limited_storage turns deadlines optional_lots")
"""``tasks`` is the most that one order may have. ``triangular`` says that the triangle inequality holds.

Without ``deadlines`` no place or vehicle ever closes. With ``turns``, a hub of limited storage allows several calls.
"""
TRAVEL_INFO = record_type("pace", "geometry symmetric")
"""``pace`` is the minutes for one unit of distance. It is used where no matrix is stored."""
PLACE = record_type("open close service storage surcharge", "hub visits")
VEHICLE = record_type(
    "capacity open close rate fixed_cost idle_cost opening visits max_distance",
    "start end site_dependency first_route routes forced fleet one_way constrained",
)
"""A vehicle type. ``opening`` is what one vehicle costs, beyond ``idle_cost``, to go straight to its end.

``site_dependency`` is its row of ``Instance.barred``. The types of one ``fleet`` share a count. A type is
``constrained`` if any constraint of the ``constraints`` module applies to it.
"""
ORDER = record_type("quantity penalty length", "target pickup first_source sources first_lot lots")
"""The ``lots`` orders from ``first_lot`` on are served all or none."""
SOURCE = record_type(integers="place stock")
END = record_type(integers="order place delivers")
"""Where an order is loaded first or unloaded last, for finding the orders near a place."""


class TravelData(NamedTuple):
    info: Record
    costs: NDArray[np.float64]
    minutes: NDArray[np.float64]
    distances: NDArray[np.float64]
    points: Records


class Instance(NamedTuple):
    sizes: Record
    settings: Record
    travel: TravelData
    places: Records
    hubs: Indices
    vehicles: Records
    barred: NDArray[np.bool_]
    orders: Records
    sources: Records
    ends: Records
    more_capacity: NDArray[np.float64]
    more_quantity: NDArray[np.float64]
    """By vehicle type or by order, the measures after the first."""


STOP = record_type(
    "due change dropped taken not_before open close first_half second_half ready unloaded loading latest_unloaded"
    " latest_loading loading_close leg_cost leg_minutes aboard arrive depart latest_arrive",
    "place next previous route position task tasks net_orders drops takes",
)  # Insertion reads the last floats and the first integers, which therefore lie together in memory.
"""``ready`` is when the goods that it takes have all arrived, and ``due`` when those that it drops are needed."""
TASK = record_type("change", "stop next partner")
ROUTE = record_type(
    "driving fixed minutes distance excess overload surcharges",
    "vehicle tasks transfers drops calls hub_calls last_hub fullest violated overloaded"
    " touched ruined keeps_stops receiver rotates early_stale late_stale",
)
"""``fixed`` may be huge, so it is summed apart from ``driving``. ``minutes`` run from the latest useful start.

``excess`` is the load minus the capacity at the position ``fullest``. ``overload`` equals it if the route is
``overloaded``. In a relocation the stops move to the route ``receiver``, which may start with any of them if the route
``rotates``. ``last_hub`` is the hub at which a one-way route ends; that stop is not one of its ``hub_calls``.
"""
JOURNEY = record_type(integers="tasks stock")
TOTALS = record_type(
    "driving fixed minutes penalties excess surcharges", "violated overloaded missing unserved handovers calls"
)
"""``violated`` counts infeasible routes, except those that are only ``overloaded``, and vehicles beyond their count.

``unserved`` counts all orders that are not served, and ``missing`` the required ones among them.
"""


class State(NamedTuple):
    totals: Record
    stops: Records
    tasks: Records
    routes: Records
    journeys: Records
    calls: Indices
    """The number of calls by route and hub, without a route's first and last stop."""
    stock: NDArray[np.float64]
    more_aboard: NDArray[np.float64]
    """By stop, the load on leaving it in the measures after the first."""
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


POOLED = record_type("cost solution_cost", "key vehicle first tasks")
"""A pooled route. ``solution_cost`` is the least cost of a solution that contained it."""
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
"""A partial path that brings an order to a place. Its last leg is on ``route``, and joins or follows two stops."""
GOAL = record_type("open close service share surcharge rest last_leg room", "place hub")
"""A place to unload at. ``rest`` is a lower bound on the order's cost from there on.

``room`` is how much one stop may drop there beside the order. A stop that drops more cannot be joined.
"""
CANDIDATE = record_type("lower_bound rate opening", "route may_load hub far")
"""A route to try. ``lower_bound`` bounds the cost of unloading the order at its target on this route.

If its vehicle may load only at the hub that it starts from, that is its ``hub``. A feeder that is ``far`` from the
order is tried only if it already calls at one of the hubs in question.
"""
PARAMS = record_type(
    "blink time_margin handover_penalty surcharge call_penalty hub_share vehicle_share penalty_factor"
    " raise_ends feeder_penalty",
    "legs prunes local hub vehicle closed_hub tabu_hub tabu_route pinned chained loads_from by_hub"
    " whole_lots reduces_missing appends ruined_only",
)
"""The random parameters of one iteration: see ``draw_params``. A ``share`` is the part of a cost left after a discount.

``chained`` is the route that was given a chain, and it loads only from the position ``loads_from`` on. ``pinned`` is
the only route that may deliver the present order. ``feeder_penalty`` is the penalty for overloading a feeder.
If the iteration ``appends``, a new call at a hub comes as late in its route as it can at the same cost. The drops and
takes of goods that pass a small hub in turns then come in the same order. With ``ruined_only``, the present order tries
no working route but those that this iteration has ruined.
"""
WALK = record_type("clock least noise", "place fork next order steals by_time takes_over fed")
"""The nearest-neighbour walk that builds a chain. If it ``steals``, it may take orders that are already served. If it
``takes_over``, it becomes ``fed`` on passing a hub, and any order then counts as aboard."""
QUERY = record_type(
    "quantity room load_penalty deadline rest blink time_margin", "order first_goal last_goal uses_bounds labels"
)
"""What one labelling pass looks for. Any unloading adds at least ``rest``. Goal 0 is the order's target.

A vehicle must have ``room`` for the order, and each unit of ``quantity`` beyond its capacity costs ``load_penalty``.
"""
WAITING = record_type("key", "order legs rank route missing")
"""An order to insert. It first tries the ``route`` that has kept its stop, if one has."""
EJECTION = record_type("excess", "given returned other")
"""One step of an ejection chain: a drop is ``given`` to the ``other`` call, which may give one in return."""
HISTORY = record_type(integers="queued absences delivered")


class Search(NamedTuple):
    """A worker's memory beside its solutions. ``counts`` says how much of each list is in use."""

    counts: Record
    stream: NDArray[np.uint64]
    incumbent: Snapshot
    pool: Pool
    unassigned: Indices
    """The orders that the starting solution did not serve."""
    # What an iteration has changed. Stops that it frees are not used again until it is accepted.
    touched: Indices
    stale: Indices
    free: Indices
    freed: Indices
    marks: Indices
    stack: Indices
    delays: Records
    # The insertion of orders. ``trial`` is the label that is being evaluated.
    params: Record
    query: Record
    trial: Record
    path: Records
    labels: Records
    fronts: Indices
    """By hub, the newest label there."""
    ranks: NDArray[np.float64]
    """By hub, the sort key of its orders in a relocation's queue. It is infinite if no route may move there."""
    goals: Records
    candidates: Records
    detour_bounds: NDArray[np.float64]
    """By stop, a lower bound on the detour to the order's target after that stop."""
    opened: Indices
    """By vehicle type, how many of its routes have ever had work."""
    nearby: Indices
    """By route, twice the mark of the last order that it was near, plus 1 if it was near that order's target."""
    ejection: Record
    walk: Record
    passed: Indices
    """By place, the mark of the last walk that came by."""
    queue: Records
    history: Records
    near: NDArray[np.int32]
    """By place, the indices of the nearest ends, plus 1. A row is filled when it is first needed."""
