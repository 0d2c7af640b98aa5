"""Decomposing one large plan: in each round, each worker takes a band of neighbouring tours for itself."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.worker import Worker

LEAST_TOURS_A_BAND = 4


def can_split(problem: TourProblem, flat: Any, workers: int) -> bool:
    enough = np.count_nonzero(flat < 0) >= LEAST_TOURS_A_BAND * workers
    return bool(workers > 1 and enough and problem.divisible)


def hand_out(
    problem: TourProblem,
    flat: Any,
    multipliers: Any,
    vehicles: Sequence[int],
    workers: Sequence[Worker],
    random: np.random.Generator,
) -> None:
    """Cut the tours into bands of about equal size, across the line between two random stops."""
    starts = np.flatnonzero(flat < 0)
    sizes = np.diff(starts, append=len(flat))
    one, other = random.choice(flat[flat >= 0], 2, replace=False)
    projection = problem.travel.distances_from(one) - problem.travel.distances_from(other)
    order = np.argsort(np.add.reduceat(np.where(flat >= 0, projection[flat], 0.0), starts) / (sizes - 1))
    band_of = np.empty(len(starts), int)
    band_of[order] = (np.cumsum(sizes[order]) - sizes[order] / 2) * len(workers) // len(flat)
    types, count = -1 - flat[starts], len(problem.vehicle_types)
    spare = np.array(vehicles) - np.bincount(types, minlength=count)
    for band, turn in enumerate(random.permutation(len(workers))):
        used = np.bincount(types[band_of == band], minlength=count)
        workers[band].tours.vehicle_types["vehicles"] = used + (spare + turn) // len(workers)
        workers[band].forget_best()
        workers[band].start(flat[np.repeat(band_of == band, sizes)], multipliers[band_of == band])
