"""The loop: ruin, recreate, and accept or undo."""

import math

from xroute.engines.compiled import inlined, kernel, uniform
from xroute.engines.reference import reference
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import exchange
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, Instance, Record, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.memory import conclude, save
from xroute.problems.hub_transfers.backends.hybrid.search.recreate import recreate
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, ruin
from xroute.problems.hub_transfers.backends.hybrid.search.storage import settle
from xroute.problems.hub_transfers.backends.hybrid.search.styles import draw_style, priced_cost

BATCH = 16
"""How many orders one iteration adds while a first solution is built."""
EXCHANGE_RATE = 0.2  # of iterations begin with an exchange
RUIN_AFTER_EXCHANGE_RATE = 0.7  # of exchanges have their new joint reworked before they are judged


@inlined
def _beats(totals: Record, missing: int, cost: float, handovers: int) -> bool:
    """Fewer missing orders win, then a lower cost, then fewer hand-overs."""
    own = totals.driving + totals.penalties
    if totals.missing != missing:
        return totals.missing < missing
    if abs(own - cost) > 1e-10 * cost:
        return own < cost
    return totals.handovers < handovers


@inlined
def _eases_shortfall(instance: Instance, state: State, kept: State, search: Search, ceiling: float) -> bool:
    """While required orders are missing: whether fewer are now, or ones that have been missing less often."""
    burden = 0
    for slot in range(search.counts.queued):
        order = search.queue[slot].order
        if instance.orders[order].penalty == math.inf:
            was, now = kept.journeys[order].tasks == 0, state.journeys[order].tasks == 0
            burden += (search.history[order].absences + 1) * (int(now) - int(was))
            search.history[order].absences += was
    if state.totals.missing < kept.totals.missing or burden < 0:
        return True
    return burden == 0 and priced_cost(state.totals, search.style) < ceiling


@inlined
def _enqueue_newcomers(instance: Instance, state: State, search: Search) -> None:
    """Queue the next batch, to be inserted with no discounts and no short cuts."""
    style, counts = search.style, search.counts
    style.hub, style.vehicle, style.local = NONE, NONE, 0
    style.penalty_factor, style.blink, style.time_margin = 1.0, 0.0, 0.0
    for slot in range(counts.placed, min(counts.placed + BATCH, len(search.newcomers))):
        enqueue(instance, state, search, search.newcomers[slot])
    counts.placed += BATCH


@inlined
def _perturb(instance: Instance, state: State, search: Search) -> bool:
    """Exchange, ruin, or both. False if the exchange failed."""
    joint = NONE
    if uniform(search.stream) < EXCHANGE_RATE:
        joint = exchange(instance, state, search)
        if joint == NONE:
            return False
    if joint == NONE or uniform(search.stream) < RUIN_AFTER_EXCHANGE_RATE:
        ruin(instance, state, search, joint)
    return True


@inlined
def _try_iteration(instance: Instance, state: State, kept: State, search: Search, temperature: float) -> bool:
    """Change ``state``, and say whether it should replace ``kept``. The acceptance threshold is drawn beforehand."""
    draw_style(instance, search.stream, search.style, temperature)
    ceiling = priced_cost(kept.totals, search.style) - temperature * math.log(1 - uniform(search.stream))
    building = search.counts.placed < len(search.newcomers)
    if building:
        _enqueue_newcomers(instance, state, search)
    elif not _perturb(instance, state, search):
        return False
    complete = kept.totals.missing == 0 and not building
    if not (settle(instance, state, search) and recreate(instance, state, search, ceiling if complete else math.inf)):
        return False
    if complete:
        return priced_cost(state.totals, search.style) < ceiling
    return building or _eases_shortfall(instance, state, kept, search, ceiling)


@kernel
def anneal(
    instance: Instance, state: State, kept: State, search: Search, iterations: int, hot: float, cold: float
) -> None:
    """Cool from ``hot`` to ``cold``. The first iterations only add the newcomers that have not had their turn."""
    instance, state, kept, search = reference(instance), reference(state), reference(kept), reference(search)
    best, totals = search.incumbent.summary, state.totals
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, iterations))
    unsaved = _beats(kept.totals, best.missing, best.cost, best.handovers)
    for _ in range(iterations):
        temperature *= cooling
        accepted = _try_iteration(instance, state, kept, search, temperature)
        if accepted:
            # An incumbent is written down only when the search is about to leave it for a worse solution.
            if unsaved and _beats(kept.totals, totals.missing, totals.driving + totals.penalties, totals.handovers):
                save(instance, kept, search)
            unsaved = _beats(totals, best.missing, best.cost, best.handovers)
        conclude(state, kept, search, accepted)
    if unsaved:
        save(instance, kept, search)
