"""Seeded random numbers for compiled code."""

import numpy as np
from numpy.typing import NDArray

from xroute.engines.native.compiled import inlined

Stream = NDArray[np.uint64]
"""The state of one stream of random numbers."""


def random_stream(seed: int, worker: int = 0) -> Stream:
    return np.asarray(np.random.SeedSequence([seed, worker]).generate_state(1, np.uint64), np.uint64)


@inlined
def uniform(stream: Stream) -> float:
    """A number in [0, 1), by SplitMix64 (Steele, Lea and Flood, 2014)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inlined
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to ``count - 1``."""
    return int(uniform(stream) * count)
