"""The loop of ruin, recreate and accept."""

import math
from typing import Any, NamedTuple

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.penalties import (
    count_violations,
    is_feasible,
    missing_pairs,
    note_violations,
    update_all,
)
from xroute.engines.tours.core.pool import Pool, remember
from xroute.engines.tours.core.recreate import order_pending
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, PAIRS, NewTours, Tours, begin_trial, random_stop, routes_used
from xroute.engines.tours.core.steps import read_tours, recreate, ruin, undo, write_stops

SEED_SPREAD = 60


class Stage(NamedTuple):
    """Some iterations of an annealing, during which its progress goes from ``start`` to ``end`` within 0 to 1."""

    iterations: int
    start: float
    end: float


@inlined
def run_trials(instance: Instance, tours: Tours, pool: Pool, settings: Settings, stage: Stage, new: NewTours) -> None:
    """Load any new tours and insert the stops that they lack. Then run a stage's trials.

    Loading has no kernel of its own, since that would compile the update of a route a second time.
    """
    if new.given:
        _load(instance, tours, new)
    totals, (iterations, start, end) = tours.totals, stage
    temperature = settings.hot * (settings.cold / settings.hot) ** start
    cooling = (settings.cold / settings.hot) ** ((end - start) / max(1, iterations))
    unplaced = _first_unplaced(tours, 0)
    done = 0
    while done < iterations or unplaced < totals.listed:
        begin_trial(tours)
        ceiling = math.inf
        if unplaced < totals.listed:
            unplaced = _take_unplaced(instance, tours, unplaced)
        else:
            allowance = -temperature * math.log(1.0 - uniform(tours.stream))
            _ruin_somewhere(instance, tours, settings, allowance)
            ceiling = totals.objective + allowance
            temperature *= cooling
            done += 1
        cost = recreate(instance, tours, settings, ceiling)
        if cost > ceiling:
            undo(instance, tours)
        else:
            changed = abs(cost - totals.objective) > 1e-9
            _accept(instance, tours, cost)
            if changed and ceiling < math.inf:
                _record(tours, pool, temperature < settings.pool_from)
        if ceiling < math.inf:
            progress = start + (end - start) * done / max(1, iterations)
            note_violations(instance, tours, settings, progress)
        else:  # a store's first call may have placed its others
            unplaced = _first_unplaced(tours, unplaced)
    totals.listed = 0
    _save_if_best(tours)
    if end >= 0.999 and settings.pool_from > 0:  # the pool still lacks the routes that no late trial has changed
        for number in range(1, len(tours.routes)):
            remember(pool, tours, number)


@step
def _load(instance: Instance, tours: Tours, new: NewTours) -> None:
    places, totals = len(instance.sites), tours.totals
    totals.stops, totals.served, totals.required, totals.required_pairs, totals.all_prizes = 0, 0, 0, 0, 0.0
    for node, visit in enumerate(tours.visits):
        visit.next, visit.prev, visit.route = node, node, OUT if node < places else node - places
    for route in tours.routes:
        route.size, route.served, route.required = 0, 0, 0
    for fleet in tours.vehicle_types:
        fleet.load, fleet.used = 0.0, 0
    read_tours(instance, tours, new)
    for node in range(len(tours.visits)):
        tours.accepted_visits[node] = tours.visits[node]
    update_all(instance, tours)


@inlined
def _ruin_somewhere(instance: Instance, tours: Tours, settings: Settings, allowance: float) -> None:
    totals = tours.totals
    # Seeds drift along the routes, so that on a large problem a trial finds its data in the processor's cache.
    seed = tours.stops[(totals.iteration // 2 + below(tours.stream, SEED_SPREAD)) % totals.focus]
    if uniform(tours.stream) < settings.repair_rate and _violation_count(tours):
        seed = in_infeasible_route(tours, seed)
    longest = min(settings.longest_string, max(4.0, totals.stops / routes_used(tours)))
    ruin(instance, tours, settings, seed, longest, allowance)
    order_pending(instance, tours, settings)


@inlined
def _accept(instance: Instance, tours: Tours, objective: float) -> None:
    totals = tours.totals
    for index in range(totals.changed):
        tours.accepted_visits[tours.changed[index]] = tours.visits[tours.changed[index]]
    for index in range(totals.touched):
        number = tours.touched[index]
        count_violations(tours.constraints, tours.accepted_routes[number], -1)
        count_violations(tours.constraints, tours.routes[number], 1)
        tours.accepted_routes[number] = tours.routes[number]
    tours.constraints[PAIRS].violated = missing_pairs(instance, totals)
    totals.accepted_cost, totals.objective = totals.penalised_cost, objective


@step
def in_infeasible_route(tours: Tours, otherwise: int) -> int:
    """A random stop of an infeasible route, if a few draws find one."""
    for _ in range(200):
        node = random_stop(tours)
        if not is_feasible(tours.routes[tours.visits[node].route]):
            return node
    return otherwise


@inlined
def _violation_count(tours: Tours) -> int:
    violated = 0
    for constraint in tours.constraints:
        violated += constraint.violated
    return violated


@inlined
def _first_unplaced(tours: Tours, index: int) -> int:
    while index < tours.totals.listed and tours.visits[tours.stops[index]].route != OUT:
        index += 1
    return index


@step
def _take_unplaced(instance: Instance, tours: Tours, index: int) -> int:
    """Make a stop that is out pending, with all that pairs connect to it. Return the index of the next such stop."""
    totals, visits = tours.totals, tours.visits
    tours.pending[0], totals.pending, at = tours.stops[index], 1, 0
    visits[tours.pending[0]].route = 1  # only as a mark, until the group is complete
    while at < totals.pending:
        site = instance.sites[tours.pending[at]]
        for end in range(site.first_end, site.last_end):
            partner = instance.pair_ends[end].partner
            if visits[partner].route == OUT:
                tours.pending[totals.pending], visits[partner].route = partner, 1
                totals.pending += 1
        at += 1
    index = _first_unplaced(tours, index)
    for at in range(totals.pending):
        visits[tours.pending[at]].route = OUT
    return index


@inlined
def _record(tours: Tours, pool: Pool, pooling: bool) -> None:
    totals = tours.totals
    if pooling:
        for index in range(totals.touched):
            remember(pool, tours, tours.touched[index])
    # Saving large tours takes as long as many iterations, so at least that many pass between two savings.
    if totals.objective < totals.best_cost and totals.iteration - totals.saved_at >= totals.stops // 16 - 16:
        _save_if_best(tours)


@inlined
def _save_if_best(tours: Tours) -> None:
    totals = tours.totals
    if not _violation_count(tours) and totals.objective < totals.best_cost - 1e-9:
        totals.best_cost, totals.saved_at = totals.objective, totals.iteration
        totals.best_size = write_tours(tours, tours.best)


@step
def write_tours(tours: Tours, flat: Any) -> int:
    """Write tours flat, and return the length written."""
    size = 0
    for number in range(1, len(tours.routes)):
        if tours.routes[number].size:
            flat[size] = -1 - tours.routes[number].vehicle_type
            size = write_stops(tours, number, flat, size + 1)
    return size
