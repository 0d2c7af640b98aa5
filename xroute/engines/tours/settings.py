"""The numbers that steer the search."""

from typing import NamedTuple


class Settings(NamedTuple):
    hot: float = 1.0
    cold: float = 1.0
    """The temperatures at the start and the end of one annealing."""
    removed: float = 10.0
    """About how many stops a ruin removes."""
    longest_string: float = 10.0
    split_rate: float = 0.5
    longest_spared: float = 25.0
    reshape_rate: float = 0.1
    blink_rate: float = 0.02
    reach: int = 7
    """How many neighbours of a stop are tried for a place beside them."""
    dear: float = 0.5
    far_reach: int = 32
    farther: float = 1.0
    up: float = 1.1
    down: float = 1.1
    mend_rate: float = 0.05
    haste: float = 0.0
    breach_share: float = 0.05
    """The share of routes that may break a limit while the annealing is hot."""
    breach_floor: float = 0.3
    pool_from: float = 0.0
    """The temperature below which routes are pooled."""
