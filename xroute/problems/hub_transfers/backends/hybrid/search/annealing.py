"""The loop: ruin, recreate, and accept or undo."""

import math

from xroute.engines.native.compiled import inlined, kernel
from xroute.engines.native.random import uniform
from xroute.engines.native.records import Record
from xroute.engines.native.reference import reference
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Instance, Search, State
from xroute.problems.hub_transfers.backends.hybrid.search.ejection import eject_overloads
from xroute.problems.hub_transfers.backends.hybrid.search.exchange import exchange
from xroute.problems.hub_transfers.backends.hybrid.search.groups import enqueue_group, insert_chain
from xroute.problems.hub_transfers.backends.hybrid.search.params import draw_params, penalised_cost
from xroute.problems.hub_transfers.backends.hybrid.search.pool import add_to_pool
from xroute.problems.hub_transfers.backends.hybrid.search.recreate import recreate
from xroute.problems.hub_transfers.backends.hybrid.search.relocation import relocate
from xroute.problems.hub_transfers.backends.hybrid.search.ruin import enqueue, ruin
from xroute.problems.hub_transfers.backends.hybrid.search.solutions import commit_or_undo, save
from xroute.problems.hub_transfers.backends.hybrid.search.stops import clear_idle_stops
from xroute.problems.hub_transfers.backends.hybrid.search.storage import reschedule

BATCH = 16
"""How many orders one iteration adds while a first solution is built."""
NEARBY_FROM = 500  # A first solution tries only nearby routes once it serves this many orders.
RUIN_AFTER_EXCHANGE_RATE = 0.7  # This share of exchanges is followed by a ruin at the new junction.
GROUP_RATE, USUAL_GROUP = 0.05, 40  # Groups are tried at this rate, or less if more orders are unserved.
SERVED_CHAIN_SHARE = 0.2  # The rate of chains is multiplied by this while all orders are served.
DRIFT, MOST_DRIFT = 1e-10, 1e-4  # These are the relative and the largest rounding error of a running total.


@inlined
def _beats(one: Record, other: Record) -> bool:
    """Compare two totals or summaries by missing orders, then by cost, calls, minutes and hand-overs."""
    if one.missing != other.missing:
        return one.missing < other.missing
    difference = (one.fixed - other.fixed) + (one.penalties - other.penalties) + (one.driving - other.driving)
    if abs(difference) > min(DRIFT * (other.driving + other.fixed + other.penalties), MOST_DRIFT):
        return difference < 0
    if one.calls != other.calls:
        return one.calls < other.calls
    if abs(one.minutes - other.minutes) > MOST_DRIFT:
        return one.minutes < other.minutes
    return one.handovers < other.handovers


@inlined
def _enqueue_unassigned(instance: Instance, state: State, search: Search) -> None:
    """Queue the next batch of unassigned orders, to be inserted without discounts."""
    params, counts = search.params, search.counts
    served = len(instance.orders) - state.totals.unserved
    params.hub, params.vehicle, params.local = NONE, NONE, instance.settings.near_ends if served > NEARBY_FROM else 0
    params.penalty_factor, params.blink, params.time_margin, params.feeder_penalty = 1.0, 0.0, 0.0, 0.0
    params.appends = instance.sizes.turns
    for slot in range(counts.placed, min(counts.placed + BATCH, len(search.unassigned))):
        if state.journeys[search.unassigned[slot]].tasks == 0:  # A lot may have been inserted with its order's others.
            enqueue(instance, state, search, search.unassigned[slot])
    for slot in range(counts.queued if params.local else 0):
        if search.queue[slot].missing:  # It tries more legs if two fail.
            search.queue[slot].legs = min(2, search.queue[slot].legs)
    counts.placed += BATCH


@inlined
def _perturb(instance: Instance, state: State, search: Search) -> bool:
    """Apply a relocation, a group, a chain, or else an exchange, a ruin or both. False if the move failed."""
    if state.totals.handovers:
        draw = uniform(search.stream) - instance.settings.route_moves
        if draw < instance.settings.hub_moves:
            return relocate(instance, state, search, draw < 0)
    optional = state.totals.unserved - state.totals.missing
    if optional > 1 and uniform(search.stream) < GROUP_RATE * min(1.0, USUAL_GROUP / optional):
        enqueue_group(instance, state, search)
        return True
    chains = instance.settings.chains * (1.0 if state.totals.unserved else SERVED_CHAIN_SHARE)
    if chains and uniform(search.stream) < chains:
        return insert_chain(instance, state, search)
    junction = NONE
    if uniform(search.stream) < instance.settings.exchanges:
        junction = exchange(instance, state, search)
        if junction == NONE:
            return False
    if junction == NONE or uniform(search.stream) < RUIN_AFTER_EXCHANGE_RATE:
        ruin(instance, state, search, junction)
    return True


@inlined
def _try_iteration(instance: Instance, state: State, kept: State, search: Search, temperature: float) -> bool:
    """Change ``state``, and say whether it should replace ``kept``. The acceptance threshold is drawn beforehand."""
    draw_params(instance, search.stream, search.params, temperature)
    threshold = -temperature * math.log(1 - uniform(search.stream))
    building = search.counts.placed < len(search.unassigned)
    if building:
        _enqueue_unassigned(instance, state, search)
    elif not _perturb(instance, state, search):
        return False
    params, penalty, cutoff = search.params, instance.settings.overload_penalty, math.inf
    if not building:
        cutoff = penalised_cost(instance.settings, kept.totals, params) + penalty * kept.totals.excess + threshold
    if not (reschedule(instance, state, search) and recreate(instance, state, search, cutoff)):
        return False
    if params.chained != NONE or params.by_hub or instance.sizes.optional_lots:
        clear_idle_stops(instance, state, search)
        if not reschedule(instance, state, search):
            return False
    if state.totals.overloaded and not eject_overloads(instance, state, search):
        return False
    if state.totals.overloaded and not penalty:
        return False
    cost = penalised_cost(instance.settings, state.totals, params) + penalty * state.totals.excess
    return params.reduces_missing > 0 or cost < cutoff


@inlined
def _pool_routes(instance: Instance, state: State, search: Search) -> None:
    totals, settings = state.totals, instance.settings
    cost = totals.driving + totals.fixed + totals.penalties + settings.overload_penalty * totals.excess
    if cost < settings.pool_below and totals.missing == 0:
        for slot in range(search.counts.touched):
            add_to_pool(instance, state, search.pool, search.touched[slot], cost)


@kernel
def anneal(
    instance: Instance, state: State, kept: State, search: Search, iterations: int, hot: float, cold: float
) -> None:
    """Cool from ``hot`` to ``cold``. The first iterations only insert the unassigned orders that are still untried."""
    instance, state, kept, search = reference(instance), reference(state), reference(kept), reference(search)
    best, totals = search.incumbent.summary, state.totals
    temperature, cooling = hot, (cold / hot) ** (1 / max(1, iterations))
    unsaved = kept.totals.overloaded == 0 and _beats(kept.totals, best)
    for _ in range(iterations):
        temperature *= cooling
        accepted = _try_iteration(instance, state, kept, search, temperature)
        if accepted:
            # A best solution is saved only when the search is about to leave it for a worse one.
            if unsaved and (totals.overloaded or _beats(kept.totals, totals)):
                save(instance, kept, search)
            unsaved = totals.overloaded == 0 and _beats(totals, best)
            _pool_routes(instance, state, search)
        commit_or_undo(instance, state, kept, search, accepted)
    if unsaved:
        save(instance, kept, search)
