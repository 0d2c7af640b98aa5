"""The numbers that steer the search, and how a budget is cut into annealings.

The values and curves are fitted to random trials by regression. ``docs/benchmarks.md`` says on which instances.
"""

from typing import NamedTuple

FULL_HEAT_STOPS = 1000
FULL_HEAT_ITERATIONS_A_STOP = 500
HOT, POOL_FROM, REPEATED_POOL_FROM = 0.65, 0.1, 0.3
"""Temperatures, in mean leg costs. A *repeated* annealing is one of many short ones."""


class Settings(NamedTuple):
    hot: float = 1.0
    cold: float = 1.0
    """The temperatures at the start and the end of one annealing."""
    pool_from: float = 0.0
    """The temperature below which routes are kept for set partitioning."""

    removed: float = 10.0
    """About how many stops a ruin removes."""
    longest_string: float = 7.5
    split_rate: float = 0.5
    longest_spared: float = 25.0
    """How often a string removal spares a stretch in its middle, and how long that may be."""
    reshape_rate: float = 0.08
    exchange_rate: float = 0.5
    exchange_stops: int = 5
    """How often a trial first looks for an exchange, and at how many stops in a row."""
    in_line_rate: float = 0.2
    """How often a ruin is in two places that lie on one line from the depot."""
    partner_rate: float = 0.7
    """How often a ruin also removes the pair partners of the stops that it has removed."""
    repair_rate: float = 0.05
    """How often a ruin starts in an infeasible route."""
    retry_rate: float = 1.0
    """How often a trial tries again to insert the unserved optional stops nearby."""
    hopeful_rate: float = 0.3
    """How often a trial that raises the prizes of optional stops also raises what it hopes of their stock."""

    random_order_rate: float = 0.25
    paired_first_rate: float = 0.65
    """How often paired stops are inserted before the others, while one route still has room for both ends."""
    blink_rate: float = 0.02
    reach: int = 7
    """Beside how many of its neighbours a stop is always tried."""
    rescan_above: float = 0.25
    """While a stop's best position costs more than this many times its ``spacing``, the changed routes are tried."""
    far_reach_above: float = 0.6
    far_reach: int = 26
    """While it costs more than ``far_reach_above`` times, this many neighbours are tried."""

    violation_floor: float = 0.3
    violation_share: float = 0.22
    """On average ``violation_floor`` routes may violate a constraint, plus this share of all routes at the start."""
    feasible_from: float = 0.75
    """The progress from which the tours should be feasible about half of the time, whatever their size."""
    multiplier_step: float = 0.025
    """The step by which an infeasible route's penalty multiplier rises."""


def annealing_count(stops: int, iterations: float, patience: int) -> int:
    """Into how many annealings a budget is cut. The length that one can make use of grows steeply with the size."""
    useful = 3 * patience * stops**2 * max(1.0, stops / 70) ** 2
    return max(1, min(1000, int(iterations / (useful + 200))))


def settings_for(stops: int, leg: float, iterations: float, *, repeated: bool, heat: float, cold: float) -> Settings:
    """The settings of one annealing. ``heat`` scales its first temperature, and ``cold`` is its last in mean legs."""
    # A large problem or a short run starts cooler, since it has no time to recover from a high temperature.
    large = min(1.0, FULL_HEAT_STOPS / stops) ** 0.45
    hurried = 1.0 if repeated else min(1.0, iterations / stops / FULL_HEAT_ITERATIONS_A_STOP) ** 0.5
    cold = cold * large * leg
    return Settings(
        hot=max(cold, HOT * large * hurried * heat * leg),
        cold=cold,
        pool_from=(REPEATED_POOL_FROM if repeated else POOL_FROM) * leg,
        removed=min(11.0, 5.5 + stops / 40),
        longest_string=min(8.0, 5.5 + stops / 200),
        blink_rate=max(0.02, 1 / (stops + 2)),
        violation_share=0.12 if repeated else 0.22,
    )
