"""Keeping hubs within their storage, by putting off drops until other goods have left."""

import math

from xroute.engines.compiled import inlined, step, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    SLACK,
    Edits,
    Indices,
    Instance,
    Records,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.stops import outdate
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime
from xroute.problems.hub_transfers.trips import MOMENT

MOST_DELAYS = 24
OTHER_DROP_CHANCE = 0.25
"""How often an earlier drop waits instead of the one that overfills the hub: its goods may be the ones in no hurry."""


@inlined
def _list_calls(places: Records, state: State, calls: Indices) -> int:
    """List the stops that hand goods over at hubs with a limit, those of one hub together."""
    count = 0
    for number in range(len(state.routes)):
        at = 2 * number if state.routes[number].links else NONE
        while at != NONE:
            stop = state.stops[at]
            if (stop.drops or stop.takes) and places[stop.place].storage < math.inf:
                slot = count
                while slot and state.stops[calls[slot - 1]].place > stop.place:
                    calls[slot] = calls[slot - 1]
                    slot -= 1
                calls[slot] = at
                count += 1
            at = stop.next
    return count


@inlined
def _first_overflow(places: Records, stops: Records, calls: Indices, count: int) -> int:
    """The earliest drop after which a hub holds too much. Goods that are taken at that very moment still count."""
    first, when, begin = NONE, math.inf, 0
    while begin < count:
        place, end, passing = stops[calls[begin]].place, begin, 0.0
        while end < count and stops[calls[end]].place == place:
            passing += stops[calls[end]].dropped
            end += 1
        for slot in range(begin, end if passing > places[place].storage else begin):
            drop, level = stops[calls[slot]], 0.0
            if drop.drops and drop.unloaded < when:
                for other_slot in range(begin, end):
                    other = stops[calls[other_slot]]
                    level += other.dropped * (other.unloaded < drop.unloaded + MOMENT / 2)
                    level -= other.taken * (other.loading < drop.unloaded - MOMENT / 2)
                if level > places[place].storage + SLACK:
                    first, when = calls[slot], drop.unloaded
        begin = end
    return first


@inlined
def _drop_to_delay(state: State, edits: Edits, count: int, overflow: int) -> int:
    """The drop that overfills the hub, or now and then another whose goods lie there."""
    chosen, full = overflow, state.stops[overflow]
    for slot in range(count if uniform(edits.stream) < OTHER_DROP_CHANCE else 0):
        stop = state.stops[edits.stack[slot]]
        task = stop.task if stop.place == full.place and stop.unloaded <= full.unloaded else NONE
        while task != NONE:
            linked = task % 2 and state.tasks[task].partner != NONE
            lies = linked and state.stops[state.tasks[task + 1].stop].loading >= full.unloaded
            if lies and uniform(edits.stream) < 0.5:
                chosen = edits.stack[slot]
            task = state.tasks[task].next
    return chosen


@inlined
def _next_take(state: State, edits: Edits, count: int, drop: int, since: float) -> int:
    """The first stop from a time on that takes goods out of the drop's hub, and none of the drop's own."""
    first, when = NONE, math.inf
    for slot in range(count):
        at = edits.stack[slot]
        stop = state.stops[at]
        if at != drop and stop.takes and stop.place == state.stops[drop].place and since <= stop.loading < when:
            task = stop.task
            while task != NONE and (
                task % 2 or state.tasks[task].partner == NONE or state.tasks[task - 1].stop != drop
            ):
                task = state.tasks[task].next
            if task == NONE:
                first, when = at, stop.loading
    return first


@step
def settle(instance: Instance, state: State, edits: Edits) -> bool:
    """Retime after an edit, and say whether all rules hold. If they do not, no delay that was tried remains."""
    holds = retime(instance, state, edits)
    if not (holds and instance.sizes.limited_storage and state.totals.handovers):
        return holds
    count, delays = _list_calls(instance.places, state, edits.stack), 0
    while holds and delays < MOST_DELAYS:
        overflow = _first_overflow(instance.places, state.stops, edits.stack, count)
        if overflow == NONE:
            return True
        number = _drop_to_delay(state, edits, count, overflow)
        take = _next_take(state, edits, count, number, state.stops[overflow].unloaded - MOMENT / 2)
        if take == NONE:
            break
        drop, emptied = state.stops[number], state.stops[take].loading
        edits.delays[delays].stop, edits.delays[delays].not_before = number, drop.not_before
        delays += 1
        drop.not_before = emptied + MOMENT - drop.first_half
        outdate(state, edits, drop.route)
        # If the take moves too, it waits for this drop by way of other routes.
        holds = retime(instance, state, edits) and state.stops[take].loading == emptied
    for undone in range(delays - 1, -1, -1):
        drop = state.stops[edits.delays[undone].stop]
        drop.not_before = edits.delays[undone].not_before
        outdate(state, edits, drop.route)
    return False
