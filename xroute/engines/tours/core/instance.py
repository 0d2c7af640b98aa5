"""A tour problem as the arrays that the kernels read."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Records, joined, record_type
from xroute.engines.native.travel import (
    GEOMETRIES,
    LARGEST_MATRIX,
    MATRIX,
    POINT,
    distance_between,
    kernel_matrix,
    space_points,
)
from xroute.engines.scaling import longest_road
from xroute.engines.tours.core.neighbours import by_window_fit, nearest
from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.restocking import FREE_STOCK, Restocking
from xroute.model.travel import EARTH_RADIUS, Floats, Travel

NEIGHBOURS = 64
HUGE = 20_000
"""Above this many places, half as many neighbours are listed, or finding them would take seconds."""
SAMPLED_ROWS, SAMPLED_WAYS = 64, 5
"""The test for short cuts starts at this many places, and goes by way of this many neighbours of each."""

END_RANGE = np.dtype([("first_end", "i4"), ("last_end", "i4")])
SITE = joined(record_type("demand open close service service_length remoteness spacing"), END_RANGE)
"""``service_length`` is what a call adds to a route's length, ``remoteness`` the cost from the nearest depot, and
``spacing`` the cost to the fifth nearest stop. ``first_end`` to ``last_end`` is the site's range of pair ends."""

PAIR_END = np.dtype(
    [("partner", "u4"), ("pair", "u4"), ("outgoing", "?"), ("required", "?"), ("quantity", "f8"), ("prize", "f8")],
    align=True,
)
"""A pair as one of its stops sees it. ``outgoing`` is set at a source."""


class Instance(NamedTuple):
    sites: Records
    points: Any
    pair_ends: Records
    neighbours: Any
    """For each site the nearest stops, nearest first."""
    costs: Floats
    costs_into: Floats
    """The transpose of ``costs``, so that the legs into a site are contiguous in memory too."""
    lengths: Floats
    durations: Floats
    """Like ``lengths``, it is empty if each entry would be the leg's cost times a pace."""
    restocking: Restocking
    geometry: int
    length_pace: float
    duration_pace: float
    longest_road: float
    """A leg that costs more stands for a missing road, and says nothing of the problem's scale."""
    least_served: int
    short_cuts: bool
    """Whether the triangle inequality fails so badly that a further stop can make a route much cheaper or shorter."""
    symmetric: bool
    capacity_only: bool
    """Whether legs are symmetric, and inserting a stop with no pairs costs only its detour and its load."""
    length_limited: bool
    """Whether a route's length has a limit."""
    timed: bool
    load_rises: bool
    """Whether goods are picked up, so that the load can rise along a route."""
    order_matters: bool
    """Whether the order of stops matters beyond the legs, as with windows or pairs. An edit then needs a pass."""
    rich: Any = None
    """The rich problem data. The plain search has none."""


def instance_of(
    problem: TourProblem, *, vehicle_limits: Sequence[float] = (), charges_time: bool = False, by_windows: bool = True
) -> Instance:
    """``vehicle_limits`` are shift ends and longest durations. ``by_windows`` lets windows rank neighbours too."""
    travel, none = problem.travel, np.zeros((0, 0))
    time_limits = [limit for limit in (*(place.close for place in problem.places), *vehicle_limits) if limit < math.inf]
    max_lengths = [each.max_length for each in problem.vehicle_types]
    timed = bool(time_limits) or charges_time
    length_limited = min(max_lengths) < math.inf
    load_rises = any(pair.quantity > 0 for pair in problem.pairs)
    stored = travel.costs is not None or travel.distances is not None or travel.size <= LARGEST_MATRIX
    costs = kernel_matrix(travel.cost_matrix()) if stored else none
    symmetric = np.array_equal(costs, costs.T)
    by_duration = problem.length == "duration"
    given = travel.costs is not None or travel.distances is not None
    road = longest_road(costs) if given else math.inf
    own_lengths = travel.costs is not None or (given and road < costs.max())
    durations = lengths = none
    if (own_lengths or travel.durations is not None) and (timed or (length_limited and by_duration)):
        limits = time_limits + (max_lengths if by_duration else [])
        durations = travel.duration_matrix()
        durations = kernel_matrix(durations) if charges_time else _cut_off(durations, limits)
    if own_lengths and length_limited and not by_duration:
        lengths = _cut_off(travel.distance_matrix(), max_lengths)
    points = np.zeros((0, 3)) if stored else space_points(travel)
    pair_ends, end_counts = _pair_ends(problem)
    non_metric = [matrix for matrix in (costs if given else none, lengths, durations) if _has_short_cuts(matrix)]
    space = costs if stored else points
    if non_metric:  # stops that are near in time or length need not be near in cost
        space = np.sum([matrix / (matrix.mean() or 1.0) for matrix in (costs, *non_metric) if matrix.size], axis=0)
    count = NEIGHBOURS if travel.size <= HUGE else NEIGHBOURS // 2
    by_windows = by_windows and timed
    by_matrix = stored or bool(non_metric)
    neighbours = nearest(space, np.array(problem.stops, dtype=int), count * (1 + by_windows), by_matrix=by_matrix)
    sites = _sites(problem, costs, neighbours, end_counts, road)
    if by_windows:
        neighbours = by_window_fit(neighbours, sites, _minutes_to(neighbours, travel, costs, points, durations))
    neighbours = np.ascontiguousarray(neighbours[:, :count])
    return Instance(
        sites=sites,
        points=np.ascontiguousarray(points).view(POINT).ravel(),
        pair_ends=pair_ends,
        neighbours=neighbours,
        costs=costs,
        costs_into=costs if symmetric else kernel_matrix(costs.T),
        lengths=durations if by_duration else lengths,
        durations=durations,
        restocking=problem.restocking or FREE_STOCK,
        geometry=MATRIX if stored else GEOMETRIES[travel.metric],
        length_pace=60.0 / travel.speed if by_duration else 1.0,
        duration_pace=60.0 / travel.speed,
        longest_road=road,
        least_served=problem.least_served,
        short_cuts=bool(non_metric),
        symmetric=symmetric,
        capacity_only=symmetric and not (length_limited or timed or load_rises or problem.restocking),
        length_limited=length_limited,
        timed=timed,
        load_rises=load_rises,
        order_matters=timed or bool(problem.pairs),
    )


