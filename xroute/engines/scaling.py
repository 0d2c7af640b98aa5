"""Decimal data as the whole numbers that OR-Tools wants."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]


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
