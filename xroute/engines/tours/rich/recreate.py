"""Inserting the pending stops or leaving them unserved, and giving each route the vehicle type that suits it."""

import math

from xroute.engines.features.capacity import kernel as capacity
from xroute.engines.features.compatibility import kernel as compatibility
from xroute.engines.features.splitting import kernel as splitting
from xroute.engines.features.stock import kernel as stock
from xroute.engines.features.time import kernel_clock as clock
from xroute.engines.features.transfers import kernel as transfers
from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, is_paired
from xroute.engines.tours.core.penalties import penalised_total
from xroute.engines.tours.core.recreate import NO_OFFER, pending_prizes, position_of, position_with_partner
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import CLOSED, LENGTH, OUT, Tours
from xroute.engines.tours.rich.constraints import cost_with_type, finish_trial, update_route
from xroute.engines.tours.rich.insertion import cheapest_offer, insert
from xroute.engines.tours.rich.route import is_free, set_vehicle_type
from xroute.model.numbers import EPSILON

PRIZE_FACTORS = (1.0, 1.0, 1.0, 1.3, 1.3, 2.0, 2.0, 4.0, 30.0)
"""A trial multiplies the prizes of stops by one of these, since some stops pay for their trip only together."""
EARLY_TYPE_CHOICE_RATE = 0.5
"""How often ruined routes get a fitting vehicle type before the insertions. The others keep theirs, and fill it."""
FINISH_ANYWAY_RATE = 0.05
"""How often a trial that passes the ceiling is finished anyway, since another vehicle or schedule may save it."""
SCREENING_RATE = 0.9
"""How often a trial on the clock is refused its exact pass, which is slow, if that is unlikely to save it."""


@variant(steps.recreate, "rich")
@inlined
def recreate(instance: Instance, tours: Tours, settings: Settings, ceiling: float) -> float:
    totals, trial, paired = tours.totals, tours.rich.trial, len(instance.pair_ends) > 0
    mixed, divided = len(tours.vehicle_types) > 1, splitting.is_active(instance)
    trial.changed_pickups = 0
    trial.prize_factor = PRIZE_FACTORS[below(tours.stream, len(PRIZE_FACTORS))] if ceiling < math.inf else 1.0
    trial.hope_factor = (
        trial.prize_factor if stock.is_active(instance) and uniform(tours.stream) < settings.hopeful_rate else 1.0
    )
    screened, threshold = instance.rich.clock.active and uniform(tours.stream) < SCREENING_RATE, ceiling
    if instance.short_cuts or (
        (instance.rich.time.has_choices or instance.rich.clock.active or mixed)
        and uniform(tours.stream) < FINISH_ANYWAY_RATE
    ):
        ceiling = math.inf
    if divided:
        splitting.begin_recreate(instance, tours, threshold == math.inf)
    if mixed and uniform(tours.stream) < EARLY_TYPE_CHOICE_RATE:
        for index in range(totals.touched):
            _choose_vehicle_type(instance, tours, tours.touched[index])
    to_win = 0.0
    for index in range(totals.pending):
        to_win += instance.sites[tours.pending[index]].prize + stock.hope(instance, tours, tours.pending[index])
    index, ruined = -1, totals.pending
    while index + 1 < totals.pending:  # a store that gave way to another is pending again
        index += 1
        node = tours.pending[index]
        to_win -= instance.sites[node].prize + stock.hope(instance, tours, node) if index < ruined else 0.0
        call = splitting.next_call(instance, tours, node, True) if divided else node
        position = position_with_partner(instance, tours, index) if paired and call == node else -1
        limit = ceiling + to_win + (pending_prizes(instance, tours, index + 1) if paired else 0.0)
        budget = NO_OFFER
        if not (divided or stock.is_active(instance) or instance.sites[node].optional or is_paired(instance, node)):
            budget = min(NO_OFFER, limit - penalised_total(instance, tours))
        while call >= 0 and _place(instance, tours, settings, call, position, budget):
            call, position = splitting.next_call(instance, tours, node, False) if divided else -1, -1
        if penalised_total(instance, tours) > limit or (budget < NO_OFFER and tours.visits[node].route == OUT):
            return math.inf
    for index in range(totals.touched if mixed else 0):
        _choose_vehicle_type(instance, tours, tours.touched[index])
    if screened and penalised_total(instance, tours) - clock.likely_saving(instance, tours) > threshold:
        return math.inf
    finish_trial(instance, tours)
    return penalised_total(instance, tours)


@inlined
def _place(instance: Instance, tours: Tours, settings: Settings, node: int, position: int, budget: float) -> bool:
    """Insert a stop at a position, or if that is -1 at the cheapest. Return False if it is left out instead."""
    if position < 0:
        position, cost = _blinking_position(instance, tours, settings, node, budget)
        if tours.rich.splitting.call[0].parts:
            position = splitting.chosen_position(instance, tours, node, position, cost)
    if position < 0:
        return False
    insert(instance, tours, node, position)
    number = tours.visits[node].route
    update_route(instance, tours, number)
    if instance.sites[node].lot:
        splitting.join_call(instance, tours, node)
    if tours.routes[number].load_penalty > 0 and tours.routes[number].upgrade_cost < math.inf:
        _choose_vehicle_type(instance, tours, number)
    return True


@inlined
def _blinking_position(
    instance: Instance, tours: Tours, settings: Settings, node: int, leaving: float
) -> tuple[int, float]:
    """The cheapest position and its cost, or now and then the second cheapest. It is -1 for leaving the stop out.

    ``leaving`` is what a required stop may cost before the trial is lost.
    """
    site, positions = instance.sites[node], tours.rich.positions
    capacity.set_cargo(instance, tours, node, -1)
    if site.optional:
        leaving = (site.prize + transfers.prizes_at_stake(instance, tours, node)) * tours.rich.trial.prize_factor
        leaving += stock.hope(instance, tours, node) * tours.rich.trial.hope_factor
    blink, hidden, saved = uniform(tours.stream) < settings.blink_rate, -1, 0.0
    while True:
        best = cheapest_offer(instance, tours, settings, node, leaving)
        position = position_of(best) if best < leaving else -1
        if hidden >= 0:
            positions[hidden].saved = saved
            return position if position >= 0 or site.optional else hidden, best
        if not blink or not 0 <= position < len(positions):
            return position, best
        hidden, saved = position, positions[position].saved
        positions[hidden].saved = CLOSED


@step
def _choose_vehicle_type(instance: Instance, tours: Tours, number: int) -> None:
    """Try the free vehicle type that looks cheapest for an updated route, and keep it unless it costs more."""
    route = tours.routes[number]
    if route.size == 0:
        return
    own, cost = route.vehicle_type, route.penalised_cost
    barred = route.multiplier * tours.constraints[LENGTH].weight * compatibility.excess(instance, route.barred_visits)
    best, least = own, cost_with_type(instance, tours, number, own) + barred - EPSILON
    for other in range(len(tours.vehicle_types)):
        if other != own and is_free(tours, other) and route.trips <= instance.rich.vehicles[other].trips:
            estimate = cost_with_type(instance, tours, number, other)
            if estimate < least and not compatibility.barred_visits(instance, tours, number, other):
                best, least = other, estimate
    if best != own:
        set_vehicle_type(tours, number, best)
        update_route(instance, tours, number)
        if route.penalised_cost > cost:
            set_vehicle_type(tours, number, own)
            update_route(instance, tours, number)
