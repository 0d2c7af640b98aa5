"""Keeping hubs within their storage, by putting off drops until other goods have left."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import uniform
from xroute.model.numbers import EPSILON
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.stops import invalidate
from xroute.problems.hub_transfers.backends.hybrid.search.timing import retime, taker_of
from xroute.problems.hub_transfers.plans.schedule import MOMENT

MOST_DELAYS = 24  # Each delay retimes routes, so an edit that needs more is given up.
OTHER_DROP_CHANCE = 0.25
"""The chance to delay an earlier drop instead of the one that overfills the hub, since its goods may be less urgent."""


@inlined
def _list_calls(instance: Instance, state: State, search: Search) -> int:
    """Push the stops with hand-overs at hubs of limited storage onto the stack, sorted by hub."""
    count, calls = 0, search.stack
    for number in range(len(state.routes)):
        at = 2 * number if state.routes[number].transfers else NONE
        while at != NONE:
            stop = state.stops[at]
            if (stop.drops or stop.takes) and instance.places[stop.place].storage < math.inf:
                slot = count
                while slot and state.stops[calls[slot - 1]].place > stop.place:
                    calls[slot] = calls[slot - 1]
                    slot -= 1
                calls[slot] = at
                count += 1
            at = stop.next
    return count


@inlined
def _first_overflow(instance: Instance, state: State, search: Search, count: int) -> int:
    """The earliest drop after which a hub holds too much. Goods that are taken at that very moment still count."""
    places, stops, calls = instance.places, state.stops, search.stack
    first, when, begin = NONE, math.inf, 0
    while begin < count:
        place, end, passing = stops[calls[begin]].place, begin, 0.0
        while end < count and stops[calls[end]].place == place:
            passing += stops[calls[end]].dropped
            end += 1
        for slot in range(begin, end if passing > places[place].storage else begin):
            drop, level = stops[calls[slot]], 0.0
            follows = drop.unloaded == when and drop.previous == first  # Of two drops at once, the second must wait.
            if drop.drops and (drop.unloaded < when or follows):
                for other_slot in range(begin, end):
                    other = stops[calls[other_slot]]
                    level += other.dropped * (other.unloaded < drop.unloaded + MOMENT / 2)
                    level -= other.taken * (other.loading < drop.unloaded - MOMENT / 2)
                if level > places[place].storage + EPSILON:
                    first, when = calls[slot], drop.unloaded
        begin = end
    return first


@inlined
def _drop_to_delay(state: State, search: Search, count: int, overflow: int) -> int:
    """The drop that overfills the hub, or now and then another whose goods lie there."""
    chosen, full = overflow, state.stops[overflow]
    for slot in range(count if uniform(search.stream) < OTHER_DROP_CHANCE else 0):
        stop = state.stops[search.stack[slot]]
        task = stop.task if stop.place == full.place and stop.unloaded <= full.unloaded else NONE
        while task != NONE:
            taker = taker_of(state, task)
            lies = taker != NONE and state.stops[taker].loading >= full.unloaded
            if lies and uniform(search.stream) < 0.5:
                chosen = search.stack[slot]
            task = state.tasks[task].next
    return chosen


@inlined
def _next_take(state: State, search: Search, count: int, drop: int, since: float) -> int:
    """The first stop after ``since`` that takes goods from the drop's hub, but none of the drop's own goods."""
    first, when = NONE, math.inf
    for slot in range(count):
        at = search.stack[slot]
        stop = state.stops[at]
        if at != drop and stop.takes and stop.place == state.stops[drop].place and since <= stop.loading < when:
            task = state.stops[drop].task
            while task != NONE and taker_of(state, task) != at:
                task = state.tasks[task].next
            if task == NONE:
                first, when = at, stop.loading
    return first


@step
def reschedule(instance: Instance, state: State, search: Search) -> bool:
    """Retime after an edit, delay drops for storage, and say whether all is feasible. If not, undo the delays."""
    holds = retime(instance, state, search)
    if not (holds and instance.sizes.limited_storage and state.totals.handovers):
        return holds
    count, delays = _list_calls(instance, state, search), 0
    while holds and delays < MOST_DELAYS:
        overflow = _first_overflow(instance, state, search, count)
        if overflow == NONE:
            return True
        number = _drop_to_delay(state, search, count, overflow)
        take = _next_take(state, search, count, number, state.stops[overflow].unloaded - MOMENT / 2)
        if take == NONE:
            break
        drop, emptied = state.stops[number], state.stops[take].loading
        search.delays[delays].stop, search.delays[delays].not_before = number, drop.not_before
        delays += 1
        drop.not_before = emptied + MOMENT - drop.first_half
        invalidate(state, search, drop.route)
        # If the take moves too, it waits for this drop by way of other routes.
        holds = retime(instance, state, search) and state.stops[take].loading == emptied
    for undone in range(delays - 1, -1, -1):
        drop = state.stops[search.delays[undone].stop]
        drop.not_before = search.delays[undone].not_before
        invalidate(state, search, drop.route)
    return False
