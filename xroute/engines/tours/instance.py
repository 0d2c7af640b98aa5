"""A tour problem as the arrays that the kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.engines.scaling import longest_road
from xroute.engines.tours.neighbours import nearest, space_points, timely_first
from xroute.engines.tours.problem import TourProblem
from xroute.engines.tours.restocking import FREE_STOCK, Restocking
from xroute.model.travel import EARTH_RADIUS, TENTH_SLACK, Floats, Travel

NEIGHBOURS = 64
HUGE = 20_000
"""Above this many places, half as many neighbours are listed, or finding them would take seconds."""
LARGEST_MATRIX = 600
"""Above this many places, computing a leg from coordinates is quicker than fetching it from a matrix in memory."""
SAMPLED_ROWS, SAMPLED_WAYS = 64, 5
"""How many places are looked at for short cuts, and by way of how many neighbours."""
PLANE, ROUNDED, TRUNCATED, SPHERE, MATRIX = range(5)
GEOMETRIES = {"euclidean": PLANE, "rounded": ROUNDED, "truncated": TRUNCATED, "great-circle": SPHERE}

SITE = np.dtype(
    [(name, "f8") for name in ("demand", "open", "close", "service", "dwell", "remoteness", "spacing")]
    + [("first_end", "i4"), ("last_end", "i4")],
    align=True,
)
"""``dwell`` is what a call adds to a route's length, ``remoteness`` the cost from the nearest depot, and ``spacing``
the cost to the fifth nearest stop. ``first_end`` to ``last_end`` is the site's range of link ends."""

LINK_END = np.dtype(
    [("partner", "u4"), ("link", "u4"), ("outgoing", "?"), ("required", "?"), ("quantity", "f8"), ("penalty", "f8")],
    align=True,
)
POINT = np.dtype([("x", "f8"), ("y", "f8"), ("z", "f8")], align=True)


class Instance(NamedTuple):
    sites: Any
    points: Any
    link_ends: Any
    near: Any
    """For each site the nearest stops, nearest first."""
    costs: Floats
    costs_into: Floats
    """The transpose of ``costs``, so that the legs into a site lie together in memory too."""
    lengths: Floats
    durations: Floats
    """Like ``lengths``, it is empty where the legs are the costs times a pace."""
    restocking: Restocking
    geometry: int
    length_pace: float
    duration_pace: float
    longest_road: float
    """A leg that costs more stands for no road, and says nothing of the problem's scale."""
    least_served: int
    short_cuts: bool
    """Whether a further stop can make a route much cheaper, shorter or quicker."""
    symmetric: bool
    plain: bool
    """Whether legs are symmetric and a stop with no links costs only its detour and its load."""
    limited: bool
    """Whether a route's length has a limit."""
    timed: bool
    carries: bool
    """Whether a link has a quantity, so that the load can rise along a route."""
    ordered: bool
    """Whether the order of stops matters beyond the legs: with times or links, an edit means a pass over the route."""
    day: Any = None
    """What only the search in ``fleets`` needs."""


def instance_of(problem: TourProblem, *, by_hours: bool = True) -> Instance:
    """``by_hours`` ranks neighbours by the fit of their windows too."""
    travel, none = problem.travel, np.zeros((0, 0))
    timed = bool(problem.time_limits) or problem.charges_time
    limited = any(depot.max_length < math.inf for depot in problem.depots)
    carries = any(link.quantity > 0 for link in problem.links)
    stored = travel.costs is not None or travel.distances is not None or travel.size <= LARGEST_MATRIX
    costs = _plain(travel.cost_matrix()) if stored else none
    symmetric = np.array_equal(costs, costs.T)
    by_duration = problem.length == "duration"
    given = travel.costs is not None or travel.distances is not None
    road = longest_road(costs) if given else math.inf
    own_lengths = travel.costs is not None or (given and road < costs.max())
    durations = lengths = none
    if (own_lengths or travel.durations is not None) and (timed or (limited and by_duration)):
        limits = problem.time_limits + [depot.max_length for depot in problem.depots if by_duration]
        durations = travel.duration_matrix()
        durations = _plain(durations) if problem.charges_time else _cut_off(durations, limits)
    if own_lengths and limited and not by_duration:
        lengths = _cut_off(travel.distance_matrix(), [depot.max_length for depot in problem.depots])
    points = np.zeros((0, 3)) if stored else space_points(travel)
    link_ends, end_counts = _link_ends(problem)
    odd = [matrix for matrix in (costs if given else none, lengths, durations) if _has_short_cuts(matrix)]
    space = costs if stored else points
    if odd:  # stops that can follow each other in time, or within the length, need not be near in cost
        space = np.sum([matrix / (matrix.mean() or 1.0) for matrix in (costs, *odd) if matrix.size], axis=0)
    count = NEIGHBOURS if travel.size <= HUGE else NEIGHBOURS // 2
    timely = timed and by_hours
    near = nearest(space, np.array(problem.stops, dtype=int), count * (1 + timely), by_matrix=stored or bool(odd))
    sites = _sites(problem, costs, near, end_counts, road)
    if timely:
        near = timely_first(near, sites, _minutes_to(near, travel, costs, points, durations))
    near = np.ascontiguousarray(near[:, :count])
    return Instance(
        sites=sites,
        points=np.ascontiguousarray(points).view(POINT).ravel(),
        link_ends=link_ends,
        near=near,
        costs=costs,
        costs_into=costs if symmetric else _plain(costs.T),
        lengths=durations if by_duration else lengths,
        durations=durations,
        restocking=problem.restocking or FREE_STOCK,
        geometry=MATRIX if stored else GEOMETRIES[travel.metric],
        length_pace=60.0 / travel.speed if by_duration else 1.0,
        duration_pace=60.0 / travel.speed,
        longest_road=road,
        least_served=problem.least_served,
        short_cuts=bool(odd),
        symmetric=symmetric,
        plain=symmetric and not (limited or timed or carries or problem.restocking),
        limited=limited,
        timed=timed,
        carries=carries,
        ordered=timed or bool(problem.links),
    )


