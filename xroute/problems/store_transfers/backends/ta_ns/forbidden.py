"""Component 5: pairs of transfers that no plan may serve together."""

import numpy as np
from scipy.spatial import ConvexHull

from xroute.model.errors import UnsupportedError
from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.scenario import StoreScenario


def flat_points(scenario: StoreScenario) -> Floats | None:
    """The places on a plane. A degree of longitude is shortened to its length at their latitude."""
    points = scenario.travel.points
    if points is None or scenario.places[0].lat is None:
        return points
    return np.asarray(points * [np.cos(np.radians(points[:, 1].mean())), 1.0])


def forbidden_pairs(scenario: StoreScenario, border_share: float) -> Ints:
    """Rows of two transfers, not both required, whose straight lines cross and are long beside the map's border."""
    optional = np.array([transfer.penalty is not None for transfer in scenario.transfers])
    if len(optional) < 2 or not optional.any():
        return np.zeros((0, 2), np.int64)
    if (points := flat_points(scenario)) is None:
        raise UnsupportedError(
            "the forbidden list of ta-ns needs coordinates; add them, or set forbidden_list = false in [solver.ta-ns]"
        )
    sources, targets = points[np.array([scenario.ends(transfer) for transfer in scenario.transfers]).T]
    lines = targets - sources

    def side(ends: Floats) -> Floats:
        """By line and end, which side of the line the end is on."""
        offset = ends[None, :] - sources[:, None]
        return np.asarray(np.sign(lines[:, None, 0] * offset[..., 1] - lines[:, None, 1] * offset[..., 0]))

    splits = side(sources) * side(targets) < 0
    pairs = np.argwhere(np.triu(splits & splits.T & (optional[:, None] | optional)))
    if len(pairs):
        border = ConvexHull(points, qhull_options="QJ").area  # on a plane, the hull's "area" is its perimeter
        pairs = pairs[np.hypot(*lines.T)[pairs].sum(axis=1) > border_share * border]
    return np.ascontiguousarray(pairs)
