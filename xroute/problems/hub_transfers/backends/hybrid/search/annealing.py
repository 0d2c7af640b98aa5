"""The loop: ruin, recreate, and accept or undo."""

import math

from xroute.engines.native.compiled import inlined, kernel
from xroute.engines.native.random import uniform
from xroute.engines.native.records import Record
from xroute.engines.native.reference import reference
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import exchange
from xroute.problems.hub_transfers.backends.hybrid.search.groups import gather, lay_chain
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.memory import conclude, save
from xroute.problems.hub_transfers.backends.hybrid.search.pool import remember
from xroute.problems.hub_transfers.backends.hybrid.search.recreate import recreate
from xroute.problems.hub_transfers.backends.hybrid.search.relocation import relocate
from xroute.problems.hub_transfers.backends.hybrid.search.repacking import repack
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, ruin
from xroute.problems.hub_transfers.backends.hybrid.search.stops import clear_idle_stops
from xroute.problems.hub_transfers.backends.hybrid.search.storage import settle
from xroute.problems.hub_transfers.backends.hybrid.search.styles import draw_style, priced_cost

BATCH = 16
"""How many orders one iteration adds while a first solution is built."""
NEARBY_FROM = 500  # orders in a first solution
RUIN_AFTER_EXCHANGE_RATE = 0.7  # of exchanges have their new joint reworked before they are judged
GROUP_RATE, USUAL_GROUP = 0.05, 40  # of iterations gather orders that are left, and fewer where more than that are
SERVED_CHAIN_SHARE = 0.2  # of the usual chains are laid while no order is left
DRIFT, MOST_DRIFT = 1e-10, 1e-4  # what a running total may be off by: as a share, and at most


@inlined
def _beats(one: Record, other: Record) -> bool:
    """Of two totals or summaries, fewer missing orders win. Then the lower cost, calls, minutes and hand-overs do."""
    if one.missing != other.missing:
        return one.missing < other.missing
    dearer = (one.fixed - other.fixed) + (one.penalties - other.penalties) + (one.driving - other.driving)
    if abs(dearer) > min(DRIFT * (other.driving + other.fixed + other.penalties), MOST_DRIFT):
        return dearer < 0
    if one.calls != other.calls:
        return one.calls < other.calls
    if abs(one.minutes - other.minutes) > MOST_DRIFT:
        return one.minutes < other.minutes
    return one.handovers < other.handovers


@inlined
def _enqueue_newcomers(instance: Instance, state: State, search: Search) -> None:
    """Queue the next batch, to be inserted with no discounts. Routes are looked for nearby once there are enough."""
    style, counts = search.style, search.counts
    served = len(instance.orders) - state.totals.left
    style.hub, style.vehicle, style.local = NONE, NONE, instance.settings.near_ends if served > NEARBY_FROM else 0
    style.penalty_factor, style.blink, style.time_margin, style.squeeze = 1.0, 0.0, 0.0, 0.0
    for slot in range(counts.placed, min(counts.placed + BATCH, len(search.newcomers))):
        if state.journeys[search.newcomers[slot]].tasks == 0:  # a lot may have gone in with the others
            enqueue(instance, state, search, search.newcomers[slot])
    for slot in range(counts.queued if style.local else 0):
        if search.queue[slot].missing:  # it tries more legs if these fail
            search.queue[slot].legs = min(2, search.queue[slot].legs)
    counts.placed += BATCH


@inlined
def _perturb(instance: Instance, state: State, search: Search) -> bool:
    """Relocate, gather a group, lay a chain, or else exchange, ruin, or both. False if the move failed."""
    if state.totals.handovers:
        draw = uniform(search.stream) - instance.settings.route_moves
        if draw < instance.settings.hub_moves:
            return relocate(instance, state, search, draw < 0)
    optional = state.totals.left - state.totals.missing
    if optional > 1 and uniform(search.stream) < GROUP_RATE * min(1.0, USUAL_GROUP / optional):
        gather(instance, state, search)
        return True
    chains = instance.settings.chains * (1.0 if state.totals.left else SERVED_CHAIN_SHARE)
    if chains and uniform(search.stream) < chains:
        return lay_chain(instance, state, search)
    joint = NONE
    if uniform(search.stream) < instance.settings.exchanges:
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
    threshold = -temperature * math.log(1 - uniform(search.stream))
    building = search.counts.placed < len(search.newcomers)
    if building:
        _enqueue_newcomers(instance, state, search)
    elif not _perturb(instance, state, search):
        return False
    price, ceiling = instance.settings.overload_price, math.inf
    if not building:
        ceiling = priced_cost(instance.settings, kept.totals, search.style) + price * kept.totals.excess + threshold
    if not (settle(instance, state, search) and recreate(instance, state, search, ceiling)):
        return False
    if search.style.chained != NONE or search.style.by_hub or instance.sizes.optional_lots:
        clear_idle_stops(instance, state, search)
        if not settle(instance, state, search):
            return False
    if state.totals.overloaded and not (repack(instance, state, search) and (price or not state.totals.overloaded)):
        return False
    cost = priced_cost(instance.settings, state.totals, search.style) + price * state.totals.excess
    return search.style.eases > 0 or cost < ceiling


@inlined
def _pool_routes(instance: Instance, state: State, search: Search) -> None:
    totals, settings = state.totals, instance.settings
    cost = totals.driving + totals.fixed + totals.penalties + settings.overload_price * totals.excess
    if cost < settings.pool_below and totals.missing == 0:
        for slot in range(search.counts.touched):
            remember(instance, state, search.pool, search.touched[slot], cost)


@kernel
def anneal(
    instance: Instance, state: State, kept: State, search: Search, iterations: int, hot: float, cold: float
) -> None:
    """Cool from ``hot`` to ``cold``. The first iterations only add the newcomers that have not had their turn."""
    instance, state, kept, search = reference(instance), reference(state), reference(kept), reference(search)
    best, totals = search.incumbent.summary, state.totals
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, iterations))
    unsaved = kept.totals.overloaded == 0 and _beats(kept.totals, best)
    for _ in range(iterations):
        temperature *= cooling
        accepted = _try_iteration(instance, state, kept, search, temperature)
        if accepted:
            # An incumbent is written down only when the search is about to leave it for a worse solution.
            if unsaved and (totals.overloaded or _beats(kept.totals, totals)):
                save(instance, kept, search)
            unsaved = totals.overloaded == 0 and _beats(totals, best)
            _pool_routes(instance, state, search)
        conclude(instance, state, kept, search, accepted)
    if unsaved:
        save(instance, kept, search)