def _plain(matrix: Floats) -> Floats:
    """The one array type that the kernels are compiled for, with no cost for standing still."""
    matrix = np.require(matrix, float, ["C", "W"])
    return matrix - np.diag(matrix.diagonal()) if matrix.diagonal().any() else matrix


def _cut_off(matrix: Floats, limits: list[float]) -> Floats:
    """With no leg far beyond the greatest limit. It breaks every limit anyway, and would swamp the running sums."""
    most = 2 * max(limit for limit in limits if limit < math.inf) + 1
    return _plain(np.minimum(matrix, most) if matrix.max() > most else matrix)


def _minutes_to(near: Any, travel: Travel, costs: Floats, points: Floats, durations: Floats) -> Floats:
    """About how long it is from each place to each of its neighbours."""
    if durations.size:
        return np.take_along_axis(durations, near, axis=1)
    if costs.size:
        return np.take_along_axis(costs, near, axis=1) * 60.0 / travel.speed
    chords = np.linalg.norm(points[near] - points[:, None], axis=2)
    return chords * (EARTH_RADIUS if travel.metric == "great-circle" else 1.0) * 60.0 / travel.speed


def _has_short_cuts(matrix: Floats) -> bool:
    """Whether the way through a near place can take under half as much as the direct leg."""
    for origin in range(0, len(matrix), 1 + len(matrix) // SAMPLED_ROWS):
        direct = matrix[origin]
        ways = np.argsort(direct)[: SAMPLED_WAYS + 1]
        if (direct[ways, None] + matrix[ways] + 1 < direct / 2).any():
            return True
    return False


def _sites(problem: TourProblem, costs: Floats, near: Any, end_counts: Any, road: float) -> Any:
    sites = np.zeros(len(problem.places), SITE)
    sites["demand"] = problem.demands
    for name in ("open", "close", "service"):
        sites[name] = [getattr(place, name) for place in problem.places]
    if problem.length == "duration":
        sites["dwell"] = sites["service"]
    homes = [depot.place for depot in problem.depots]
    sites["remoteness"] = np.min([costs[h] if costs.size else problem.travel.distances_from(h) for h in homes], axis=0)
    if near.size:
        fifth = near[:, min(4, near.shape[1] - 1)].tolist()
        sites["spacing"] = np.minimum([problem.travel.cost(site, other) for site, other in enumerate(fifth)], road)
    sites["last_end"] = np.cumsum(end_counts)
    sites["first_end"] = sites["last_end"] - end_counts
    return sites


def _link_ends(problem: TourProblem) -> tuple[Any, Any]:
    """By site, then by link, and then in the order of its sources."""
    ends = [
        (site, (partner, number, site == source, link.penalty is None, link.quantity, link.penalty or 0.0))
        for number, link in enumerate(problem.links)
        for source in (link.source, *link.other_sources)
        for site, partner in ((source, link.target), (link.target, source))
    ]
    ends.sort(key=lambda end: end[0])
    counts = np.bincount([site for site, _ in ends], minlength=len(problem.places))
    return np.array([end for _, end in ends], LINK_END), counts


@inlined
def home_of(instance: Instance, route: int) -> Any:
    """A route's depot node, unsigned like the links that a walk from it follows."""
    return np.uint32(len(instance.sites) + route)


@inlined
def is_linked(instance: Instance, site: int) -> bool:
    return instance.sites[site].last_end > instance.sites[site].first_end


@inlined
def leg_cost(instance: Instance, origin: int, target: int) -> float:
    if instance.geometry == MATRIX:
        return instance.costs[origin, target]
    return _measured(instance, origin, target)


@inlined
def leg_cost_into(instance: Instance, target: int, origin: int) -> float:
    if instance.geometry == MATRIX:
        return instance.costs_into[target, origin]
    return _measured(instance, origin, target)


@inlined
def leg_length(instance: Instance, origin: int, target: int, cost: float) -> float:
    return instance.lengths[origin, target] if instance.lengths.size else cost * instance.length_pace


@inlined
def leg_duration(instance: Instance, origin: int, target: int, cost: float) -> float:
    return instance.durations[origin, target] if instance.durations.size else cost * instance.duration_pace


@inlined
def _measured(instance: Instance, origin: int, target: int) -> float:
    one, other = instance.points[origin], instance.points[target]
    square = (one.x - other.x) * (one.x - other.x) + (one.y - other.y) * (one.y - other.y)
    if instance.geometry == SPHERE:
        chord = math.sqrt(square + (one.z - other.z) * (one.z - other.z))
        return 2 * EARTH_RADIUS * math.asin(min(1.0, chord / 2))
    if instance.geometry == TRUNCATED:
        return np.floor(math.sqrt(square) * 10 + TENTH_SLACK) / 10
    return np.floor(math.sqrt(square) + 0.5) if instance.geometry == ROUNDED else math.sqrt(square)
