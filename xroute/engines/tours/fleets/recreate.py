"""Putting the stops that are out back, or leaving them, and then making the routes' worth exact."""

import math

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below, uniform
from xroute.engines.tours import recreate as plain
from xroute.engines.tours.fleets.insertion import cheapest_offer
from xroute.engines.tours.fleets.links import restrand, worth_at_stake
from xroute.engines.tours.fleets.loads import take_in_hand
from xroute.engines.tours.fleets.positions import insert
from xroute.engines.tours.fleets.pricing import settle
from xroute.engines.tours.fleets.schedules import reschedule
from xroute.engines.tours.fleets.vehicles import refit
from xroute.engines.tours.insertion import NO_OFFER, anchor_of
from xroute.engines.tours.instance import Instance, home_of
from xroute.engines.tours.pricing import tours_worth
from xroute.engines.tours.recreate import anchor_with_partner, worth_pending
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import CLOSED, Tours

EAGERNESS = (1.0, 1.0, 1.0, 1.3, 1.3, 2.0, 2.0, 4.0, 30.0)
"""By how much a trial may overrate the penalties of stops. Some pay for their trip only together."""
EARLY_REFIT_RATE = 0.5
"""How often ruined routes get a fitting vehicle at once. The others keep theirs, and fill it."""
PATIENT_RATE = 0.05
"""How often a trial that looks lost is finished anyway, since another vehicle or schedule may yet save it."""


@variant(plain.recreate, "day")
@inlined
def recreate(instance: Instance, tours: Tours, settings: Settings, ceiling: float) -> float:
    """Place or leave all pending stops and return the objective, or infinity as soon as the trial looks lost."""
    tally, day, linked = tours.tally[0], instance.day, len(instance.link_ends) > 0
    tours.day.trial[0].restranded = 0
    tours.day.trial[0].eagerness = EAGERNESS[below(tours.stream, len(EAGERNESS))] if ceiling < math.inf else 1.0
    if instance.short_cuts or ((day.scheduled or len(day.kinds) > 1) and uniform(tours.stream) < PATIENT_RATE):
        ceiling = math.inf
    if len(day.kinds) > 1 and uniform(tours.stream) < EARLY_REFIT_RATE:
        for index in range(tally.touched):
            refit(instance, tours, tours.touched[index])
    to_win = 0.0
    for index in range(tally.pending):
        to_win += day.needs[tours.pending[index]].penalty
    for index in range(tally.pending):
        node = tours.pending[index]
        position = anchor_with_partner(instance, tours, index) if linked else -1
        if position < 0:
            position = _blinking_position(instance, tours, settings, node)
        if position >= 0:
            insert(instance, tours, node, position)
            number = tours.visits[node].route
            settle(instance, tours, number)
            if tours.routes[number].overload > 0 and tours.routes[number].upgrade_price < math.inf:
                refit(instance, tours, number)
        to_win -= day.needs[node].penalty
        excess = tours_worth(instance, tours) - ceiling - to_win
        if excess > 0 and (not linked or excess > worth_pending(instance, tours, index + 1)):
            return math.inf
    for index in range(tally.touched if len(day.kinds) > 1 else 0):
        refit(instance, tours, tours.touched[index])
    finish(instance, tours)
    return tours_worth(instance, tours)


@inlined
def _blinking_position(instance: Instance, tours: Tours, settings: Settings, node: int) -> int:
    """The cheapest position, or now and then the cheapest but one. It is -1 for a stop that is better left."""
    need, gaps = instance.day.needs[node], tours.day.gaps
    take_in_hand(instance, tours, node)
    leaving = NO_OFFER
    if need.optional:
        leaving = (need.penalty + worth_at_stake(instance, tours, node)) * tours.day.trial[0].eagerness
    blink, hidden, saved = uniform(tours.stream) < settings.blink_rate, -1, 0.0
    while True:
        best = cheapest_offer(instance, tours, settings, node, leaving)
        position = anchor_of(best) if best < leaving else -1
        if hidden >= 0:
            gaps[hidden].saved = saved
            return position if position >= 0 or need.optional else hidden
        if not blink or not 0 <= position < len(gaps):
            return position
        hidden, saved = position, gaps[position].saved
        gaps[hidden].saved = CLOSED


@step
def finish(instance: Instance, tours: Tours) -> None:
    """Do for the settled routes of a trial what would take too long after every stop."""
    tally = tours.tally[0]
    for index in range(tally.touched if instance.day.scheduled else 0):
        reschedule(instance, tours, tours.touched[index])
    if instance.day.shared_goods:
        for index in range(tally.pending):
            restrand(instance, tours, tours.pending[index])
        for index in range(tally.touched):
            node = home_of(instance, tours.touched[index])
            for _ in range(tours.routes[tours.touched[index]].size):
                node = tours.visits[node].next
                restrand(instance, tours, node)
    for index in range(tally.touched):
        if tours.routes[tours.touched[index]].stale:
            settle(instance, tours, tours.touched[index])
