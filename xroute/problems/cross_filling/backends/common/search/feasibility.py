"""Whether a candidate's tours keep the constraints on distance, duration, trucks and visits."""

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import uniform
from xroute.problems.cross_filling.backends.common.loading.flow import NONE
from xroute.problems.cross_filling.backends.common.loading.moves import around
from xroute.problems.cross_filling.backends.common.search.neighbourhood import BLINK, rotate
from xroute.problems.cross_filling.backends.common.search.state import Searcher
from xroute.problems.cross_filling.scenario import Ints


@inlined
def is_feasible(searcher: Searcher) -> bool:
    """A tour whose start has no truck is given another start."""
    candidate, tables, limits = searcher.candidate, searcher.tables, searcher.limits
    for side in range(2):
        if candidate.new_sizes[side] < 2:
            continue
        if not _has_truck(searcher, side, candidate.new[side, 0]) and not _find_truck(searcher, side):
            return False
        tour = candidate.new[side, : candidate.new_sizes[side]]
        if around(tables.distance, tour) > tables.max_distance:
            return False
        minutes = limits.service[tour[0]]
        for center in tour:
            minutes += limits.service[center]
            if not limits.visits[center]:
                return False
        if limits.max_duration < np.inf and minutes + around(limits.driving, tour) > limits.max_duration:
            return False
    return True


@inlined
def _has_truck(searcher: Searcher, side: int, center: int) -> bool:
    candidate, calls, trucks = searcher.candidate, searcher.calls, searcher.limits.trucks[center]
    if trucks == 0 or trucks >= searcher.limits.visits[center]:
        return trucks > 0
    for call in calls.listed[calls.first[center] : calls.first[center] + calls.busy[center]]:
        trucks -= int(searcher.tours.start[call] == call and _stays(candidate.replaced, call))
    return trucks > int(side == 1 and candidate.new_sizes[0] > 1 and candidate.new[0, 0] == center)


@step
def _find_truck(searcher: Searcher, side: int) -> bool:
    """Start at the tour's next center that has a truck, or else at a near one that is added for it."""
    candidate, distance = searcher.candidate, searcher.tables.distance
    size = candidate.new_sizes[side]
    tour = candidate.new[side, :size]
    for stop in range(1, size):
        if _has_truck(searcher, side, tour[stop]):
            rotate(tour, stop, candidate.spare)
            return True
    home, least = NONE, np.inf
    for center in range(len(distance)):
        detour = distance[tour[size - 1], center] + distance[center, tour[0]]
        better = detour < least and _has_truck(searcher, side, center) and _has_visit(searcher, side, center)
        if better and (home == NONE or uniform(searcher.stream) >= BLINK):
            home, least = center, detour
    if home != NONE:
        candidate.new[side, size], candidate.new_sizes[side] = home, size + 1
        rotate(candidate.new[side, : size + 1], size, candidate.spare)
    return home != NONE


@inlined
def _has_visit(searcher: Searcher, side: int, center: int) -> bool:
    candidate, calls, visits = searcher.candidate, searcher.calls, searcher.limits.visits[center]
    for call in calls.listed[calls.first[center] : calls.first[center] + calls.busy[center]]:
        visits -= int(_stays(candidate.replaced, searcher.tours.start[call]))
    for other in candidate.new[1 - side, : candidate.new_sizes[1 - side]]:
        visits -= int(other == center)
    return visits > 0


@inlined
def _stays(replaced: Ints, start: int) -> bool:
    return start != replaced[0] and start != replaced[1]
