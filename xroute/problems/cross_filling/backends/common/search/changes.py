"""Drafting one random change to the tours."""

import numpy as np

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import Stream, below, uniform
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.cargo.flow import NONE
from xroute.problems.cross_filling.backends.common.search.state import Calls, Draft, Searcher, Tours
from xroute.problems.cross_filling.scenario import Ints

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
    nearest, tours, calls, draft, stream = (
        searcher.nearest,
        searcher.tours,
        searcher.calls,
        searcher.draft,
        searcher.stream,
    )
    center = below(stream, len(nearest))
    partner = center if searcher.shared and uniform(stream) < SAME_CENTER else _partner(nearest, center, stream)
    call, other = _any_call(calls, center, stream), _any_call(calls, partner, stream)
    if partner == center and call == other:
        partner = _partner(nearest, center, stream)
        other = _any_call(calls, partner, stream)
    _read_ring(tours, calls, draft, 0, center, call)
    together = other != NONE and tours.start[other] == draft.replaced[0]
    if together or (call != NONE and uniform(stream) < WITHIN_ONE_TOUR):
        draft.old_sizes[1], draft.replaced[1] = 0, NONE
        _rearrange(draft, stream)
    else:
        _read_ring(tours, calls, draft, 1, partner, other)
        if call == NONE:
            _add_idle(nearest, calls, draft, stream)
        _exchange(searcher.tables.distance, draft, stream)
        if call == NONE and other == NONE and searcher.tally[0].routes == searcher.limits.routes:
            draft.replaced[1] = _any_start(tours, stream)  # with every truck out, a new tour takes another's
    for side in range(2):
        if searcher.shared:
            draft.new_sizes[side] = _without_repeats(draft.new[side, : draft.new_sizes[side]])
        if draft.new_sizes[side] > 1:
            _choose_start(calls, draft, draft.new[side, : draft.new_sizes[side]], stream)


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
def _read_ring(tours: Tours, calls: Calls, draft: Draft, side: int, center: int, call: int) -> None:
    draft.old[side, 0], draft.replaced[side], size = center, NONE, 1
    if call != NONE:
        draft.replaced[side], following = tours.start[call], tours.following[call]
        while following != call:
            draft.old[side, size], following = calls.center[following], tours.following[following]
            size += 1
    draft.old_sizes[side] = size


@step
def _without_repeats(ring: Ints) -> int:
    """Keep each center's first call, and return how many those are."""
    size = 0
    for center in ring:
        repeated = False
        for earlier in range(size):
            repeated |= ring[earlier] == center
        if not repeated:
            ring[size] = center
            size += 1
    return size


@step
def _add_idle(nearest: Ints, calls: Calls, draft: Draft, stream: Stream) -> None:
    """Chain more idle centers to an idle one, since a supplier and its taker may pay only if they join together."""
    ring = draft.old[0]
    while uniform(stream) < ADD_IDLE:
        idle = _partner(nearest, ring[draft.old_sizes[0] - 1], stream)
        if calls.busy[idle] == calls.first[idle + 1] - calls.first[idle] or idle == draft.old[1, 0]:
            return
        for center in ring[: draft.old_sizes[0]]:
            if center == idle:
                return
        ring[draft.old_sizes[0]] = idle
        draft.old_sizes[0] += 1


@step
def _exchange(distance: Floats, draft: Draft, stream: Stream) -> None:
    """Swap a string of each ring. Empty and whole strings make this a move, a merge or a split as well."""
    given = max(1, _string_size(draft.old_sizes[0], stream))
    returned = _string_size(draft.old_sizes[1], stream)
    for side in range(2):
        leaving, coming = (returned, given) if side else (given, returned)
        rest = draft.old[side, leaving : draft.old_sizes[side]]
        _splice(distance, rest, draft.old[1 - side, :coming], draft.new[side], stream)
        draft.new_sizes[side] = len(rest) + coming
    if uniform(stream) < EJECT:
        draft.new_sizes[1] -= 1
        for stop in range(below(stream, draft.new_sizes[1] + 1), draft.new_sizes[1]):
            draft.new[1, stop] = draft.new[1, stop + 1]


@inlined
def _string_size(size: int, stream: Stream) -> int:
    if uniform(stream) < LONG_STRING:
        return below(stream, size + 1)
    return min(size, int(uniform(stream) ** 1.5 * 3.5))  # 0 to 3 stops, the fewer the likelier


@step
def _splice(distance: Floats, ring: Ints, string: Ints, result: Ints, stream: Stream) -> None:
    """Put a string into a ring, either way round, at one of the positions that add least distance."""
    position, backwards, least = 0, False, np.inf
    for stop in range(len(ring) if len(string) else 0):
        before, after = ring[stop - 1], ring[stop]
        for turned in range(min(2, len(string))):
            head, tail = (string[-1], string[0]) if turned else (string[0], string[-1])
            detour = distance[before, head] + distance[tail, after] - distance[before, after]
            if detour < least and uniform(stream) >= BLINK:
                position, backwards, least = stop, turned == 1, detour
    for stop in range(len(ring)):
        result[stop if stop < position else stop + len(string)] = ring[stop]
    for stop in range(len(string)):
        result[position + stop] = string[len(string) - 1 - stop if backwards else stop]


@step
def _rearrange(draft: Draft, stream: Stream) -> None:
    """Change one ring: reverse, shift or drop its first stops, swap two, split it, or only let it start elsewhere."""
    size, ring = draft.old_sizes[0], draft.old[0]
    kind, span = below(stream, KEEP + 1), 1 + below(stream, size)
    shift = max(1, _string_size(span - 1, stream))
    for stop in range(size):
        draft.new[0, stop] = ring[stop]
    draft.new_sizes[0], draft.new_sizes[1] = size, 0
    if kind in (REVERSE_PART, REVERSE_ALL):
        span = size if kind == REVERSE_ALL else span
        for stop in range(span):
            draft.new[0, stop] = ring[span - 1 - stop]
    elif kind == SHIFT:
        for stop in range(span):
            draft.new[0, stop] = ring[(stop + shift) % span]
    elif kind == SWAP:
        draft.new[0, 0], draft.new[0, span - 1] = ring[span - 1], ring[0]
    elif kind == DROP:
        draft.new_sizes[0] = size - shift
    elif kind == SPLIT:
        draft.new_sizes[0], draft.new_sizes[1] = span, size - span
        for stop in range(span, size):
            draft.new[1, stop - span] = ring[stop]


@inlined
def _choose_start(calls: Calls, draft: Draft, ring: Ints, stream: Stream) -> None:
    """Turn a ring to begin at a center that starts a tour now, or sometimes at any. No goods can pass the start."""
    first = below(stream, len(ring))
    keep = uniform(stream) >= NEW_START
    for stop in range(len(ring) if keep else 0):
        for start in draft.replaced:
            if start != NONE and calls.center[start] == ring[stop]:
                first = stop
    turn(ring, first, draft.spare)


@step
def turn(ring: Ints, first: int, spare: Ints) -> None:
    for stop in range(len(ring)):
        spare[stop] = ring[stop]
    for stop in range(len(ring)):
        ring[stop] = spare[first + stop - len(ring) if first + stop >= len(ring) else first + stop]
