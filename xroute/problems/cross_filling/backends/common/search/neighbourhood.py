"""The neighbourhood: one random change to the tours, and its feasibility. A *cycle* is a tour with no start yet."""

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import Stream, below, uniform
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.loading.flow import NONE
from xroute.problems.cross_filling.backends.common.loading.moves import around
from xroute.problems.cross_filling.backends.common.search.state import Calls, Candidate, Searcher, Tours

WITHIN_ONE_TOUR = 0.15
"""The chance to rearrange a tour even though the partner is on another."""
ANY_PARTNER = 0.05
"""The only surplus of an item may lie far beyond a center's neighbours."""
SAME_CENTER = 0.15
"""Where tours share centers: the chance that the partner is another call at the same one."""
ADD_IDLE = 0.3
EJECT = 0.1
LONG_STRING = 0.2
"""The chances to bring in one more idle center, to leave one out, and to move a string of any length."""
BLINK = 0.25
"""The chance to pass over a position: the shortest order is often not the one that loads best."""
NEW_START = 0.2
REVERSE_PART, REVERSE_ALL, SHIFT, SWAP, DROP, SPLIT, KEEP = range(7)


@inlined
def propose(searcher: Searcher) -> None:
    nearest, tours, calls = searcher.nearest, searcher.tours, searcher.calls
    candidate, stream = searcher.candidate, searcher.stream
    center = below(stream, len(nearest))
    partner = center if searcher.shared and uniform(stream) < SAME_CENTER else _partner(nearest, center, stream)
    call, other = _any_call(calls, center, stream), _any_call(calls, partner, stream)
    if partner == center and call == other:
        partner = _partner(nearest, center, stream)
        other = _any_call(calls, partner, stream)
    _read_cycle(tours, calls, candidate, 0, center, call)
    together = other != NONE and tours.start[other] == candidate.replaced[0]
    if together or (call != NONE and uniform(stream) < WITHIN_ONE_TOUR):
        candidate.old_sizes[1], candidate.replaced[1] = 0, NONE
        _rearrange(candidate, stream)
    else:
        _read_cycle(tours, calls, candidate, 1, partner, other)
        if call == NONE:
            _add_idle(nearest, calls, candidate, stream)
        _exchange(searcher.tables.distance, candidate, stream)
        if call == NONE and other == NONE and searcher.stats[0].routes == searcher.limits.routes:
            candidate.replaced[1] = _any_start(tours, stream)  # with every truck out, a new tour takes another's
    for side in range(2):
        if searcher.shared:
            candidate.new_sizes[side] = _without_repeats(candidate.new[side, : candidate.new_sizes[side]])
        if candidate.new_sizes[side] > 1:
            _choose_start(calls, candidate, candidate.new[side, : candidate.new_sizes[side]], stream)


@inlined
def _any_call(calls: Calls, center: int, stream: Stream) -> int:
    """One of a center's busy calls, or ``NONE`` for a new one."""
    busy = calls.busy[center]
    choices = min(busy + 1, calls.first[center + 1] - calls.first[center])
    choice = below(stream, choices) if choices > 1 else 0
    return calls.listed[calls.first[center] + choice] if choice < busy else NONE


@inlined
def _any_start(tours: Tours, stream: Stream) -> int:
    call = below(stream, len(tours.start))
    while tours.start[call] == NONE:
        call = (call + 1) % len(tours.start)
    return tours.start[call]


@inlined
def _partner(nearest: Ints, center: int, stream: Stream) -> int:
    if uniform(stream) < ANY_PARTNER:
        return (center + 1 + below(stream, len(nearest) - 1)) % len(nearest)
    return nearest[center, int(uniform(stream) ** 2 * nearest.shape[1])]  # the nearer the likelier


@inlined
def _read_cycle(tours: Tours, calls: Calls, candidate: Candidate, side: int, center: int, call: int) -> None:
    candidate.old[side, 0], candidate.replaced[side], size = center, NONE, 1
    if call != NONE:
        candidate.replaced[side], following = tours.start[call], tours.following[call]
        while following != call:
            candidate.old[side, size], following = calls.center[following], tours.following[following]
            size += 1
    candidate.old_sizes[side] = size


@step
def _without_repeats(cycle: Ints) -> int:
    """Keep each center's first call, and return how many those are."""
    size = 0
    for center in cycle:
        repeated = False
        for earlier in range(size):
            repeated |= cycle[earlier] == center
        if not repeated:
            cycle[size] = center
            size += 1
    return size


@step
def _add_idle(nearest: Ints, calls: Calls, candidate: Candidate, stream: Stream) -> None:
    """Add more unvisited centers to the first, since a supplier and its receiver may be profitable only together."""
    cycle = candidate.old[0]
    while uniform(stream) < ADD_IDLE:
        idle = _partner(nearest, cycle[candidate.old_sizes[0] - 1], stream)
        if calls.busy[idle] == calls.first[idle + 1] - calls.first[idle] or idle == candidate.old[1, 0]:
            return
        for center in cycle[: candidate.old_sizes[0]]:
            if center == idle:
                return
        cycle[candidate.old_sizes[0]] = idle
        candidate.old_sizes[0] += 1


