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
    longest_spared: float = 10.0
    reshape_rate: float = 0.03
    blink_rate: float = 0.02
    reach: int = 12
    """How many neighbours of a stop are tried for a place beside them."""
    breach_share: float = 0.1
    """The share of routes that may break a limit while the annealing is hot."""
    breach_floor: float = 0.5
    pool_margin: float = 0.0
    """Routes are pooled from tours that are within this share of the best. 0 pools none."""
