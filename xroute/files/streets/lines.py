"""Many polylines in two arrays."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray


class Lines(NamedTuple):
    points: NDArray[Any]
    """Those of all the lines, end to end, one row each."""
    sizes: NDArray[np.int64]
    """The number of points in each line."""

    @classmethod
    def joined(cls, lines: Sequence[NDArray[Any]]) -> Self:
        return cls(np.concatenate([np.empty((0, 2)), *lines]), np.array(list(map(len, lines)), dtype=np.int64))

    @property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.sizes) - self.sizes

    def separate(self) -> list[NDArray[Any]]:
        return np.split(self.points, self.starts)[1:]
