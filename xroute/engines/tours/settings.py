"""The numbers that steer the search. The fixed ones come from random trials, fitted by regression."""

from typing import NamedTuple


class Settings(NamedTuple):
    hot: float = 1.0
    cold: float = 1.0
    """The temperatures at the start and the end of one annealing."""
    pool_from: float = 0.0
    """The temperature below which routes are kept for recombination."""

    removed: float = 10.0
    """About how many stops a ruin removes."""
    longest_string: float = 7.5
    split_rate: float = 0.5
    longest_spared: float = 25.0
    """How often a string leaves a stretch in its middle, and how long that may be."""
    reshape_rate: float = 0.08
    exchange_rate: float = 0.5
    exchange_stops: int = 5
    """How often a trial first looks for an exchange, and at how many stops in a row."""
    on_the_way_rate: float = 0.2
    """How often a ruin is in two places, one on the way to the other."""
    partner_rate: float = 0.7
    """How often a ruin also removes the stops that are linked to those it has removed."""
    repair_rate: float = 0.05
    """How often a ruin starts in a route that breaks a limit."""
    recall_rate: float = 1.0
    """How often a ruin tries again the optional stops nearby that were left."""

    random_order_rate: float = 0.25
    linked_first_rate: float = 0.65
    """How often the linked stops go back before the others, while there is still room for both ends in one route."""
    blink_rate: float = 0.02
    reach: int = 7
    """How many neighbours of a stop are always tried for a place beside them."""
    rescan_above: float = 0.25
    """While a stop's best place costs more than this many times its ``spacing``, the changed routes are tried."""
    far_reach_above: float = 0.6
    far_reach: int = 26
    """While it costs more than ``far_reach_above`` times, this many neighbours are tried."""

    violation_floor: float = 0.3
    violation_share: float = 0.22
    """On average ``violation_floor`` routes may break a limit, and this share of them more while it is hot."""
    firm_from: float = 0.75
    """The progress from which the tours should be valid about half of the time, whatever their size."""
    firming: float = 0.025
    """The step by which the ``firmness`` of a route that breaks a limit rises."""
