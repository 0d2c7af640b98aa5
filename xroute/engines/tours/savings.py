"""First tours by the savings method (Clarke and Wright, 1964), over near neighbours only."""

from typing import Any

import numpy as np

from xroute.engines.native.compiled import kernel
from xroute.engines.tours.instance import Instance, leg_cost
from xroute.engines.tours.problem import Tour, TourProblem


def savings_tours(problem: TourProblem, instance: Instance) -> list[Tour]:
    """Tours from the first depot that keep its capacity. Legs must be symmetric, and no other limit is looked at."""
    stops, capacity = np.array(problem.stops), problem.depots[0].capacity
    ones, others = np.repeat(stops, instance.near.shape[1]), instance.near[stops].ravel().astype(int)
    remoteness = instance.sites["remoteness"]
    savings = remoteness[ones] + remoteness[others] - _legs(instance, ones, others)
    order = np.argsort(-savings)[: np.count_nonzero(savings > 0)]
    # Only a tour's two end stops are in `ends`, and each of them holds the tour and its load.
    ends = {stop: ([stop], problem.demands[stop]) for stop in problem.stops}
    for one, other in zip(ones[order].tolist(), others[order].tolist(), strict=True):
        if one in ends and other in ends:
            (head, head_load), (tail, tail_load) = ends[one], ends[other]
            if head is not tail and head_load + tail_load <= capacity:
                del ends[one], ends[other]
                joined = (head if head[-1] == one else head[::-1]) + (tail if tail[0] == other else tail[::-1])
                ends[joined[0]] = ends[joined[-1]] = joined, head_load + tail_load
    return [Tour(0, tour) for end, (tour, _) in ends.items() if tour[0] == end]


@kernel
def _legs(instance: Instance, origins: Any, targets: Any) -> Any:
    costs = np.empty(len(origins))
    for index in range(len(origins)):
        costs[index] = leg_cost(instance, origins[index], targets[index])
    return costs
