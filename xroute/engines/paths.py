"""Least distances and times over any number of legs, for proofs: a detour may beat the direct leg."""

import numpy as np

from xroute.model.travel import Floats, Travel

LARGEST_ROUNDED = 2000
"""Up to this many places rounded distances are searched like a matrix. Above it each leg is allowed its half unit."""


def shortest_from(travel: Travel, origin: int, *, timed: bool = False) -> Floats:
    """A lower bound on the distance, or the minutes, from one place to each."""
    return _shortest(travel, origin, timed, backward=False)


def shortest_to(travel: Travel, target: int, *, timed: bool = False) -> Floats:
    return _shortest(travel, target, timed, backward=True)


def _shortest(travel: Travel, root: int, timed: bool, backward: bool) -> Floats:
    given = travel.durations if timed else None
    pace = 60.0 / travel.speed if timed and given is None else 1.0
    matrix = travel.distances if given is None else given
    if matrix is None and not travel.rounds:
        return travel.distances_from(root) * pace
    if matrix is None and travel.size > LARGEST_ROUNDED:
        return np.maximum(0.0, travel.distances_from(root) - travel.size / 2) * pace

    def legs(place: int) -> Floats:
        if matrix is None:
            return travel.distances_from(place)
        return matrix[:, place] if backward else matrix[place]

    # Dijkstra's method on a complete graph, a row at a time.
    least, settled = np.full(travel.size, np.inf), np.zeros(travel.size, dtype=bool)
    least[root] = 0.0
    for _ in range(travel.size):
        nearest = int(np.argmin(np.where(settled, np.inf, least)))
        settled[nearest] = True
        np.minimum(least, least[nearest] + legs(nearest), out=least)
    return least * pace
