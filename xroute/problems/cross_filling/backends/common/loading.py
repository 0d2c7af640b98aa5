"""A tour with its cargo."""

import math
from dataclasses import dataclass

from xroute.problems.cross_filling.plans import Tour
from xroute.problems.cross_filling.scenario import Ints


@dataclass(frozen=True, eq=False)
class Loading:
    """Savings are net of handling and trucking."""

    tour: Tour
    cargo: Ints
    """A row for each move: the need, the stop that gives, the stop that takes, and the packs."""
    saving: float
    ceiling: float = math.inf
    """No loading of this tour saves more."""

    @property
    def proven(self) -> bool:
        return negligible(self.ceiling, self.saving)


def negligible(more: float, less: float) -> bool:
    """Whether one saving passes another by a rounding error at most. A huge saving does not make that error large."""
    return more - less <= min(1e-9 * (1 + abs(less)), 1e-5)
