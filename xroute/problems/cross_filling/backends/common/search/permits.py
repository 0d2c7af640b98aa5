"""Whether a draft's tours are short enough, and have trucks and visits."""

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import uniform
from xroute.problems.cross_filling.backends.common.cargo.flow import NONE
from xroute.problems.cross_filling.backends.common.cargo.moves import around
from xroute.problems.cross_filling.backends.common.search.changes import BLINK, turn
from xroute.problems.cross_filling.backends.common.search.state import Searcher
from xroute.problems.cross_filling.scenario import Ints


@inlined
def permitted(searcher: Searcher) -> bool:
    """A tour whose start has no truck is given another start."""
    draft, tables, limits = searcher.draft, searcher.tables, searcher.limits
    for side in range(2):
        if draft.new_sizes[side] < 2:
            continue
        if not _has_truck(searcher, side, draft.new[side, 0]) and not _find_truck(searcher, side):
            return False
        tour = draft.new[side, : draft.new_sizes[side]]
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
    draft, calls, trucks = searcher.draft, searcher.calls, searcher.limits.trucks[center]
    if trucks == 0 or trucks >= searcher.limits.visits[center]:
        return trucks > 0
    for call in calls.listed[calls.first[center] : calls.first[center] + calls.busy[center]]:
        trucks -= int(searcher.tours.start[call] == call and _stays(draft.replaced, call))
    return trucks > int(side == 1 and draft.new_sizes[0] > 1 and draft.new[0, 0] == center)


@step
def _find_truck(searcher: Searcher, side: int) -> bool:
    """Start at the tour's next center that has a truck, or else at a near one that is added for it."""
    draft, distance = searcher.draft, searcher.tables.distance
    size = draft.new_sizes[side]
    tour = draft.new[side, :size]
    for stop in range(1, size):
        if _has_truck(searcher, side, tour[stop]):
            turn(tour, stop, draft.spare)
            return True
    home, least = NONE, np.inf
    for center in range(len(distance)):
        detour = distance[tour[size - 1], center] + distance[center, tour[0]]
        better = detour < least and _has_truck(searcher, side, center) and _has_visit(searcher, side, center)
        if better and (home == NONE or uniform(searcher.stream) >= BLINK):
            home, least = center, detour
    if home != NONE:
        draft.new[side, size], draft.new_sizes[side] = home, size + 1
        turn(draft.new[side, : size + 1], size, draft.spare)
    return home != NONE


@inlined
def _has_visit(searcher: Searcher, side: int, center: int) -> bool:
    draft, calls, visits = searcher.draft, searcher.calls, searcher.limits.visits[center]
    for call in calls.listed[calls.first[center] : calls.first[center] + calls.busy[center]]:
        visits -= int(_stays(draft.replaced, searcher.tours.start[call]))
    for other in draft.new[1 - side, : draft.new_sizes[1 - side]]:
        visits -= int(other == center)
    return visits > 0


@inlined
def _stays(replaced: Ints, start: int) -> bool:
    return start != replaced[0] and start != replaced[1]
