"""A demand that may be divided, counted in whole numbers."""

import math
from typing import NamedTuple, Self

from xroute.model.numbers import TOLERANCE

LEAST_LOT, MOST_LOTS = 1e-4, 10**9
"""So that a lot is well above the tolerance, and ticks fit 32 bits."""


class Lots(NamedTuple):
    """A demand as whole lots and a remainder. A part is given in *ticks*: 2 for a lot, and 1 for the remainder."""

    lot: float
    whole: int
    remainder: float

    @classmethod
    def of(cls, demand: float, lot: float) -> Self:
        whole = math.floor((demand + TOLERANCE / 10) / lot)
        return cls(lot, whole, rest if (rest := demand - whole * lot) > TOLERANCE / 10 else 0.0)

    @property
    def ticks(self) -> int:
        return 2 * self.whole + (self.remainder > 0)

    @property
    def most_calls(self) -> int:
        return max(1, self.whole + (self.remainder > 0))

    def amount(self, ticks: int) -> float:
        return float(f"{ticks // 2 * self.lot + ticks % 2 * self.remainder:.15g}")  # so that 3 lots of 0.1 are 0.3

    def ticks_in(self, amount: float, left: int) -> int:
        """The greatest part of the ticks that are left which is no more than an amount."""
        whole, beside = (min(left // 2, (amount + TOLERANCE / 10 - rest) // self.lot) for rest in (0, self.remainder))
        return int(max(0, 2 * whole, (2 * beside + 1) * (left % 2)))
