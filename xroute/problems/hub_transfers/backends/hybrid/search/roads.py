"""A scenario's travel as the search reads it, and each place's nearest ends."""

import numpy as np
from numpy.typing import NDArray

from xroute.model.travel import Floats
from xroute.problems.hub_transfers.backends.hybrid.search import layout
from xroute.problems.hub_transfers.backends.hybrid.search.layout import record, records
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import NEAR_ENDS
from xroute.problems.hub_transfers.scenario import HubScenario

LARGEST_TABLE = 600
"""Beyond this many places, working a distance out is as quick as fetching it, and needs no memory."""
MOST_SCANNED_ENDS = 2000
"""Beyond this many ends, a tree finds the nearest ones sooner than the search does, though it is slow to load."""
SAMPLED_PLACES, NEIGHBOURS, SHORT_CUT = 40, 4, 1.25
"""A leg is suspect if it is this many times as long as a way by one of the nearest places, and a short leg more."""


def roads_of(scenario: HubScenario, open_end: bool) -> layout.Roads:
    """With an ``open_end`` there is one more place, at which one-way routes end."""
    travel, spherical = scenario.travel, scenario.travel.metric == "great-circle"
    if scenario.is_measured and travel.points is not None and travel.size > LARGEST_TABLE * (3 if spherical else 1):
        x, y = np.vstack([travel.points, np.full((int(open_end), 2), np.nan)]).T
        z = np.zeros_like(x)
        if spherical:
            lon, lat = np.radians(x), np.radians(y)
            x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        kind = record(layout.ROAD_KIND, metric=layout.METRICS[travel.metric], symmetric=True, pace=60 / travel.speed)
        none = np.zeros((1, 1))
        return layout.Roads(kind, none, none, none, records(layout.POINT, len(x), x=x, y=y, z=z))
    costs = _table(travel.cost_matrix(), open_end)
    same = travel.costs is None and travel.durations is None and travel.speed == 60
    minutes = costs if same else _table(travel.duration_matrix(), open_end)
    ranged = travel.costs is not None and any(np.isfinite(each.max_distance) for each in scenario.vehicles)
    distances = _table(travel.distance_matrix(), open_end) if ranged else costs
    symmetric = scenario.is_measured or (np.array_equal(costs, costs.T) and np.array_equal(minutes, minutes.T))
    kind = record(layout.ROAD_KIND, metric=layout.TABLE, symmetric=symmetric)
    return layout.Roads(kind, costs, minutes, distances, records(layout.POINT, 1))


def _table(matrix: Floats, open_end: bool) -> Floats:
    """The matrix as kernels take it, with nothing to pay for staying in place. It is copied only if it must be."""
    if open_end or matrix.diagonal().any():
        matrix = np.pad(matrix, (0, int(open_end)))
        np.fill_diagonal(matrix, 0.0)
    return np.require(matrix, np.float64, ["C", "W"])


def has_short_cuts(scenario: HubScenario) -> bool:
    """Whether, from a sample of places, going by way of a neighbour saves far more than it can on real roads."""
    travel = scenario.travel
    if travel.size <= SAMPLED_PLACES:
        return True  # a small search can afford to look for them anyway
    for matrix in (travel.distances, travel.durations, travel.costs):
        if matrix is not None:
            rows = matrix[np.linspace(0, travel.size - 1, SAMPLED_PLACES).astype(int)]
            for row in rows:
                near, short = np.argpartition(row, NEIGHBOURS)[:NEIGHBOURS], row[row > 0].min(initial=np.inf)
                if (row > SHORT_CUT * ((row[near, None] + matrix[near]).min(axis=0) + short)).any():
                    return True
    return False


def nearest_ends(instance: layout.Instance) -> NDArray[np.int32]:
    """``Search.near``, filled where that saves time."""
    near = np.zeros((len(instance.places), min(NEAR_ENDS, len(instance.ends))), dtype=np.int32)
    if instance.roads.kind["metric"] != layout.TABLE and len(instance.ends) > MOST_SCANNED_ENDS:
        from scipy.spatial import KDTree

        points = np.column_stack([instance.roads.points[axis] for axis in "xyz"])
        real = np.isfinite(points[:, 0])
        near[real] = KDTree(points[instance.ends["place"]]).query(points[real], near.shape[1])[1] + 1
    return near
