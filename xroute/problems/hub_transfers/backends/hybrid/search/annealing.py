"""The loop: ruin, recreate, and accept or undo."""

import math

from xroute.engines.compiled import inlined, kernel, uniform
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import exchange
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Indices,
    Instance,
    Record,
    Records,
    Scratch,
    Snapshot,
    State,
)
from xroute.problems.hub_transfers.backends.hybrid.search.memory import conclude, save
from xroute.problems.hub_transfers.backends.hybrid.search.recreate import recreate
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, ruin
from xroute.problems.hub_transfers.backends.hybrid.search.storage import settle
from xroute.problems.hub_transfers.backends.hybrid.search.styles import draw_style, priced_cost

BATCH = 16
"""How many orders one iteration adds while a first solution is built."""


@inlined
def _cost(totals: Record) -> float:
    return totals.driving + totals.penalties


@inlined
def _beats(totals: Record, missing: int, cost: float, handovers: int) -> bool:
    """Fewer missing orders win, then a lower cost, then fewer hand-overs."""
    if totals.missing != missing:
        return totals.missing < missing
    if abs(_cost(totals) - cost) > 1e-10 * cost:
        return _cost(totals) < cost
    return totals.handovers < handovers


@inlined
def _eases(orders: Records, state: State, kept: State, queued: int, scratch: Scratch, ceiling: float) -> bool:
    """While required orders are missing: whether fewer are now, or ones that have been missing less often."""
    burden = 0
    for slot in range(queued):
        order = scratch.queue[slot].order
        if orders[order].penalty == math.inf:
            was, now = kept.journeys[order].tasks == 0, state.journeys[order].tasks == 0
            burden += (scratch.history[order].absences + 1) * (int(now) - int(was))
            scratch.history[order].absences += was
    if state.totals.missing < kept.totals.missing or burden < 0:
        return True
    return burden == 0 and priced_cost(state.totals, scratch.style) < ceiling


@kernel
def anneal(
    instance: Instance,
    state: State,
    kept: State,
    edits: Edits,
    scratch: Scratch,
    best: Snapshot,
    newcomers: Indices,
    iterations: int,
    scale: float,
    hot: float,
    cold: float,
) -> None:
    """Cool from ``hot`` to ``cold``. The first iterations only add the ``newcomers`` that have not had their turn."""
    counts, summary, style = edits.counts, best.summary, scratch.style
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, iterations))
    unsaved = _beats(kept.totals, summary.missing, summary.cost, summary.handovers)
    for _ in range(iterations):
        temperature *= cooling
        draw_style(instance, edits.stream, style, scale, temperature)
        ceiling = priced_cost(kept.totals, style) - temperature * math.log(1 - uniform(edits.stream))
        building, accepted, place = counts.placed < len(newcomers), True, NONE
        if building:
            style.hub, style.vehicle, style.leniency, style.blink, style.patience = NONE, NONE, 1.0, 0.0, 0.0
            style.local = 0
            for slot in range(counts.placed, min(counts.placed + BATCH, len(newcomers))):
                enqueue(instance, state, edits, scratch, newcomers[slot])
            counts.placed += BATCH
        elif uniform(edits.stream) < instance.odds.exchange:
            place = exchange(instance, state, edits, scratch)
            accepted = place != NONE
        if accepted and not building and (place == NONE or uniform(edits.stream) < 0.7):
            ruin(instance, state, edits, scratch, place)
        complete = kept.totals.missing == 0 and not building
        accepted = accepted and settle(instance, state, edits)
        accepted = accepted and recreate(instance, state, edits, scratch, ceiling if complete else math.inf)
        if accepted and complete:
            accepted = priced_cost(state.totals, style) < ceiling
        elif accepted and not building:
            accepted = _eases(instance.orders, state, kept, counts.queued, scratch, ceiling)
        if accepted:
            # A best solution is written down only when the search is about to leave it for a worse one.
            if unsaved and _beats(kept.totals, state.totals.missing, _cost(state.totals), state.totals.handovers):
                save(instance, kept, best)
            unsaved = _beats(state.totals, summary.missing, summary.cost, summary.handovers)
        conclude(state, kept, edits, scratch, accepted)
    if unsaved:
        save(instance, kept, best)
