"""Decimal data as the whole numbers that OR-Tools wants."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.travel import Ints

NO_ROAD, NO_ROAD_VALUES = 20, 8
"""A few values this many times all the others in a matrix stand for roads that do not exist."""


def scale_for(*values: ArrayLike, largest: float = 1e9) -> float:
    """The least power of ten that makes all finite values whole, or the greatest that keeps them under ``largest``."""
    flat = np.abs(np.concatenate([np.asarray(part, dtype=float).ravel() for part in values]))
    flat = flat[np.isfinite(flat)]
    if not flat.any():
        return 1.0
    most = math.floor(math.log10(largest / max(flat.max(), 1e-30)))
    for power in range(most):
        if is_whole(flat[:64], 10.0**power) and is_whole(flat, 10.0**power):
            return 10.0**power
    return 10.0**most


def objective_scale(costs: ArrayLike, terms: float, *, decimals: int = 6, largest: float = 1e9) -> float:
    """Like ``scale_for``, but huge costs keep their ``decimals`` as long as a sum of ``terms`` of them fits 64 bits."""
    needed = 2 * 10**decimals * float(np.max(np.abs(costs), initial=0.0))
    return scale_for(costs, largest=min(max(largest, needed), 1e16, 1e18 / max(1.0, terms)))


def passable(limit: float, amounts: ArrayLike) -> float:
    """The limit for a sum of these amounts, with the checker's tolerance added only if the amounts can use it."""
    values = np.append(amounts, limit)
    return limit if values.max() < 1e12 and is_whole(values, 1e5) else limit + PROOF_TOLERANCE


def trusted(bound: float) -> float:
    """A floating-point solver's bound, less what its rounding may have added to a huge one."""
    return bound * (1 - 1e-13)


def longest_road(matrix: NDArray[np.float64]) -> float:
    """The greatest cell, apart from those that mean "no road"."""
    row = matrix[matrix.max(axis=1).argmax()]
    longest = float(row.max())
    while len(np.unique(row[row > longest / NO_ROAD])) <= NO_ROAD_VALUES:  # as a rule, one row settles it
        high = matrix > longest / NO_ROAD
        values, rest = np.unique(matrix[high]), float(matrix.max(initial=0.0, where=~high))
        if not rest or len(values) > NO_ROAD_VALUES or values[0] < NO_ROAD * rest:
            break
        longest = rest
    return longest


def is_whole(values: ArrayLike, scale: float) -> bool:
    """Whether scaling loses nothing, so that the scaled model is the problem itself."""
    return bool(np.array_equal(floored(values, scale), ceiled(values, scale)))


def floored(values: ArrayLike, scale: float) -> Ints:
    """Scaled and rounded down: for limits in a model that must give valid plans, and costs in a lower bound."""
    scaled = np.asarray(values, dtype=float) * scale
    return np.floor(scaled + np.minimum(np.abs(scaled) * 1e-15, 0.25) + 1e-9).astype(np.int64)


def ceiled(values: ArrayLike, scale: float) -> Ints:
    """Scaled and rounded up: for loads and times in a model that must give valid plans."""
    return -floored(-np.asarray(values, dtype=float), scale)
