"""What a schedule is asked for, and what it says."""

from collections.abc import Sequence
from typing import NamedTuple

from xroute.model.place import Window

MOST_STRETCHES = 100_000
"""A route lasts at most this many times ``break_after``. A "no road" leg would need more breaks than can be listed."""


class Call(NamedTuple):
    site: int | None
    """Its index in the travel. None for the end of a route that no leg leads to."""
    windows: Sequence[Window]
    service: float
    grace: float = 0.0
    late_rate: float = 0.0
    """How long after a closing its service may start, and the price of each such minute."""


class Schedule(NamedTuple):
    arrivals: list[float]
    starts: list[float]
    departures: list[float]
    breaks: list[Window]
    duration: float
    """From the first start to the end of the last service."""
    lateness: float = 0.0
    """The price of its late starts."""
    excess_driving: float = 0.0
    """The minutes at the wheel beyond ``max_driving``."""
