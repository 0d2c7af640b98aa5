"""Travel in compiled code: a leg is read from a matrix, or computed from coordinates where one would be large."""

import math

import numpy as np

from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Record, record_type
from xroute.model.travel import EARTH_RADIUS, TENTH_SLACK, Floats, Travel

LARGEST_MATRIX = 600
"""Above this many places, computing a leg from coordinates is quicker than fetching it from a matrix in memory."""
PLANE, ROUNDED, TRUNCATED, SPHERE, MATRIX = range(5)
GEOMETRIES = {"euclidean": PLANE, "rounded": ROUNDED, "truncated": TRUNCATED, "great-circle": SPHERE}
POINT = record_type("x y z")


def space_points(travel: Travel) -> Floats:
    """The places in three dimensions, on the plane or the unit sphere, where nearer in a straight line is nearer."""
    assert travel.points is not None
    if travel.metric != "great-circle":
        return np.column_stack([travel.points, np.zeros(travel.size)])
    lon, lat = np.radians(travel.points.T)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def kernel_matrix(matrix: Floats) -> Floats:
    """A matrix as the one array type that kernels are compiled for, with 0 on its diagonal."""
    matrix = np.require(matrix, float, ["C", "W"])
    return matrix - np.diag(matrix.diagonal()) if matrix.diagonal().any() else matrix


@inlined
def distance_between(geometry: int, one: Record, other: Record) -> float:
    """The distance between two ``POINT`` records."""
    square = (one.x - other.x) * (one.x - other.x) + (one.y - other.y) * (one.y - other.y)
    if geometry == SPHERE:
        chord = math.sqrt(square + (one.z - other.z) * (one.z - other.z))
        return 2 * EARTH_RADIUS * math.asin(min(1.0, chord / 2))
    if geometry == TRUNCATED:
        return np.floor(math.sqrt(square) * 10 + TENTH_SLACK) / 10
    return np.floor(math.sqrt(square) + 0.5) if geometry == ROUNDED else math.sqrt(square)
