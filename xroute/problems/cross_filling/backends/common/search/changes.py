"""Drafting one random change to the tours."""

import numpy as np

from xroute.engines.compiled import Stream, below, inlined, step, uniform
from xroute.model.travel import Floats
from xroute.problems.cross_filling.backends.common.search.state import Draft, Tours
from xroute.problems.cross_filling.scenario import Ints

WITHIN_ONE_TOUR = 0.15
"""The chance to rearrange a tour even though the partner is on another."""
ANY_PARTNER = 0.05
"""The only surplus of an item may lie far beyond a center's neighbours."""
ADD_IDLE = 0.3
EJECT = 0.1
LONG_STRING = 0.2
"""The chances to bring in one more idle center, to leave one out, and to move a string of any length."""
BLINK = 0.25
"""The chance to pass over a position: the shortest order is often not the one that loads best."""
NEW_START = 0.2
REVERSE_PART, REVERSE_ALL, SHIFT, SWAP, DROP, SPLIT, KEEP = range(7)


@step
def propose(distance: Floats, nearest: Ints, tours: Tours, draft: Draft, stream: Stream) -> None:
    center = below(stream, len(nearest))
    partner = _partner(nearest, center, stream)
    draft.old_sizes[0] = _read_ring(tours, center, draft.old[0])
    alone = draft.old_sizes[0] == 1
    if tours.start[center] == tours.start[partner] or (not alone and uniform(stream) < WITHIN_ONE_TOUR):
        draft.old_sizes[1] = 0
        _rearrange(draft, stream)
    else:
        draft.old_sizes[1] = _read_ring(tours, partner, draft.old[1])
        if alone:
            _add_idle(nearest, tours, draft, stream)
        _exchange(distance, draft, stream)
    for side in range(2):
        if draft.new_sizes[side] > 1:
            _choose_start(tours, draft.new[side, : draft.new_sizes[side]], draft.spare, stream)


@inlined
def _partner(nearest: Ints, center: int, stream: Stream) -> int:
    if uniform(stream) < ANY_PARTNER:
        return (center + 1 + below(stream, len(nearest) - 1)) % len(nearest)
    return nearest[center, int(uniform(stream) ** 2 * nearest.shape[1])]  # the nearer the likelier


@inlined
def _read_ring(tours: Tours, center: int, ring: Ints) -> int:
    ring[0], size = center, 1
    while tours.following[ring[size - 1]] != center:
        ring[size] = tours.following[ring[size - 1]]
        size += 1
    return size


@step
def _add_idle(nearest: Ints, tours: Tours, draft: Draft, stream: Stream) -> None:
    """Chain more idle centers to an idle one, since a supplier and its taker may pay only if they join together."""
    ring = draft.old[0]
    while uniform(stream) < ADD_IDLE:
        idle = _partner(nearest, ring[draft.old_sizes[0] - 1], stream)
        if tours.following[idle] != idle or idle == draft.old[1, 0]:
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


@step
def _choose_start(tours: Tours, ring: Ints, spare: Ints, stream: Stream) -> None:
    """Turn a ring to begin at a center that starts a tour now, or sometimes at any. No goods can pass the start."""
    first = below(stream, len(ring))
    keep = uniform(stream) >= NEW_START
    for stop in range(len(ring)):
        center = spare[stop] = ring[stop]
        if keep and tours.start[center] == center and tours.following[center] != center:
            first = stop
    for stop in range(len(ring)):
        ring[stop] = spare[first + stop - len(ring) if first + stop >= len(ring) else first + stop]