def _cut_off(matrix: Floats, limits: list[float]) -> Floats:
    """Cap the legs far beyond the greatest limit, which are infeasible anyway and would swamp the running sums."""
    most = 2 * max(limit for limit in limits if limit < math.inf) + 1
    return kernel_matrix(np.minimum(matrix, most) if matrix.max() > most else matrix)


def _minutes_to(neighbours: Any, travel: Travel, costs: Floats, points: Floats, durations: Floats) -> Floats:
    """About how long it is from each place to each of its neighbours."""
    if durations.size:
        return np.take_along_axis(durations, neighbours, axis=1)
    if costs.size:
        return np.take_along_axis(costs, neighbours, axis=1) * 60.0 / travel.speed
    chords = np.linalg.norm(points[neighbours] - points[:, None], axis=2)
    return chords * (EARTH_RADIUS if travel.metric == "great-circle" else 1.0) * 60.0 / travel.speed


def _has_short_cuts(matrix: Floats) -> bool:
    """Whether the way through a near place can take under half as much as the direct leg."""
    for origin in range(0, len(matrix), 1 + len(matrix) // SAMPLED_ROWS):
        direct = matrix[origin]
        ways = np.argsort(direct)[: SAMPLED_WAYS + 1]
        if (direct[ways, None] + matrix[ways] + 1 < direct / 2).any():
            return True
    return False


def _sites(problem: TourProblem, costs: Floats, neighbours: Any, end_counts: Any, road: float) -> Any:
    sites = np.zeros(len(problem.places), SITE)
    sites["demand"] = problem.demands
    for name in ("open", "close", "service"):
        sites[name] = [getattr(place, name) for place in problem.places]
    if problem.length == "duration":
        sites["service_length"] = sites["service"]
    homes = [each.start for each in problem.vehicle_types]
    sites["remoteness"] = np.min([costs[h] if costs.size else problem.travel.distances_from(h) for h in homes], axis=0)
    if neighbours.size:
        fifth = neighbours[:, min(4, neighbours.shape[1] - 1)].tolist()
        sites["spacing"] = np.minimum([problem.travel.cost(site, other) for site, other in enumerate(fifth)], road)
    sites["last_end"] = np.cumsum(end_counts)
    sites["first_end"] = sites["last_end"] - end_counts
    return sites


def _pair_ends(problem: TourProblem) -> tuple[Any, Any]:
    """The ends, sorted by site, pair and the order of the pair's sources, and how many each site has."""
    ends = [
        (site, (partner, number, site == source, pair.prize is None, pair.quantity, pair.prize or 0.0))
        for number, pair in enumerate(problem.pairs)
        for source in pair.sources
        for site, partner in ((source, pair.target), (pair.target, source))
    ]
    ends.sort(key=lambda end: end[0])
    counts = np.bincount([site for site, _ in ends], minlength=len(problem.places))
    return np.array([end for _, end in ends], PAIR_END), counts


@inlined
def home_of(instance: Instance, route: int) -> Any:
    """A route's depot node. It is unsigned, like the node numbers that a walk from it reads."""
    return np.uint32(len(instance.sites) + route)


@inlined
def is_paired(instance: Instance, site: int) -> bool:
    return instance.sites[site].last_end > instance.sites[site].first_end


@inlined
def leg_cost(instance: Instance, origin: int, target: int) -> float:
    if instance.geometry == MATRIX:
        return instance.costs[origin, target]
    return distance_between(instance.geometry, instance.points[origin], instance.points[target])


@inlined
def leg_cost_into(instance: Instance, target: int, origin: int) -> float:
    if instance.geometry == MATRIX:
        return instance.costs_into[target, origin]
    return distance_between(instance.geometry, instance.points[origin], instance.points[target])


@inlined
def leg_length(instance: Instance, origin: int, target: int, cost: float) -> float:
    return instance.lengths[origin, target] if instance.lengths.size else cost * instance.length_pace


@inlined
def leg_duration(instance: Instance, origin: int, target: int, cost: float) -> float:
    return instance.durations[origin, target] if instance.durations.size else cost * instance.duration_pace
