"""What a replan is told beside the scenario and the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Events:
    """Routes go by their numbers."""

    now: float
    late: Mapping[int, float] = field(default_factory=dict)
    """The minutes by which all that a route has still to do is put off."""
    lost: frozenset[int] = frozenset()
    lock: frozenset[int] = frozenset()
    change_cost: float = 0.0