@step
def _exchange(distance: Floats, candidate: Candidate, stream: Stream) -> None:
    """Swap a string of each cycle. Empty and whole strings make this a move, a merge or a split as well."""
    given = max(1, _string_size(candidate.old_sizes[0], stream))
    returned = _string_size(candidate.old_sizes[1], stream)
    for side in range(2):
        leaving, coming = (returned, given) if side else (given, returned)
        rest = candidate.old[side, leaving : candidate.old_sizes[side]]
        _splice(distance, rest, candidate.old[1 - side, :coming], candidate.new[side], stream)
        candidate.new_sizes[side] = len(rest) + coming
    if uniform(stream) < EJECT:
        candidate.new_sizes[1] -= 1
        for stop in range(below(stream, candidate.new_sizes[1] + 1), candidate.new_sizes[1]):
            candidate.new[1, stop] = candidate.new[1, stop + 1]


@inlined
def _string_size(size: int, stream: Stream) -> int:
    if uniform(stream) < LONG_STRING:
        return below(stream, size + 1)
    return min(size, int(uniform(stream) ** 1.5 * 3.5))  # 0 to 3 stops, the fewer the likelier


@step
def _splice(distance: Floats, cycle: Ints, string: Ints, result: Ints, stream: Stream) -> None:
    """Put a string into a cycle, either way round, at one of the positions that add least distance."""
    position, backwards, least = 0, False, np.inf
    for stop in range(len(cycle) if len(string) else 0):
        before, after = cycle[stop - 1], cycle[stop]
        for turned in range(min(2, len(string))):
            head, tail = (string[-1], string[0]) if turned else (string[0], string[-1])
            detour = distance[before, head] + distance[tail, after] - distance[before, after]
            if detour < least and uniform(stream) >= BLINK:
                position, backwards, least = stop, turned == 1, detour
    for stop in range(len(cycle)):
        result[stop if stop < position else stop + len(string)] = cycle[stop]
    for stop in range(len(string)):
        result[position + stop] = string[len(string) - 1 - stop if backwards else stop]


@step
def _rearrange(candidate: Candidate, stream: Stream) -> None:
    """Change one cycle: reverse, shift or drop its first stops, swap two, split it, or only let it start elsewhere."""
    size, cycle = candidate.old_sizes[0], candidate.old[0]
    kind, span = below(stream, KEEP + 1), 1 + below(stream, size)
    shift = max(1, _string_size(span - 1, stream))
    for stop in range(size):
        candidate.new[0, stop] = cycle[stop]
    candidate.new_sizes[0], candidate.new_sizes[1] = size, 0
    if kind in (REVERSE_PART, REVERSE_ALL):
        span = size if kind == REVERSE_ALL else span
        for stop in range(span):
            candidate.new[0, stop] = cycle[span - 1 - stop]
    elif kind == SHIFT:
        for stop in range(span):
            candidate.new[0, stop] = cycle[(stop + shift) % span]
    elif kind == SWAP:
        candidate.new[0, 0], candidate.new[0, span - 1] = cycle[span - 1], cycle[0]
    elif kind == DROP:
        candidate.new_sizes[0] = size - shift
    elif kind == SPLIT:
        candidate.new_sizes[0], candidate.new_sizes[1] = span, size - span
        for stop in range(span, size):
            candidate.new[1, stop - span] = cycle[stop]


@inlined
def _choose_start(calls: Calls, candidate: Candidate, cycle: Ints, stream: Stream) -> None:
    """Rotate a cycle to begin at a center that starts a tour now, or sometimes at any. No goods can pass the start."""
    first = below(stream, len(cycle))
    keep = uniform(stream) >= NEW_START
    for stop in range(len(cycle) if keep else 0):
        for start in candidate.replaced:
            if start != NONE and calls.center[start] == cycle[stop]:
                first = stop
    _rotate(cycle, first, candidate.spare)


@step
def _rotate(cycle: Ints, first: int, spare: Ints) -> None:
    for stop in range(len(cycle)):
        spare[stop] = cycle[stop]
    for stop in range(len(cycle)):
        cycle[stop] = spare[first + stop - len(cycle) if first + stop >= len(cycle) else first + stop]


@inlined
def is_feasible(searcher: Searcher) -> bool:
    """Check distance, duration, trucks and visits. A tour whose start has no truck is given another start."""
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
            _rotate(tour, stop, candidate.spare)
            return True
    home, least = NONE, np.inf
    for center in range(len(distance)):
        detour = distance[tour[size - 1], center] + distance[center, tour[0]]
        better = detour < least and _has_truck(searcher, side, center) and _has_visit(searcher, side, center)
        if better and (home == NONE or uniform(searcher.stream) >= BLINK):
            home, least = center, detour
    if home != NONE:
        candidate.new[side, size], candidate.new_sizes[side] = home, size + 1
        _rotate(candidate.new[side, : size + 1], size, candidate.spare)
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
