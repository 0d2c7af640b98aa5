"""The loop of ruin, recreate and accept."""

import math

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import below, uniform
from xroute.engines.native.reference import reference
from xroute.engines.tours.adapting import adapt_prices, note_violations
from xroute.engines.tours.edits import accept, begin_trial, routes_used, undo
from xroute.engines.tours.exchange import exchange
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.loading import revalue, write_tours
from xroute.engines.tours.pool import Pool, remember
from xroute.engines.tours.pricing import keeps_limits
from xroute.engines.tours.recreate import order_pending, recreate
from xroute.engines.tours.reshape import reshape
from xroute.engines.tours.ruin import ruin, ruin_on_the_way
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import OUT, Tours

SEED_SPREAD = 60


@kernel
def anneal(
    instance: Instance, tours: Tours, pool: Pool, settings: Settings, iterations: int, start: float, end: float
) -> None:
    """Place the stops that ``load`` left out, then run some iterations while progress goes from start to end."""
    run_trials(reference(instance), reference(tours), reference(pool), reference(settings), iterations, start, end)


@inlined
def run_trials(
    instance: Instance, tours: Tours, pool: Pool, settings: Settings, iterations: int, start: float, end: float
) -> None:
    tally = tours.tally[0]
    temperature = settings.hot * (settings.cold / settings.hot) ** start
    cooling = (settings.cold / settings.hot) ** ((end - start) / max(1, iterations))
    period = max(100, len(tours.routes) // 4, tally.focus // 4)
    if tally.listed:  # the tours are newly loaded, and their routes may have been given a firmness since
        revalue(instance, tours)
    unplaced = _first_unplaced(tours, 0)
    done = 0
    while done < iterations or unplaced < tally.listed:
        begin_trial(tours)
        ceiling = math.inf
        if unplaced < tally.listed:
            unplaced = _take_unplaced(instance, tours, unplaced)
        else:
            allowance = -temperature * math.log(1.0 - uniform(tours.stream))
            _ruin_somewhere(instance, tours, settings, allowance)
            ceiling = tally.objective + allowance
            temperature *= cooling
            done += 1
        value = recreate(instance, tours, settings, ceiling)
        if value > ceiling:
            undo(instance, tours)
        else:
            changed = abs(value - tally.objective) > 1e-9
            accept(instance, tours, value)
            if changed and ceiling < math.inf:
                _record(tours, pool, temperature < settings.pool_from)
        if ceiling < math.inf and note_violations(tours) >= period:
            adapt_prices(instance, tours, settings, start + (end - start) * done / max(1, iterations))
    tally.listed = 0
    _save_if_best(tours)
    if end >= 0.999 and settings.pool_from > 0:  # routes that have stood since the pooling began are not in it yet
        for number in range(1, len(tours.routes)):
            remember(pool, tours, number)


@inlined
def _ruin_somewhere(instance: Instance, tours: Tours, settings: Settings, allowance: float) -> None:
    tally = tours.tally[0]
    # Seeds drift along the routes, so that a large problem is worked on where it is in the cache already.
    seed = tours.stops[(tally.iteration // 2 + below(tours.stream, SEED_SPREAD)) % tally.focus]
    if uniform(tours.stream) < settings.repair_rate and _broken(tours):
        seed = in_broken_route(tours, seed)
    longest = min(settings.longest_string, max(4.0, tally.stops / routes_used(tours)))
    take_apart(instance, tours, settings, seed, longest, allowance)
    order_pending(instance, tours, settings)


@inlined
def take_apart(
    instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, allowance: float
) -> None:
    """``allowance`` is how much dearer the trial may come out. An exchange within it is the whole trial."""
    exchanging = uniform(tours.stream) < settings.exchange_rate
    if exchanging and exchange(instance, tours, seed, settings.exchange_stops, allowance):
        return
    if uniform(tours.stream) < settings.reshape_rate:
        reshape(instance, tours, seed)
    if uniform(tours.stream) < settings.on_the_way_rate:
        ruin_on_the_way(instance, tours, settings, seed, longest)
    else:
        ruin(instance, tours, settings, seed, longest)


@step
def in_broken_route(tours: Tours, otherwise: int) -> int:
    """A random stop of a route that breaks a limit, if a few draws find one."""
    for _ in range(200):
        node = tours.stops[below(tours.stream, tours.tally[0].stops)]
        if not keeps_limits(tours.routes[tours.visits[node].route]):
            return node
    return otherwise


@inlined
def _broken(tours: Tours) -> int:
    broken = 0
    for kind in range(len(tours.limits)):
        broken += tours.limits[kind].broken
    return broken


@inlined
def _first_unplaced(tours: Tours, index: int) -> int:
    while index < tours.tally[0].listed and tours.visits[tours.stops[index]].route != OUT:
        index += 1
    return index


@step
def _take_unplaced(instance: Instance, tours: Tours, index: int) -> int:
    """Make a stop that is out pending, with all that are linked to it, and return the index of the next one."""
    tally, visits = tours.tally[0], tours.visits
    tours.pending[0], tally.pending, at = tours.stops[index], 1, 0
    visits[tours.pending[0]].route = 1  # only as a mark, until the group is complete
    while at < tally.pending:
        site = instance.sites[tours.pending[at]]
        for end in range(site.first_end, site.last_end):
            partner = instance.link_ends[end].partner
            if visits[partner].route == OUT:
                tours.pending[tally.pending], visits[partner].route = partner, 1
                tally.pending += 1
        at += 1
    index = _first_unplaced(tours, index)
    for at in range(tally.pending):
        visits[tours.pending[at]].route = OUT
    return index


@inlined
def _record(tours: Tours, pool: Pool, pooling: bool) -> None:
    tally = tours.tally[0]
    if pooling:
        for index in range(tally.touched):
            remember(pool, tours, tours.touched[index])
    # Writing out large tours takes as long as many iterations, so it waits for that many.
    if tally.objective < tally.best_cost and tally.iteration - tally.saved_at >= tally.stops // 16 - 16:
        _save_if_best(tours)


@inlined
def _save_if_best(tours: Tours) -> None:
    tally = tours.tally[0]
    if not _broken(tours) and tally.objective < tally.best_cost - 1e-9:
        tally.best_cost, tally.saved_at = tally.objective, tally.iteration
        tally.best_size = write_tours(tours, tours.best)
